//! The two files that describe a running network: `localnet.json` for programs, and `env` for shells.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
};

use serde::Serialize;

use crate::{
    base::{ChainId, Hash, document},
    client::cometbft::rpc::Rpc,
    node::files::{self, FileError, shell_word},
};

const FILE: &str = "localnet.json";
pub const ENV_FILE: &str = "env";

#[derive(Debug, Serialize)]
pub struct Manifest {
    pub version: u32,
    pub chain_id: ChainId,
    pub chain_hash: Hash,
    pub validators: Vec<Validator>,
}

#[derive(Debug, Serialize)]
pub struct Validator {
    pub name: String,
    pub home: PathBuf,
    /// Its seat in the first committee.
    pub seat: usize,
    /// What another node puts in `persistent_peers` to reach it.
    pub peer: String,
    pub rpc: String,
    pub abci: String,
    pub http: String,
    pub metrics: String,
    pub app_pid: u32,
    pub cometbft_pid: u32,
    /// Its kind of fault, if it was started with one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub faulty: Option<String>,
}

impl Validator {
    pub fn rpc(&self) -> Rpc {
        self.rpc.parse().expect("a loopback address that we wrote")
    }
}

impl Manifest {
    pub const VERSION: u32 = 1;

    /// Writes both files, given the paths of the two programs.
    pub(super) fn write(&self, dir: &Path, programs: [&Path; 2]) -> Result<(), FileError> {
        let [ours, cometbft] = programs.map(|path| shell_word(path.parent().unwrap_or(path)));
        let (node, chain_hash) = (&self.validators[0].rpc, self.chain_hash);
        let env = format!(
            "# Source this file to use the localnet in this folder.\n\
             export PATH={ours}:\"$PATH\":{cometbft}\n\
             export RANDSOLOMON_NODE={node}\n\
             export RANDSOLOMON_CHAIN_HASH={chain_hash}\n"
        );
        files::replace(&dir.join(ENV_FILE), &env)?;
        files::replace(&dir.join(FILE), &document::to_text(self))
    }

    /// Removes the last run's file, so that its presence means that this run is up.
    pub(super) fn remove(dir: &Path) -> Result<(), FileError> {
        let path = dir.join(FILE);
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(FileError::new(&path, error)),
            _ => Ok(()),
        }
    }
}
