//! The floor: real CometBFT, with our settings and our socket, under an app that computes nothing.

use std::{fs, path::Path, process::Command};

use randsolomon::internals::{
    node::{
        abci::{Access, Listener, Service},
        home::Config,
    },
    testnet::localnet::programs::with_timer_slack,
};
use tempfile::TempDir;
use tendermint_abci::Application;

use crate::common::{Localnet, NEWEST_ENGINE, Process, Validator, rpc, start_engine, wait_for};

/// The argument with which this benchmark runs itself as the app.
pub const ROLE: &str = "floor-app";

#[derive(Clone)]
struct Nothing;

impl Application for Nothing {}

impl Service for Nothing {}

pub fn serve(address: &str) {
    crate::readers::block_on(async {
        let address = address.parse().unwrap();
        let access = Access::new(&address, &Config::default()).unwrap();
        let listener = Listener::bind(&address, access).await.unwrap();
        panic!("{}", listener.serve(access, Nothing).await);
    });
}

pub struct Floor {
    /// Each validator's app and CometBFT.
    nodes: Vec<[Process; 2]>,
    rpc: String,
    _folder: TempDir,
}

impl Floor {
    /// Stops a localnet, and starts a new chain with its homes and its settings.
    pub fn instead_of(network: Localnet) -> Self {
        let validators = network.validators.clone();
        let _folder = network.stop();
        let start = |validator: &Validator| {
            wipe(&validator.home.join("data"));
            let this = std::env::current_exe().unwrap();
            let app = Process::spawn(Command::new(this).args([ROLE, &validator.abci]));
            [app, with_timer_slack(|| start_engine(&validator.home, NEWEST_ENGINE))]
        };
        let nodes = validators.iter().map(start).collect();
        for validator in &validators {
            wait_for("the floor's first blocks", || height(&validator.rpc).filter(|&h| h > 3));
        }
        Self { nodes, rpc: validators[0].rpc.clone(), _folder }
    }

    pub fn pids(&self) -> Vec<[u32; 2]> {
        self.nodes.iter().map(|node| node.each_ref().map(Process::id)).collect()
    }

    pub fn height(&self) -> u64 {
        height(&self.rpc).unwrap()
    }
}

fn height(node: &str) -> Option<u64> {
    rpc(node, "status")?["sync_info"]["latest_block_height"].as_str()?.parse().ok()
}

fn wipe(data: &Path) {
    fs::remove_dir_all(data).unwrap();
    fs::create_dir(data).unwrap();
    fs::write(data.join("priv_validator_state.json"), r#"{"height": "0", "round": 0, "step": 0}"#)
        .unwrap();
}
