//! The engine: whether it runs, whether it is this home's, and its version.

use std::{path::Path, process::Stdio, time::Duration};

use tokio::{process::Command, time::timeout};

use super::Report;
use crate::{
    api::Status,
    app::Genesis,
    engine::rpc::{self, EngineStatus, Rpc, RpcError},
    home::{EngineConfig, engine_keys},
    protocol::Committee,
};

const INSTALL: &str = "go install github.com/cometbft/cometbft/cmd/cometbft@v0.40.0";

/// The home's own node, running on the home's own chain.
pub struct Live {
    pub rpc: Rpc,
    pub engine: EngineStatus,
    pub status: Status,
    pub committee: Committee,
}

pub async fn connect(
    report: &mut Report,
    config: &EngineConfig,
    genesis: Option<&Genesis>,
) -> Option<Live> {
    let rpc = config.rpc.dialable().to_string().parse();
    let rpc: Rpc = report.take(rpc, "correct `rpc.laddr` in config.toml")?;
    let engine = match rpc.engine_status().await {
        Err(RpcError::Unreachable(_)) => {
            report.ok(format_args!("not running at {rpc}, so only files are checked"));
            return None;
        }
        answer => answer.ok(),
    };
    let id = engine_keys::read_node_id(&config.node_key_file).ok();
    let Some(engine) = engine.filter(|engine| id.is_none_or(|id| id == engine.node_info.id)) else {
        report.error(
            format_args!("{rpc} is taken by something other than this home's engine"),
            "stop that, or set a free `rpc.laddr` in config.toml",
        );
        return None;
    };

    let (genesis, restart) =
        (genesis?, "restart the app and then the engine, with the same --home");
    let status: Status = report.take(rpc.query("/status").await, restart)?;
    if status.chain_hash != genesis.chain.hash() {
        report.error(
            format_args!("it runs chain hash {}, which is not the genesis's", status.chain_hash),
            "put back the genesis with which the node was started",
        );
        return None;
    }
    let members = report.take(rpc.query(&format!("/cards/{}", status.committee)).await, restart)?;
    let committee = Committee::new(genesis.chain.id.clone(), status.committee, members);
    let committee = report.take(committee, restart)?;
    let state = format!("running, at block {} and round {}", status.height, status.latest_round);
    match status.is_stale(jiff::Timestamp::now()) {
        true => report.warning(state + ", with no recent round", "`randsolomon status` says why"),
        false => report.ok(state),
    }
    Some(Live { rpc, engine, status, committee })
}

/// Gives the version of the running engine, or else of `binary`.
pub async fn check_version(
    report: &mut Report,
    live: Option<&Live>,
    binary: Option<&Path>,
) -> Option<String> {
    let (what, version) = match (live, binary) {
        (Some(live), _) => ("the engine".to_owned(), Some(live.engine.node_info.version.clone())),
        (None, Some(binary)) => (binary.display().to_string(), version_of(binary).await),
        (None, None) => {
            let mend = format!("name it with --cometbft, or run `{INSTALL}`");
            report.warning("no CometBFT binary was found", mend);
            return None;
        }
    };
    let Some(version) = version else {
        report.error(format_args!("`{what} version` gives no version"), format!("run `{INSTALL}`"));
        return None;
    };
    let version = rpc::printable(version.trim().trim_start_matches('v'));
    let found = format!("{what} is CometBFT {version}");
    match version.split(['.', '+', '-']).take(3).collect::<Vec<_>>()[..] {
        ["0", "39", "0"] => report.ok(found + ", which is also what v0.40.0 calls itself"),
        ["0", "38", patch] if patch.parse().is_ok_and(|patch: u32| patch < 25) => report.warning(
            found + ", and the oldest that is tested is v0.38.25",
            format!("run `{INSTALL}`"),
        ),
        ["0", "38" | "39" | "40", _] => report.ok(found),
        _ => report.error(found + ", and only v0.38 to v0.40 will do", format!("run `{INSTALL}`")),
    }
    Some(version)
}

async fn version_of(binary: &Path) -> Option<String> {
    let mut command = Command::new(binary);
    let output = command.arg("version").stdin(Stdio::null()).kill_on_drop(true).output();
    let output = timeout(Duration::from_secs(30), output).await.ok()?.ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}
