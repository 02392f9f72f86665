//! `randsolomon committee propose`

use std::{path::PathBuf, sync::Arc};

use anyhow::Result;
use jiff::Timestamp;

use super::{NodeArgs, describe};
use crate::{
    cli::{
        block_on,
        output::{self, notice},
        time::{parse_duration, parse_time},
    },
    files,
    operator::{
        change_file::Edits,
        governance::{self, Proposed},
    },
};

/// Print a change of committee, for the members to approve
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("edits").required(true).multiple(true),
    after_help = "Example:\n  randsolomon committee propose --add echo.card.json --remove delta > change.json"
)]
pub struct Args {
    #[command(flatten)]
    nodes: NodeArgs,

    /// Seat the validator with this card; may be repeated
    #[arg(long, value_name = "CARD", group = "edits")]
    add: Vec<PathBuf>,

    /// Unseat the member with this name; may be repeated
    #[arg(long, value_name = "NAME", group = "edits")]
    remove: Vec<String>,

    /// Give this card to the member of the same name, who keeps its power; may be repeated
    #[arg(long, value_name = "CARD", group = "edits")]
    replace: Vec<PathBuf>,

    /// When the change lapses unless it is submitted: a time, or a duration from now
    #[arg(long, value_name = "WHEN", default_value = "7d", value_parser = parse_expiry)]
    expiry: Timestamp,
}

fn parse_expiry(text: &str) -> Result<Timestamp, String> {
    let from_now = |duration| {
        let time = Timestamp::now().checked_add(duration).ok()?;
        Timestamp::from_second(time.as_second()).ok()
    };
    parse_time(text).ok().or_else(|| parse_duration(text).ok().and_then(from_now)).ok_or_else(
        || "write a duration such as 7d, or a time such as 2027-03-01T18:00:00Z".to_owned(),
    )
}

pub fn run(Args { nodes, add, remove, replace, expiry }: Args) -> Result<()> {
    let cards = |paths: Vec<PathBuf>| -> Result<Vec<_>, _> {
        paths.iter().map(|path| files::read_document(path).map(Arc::new)).collect()
    };
    let edits = Edits { add: cards(add)?, remove, replace: cards(replace)? };
    let Proposed { proposal, warnings } =
        block_on(async { Ok(governance::propose(&nodes.all(), edits, expiry).await?) })?;

    describe::tell(&proposal);
    warnings.iter().for_each(|warning| notice(format_args!("warning: {warning}")));
    output::document(&proposal.to_file())
}
