//! `randsolomon sync`

use std::path::PathBuf;

use anyhow::Result;

use super::{
    block_on,
    init::AddressArgs,
    output::{self, notice},
    source::{NodeList, NodeParser},
};
use crate::{
    base::Hash,
    node::{
        files::shell_word,
        home::{
            CometbftConfig, Home, PeerList, cometbft_keys,
            setup::{Joiner, Way},
        },
        operator::join,
    },
    proof::Verifier,
};

/// Set up a new node, or a damaged one, to catch up with a running chain
///
/// This writes the genesis and the settings. The node fetches the chain when you then start it.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon sync --home epsilon --from http://127.0.0.1:26657 --chain-hash HASH\n  randsolomon start --home epsilon &\n  cometbft start --home epsilon"
)]
pub struct Args {
    /// The node's folder: a new one, or one that `init` made
    #[arg(long, value_name = "DIR")]
    home: PathBuf,

    /// The CometBFT RPC address of a running node; may be repeated, and the nodes must then agree
    #[arg(long, value_name = "RPC", required = true, value_parser = NodeParser)]
    from: Vec<NodeList>,

    /// The hash of the chain to join, against which its state is verified
    #[arg(long, value_name = "HASH", env = "RANDSOLOMON_CHAIN_HASH", hide_env_values = true)]
    chain_hash: Hash,

    /// Refuse a snapshot that was signed before the committee with this hash
    #[arg(long, value_name = "HASH")]
    committee_hash: Option<Hash>,

    /// A node to connect to, besides those of --from; may be repeated
    #[arg(long, value_name = "NODE_ID@HOST:PORT")]
    peers: Vec<PeerList>,

    /// Move the home's data aside and start over; the keys and the signing state stay
    #[arg(long)]
    reset: bool,

    /// Also replace the home's record of the history that it has served, with the history of the
    /// --from nodes. Use it only once other operators have confirmed that the record is wrong
    #[arg(long, requires = "reset")]
    replace_history: bool,

    /// Replay every block instead of restoring a snapshot, and keep them all
    #[arg(long)]
    archive: bool,

    #[command(flatten)]
    addresses: AddressArgs,
}

pub fn run(args: Args) -> Result<()> {
    let Args {
        home,
        from,
        chain_hash,
        committee_hash,
        peers,
        reset,
        replace_history,
        archive,
        addresses,
    } = args;
    let (home, from) = (Home::new(home), NodeList::join(from));
    let joiner = Joiner { home: &home, reset, archive };
    let verifier = Verifier::new(chain_hash);
    let verifier = committee_hash.map_or(verifier, |hash| verifier.pin_committee(hash));
    let needs_all_blocks = joiner.check()?;
    let mut route = block_on(async {
        Ok(join::find_route(&home, &from, verifier, needs_all_blocks, replace_history).await?)
    })?;
    // First, so that it wins over the address that the same node gives for itself.
    route.peers.splice(..0, peers.into_iter().flatten());

    for folder in joiner.join(&route, &addresses.into())? {
        notice(format_args!("Moved aside to {}: delete it once the node runs.", folder.display()));
    }
    let node_id = cometbft_keys::read_node_id(&CometbftConfig::read(&home)?.node_key_file)?;
    notice(format_args!("Node id: {node_id}"));
    let way = match route.way {
        Way::Snapshot { height, age, .. } => {
            format!("state sync, trusting block {height}, which is {} s old", age.as_secs())
        }
        Way::Blocks => "block sync, from the first block".to_owned(),
    };
    let (chain_id, program) = (route.genesis.chain.id, shell_word(output::program()));
    let home = shell_word(home.root());
    output::line(format_args!("{home} will join {chain_id} by {way}."))?;
    if let Way::Snapshot { .. } = route.way {
        notice("CometBFT stages the whole snapshot in $TMPDIR, or else /tmp: give it room there.");
    }
    notice("Start it with:");
    notice(format_args!("  {program} start --home {home} &"));
    notice(format_args!("  cometbft start --home {home}"));
    Ok(())
}
