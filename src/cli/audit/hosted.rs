//! `randsolomon audit --hosted`

use std::ops::RangeInclusive;

use anyhow::{Context, Result};

use super::Tally;
use crate::{
    cli::{
        block_on,
        output::{self, notice},
        source::Source,
    },
    client::{
        audit::hosted::{self, HostedAudit, HostedAuditError, HostedAuditor},
        cometbft::rpc::{Rpc, RpcError},
        http::endpoint::Endpoint,
    },
};

pub fn run(rounds: RangeInclusive<u64>, source: &Source, json: bool) -> Result<()> {
    let lists = source.nodes.iter().map(|text| Endpoint::list(text).map_err(RpcError::Address));
    let nodes = Rpc::all(lists.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect());
    if source.trust.chain_hash.is_some() {
        notice("A hosted beacon has no chain hash, so the one that was given is not used.");
    }
    let (mut auditor, mut tally) = (HostedAuditor::default(), Tally::new(&rounds)?);
    block_on(async {
        // A range that ends in the future is refused at once, and not after the work.
        from_any(&nodes, async |node| hosted::record(node, *rounds.end()).await).await?;
        for round in rounds {
            match from_any(&nodes, async |node| auditor.audit(node, round).await).await {
                Ok(audit) => tally.matched(audit.cheats.len(), || print(&audit, json))?,
                Err(error) if is_mismatch(&error) => tally.mismatched(format_args!("{error:#}")),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    })?;
    tally.finish()?;
    notice(
        "Which blocks were decided, and who was seated, was the node's word: ask one of your own.",
    );
    Ok(())
}

/// The first answer, so that one node that is away or gives false blocks accuses nobody. If there is
/// none, a mismatch says more than another failure.
async fn from_any<T>(
    nodes: &[Rpc],
    mut ask: impl AsyncFnMut(&Rpc) -> Result<T, HostedAuditError>,
) -> Result<T> {
    let mut failure = None;
    for node in nodes {
        match ask(node).await.with_context(|| node.to_string()) {
            Ok(answer) => return Ok(answer),
            Err(error) => failure = failure.filter(is_mismatch).or(Some(error)),
        }
    }
    Err(failure.context("give a --node")?)
}

fn is_mismatch(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(HostedAuditError::Mismatch { .. }))
}

fn print(audit: &HostedAudit, json: bool) -> Result<()> {
    if json {
        return output::json_line(audit);
    }
    let HostedAudit { round, height, .. } = audit;
    let value =
        audit.randomness.map_or("abandoned by governance".to_owned(), |one| one.to_string());
    output::line(format_args!("round {round:<4} {value}  matches the set in block {height}"))?;
    let cheats = audit.cheats.iter().map(ToString::to_string);
    let liars = audit.false_revealers.iter().map(|name| format!("{name} signed a false REVEAL"));
    let silent = audit.withheld.iter().map(|name| format!("{name} did not reveal"));
    cheats.chain(liars).chain(silent).try_for_each(|line| output::line(format_args!("  {line}")))
}
