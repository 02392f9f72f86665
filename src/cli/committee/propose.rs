//! `randsolomon committee propose`

use std::{path::PathBuf, sync::Arc};

use anyhow::Result;
use jiff::Timestamp;

use super::{NodeArgs, describe};
use crate::{
    cli::{
        block_on,
        output::{self, notice},
        time::parse_time_ahead,
    },
    node::{
        files,
        operator::{
            change_file::Edits,
            governance::{self, Proposed},
        },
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
    #[arg(long, value_name = "WHEN", default_value = "7d", value_parser = parse_time_ahead)]
    expiry: Timestamp,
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
