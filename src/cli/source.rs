//! The flags that say where values come from, and what they are checked against.

use std::ffi::OsStr;

use anyhow::{Result, bail};
use clap::{builder::TypedValueParser, error::ErrorKind};

use super::{block_on, output::notice};
use crate::{
    base::{Hash, text::Escaped},
    client::{
        Client, ClientError, NodeFailure,
        cometbft::rpc::{Rpc, RpcError},
        http::endpoint::{self, Endpoint},
        node::Node,
    },
    node::home::Config,
    proof::Verifier,
};

/// CometBFT's RPC of a node on this machine, or of a localnet's first validator.
pub const DEFAULT_NODE: &str = "http://127.0.0.1:26657";

#[derive(clap::Args)]
pub struct Source {
    /// A node's CometBFT RPC address or, except for `audit`, its HTTP address. Repeat it for failover
    #[arg(long = "node", value_name = "URL", env = "RANDSOLOMON_NODE", hide_env_values = true, default_value = DEFAULT_NODE)]
    pub nodes: Vec<String>,

    #[command(flatten)]
    pub trust: Trust,
}

#[derive(clap::Args)]
pub struct Trust {
    /// Verify against this chain hash. Get it from the chain's validators, not from the node or the file being checked
    #[arg(long, value_name = "HASH", env = "RANDSOLOMON_CHAIN_HASH", hide_env_values = true)]
    pub chain_hash: Option<Hash>,

    /// Accept only signatures of the committee with this hash, or of a later one. `committee show` prints it
    #[arg(long, value_name = "HASH", requires = "chain_hash")]
    pub committee_hash: Option<Hash>,
}

impl Trust {
    pub fn verifier(&self) -> Option<Verifier> {
        let verifier = Verifier::new(self.chain_hash?);
        Some(self.committee_hash.map_or(verifier, |hash| verifier.pin_committee(hash)))
    }
}

impl Source {
    /// A client that verifies, or with no chain hash one that does not, if `unverified` allows it.
    pub fn client(&self, unverified: bool) -> Result<Client> {
        Ok(match self.trust.verifier() {
            Some(verifier) => Client::with_verifier(&self.nodes, verifier),
            None if unverified => Client::unverified(&self.nodes),
            None => bail!(
                "a node's answer cannot be verified without a chain hash: give --chain-hash or set \
                 RANDSOLOMON_CHAIN_HASH, or give --unverified to trust the node. A beacon inside \
                 another chain has no chain hash: check its values with `audit --hosted`"
            ),
        }?)
    }

    /// Runs a command's requests, and explains a node that does not answer because its chain has
    /// not started: CometBFT keeps its RPC closed until the genesis time.
    pub fn ask<T>(&self, requests: impl Future<Output = Result<T>>) -> Result<T> {
        block_on(async {
            let result = requests.await;
            let error = result.as_ref().err().and_then(anyhow::Error::downcast_ref);
            if let Some(ClientError::Unavailable(failures)) = error
                && failures.iter().any(NodeFailure::is_unreachable)
                && !self.say_if_early().await
            {
                notice(
                    "If the node is running, its chain may not have started yet. Until then, only a \
                     node's HTTP address answers.",
                );
            }
            result
        })
    }

    /// Says when the chain of the node on this machine starts, if that is the node in use and the
    /// time is still to come.
    pub async fn say_if_early(&self) -> bool {
        let start = async {
            let http = Config::DEFAULT_HTTP_ADDRESS.parse::<Rpc>().ok()?;
            let node = Node::greet(&http.pausing_at_most(Default::default())).await.ok()?;
            node.start()
                .filter(|_| self.trust.chain_hash.is_none_or(|hash| hash == node.chain_hash))
        };
        let start = if self.nodes == [DEFAULT_NODE] { start.await } else { None };
        start.map(|start| notice(format_args!("This machine's node waits: {start}."))).is_some()
    }

    /// Says plainly whether what is printed has been verified.
    pub fn say_if_verified(&self) {
        match self.trust.chain_hash {
            Some(chain_hash) => notice(format_args!("Verified against chain hash {chain_hash}.")),
            None => notice("Not verified: this trusts the node. Give --chain-hash to verify it."),
        }
    }
}

/// The addresses in one value of a flag.
#[derive(Clone)]
pub struct NodeList(Vec<Endpoint>);

impl NodeList {
    /// The nodes in all of a flag's values.
    pub fn join(lists: Vec<Self>) -> Vec<Rpc> {
        Rpc::all(lists.into_iter().flat_map(|list| list.0).collect())
    }
}

/// Reads a [`NodeList`]. Unlike clap's own parsers, it does not quote what it refuses.
#[derive(Clone)]
pub struct NodeParser;

impl TypedValueParser for NodeParser {
    type Value = NodeList;

    fn parse_ref(
        &self,
        command: &clap::Command,
        flag: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<NodeList, clap::Error> {
        Endpoint::list(&value.to_string_lossy()).map(NodeList).map_err(|cause| {
            let flag = flag.and_then(clap::Arg::get_long).unwrap_or("node");
            let message = format!("--{flag}: {}\n", RpcError::Address(cause));
            clap::Error::raw(ErrorKind::ValueValidation, message).with_cmd(command)
        })
    }
}

/// Masks the credentials of any address on the command line that `message` quotes.
///
/// In a usage error (`is_of_usage`) any argument may be an address. Elsewhere it needs a scheme,
/// so that file names are left alone.
pub fn conceal(mut message: String, is_of_usage: bool) -> String {
    let words: Vec<_> = std::env::args_os().map(|word| word.display().to_string()).collect();
    for (before, word) in words.iter().zip(words.iter().skip(1)) {
        // With no space between a flag and an address, clap quotes both, up to the first `=`.
        let stuck = word.split('=').next().filter(|flag| is_of_usage && flag.starts_with("--"));
        if let Some(flag) = stuck.filter(|flag| flag.contains([':', '@', '/'])) {
            let name = flag.split(|c: char| c != '-' && !c.is_ascii_lowercase()).next();
            message = replace(message, flag, &format!("{}***", name.unwrap_or_default()));
        }
        let joined = word.split_once('=').filter(|_| word.starts_with("--"));
        let (flag, word) = joined.unwrap_or((before, word));
        // In a peer's address, the part before `@` is a public node id and not a login.
        if !flag.starts_with("--peer")
            && (is_of_usage || word.contains("://"))
            && let Some(masked) = endpoint::mask(word)
        {
            message = replace(message, word, &masked);
        }
    }
    message
}

/// Replaces `word`, however the message has quoted it.
fn replace(message: String, word: &str, masked: &str) -> String {
    let spellings = [word.escape_debug().to_string(), Escaped(word).to_string(), word.into()];
    spellings.iter().fold(message, |message, quoted| message.replace(quoted.trim(), masked))
}

/// A round's number on a command line.
pub fn parse_round(text: &str) -> Result<u64, String> {
    let round = text.trim().parse().ok().filter(|&round| round > 0);
    round.ok_or_else(|| "a round is a whole number from 1".to_owned())
}
