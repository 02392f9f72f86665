//! `randsolomon genesis`

use std::{io::ErrorKind, path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Result, anyhow, bail};
use jiff::Timestamp;

use super::{
    output::{self, notice},
    time::parse_time,
};
use crate::{
    app::Genesis,
    files,
    home::{EngineConfig, Home, genesis_file},
    protocol::{Card, ChainId, Committee, CommitteeError, Member},
};

/// How far ahead of this machine's clock a card may be dated.
const CLOCK_ERROR: Duration = Duration::from_secs(300);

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
    let committee = committee(&cards, args.chain_id).map_err(|error| {
        let named = cards.iter().zip(&args.cards).filter(|(card, _)| error.concerns(card));
        let paths: Vec<_> = named.map(|(_, path)| path.display().to_string()).collect();
        match paths.as_slice() {
            [] => anyhow!(error),
            _ => anyhow!("{}: {error}", paths.join(" and ")),
        }
    })?;
    let time = match args.genesis_time {
        Some(time) => time,
        None => newest(&cards, &args.cards)?,
    };
    let genesis = Genesis::new(Arc::new(committee), time);
    let text = genesis_file::to_text(&genesis);

    let mut targets = Vec::from_iter(args.out);
    for home in args.home {
        targets.push(EngineConfig::read(&Home::new(home))?.genesis_file);
    }
    for path in &targets {
        match files::create(path, &text) {
            Err(error) if error.is(ErrorKind::AlreadyExists) => {
                if *files::read_text(path, files::MAX_DOCUMENT_BYTES)? != text {
                    bail!(
                        "{} holds another genesis: remove it if its chain never started",
                        path.display()
                    );
                }
            }
            created => created?,
        }
        notice(format_args!("Wrote {}", path.display()));
    }

    let (chain, params) = (&genesis.chain, genesis.committee.params());
    notice(format_args!(
        "Chain {} starts at {}. Of its {} validators, {} may be faulty.\nChain hash: {}",
        chain.id,
        chain.genesis_time,
        params.n,
        params.f,
        chain.hash()
    ));
    if targets.is_empty() { output::text(text) } else { Ok(()) }
}

/// When the newest card was made. That is its owner's word, and the engines would sleep until then.
fn newest(cards: &[Arc<Card>], paths: &[PathBuf]) -> Result<Timestamp> {
    let dated = cards.iter().map(|card| card.created()).zip(paths);
    match dated.max() {
        Some((time, path)) if time > Timestamp::now() + CLOCK_ERROR => bail!(
            "{}: the card is dated {time}, which is in the future: check both clocks, or say when \
             the chain starts with --genesis-time",
            path.display()
        ),
        newest => Ok(newest.map(|(time, _)| time).unwrap_or_default()),
    }
}

fn committee(cards: &[Arc<Card>], chain_id: Option<ChainId>) -> Result<Committee, CommitteeError> {
    let votes = |id: &&ChainId| cards.iter().filter(|card| card.chain_id() == *id).count();
    let commonest = cards.iter().rev().map(|card| card.chain_id()).max_by_key(votes);
    let chain_id = chain_id.or(commonest.cloned()).ok_or(CommitteeError::Size(0))?;
    let committee = Committee::new(chain_id, 1, cards.iter().cloned().map(Member::new).collect())?;
    committee.certify()?;
    Ok(committee)
}
