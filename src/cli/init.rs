//! `randsolomon init`

use std::{
    ffi::OsStr,
    net::SocketAddr,
    path::{self, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use clap::{builder::TypedValueParser, error::ErrorKind};

use super::output::{self, notice};
use crate::{
    base::{ChainId, PublicKey},
    node::home::{
        Address, CometbftConfig, Home, PeerList, cometbft_keys, consensus_key, key_file,
        parse_socket,
        setup::{self, Addresses, Identity},
    },
    protocol::{Card, Cipher, KeyKind, rsa},
};

/// Make a validator's keys and settings, and print its card
///
/// A card is a signed file of the validator's public keys, to send to the other validators. Without
/// --chain-id and --name, this command makes no keys, and only changes an existing home's peers or
/// addresses.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  randsolomon init --home alpha --chain-id beacon-1 --name alpha > alpha.card.json
  randsolomon init --home alpha --peers ID@10.0.0.2:26656,ID@10.0.0.3:26656
  randsolomon init --home alpha --rotate > alpha.2.card.json
  randsolomon init --home alpha --rotate --cipher ristretto255 > alpha.3.card.json")]
pub struct Args {
    /// The node's folder, which it shares with CometBFT
    #[arg(long, value_name = "DIR")]
    home: PathBuf,

    /// The id of the chain that these keys are for. They will work on no other
    #[arg(long, value_name = "ID", required_unless_present_any = ["rotate", "peers", "AddressArgs"])]
    chain_id: Option<ChainId>,

    /// The validator's name, which must be unique in the committee
    #[arg(long, required_unless_present_any = ["rotate", "peers", "AddressArgs"])]
    name: Option<String>,

    /// How shares are encrypted: rsa or ristretto255. All validators must use the same [default:
    /// rsa, or with --rotate the current one]
    #[arg(long)]
    cipher: Option<Cipher>,

    /// The size of the RSA key: 2048, 3072 or 4096 [default: 2048, or with --rotate the current size]
    #[arg(long, value_name = "BITS", value_parser = rsa_bits)]
    rsa_bits: Option<usize>,

    /// CometBFT's public consensus key, if a remote signer holds it: hex, base64, or the JSON of
    /// `cometbft show-validator`
    #[arg(long, value_name = "KEY", value_parser = ConsensusKey)]
    consensus_key: Option<PublicKey>,

    /// Make new keys and keep the old ones. The node switches once a committee change adopts the new card
    #[arg(long, conflicts_with_all = ["peers", "AddressArgs"])]
    rotate: bool,

    /// The nodes to stay connected to, separated by commas or new lines
    #[arg(long, value_name = "NODE_ID@HOST:PORT")]
    peers: Vec<PeerList>,

    #[command(flatten)]
    addresses: AddressArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Addresses to listen on")]
pub struct AddressArgs {
    /// For other nodes [default: 127.0.0.1:26656]
    #[arg(long, value_name = "ADDRESS")]
    p2p_address: Option<Address>,

    /// For CometBFT's RPC [default: 127.0.0.1:26657]
    #[arg(long, value_name = "ADDRESS", value_parser = shared_address, value_delimiter = ',')]
    rpc_address: Vec<Address>,

    /// For CometBFT's connection to the app: unix://PATH or HOST:PORT [default: a Unix socket,
    /// data/abci.sock in the home]
    #[arg(long, value_name = "ADDRESS", value_parser = shared_address)]
    abci_address: Option<Address>,

    /// For the HTTP API and the live page [default: 127.0.0.1:26659]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_socket)]
    http_address: Option<SocketAddr>,

    /// For Prometheus [default: none]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_socket)]
    metrics_address: Option<SocketAddr>,
}

impl From<AddressArgs> for Addresses {
    fn from(args: AddressArgs) -> Self {
        Self {
            p2p: args.p2p_address,
            rpc: args.rpc_address,
            abci: args.abci_address,
            http: args.http_address,
            metrics: args.metrics_address,
            peers: Vec::new(),
        }
    }
}

/// The two processes need not start in one folder, so a socket's path is made absolute.
fn shared_address(text: &str) -> Result<Address> {
    Ok(match text.parse()? {
        Address::Unix(path) if !path.starts_with("~") => {
            ensure!(!text.contains(','), "a socket's path cannot have a comma");
            Address::Unix(path::absolute(path)?)
        }
        address => address,
    })
}

/// Unlike clap's own parsers, this does not print a value that it refuses, which may be a secret key.
#[derive(Clone)]
struct ConsensusKey;

impl TypedValueParser for ConsensusKey {
    type Value = PublicKey;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<PublicKey, clap::Error> {
        consensus_key::parse(&text.to_string_lossy()).map_err(|cause| {
            clap::Error::raw(ErrorKind::ValueValidation, format!("--consensus-key: {cause}\n"))
        })
    }
}

fn rsa_bits(text: &str) -> Result<usize, rsa::RsaError> {
    text.parse().ok().filter(|bits| rsa::SIZES.contains(bits)).ok_or(rsa::RsaError::Size)
}

#[derive(Clone, Copy)]
struct KeyChoice {
    cipher: Option<Cipher>,
    rsa_bits: Option<usize>,
}

impl KeyChoice {
    /// What is not chosen is as in `default`.
    fn kind(self, default: KeyKind) -> Result<KeyKind> {
        Ok(match (self.cipher.unwrap_or(default.cipher()), self.rsa_bits) {
            (Cipher::Rsa, Some(bits)) => KeyKind::Rsa { bits },
            (cipher, Some(_)) => {
                bail!("a {cipher} key has one size: --rsa-bits needs --cipher rsa")
            }
            (cipher, None) if cipher == default.cipher() => default,
            (cipher, None) => cipher.into(),
        })
    }
}

pub fn run(args: Args) -> Result<()> {
    let Args { home, chain_id, name, cipher, rsa_bits, consensus_key, rotate, peers, addresses } =
        args;
    let home = Home::new(home);
    let addresses = Addresses { peers: peers.into_iter().flatten().collect(), ..addresses.into() };
    let choice = KeyChoice { cipher, rsa_bits };
    match (chain_id, name) {
        (chain_id, name) if rotate => rotate_keys(&home, chain_id, name, choice, consensus_key),
        (Some(chain_id), Some(name)) => {
            let kind = choice.kind(Cipher::default().into())?;
            let identity = Identity { chain_id, name, kind, consensus_key };
            let card = setup::init(&home, identity, &addresses)?;
            let cometbft = CometbftConfig::read(&home)?;
            tell_of_keys(&home, 1, &card);
            let node_id = cometbft_keys::read_node_id(&cometbft.node_key_file)?;
            notice(format_args!("Node id:     {node_id}"));
            if consensus_key.is_some() && !cometbft.has_remote_signer() {
                notice("For a remote signer, set `priv_validator_laddr` in config/config.toml.");
            }
            output::document(&card)
        }
        (None, None) if cipher.is_none() && rsa_bits.is_none() && consensus_key.is_none() => {
            // Only a home that exists is changed.
            if !home.cometbft_config().exists() {
                CometbftConfig::read(&home)?;
            }
            setup::prepare(&home, "", &addresses)?;
            let path = home.cometbft_config();
            notice(format_args!("Wrote {}. CometBFT reads it when it starts.", path.display()));
            Ok(())
        }
        _ => bail!("new keys need both --chain-id and --name"),
    }
}

/// Makes the next generation of keys. Whatever is not given is as on the newest card.
fn rotate_keys(
    home: &Home,
    chain_id: Option<ChainId>,
    name: Option<String>,
    choice: KeyChoice,
    consensus_key: Option<PublicKey>,
) -> Result<()> {
    let cometbft = CometbftConfig::read(home)?;
    let newest = key_file::generations(home).pop();
    let newest = newest.context("this home has no keys to rotate: run `init` without --rotate")?;
    let keys = key_file::read(&home.key_file(newest))?;
    let old = keys.card();
    if let Some(other) = chain_id.filter(|id| id != old.chain_id()) {
        bail!("this home is of chain {}: for chain {other}, use another --home", old.chain_id());
    }
    let identity = Identity {
        chain_id: old.chain_id().clone(),
        name: name.unwrap_or_else(|| old.name().to_owned()),
        kind: choice.kind(old.encryption_key().kind())?,
        consensus_key: consensus_key.or(cometbft.consensus_key()?).or(Some(old.consensus_key())),
    };
    let generation = newest.checked_add(1).context("the key files' numbers have run out")?;
    let card = setup::add_keys(home, identity, generation)?;
    tell_of_keys(home, generation, &card);
    notice(
        "The node moves to these keys, with no restart, once `committee propose --replace` with \
         this card has taken effect. Keep the old keys until then.",
    );
    if card.cipher() != old.cipher() {
        notice(format_args!(
            "A committee has one cipher, so one change must replace every member's card with a {} card.",
            card.cipher()
        ));
    }
    output::document(&card)
}

fn tell_of_keys(home: &Home, generation: u32, card: &Card) {
    let (keys, public) = (home.key_file(generation), home.card(generation));
    notice(format_args!("Secret keys: {} (back it up)", keys.display()));
    notice(format_args!("Public card: {} (send it to the other validators)", public.display()));
    notice(format_args!("Signing key: {}", card.signing_key()));
}
