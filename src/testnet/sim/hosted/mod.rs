//! A hostile run of the hosted rules, where the beacon lives inside another chain.
//!
//! The plan's weather and faulty players are those of a standalone run. On top of them, stake
//! moves, validators leave, cards are withdrawn, governance acts, and the chain is rolled back.
//! The [`referee`] checks the beacon's promise after every block. The exhaustive search in `tests`
//! drives the same [`host`] under the same referee.

mod actors;
mod chain;
mod consensus;
mod host;
mod referee;
mod shares;
#[cfg(test)]
mod tests;
mod votes;

use std::fmt::Display;

use chain::Chain;

use super::{
    checks::{Checked, Tally, Violation, ensure},
    hostile::Plan,
};

/// Returns what the run did, how many calm blocks it took, and how many it was allowed.
pub fn run(plan: Plan) -> Checked<(Tally, u64, u64)> {
    let mut chain = Chain::new(&plan)?;
    // A request takes four blocks, and a second roll about ten, so the storm is longer here.
    for _ in 0..3 * plan.storm {
        chain.back_up_or_roll_back();
        chain.step(Chain::act_in_storm)?;
    }
    chain.fall_silent(plan.silence.min(8))?;

    // Four rounds may have to pass: two that are open, one that takes their requests, and a last
    // one. Each needs two honest proposers, who may have to wait for every faulty one. A member
    // who loses its card with an abandoned round waits for an epoch.
    let blocks = 8 * (chain.faulty as u64 + 2) + 2 * chain.host.state.params().epoch;
    let start = chain.host.height;
    chain.calm_down();
    chain.step(|chain| {
        chain.play(host::Event::Request, "requests");
        chain.act_in_calm();
    })?;
    while chain.host.state.status().waiting > 0 {
        let round = chain.host.state.status().latest_round + 1;
        ensure(chain.host.height - start < blocks, Violation::Late { round, blocks })?;
        chain.step(Chain::act_in_calm)?;
    }
    ensure(!chain.host.referee.is_waiting(), broken("a request is lost"))?;
    Ok((chain.tally, chain.host.height - start, blocks))
}

fn broken(cause: impl Display) -> Violation {
    Violation::Hosted(cause.to_string())
}
