//! `randsolomon faulty`, which `localnet --faulty` runs in place of `start`.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Result, ensure};
use rand_core::UnwrapErr;
use tracing::warn;

use super::start::serve;
use crate::{
    node::home::{Home, key_file},
    testnet::sim::{Coalition, Faulty, Kind},
};

/// The only chain on which a validator can be made to cheat.
const CHAIN_ID: &str = "localnet";

/// Run one validator of a local test network so that it misbehaves on purpose
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon faulty --kind bad-codeword --home localnet/node3")]
pub struct Args {
    /// How it misbehaves; `randsolomon simulate --help` lists the kinds
    #[arg(long)]
    kind: Kind,

    /// The validator's home directory
    #[arg(long, value_name = "DIR")]
    home: PathBuf,
}

pub fn run(Args { kind, home }: Args) -> Result<()> {
    serve(Home::new(home), |node| {
        let chain_id = &node.app.genesis().chain.id;
        ensure!(
            chain_id.as_str() == CHAIN_ID,
            "a faulty player runs only on a chain whose id is `{CHAIN_ID}`, and this home's is \
             `{chain_id}`: use `randsolomon start`"
        );
        let keys = key_file::read_all(&node.home, Some(chain_id))?;
        // A kind that suited the first cipher stays valid after the chain moves to the other.
        kind.check(node.app.genesis().committee.cipher())
            .or_else(|_| kind.check(node.app.state().committee.cipher()))?;
        warn!(%kind, "this validator is faulty on purpose");
        let members = keys.into_iter().map(|keys| (kind, keys)).collect();
        let coalition = Coalition::new(members, UnwrapErr(getrandom::SysRng));
        Ok(Faulty::new(node.app.clone(), kind, Arc::new(coalition)))
    })
}
