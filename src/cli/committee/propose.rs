//! `randsolomon committee propose`

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;

use super::{NodeArg, describe};
use crate::{
    api::Status,
    cli::{
        block_on,
        output::{self, notice},
        time::{parse_duration, parse_time},
    },
    engine::rpc::RpcError,
    files,
    operator::{
        change_file::{Edits, Proposal},
        governance,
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
    node: NodeArg,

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

pub fn run(Args { node, add, remove, replace, expiry }: Args) -> Result<()> {
    let cards = |paths: Vec<PathBuf>| -> Result<Vec<_>, _> {
        paths.iter().map(|path| files::read_document(path).map(Arc::new)).collect()
    };
    let edits = Edits { add: cards(add)?, remove, replace: cards(replace)? };

    let fetch = async || -> Result<_, RpcError> {
        let status: Status = node.rpc.query("/status").await?;
        // An approved change cannot be undone, so the next one starts from its result.
        let number = status.waiting_committee.unwrap_or(status.committee);
        let old = governance::committee(&node.rpc, &status, number).await?;
        let limits = governance::block_limits(&node.rpc, &status).await?;
        Ok((status, old, limits))
    };
    let (status, old, limits) = block_on(async { fetch().await.map_err(|e| node.blame(e)) })?;
    if expiry <= status.time {
        bail!("the expiry, {expiry}, has passed: the chain's time is {}", status.time);
    }
    let proposal = Proposal::new(status.chain_hash, old, edits, expiry)
        .context("no such change can be made")?;

    describe::tell(&proposal);
    if let Err(no_room) = limits.check(&proposal.new) {
        notice(format_args!("warning: the chain will refuse this change: {no_room}"));
    }
    if status.is_stale(Timestamp::now()) {
        notice("warning: this node's beacon is not up to date, so its committee may not be");
    }
    output::document(&proposal.to_file())
}
