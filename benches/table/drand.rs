//! A drand network on loopback, with its production scheme and its shortest period.
//! It is a Go program too, and gets our engine's timer slack.

use std::{path::Path, process::Command, time::SystemTime};

use blst::{BLST_ERROR, min_sig};
use randsolomon::internals::testnet::localnet::programs::with_timer_slack;
use rustix::process::Signal;
use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::{
    common::{Process, free_port, http_get, signal, wait_for},
    meter,
    report::Samples,
};

const VERSION: &str = "v2.1.8";
const SCHEME: &str = "bls-unchained-g1-rfc9380";
const DOMAIN: &[u8] = b"BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_NUL_";

pub struct Drand {
    nodes: Vec<Process>,
    /// The first node's public API.
    pub http: String,
    key: min_sig::PublicKey,
    genesis_time: u64,
    _folder: TempDir,
}

fn drand(words: &str, control: u16) -> Command {
    let binary =
        Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("drand").join(VERSION).join("drand");
    assert!(binary.exists(), "{} is missing: run `make bench`", binary.display());
    let mut command = Command::new(binary);
    // Before any other argument, since flags after a positional one are not read.
    command.args(words.split(' ')).args(["--control", &control.to_string()]);
    command
}

fn finish(command: &mut Command) {
    Process::spawn(command).wait().ok();
}

impl Drand {
    /// Runs the key ceremony, and waits for the first rounds.
    pub fn start(n: usize) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let ports: Vec<_> = (0..n).map(|_| [(); 3].map(|()| free_port())).collect();
        let address = |port: u16| format!("127.0.0.1:{port}");
        let start = |(index, &[control, private, public]): (usize, &[u16; 3])| {
            let home = folder.path().join(index.to_string());
            let mut keygen =
                drand(&format!("generate-keypair --id default --scheme {SCHEME}"), control);
            finish(keygen.arg("--folder").arg(&home).arg(address(private)));
            let listen = format!(
                "start --private-listen {} --public-listen {}",
                address(private),
                address(public)
            );
            let node = with_timer_slack(|| {
                Process::spawn(drand(&listen, control).arg("--folder").arg(home))
            });
            let ping = || Process::spawn(&mut drand("util ping", control)).wait().status.success();
            wait_for("a drand node", || ping().then_some(()));
            node
        };
        let nodes = ports.iter().enumerate().map(start).collect();

        let (leader, proposal) = (ports[0][0], folder.path().join("proposal.toml"));
        let joiners = ports.iter().flat_map(|ports| ["--joiner".to_owned(), address(ports[1])]);
        finish(
            drand("dkg generate-proposal --id default", leader)
                .args(joiners)
                .arg("--out")
                .arg(&proposal),
        );
        let init = format!(
            "dkg init --id default --scheme {SCHEME} --threshold {} --period 1s --catchup-period 0s --genesis-delay 30s",
            n / 2 + 1
        );
        finish(drand(&init, leader).arg("--proposal").arg(&proposal));
        for ports in &ports[1..] {
            let join = || {
                Process::spawn(&mut drand("dkg join --id default", ports[0]))
                    .wait()
                    .status
                    .success()
            };
            wait_for("the proposal to arrive", || join().then_some(()));
        }
        finish(&mut drand("dkg execute --id default", leader));

        let http = format!("http://{}", address(ports[0][2]));
        let info = wait_for("the key ceremony", || json(&format!("{http}/info")));
        let key = hex::decode(info["public_key"].as_str().unwrap()).unwrap();
        let key = min_sig::PublicKey::key_validate(&key).unwrap();
        let genesis_time = info["genesis_time"].as_u64().unwrap();
        let network = Self { nodes, http, key, genesis_time, _folder: folder };
        wait_for("drand's first rounds", || {
            let latest = network.latest_round();
            (latest >= 3 && latest >= network.due_round()).then_some(())
        });
        network
    }

    pub fn pids(&self) -> Vec<u32> {
        self.nodes.iter().map(Process::id).collect()
    }

    pub fn signal(&self, with: Signal) {
        self.pids().into_iter().for_each(|pid| signal(pid, with));
    }

    /// The round that the clock calls for.
    pub fn due_round(&self) -> u64 {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
        (now + 1).saturating_sub(self.genesis_time)
    }

    /// The last round that the first node has, also while it is behind.
    pub fn latest_round(&self) -> u64 {
        let url = format!("{}/public/latest", self.http);
        wait_for("drand's latest round", || json(&url)?["round"].as_u64())
    }

    /// Rounds a second while it is behind, in up to seven windows.
    pub fn catch_up(&self) -> Samples {
        let seconds = if self.nodes.len() == 4 { 1 } else { 4 };
        let windows = (0..7).map(|_| meter::window(&[], || self.latest_round(), seconds).rate);
        windows.take_while(|_| self.latest_round() + 1 < self.due_round()).collect()
    }

    /// Waits for a round, and gives its JSON.
    pub fn fetch(&self, round: u64) -> String {
        let url = format!("{}/public/{round}", self.http);
        wait_for("a drand round", || http_get(&url).filter(|(status, _)| *status == 200)).1
    }

    /// Checks a round's signature with blst, which is faster than drand's own library.
    pub fn verify(&self, json: &str) {
        let beacon: Value = serde_json::from_str(json).unwrap();
        let signature = hex::decode(beacon["signature"].as_str().unwrap()).unwrap();
        let message = Sha256::digest(beacon["round"].as_u64().unwrap().to_be_bytes());
        let signature = min_sig::Signature::from_bytes(&signature).unwrap();
        assert_eq!(
            signature.verify(true, &message, DOMAIN, &[], &self.key, false),
            BLST_ERROR::BLST_SUCCESS
        );
    }
}

fn json(url: &str) -> Option<Value> {
    serde_json::from_str(&http_get(url).filter(|(status, _)| *status == 200)?.1).ok()
}
