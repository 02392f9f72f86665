//! `randsolomon genesis`

use std::{path::PathBuf, sync::Arc};

use anyhow::{Result, anyhow};
use jiff::Timestamp;

use super::{
    output::{self, notice},
    time::parse_time,
};
use crate::{
    base::ChainId,
    node::{
        files,
        home::{CometbftConfig, Home, genesis_file},
        operator::founding,
    },
    protocol::Card,
};

/// Check the validators' cards, and write their chain's genesis file
///
/// The same cards give the same file, in any order, so every operator can run this and compare.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  randsolomon genesis *.card.json --home alpha")]
pub struct Args {
    /// Every validator's card, as `init` printed it
    #[arg(required = true, value_name = "CARD")]
    cards: Vec<PathBuf>,

    /// Write the file into this home, instead of printing it; may be repeated
    #[arg(long, value_name = "DIR")]
    home: Vec<PathBuf>,

    /// Write the file here, instead of printing it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// The chain that the cards must be for [default: the one that most of them name]
    #[arg(long, value_name = "ID")]
    chain_id: Option<ChainId>,

    /// When the chain starts [default: when the newest card was made]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    genesis_time: Option<Timestamp>,
}

pub fn run(args: Args) -> Result<()> {
    let cards = args.cards.iter().map(|path| files::read_document(path).map(Arc::new));
    let cards: Vec<Arc<Card>> = cards.collect::<Result<_, _>>()?;
    let genesis = founding::genesis(&cards, args.chain_id, args.genesis_time).map_err(|error| {
        let named = cards.iter().zip(&args.cards).filter(|(card, _)| error.concerns(card));
        let paths: Vec<_> = named.map(|(_, path)| path.display().to_string()).collect();
        match paths.as_slice() {
            [] => anyhow!(error),
            _ => anyhow!("{}: {error}", paths.join(" and ")),
        }
    })?;
    let text = genesis_file::to_text(&genesis);

    let mut targets = Vec::from_iter(args.out);
    for home in args.home {
        targets.push(CometbftConfig::read(&Home::new(home))?.genesis_file);
    }
    for path in &targets {
        founding::write(path, &text)?;
        notice(format_args!("Wrote {}", path.display()));
    }

    let (chain, params) = (&genesis.chain, genesis.committee.params());
    notice(format_args!(
        "Chain {} starts at {}. Of its {} validators, {} may be faulty.",
        chain.id, chain.genesis_time, params.n, params.f
    ));
    notice(format_args!("Chain hash: {}", chain.hash()));
    if targets.is_empty() { output::text(text) } else { Ok(()) }
}
