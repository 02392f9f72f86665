//! The node's two processes: which of them run, and whether they are this home's.

use std::{
    fs::{File, TryLockError},
    time::Duration,
};

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;
use tokio::time::{Instant, sleep, timeout};

use super::{report::Report, subject::Subject};
use crate::{
    base::PublicKey,
    client::{
        api::Status,
        cometbft::rpc::{EngineStatus, Rpc, RpcError},
    },
    node::{
        home::engine_keys::{self, TypedKey},
        store::Store,
    },
    protocol::StandaloneCommittee,
};

pub const POLL: Duration = Duration::from_millis(200);
const RESTART: &str = "restart the app and then CometBFT, with the same --home";

/// How long a running node is given to show a sign of life. CometBFT asks its peers for their
/// heights every ten seconds.
pub fn patience(subject: &Subject) -> Duration {
    Duration::from_secs(15) + subject.engine.pause().min(Duration::from_secs(15))
}

/// Each process locks its data for as long as it runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Running {
    pub app: bool,
    pub engine: bool,
}

impl Running {
    /// The two are started and stopped one after the other, so one alone is given a moment.
    pub async fn settled(subject: &Subject<'_>) -> Self {
        let deadline = Instant::now() + Duration::from_secs(2);
        loop {
            let running = Self::find(subject);
            if running.app == running.engine || Instant::now() > deadline {
                return running;
            }
            sleep(POLL).await;
        }
    }

    pub fn find(subject: &Subject) -> Self {
        let lock = File::open(subject.databases().join("blockstore.db/LOCK"));
        let is_held = |lock: File| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock));
        Self { app: Store::is_in_use(&subject.home.store()), engine: lock.is_ok_and(is_held) }
    }
}

/// The home's own node, running on the home's own chain.
pub struct Live {
    pub rpc: Rpc,
    pub engine: EngineStatus,
    pub status: Status,
    pub committee: StandaloneCommittee,
    /// The key that CometBFT signs with, from its file or from a remote signer.
    pub consensus_key: PublicKey,
}

impl Live {
    pub fn is_member(&self) -> bool {
        let mut members = self.committee.members().iter();
        members.any(|member| member.card.consensus_key() == self.consensus_key)
    }
}

pub async fn connect(report: &mut Report, subject: &Subject<'_>, running: Running) -> Option<Live> {
    let rpc = report.take(subject.engine.own_rpc(), "correct [rpc] in config.toml")?;
    let id = engine_keys::read_node_id(&subject.engine.node_key_file).ok();
    let engine = match ask(subject, &rpc, running).await {
        Some(Ok(engine)) if id.is_none_or(|id| id == engine.node_info.id) => engine,
        Some(Ok(_)) if running.engine => {
            let found = format!("CometBFT at {rpc} has another node key than this home");
            report.error(found, "put the node key back, or restart the node with the new one");
            return None;
        }
        answer
            if answer
                .as_ref()
                .is_none_or(|it| it.as_ref().is_err_and(RpcError::is_unreachable)) =>
        {
            explain_silence(report, subject, &rpc, running);
            return None;
        }
        _ => {
            report.error(
                format_args!("{rpc} is taken by something other than this home's engine"),
                "stop that, or set a free `rpc.laddr` in config.toml",
            );
            return None;
        }
    };
    if !running.app {
        match running.engine {
            true => report.error("CometBFT runs, and this home's app does not", RESTART),
            false => report.error(
                format_args!("the node at {rpc} has this home's node key, and runs from a copy"),
                "stop that one for good before this one starts: two would sign twice",
            ),
        }
        return None;
    }
    identify(report, subject, rpc, engine).await
}

/// An engine opens its RPC last: after the handshake, and not before the genesis time.
async fn ask(
    subject: &Subject<'_>,
    rpc: &Rpc,
    running: Running,
) -> Option<Result<EngineStatus, RpcError>> {
    let is_due = running.engine && running.app && !is_early(subject);
    let deadline = Instant::now() + patience(subject);
    loop {
        let answer = timeout(patience(subject), rpc.engine_status()).await.ok()?;
        let is_silent = answer.as_ref().is_err_and(RpcError::is_unreachable);
        if !(is_due && is_silent) || Instant::now() > deadline {
            return Some(answer);
        }
        sleep(POLL).await;
    }
}

pub fn is_early(subject: &Subject) -> bool {
    subject.genesis.as_ref().is_some_and(|genesis| genesis.chain.genesis_time > Timestamp::now())
}

fn explain_silence(report: &mut Report, subject: &Subject, rpc: &Rpc, running: Running) {
    let home = subject.home.root().display();
    let written = subject.home.store().metadata().and_then(|store| store.modified()).ok();
    let is_replaying = written.and_then(|time| time.elapsed().ok()) < Some(patience(subject) / 2);
    let signer = match subject.engine.has_remote_signer() {
        true => ". It exits unless its remote signer connects within seconds",
        false => "",
    };
    match running {
        Running { app: false, engine: false } => {
            report.ok(format_args!("not running at {rpc}, so only files are checked"));
        }
        Running { app: true, engine: false } => report.error(
            "the app runs, and its engine does not",
            format_args!("mend any other error, and run `cometbft start --home {home}`{signer}"),
        ),
        Running { app: false, engine: true } => report.error(
            "CometBFT runs, and waits for its app, which does not",
            format_args!("run `randsolomon start --home {home}`"),
        ),
        _ if is_early(subject) => report.ok("running, and waiting for the genesis time"),
        _ if written.is_some() && is_replaying => {
            report.warning("CometBFT is replaying its blocks to the app", "wait for it");
        }
        _ => report.error(
            format_args!("CometBFT runs, and does not answer at {rpc}"),
            format_args!("read its log, and {RESTART}"),
        ),
    }
}

async fn identify(
    report: &mut Report,
    subject: &Subject<'_>,
    rpc: Rpc,
    engine: EngineStatus,
) -> Option<Live> {
    #[derive(Deserialize)]
    struct Reply {
        validator_info: Validator,
    }
    #[derive(Deserialize)]
    struct Validator {
        pub_key: TypedKey,
    }
    let genesis = subject.genesis.as_ref()?;
    let status: Status = report.take(rpc.query("/status").await, RESTART)?;
    if status.chain_hash != genesis.chain.hash() {
        report.error(
            format_args!("it runs chain hash {}, which is not the genesis's", status.chain_hash),
            "put back the genesis with which the node was started",
        );
        return None;
    }
    let members = report.take(rpc.query(&format!("/cards/{}", status.committee)).await, RESTART)?;
    let committee = StandaloneCommittee::new(genesis.chain.id.clone(), status.committee, members);
    let committee = report.take(committee, RESTART)?;
    let reply: Reply = report.take(rpc.call("status", json!({})).await, RESTART)?;
    let key = reply.validator_info.pub_key.public();
    let consensus_key = report.take(key, "give CometBFT an Ed25519 consensus key")?;

    let state = format!("running, at block {} and round {}", status.height, status.latest_round);
    match status.is_stale(Timestamp::now()) {
        true => report.warning(state + ", with no recent round", "`randsolomon status` says why"),
        false => report.ok(state),
    }
    Some(Live { rpc, engine, status, committee, consensus_key })
}
