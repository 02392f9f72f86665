//! The record of the history that this home has served, and whether its data still has that history.

use super::{
    data::Stored,
    report::Report,
    subject::{Subject, Tip},
};
use crate::node::{
    app::{Standing, WAY_OUT, WitnessError},
    home::history,
};

pub fn check(report: &mut Report, subject: &Subject, tip: &Tip, stored: &Stored) {
    let Some(genesis) = &subject.genesis else { return };
    let served = history::read(subject.home, genesis.chain.hash());
    let mend = "copy that file from another node of this chain";
    let Some(served) = report.take(served, mend).flatten() else { return };
    let Some((state, store)) = stored.app.as_ref().zip(stored.store.as_ref()) else { return };

    let latest = served.latest;
    let standing = store.read().map_err(WitnessError::from);
    let standing = standing.and_then(|reader| served.check_store(state, &reader));
    let lost = format!(
        "this home has served round {}, of block {}, and its data ends at block {}",
        latest.round, latest.height, tip.last
    );
    match report.take(standing, subject.refetch()) {
        None => {}
        Some(Standing::Whole) => {
            report.ok(format_args!("the store has all that was served, to round {}", latest.round));
        }
        // CometBFT's own blocks bring the store up to it.
        Some(Standing::Behind) if latest.height <= tip.last || stored.engine.is_none() => {}
        Some(Standing::Behind) if subject.is_alone_in(tip.committee) => {
            report.error(format_args!("{lost}. The only validator makes no round twice"), WAY_OUT);
        }
        Some(Standing::Behind) => report.warning(
            format_args!("{lost}, so it takes no part until it has the rest from its peers"),
            "start it. If every node has lost those blocks, the chain cannot go on",
        ),
    }
}
