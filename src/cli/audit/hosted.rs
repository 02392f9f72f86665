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
        audit::hosted::{self, HostedAudit, HostedAuditError, HostedAuditor, RequestAudit},
        cometbft::rpc::{Rpc, RpcError},
        http::endpoint::Endpoint,
    },
};

fn nodes(source: &Source) -> Result<Vec<Rpc>> {
    let lists = source.nodes.iter().map(|text| Endpoint::list(text).map_err(RpcError::Address));
    Ok(Rpc::all(lists.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect()))
}

/// Says what the audit took on trust, beyond the blocks and the committees.
fn say_what_was_trusted(source: &Source, more: &str) {
    if source.trust.chain_hash.is_some() {
        notice("A hosted beacon has no chain hash, so the one that was given is not used.");
    }
    notice(format_args!(
        "Which blocks were decided, {more}and who was seated, was the node's word: ask one of your own."
    ));
}

pub fn request(id: u64, source: &Source, json: bool) -> Result<()> {
    let (nodes, mut auditor) = (nodes(source)?, HostedAuditor::default());
    let audit = block_on(from_any(&nodes, async |node| auditor.audit_request(node, id).await))?;
    if json {
        output::json_line(&audit)?;
    } else {
        let RequestAudit { value, height, round, rounds, .. } = &audit;
        output::line(format_args!(
            "request {id}  {value}  made in block {height}, settled by round {round}"
        ))?;
        // A round's own value is left out, since it is not the one to use.
        for round in rounds {
            let outcome = round.randomness.map_or("was abandoned, and ", |_| "");
            let HostedAudit { round: number, height, .. } = round;
            output::line(format_args!(
                "round {number} {outcome}matches the set in block {height}"
            ))?;
            print_faults(round)?;
        }
    }
    say_what_was_trusted(source, "in which of them the request was made, ");
    Ok(())
}

pub fn rounds(rounds: RangeInclusive<u64>, source: &Source, json: bool) -> Result<()> {
    let nodes = nodes(source)?;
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
    say_what_was_trusted(source, "");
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
        let error = match ask(node).await {
            Ok(answer) => return Ok(answer),
            Err(error) => anyhow::Error::from(error.explained(node).await),
        };
        failure = failure.filter(is_mismatch).or(Some(error.context(node.to_string())));
    }
    Err(failure.context("give a --node")?)
}

fn is_mismatch(error: &anyhow::Error) -> bool {
    use HostedAuditError::{Mismatch, RequestMismatch};
    matches!(error.downcast_ref(), Some(Mismatch { .. } | RequestMismatch { .. }))
}

fn print(audit: &HostedAudit, json: bool) -> Result<()> {
    if json {
        return output::json_line(audit);
    }
    let HostedAudit { round, height, .. } = audit;
    let value =
        audit.randomness.map_or("abandoned by governance".to_owned(), |one| one.to_string());
    output::line(format_args!("round {round:<4} {value}  matches the set in block {height}"))?;
    print_faults(audit)
}

fn print_faults(audit: &HostedAudit) -> Result<()> {
    let cheats = audit.cheats.iter().map(ToString::to_string);
    let liars = audit.false_revealers.iter().map(|name| format!("{name} signed a false REVEAL"));
    let silent = audit.withheld.iter().map(|name| format!("{name} did not reveal"));
    cheats.chain(liars).chain(silent).try_for_each(|line| output::line(format_args!("  {line}")))
}
