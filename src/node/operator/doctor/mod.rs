//! `doctor`: whether a home's node can start and vote. Nothing here changes the home.
//!
//! A stopped node is judged from its files, by the rules with which CometBFT starts. A running one
//! is asked over RPC, and watched until it signs.

mod binary;
mod data;
mod databases;
mod keys;
mod machine;
mod paths;
mod processes;
mod report;
mod settings;
mod signing;
mod sockets;
mod state_sync;
#[cfg(test)]
mod tests;

use std::{
    env,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    os::unix::fs::{FileTypeExt, MetadataExt, symlink},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use databases::{Database, Records};
use jiff::{SignedDuration, Timestamp};
use processes::{Live, Running};
use report::Report;
pub use report::{Finding, Level};
use rustix::fs::{Access, access};
use serde_json::{Value, json};
use settings::set;
use signing::{LastSigned, START_AFRESH};
use tokio::time::{Instant, sleep, timeout};

use super::consensus;
use crate::{
    base::PublicKey,
    client::{
        api::{HistoryView, Status},
        cometbft::rpc::{EngineStatus, Rpc, RpcError},
        http::address::split_scheme,
    },
    node::{
        abci,
        app::{self, Failure, Genesis, Standing, State, WAY_OUT, WitnessError},
        cometbft::{
            release::{Flaw, NEWEST, Version},
            room::{Need, Room},
        },
        files::{self, FileError, MAX_CONFIG_BYTES, MAX_DOCUMENT_BYTES, Problem},
        home::{
            self, Address, CometbftConfig, Config, Home, cometbft_keys, genesis_file, history,
            key_file,
        },
        store::{Store, StoreError, guarded},
    },
    protocol::{Extension, Keys, SigningKey, StandaloneCommittee, Transaction},
};

const RESTORE: &str = "correct that file, or restore it from a backup";
const RESTORE_GENESIS: &str = "put back the genesis with which the node was started";

/// A home, and what is known of it so far. What could not be read is `None`, and has been reported.
struct Doctor<'a> {
    report: Report,
    home: &'a Home,
    config: Config,
    cometbft: CometbftConfig,
    genesis: Option<Genesis>,
    running: Running,
    live: Option<Live>,
    /// CometBFT's databases and the app's store. They are read only while CometBFT is stopped.
    records: Option<Records>,
    stored: Option<(Store, State)>,
}

/// Where this node stands on the chain.
struct Tip {
    /// The app's last block (0 before the first), its time, and the committee after it.
    height: u64,
    time: Timestamp,
    committee: Arc<StandaloneCommittee>,
    /// CometBFT's last block (0 before the first), and the one that it decides next.
    last: u64,
    next: u64,
}

/// Runs every check that can be run. `binary` is the CometBFT that starts this home.
pub async fn examine(home: &Path, binary: Option<&Path>) -> Vec<Finding> {
    // Data that is read while its process starts looks damaged, so such a run is repeated once.
    let (home, mut is_repeat) = (&Home::new(home), false);
    loop {
        let report = Report::default();
        let config = report.on("settings").take(Config::read(home), RESTORE).unwrap_or_default();
        let Some(mut cometbft) = report.take(CometbftConfig::read(home), RESTORE) else {
            return report.findings.take();
        };
        cometbft.follow_home(home);
        let genesis = read_genesis(report.on("genesis"), &cometbft.genesis_file);
        let (running, live, records, stored) = Default::default();
        let mut doctor =
            Doctor { report, home, config, cometbft, genesis, running, live, records, stored };
        doctor.check(binary).await;
        if is_repeat || doctor.find_running() == doctor.running {
            return doctor.report.findings.take();
        }
        is_repeat = true;
    }
}

fn read_genesis(report: &Report, path: &Path) -> Option<Genesis> {
    let fix = "copy config/genesis.json from another node of this chain";
    let genesis = report.take(genesis_file::read(path), fix)?;
    report.take(genesis_file::check_plain(path), fix);
    report.take(genesis.committee.certify(), "make the genesis again, without that card");
    let chain = &genesis.chain;
    report.otherwise_ok(format!("chain {}, with chain hash {}", chain.id, chain.hash()));
    if chain.genesis_time > Timestamp::now() {
        report.ok(format!("the chain starts at {}", chain.genesis_time));
    }
    Some(genesis)
}

impl Doctor<'_> {
    async fn check(&mut self, binary: Option<&Path>) {
        self.running = self.settled().await;
        // This comes before the tip, since both move while the node runs.
        let signed = LastSigned::read(&self.cometbft.signing_state_file).ok();
        self.live = self.connect().await;
        let (version, binary) = self.check_version(binary).await;
        if !self.running.cometbft && self.live.is_none() && self.genesis.is_some() {
            self.records = self.read_databases();
            self.stored = self.read_store();
            self.check_data();
        }
        let tip = self.tip();
        let newest_card = self.check_keys(tip.as_ref());
        self.check_settings();
        self.check_committee(tip.as_ref(), version);
        self.try_start(binary).await;
        self.check_peers(tip.as_ref());
        self.check_paths();
        self.check_ports();
        self.check_abci();
        if let Some(tip) = &tip {
            self.check_history(tip);
            self.check_state_sync(tip).await;
            self.check_signing_state(signed, tip);
            self.check_double_sign_guard(tip);
        }
        self.check_voting().await;
        self.check_disk();
        self.check_clock(tip.as_ref(), newest_card).await;
    }

    /// From the running node, or else from its data, or else from the genesis.
    fn tip(&self) -> Option<Tip> {
        let genesis = self.genesis.as_ref()?;
        let (height, time, committee) = match (&self.live, &self.stored) {
            (Some(live), _) => (live.status.height, live.status.time, &live.committee),
            (None, Some((_, app))) => (app.height, app.time, &app.committee),
            _ => (0, genesis.chain.genesis_time, &genesis.committee),
        };
        let blocks = self.live.as_ref().map(|live| live.cometbft.sync_info.latest_block_height);
        let last = height.max(blocks.or(self.records.as_ref().map(|it| it.height)).unwrap_or(0));
        let next = last.saturating_add(1).max(genesis.chain.initial_height);
        Some(Tip { height, time, committee: committee.clone(), last, next })
    }

    /// The key in CometBFT's key file, unless it has a remote signer.
    fn consensus_key(&self) -> Option<PublicKey> {
        self.cometbft.consensus_key().ok().flatten()
    }

    /// Whether this node is the only member of `committee`. It then never syncs from a peer.
    fn is_alone_in(&self, committee: &StandaloneCommittee) -> bool {
        let [only] = committee.members() else { return false };
        self.cometbft.has_remote_signer() && !key_file::generations(self.home).is_empty()
            || Some(only.card.consensus_key()) == self.consensus_key()
    }

    /// The advice for a home that must get the chain's data again.
    fn refetch(&self) -> String {
        let home = self.home.root().display();
        match &self.genesis {
            Some(genesis) if !self.is_alone_in(&genesis.committee) => format!(
                "with the node stopped, run `randsolomon sync --reset --home {home} --from RPC \
                 --chain-hash {}`, which keeps the keys",
                genesis.chain.hash()
            ),
            _ => "restore data/ from the latest backup, or from a stopped node that followed this \
                  one, and keep the newest priv_validator_state.json"
                .to_owned(),
        }
    }
}
