//! `randsolomon start`

use std::path::PathBuf;

use anyhow::Result;
use rustix::{
    fs::Mode,
    process::{Resource, Rlimit, setrlimit, umask},
};
use tracing::warn;

use super::{block_on, signals};
use crate::node::{
    Node,
    app::Replica,
    home::{Home, has_unit_power},
    http,
};

/// Run a node's app, which `cometbft start` then connects to
///
/// Give both programs the same --home, and run them as the same user. The settings are in
/// config/randsolomon.toml and config/config.toml.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon start --home alpha &\n  cometbft start --home alpha"
)]
pub struct Args {
    /// The node's folder, which it shares with CometBFT
    #[arg(long, value_name = "DIR")]
    home: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    serve(Home::new(args.home), |node| Ok(node.app.clone()))
}

/// Opens a home, and serves the replica that is made of it until a signal or a failure.
pub fn serve<R: Replica>(home: Home, replica: impl FnOnce(&Node) -> Result<R>) -> Result<()> {
    // Whatever this process writes is its owner's alone, and a core dump would hold the keys.
    umask(Mode::RWXG | Mode::RWXO);
    setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
    block_on(async {
        let stop = signals::stop_requested()?;
        let node = Node::open(home)?;
        warn_of(&node);
        let _http = http::Server::start(&node)?;
        Ok(node.run(replica(&node)?, stop).await?)
    })
}

/// Warns of settings that will trouble CometBFT, but do not stop the app.
fn warn_of(node: &Node) {
    if let Err(cause) = node.cometbft.check(&node.config) {
        warn!("{cause}");
    }
    let committee = &node.app.state().committee;
    if has_unit_power(committee) {
        warn!(
            "a member has voting power 1, with which CometBFT's rounding can let one validator set \
             a block's time, and stall block sync: give each power 10, as `randsolomon genesis` does"
        );
    }
    if let Some(limit) = node.cometbft.inbound_shortfall(committee.members().len()) {
        warn!(
            "CometBFT lets in fewer peers than the committee has: run `randsolomon init --peers`, \
             or set `max_num_inbound_peers = {limit}` under [p2p] in config.toml"
        );
    }
}
