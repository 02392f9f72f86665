//! Where things are in a home. It is CometBFT's own home, and our files stand among its files.

use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub struct Home(PathBuf);

impl Home {
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self(root.into())
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn engine_config(&self) -> PathBuf {
        self.0.join("config/config.toml")
    }

    pub fn config(&self) -> PathBuf {
        self.0.join("config/randsolomon.toml")
    }

    /// The first keys are generation 1. Each rotation adds a file, and none is ever rewritten.
    pub fn key_file(&self, generation: u32) -> PathBuf {
        self.of_generation("randsolomon_key", generation)
    }

    pub fn card(&self, generation: u32) -> PathBuf {
        self.of_generation("randsolomon_card", generation)
    }

    pub fn binding(&self) -> PathBuf {
        self.0.join("config/randsolomon_chain.json")
    }

    pub fn data(&self) -> PathBuf {
        self.0.join("data")
    }

    pub fn store(&self) -> PathBuf {
        self.data().join("randsolomon.redb")
    }

    pub fn snapshots(&self) -> PathBuf {
        self.data().join("randsolomon-snapshots")
    }

    fn of_generation(&self, stem: &str, generation: u32) -> PathBuf {
        self.0.join("config").join(match generation {
            1 => format!("{stem}.json"),
            _ => format!("{stem}.{generation}.json"),
        })
    }
}
