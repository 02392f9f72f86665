//! `randsolomon containers`: the first step of docker-compose.yml, whose images have no shell.

use std::path::PathBuf;

use anyhow::Result;

use super::output;
use crate::{protocol::Cipher, testnet::localnet::prepare_containers};

/// Make a test network's homes, one for each host, and print its chain hash
#[derive(clap::Args)]
pub struct Args {
    /// The folder in which the homes are node0, node1 and so on
    #[arg(long)]
    dir: PathBuf,

    /// How shares are encrypted: rsa or ristretto255 [default: rsa]
    #[arg(long, env = "RANDSOLOMON_CIPHER", hide_env_values = true)]
    cipher: Option<Cipher>,

    /// The name by which the others reach each validator
    #[arg(required = true, value_name = "HOST")]
    hosts: Vec<String>,
}

pub fn run(args: Args) -> Result<()> {
    output::line(prepare_containers(&args.dir, &args.hosts, args.cipher)?)
}
