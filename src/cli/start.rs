//! `randsolomon start`

use std::path::PathBuf;

use anyhow::Result;

use super::{block_on, signals};
use crate::{app::Replica, home::Home, http, node::Node};

/// Run the app, beside `cometbft start` with the same home
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon start --home alpha &\n  cometbft start --home alpha"
)]
pub struct Args {
    /// The node's home, which is also CometBFT's
    #[arg(long, value_name = "DIR")]
    home: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    serve(Home::new(args.home), |node| Ok(node.app.clone()))
}

/// Opens a home, and serves the replica that is made of it until a signal or a failure.
pub fn serve<R: Replica>(home: Home, replica: impl FnOnce(&Node) -> Result<R>) -> Result<()> {
    block_on(async {
        let stop = signals::stop_requested()?;
        let node = Node::open(home)?;
        let _http = http::Server::start(&node)?;
        Ok(node.run(replica(&node)?, stop).await?)
    })
}
