//! `randsolomon localnet`

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    pin::pin,
    time::Duration,
};

use anyhow::{Context, Result};
use futures_util::StreamExt;

use super::{
    block_on,
    output::{self, notice},
    signals,
    time::parse_duration,
};
use crate::{
    base::Params,
    client::Client,
    node::files::shell_word,
    protocol::Cipher,
    testnet::{
        localnet::{self, ENV_FILE, Localnet, Manifest, Options, programs},
        sim::Faults,
    },
};

/// Run a network of real validators on this machine, and print its beacons
///
/// Once the network is up, `source DIR/env` in another terminal sets PATH, the node and the chain hash
/// for the other commands. Running it again on the same folder resumes the chain, with the same
/// cipher, ports and block time.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  randsolomon localnet --validators 7 --dir net7 --base-port 0 --block-time 200ms"
)]
pub struct Args {
    /// How many validators [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Params::MAX_MEMBERS as i64))]
    validators: Option<u16>,

    /// How shares are encrypted: rsa or ristretto255 [default: rsa]
    #[arg(long)]
    cipher: Option<Cipher>,

    /// The folder for the validators' homes, and for the files env and localnet.json
    #[arg(long, default_value = "localnet")]
    dir: PathBuf,

    /// The first port. Each validator's ports start ten higher than the last's. 0 picks free ports [default: 26656]
    #[arg(long, value_name = "PORT")]
    base_port: Option<u16>,

    /// The pause after each block, such as 200ms; 0 is as fast as CometBFT goes [default: 1s]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    block_time: Option<Duration>,

    /// The CometBFT binary [default: the one that `make` built, or the one on PATH]
    #[arg(long, value_name = "PATH", env = "RANDSOLOMON_COMETBFT", hide_env_values = true)]
    cometbft: Option<PathBuf>,

    /// Make COUNT of the last validators misbehave; `simulate --help` lists the kinds; may be repeated
    #[arg(long, value_name = "KIND:COUNT", value_delimiter = ',')]
    faulty: Vec<Faults>,

    /// Print each beacon as a line of JSON
    #[arg(long)]
    json: bool,

    /// Become the program after `--`, as a child of the localnet with this process id
    #[arg(long, hide = true, requires = "program")]
    child_of: Option<u32>,

    #[arg(last = true, hide = true, requires = "child_of")]
    program: Vec<OsString>,
}

pub fn run(args: Args) -> Result<()> {
    if let (Some(parent), [program, arguments @ ..]) = (args.child_of, &args.program[..]) {
        let failure = programs::exec_tethered(parent, program, arguments);
        return Err(failure).with_context(|| format!("cannot run {}", program.display()));
    }
    let cipher = args.cipher.or_else(|| localnet::first_cipher(&args.dir)).unwrap_or_default();
    args.faulty.iter().try_for_each(|faults| faults.kind.check(cipher))?;
    let kinds = |faults: &Faults| vec![faults.kind.to_string(); faults.count];
    let options = Options {
        cometbft: localnet::find_cometbft(args.cometbft.as_deref())?,
        dir: args.dir,
        validators: args.validators.map(usize::from),
        cipher: args.cipher,
        base_port: args.base_port,
        block_time: args.block_time,
        faulty: args.faulty.iter().flat_map(kinds).collect(),
    };
    block_on(async {
        let stop = signals::stop_requested()?;
        let mut network = Localnet::spawn(&options)?;
        let (verb, n) = (
            if network.resumed { "Resuming" } else { "Starting" },
            network.manifest.validators.len(),
        );
        notice(format_args!("{verb} {n} validators in {}", options.dir.display()));
        let result = tokio::select! {
            biased;
            () = stop => Ok(()),
            result = show(&mut network, args.json) => result,
        };
        network.children.stop().await;
        notice("Stopped. The same command resumes the chain.");
        result
    })
}

/// Prints each beacon, and each child that dies, until it is cancelled.
async fn show(network: &mut Localnet, json: bool) -> Result<()> {
    let mut shown = network.ready().await?;
    let Localnet { manifest, children, dir, .. } = network;
    introduce(manifest, dir);

    let mut validators: Vec<_> = manifest.validators.iter().collect();
    loop {
        let client = Client::unverified(validators.iter().map(|validator| &validator.http))?;
        let mut beacons = pin!(client.watch(Some(shown + 1)));
        let death = loop {
            tokio::select! {
                Some(death) = children.next_death() => break death,
                Some(beacon) = beacons.next() => output::beacons_in_turn(vec![beacon?], json).await?,
            }
            shown += 1;
        };
        // An app whose CometBFT has died would hold the request, so it is asked last from now on.
        validators.sort_by_key(|validator| validator.name == death.validator);
        notice(death);
    }
}

fn introduce(Manifest { chain_hash, validators, .. }: &Manifest, dir: &Path) {
    for validator in validators {
        let fault = validator.faulty.as_ref().map(|kind| format!("  faulty: {kind}"));
        let (name, rpc, http) = (&validator.name, &validator.rpc, &validator.http);
        notice(format_args!("  {name}  rpc {rpc}  http {http}{}", fault.unwrap_or_default()));
    }
    notice(format_args!("Chain hash: {chain_hash}"));
    notice(format_args!(
        "Open {} in a browser, or try this in another terminal:",
        validators[0].http
    ));
    notice(format_args!(
        "  source {}   # sets PATH, the node and the chain hash",
        shell_word(dir.join(ENV_FILE))
    ));
    notice("  randsolomon get");
}
