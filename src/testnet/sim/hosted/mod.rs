//! The hosted rules under a hostile plan: its weather and its faulty players, in a chain whose stake
//! moves and whose members leave with rounds open.
//!
//! A host has no mempool of ours, so the weather that drops and delays messages there falls on the
//! REVEALs that departed members send.

mod chain;
mod events;
mod ledger;
#[cfg(test)]
mod tests;
mod validator;
mod votes;

use chain::Chain;

use super::{
    checks::{Checked, Tally, Violation, ensure},
    hostile::Plan,
};

/// Returns what the run did, and how many blocks it took of those that it may.
pub fn run(plan: Plan) -> Checked<(Tally, u64, u64)> {
    let mut chain = Chain::new(&plan)?;
    // A request takes four blocks on an idle chain, so a storm lasts longer than on our own.
    for _ in 0..2 * plan.storm {
        chain.step(Chain::upset)?;
    }
    chain.fall_silent(plan.silence.min(8))?;

    // Each step of the calm may wait for every faulty proposer: two open rounds, one that takes
    // their requests, and a last one. New cards wait for an epoch.
    let blocks = 8 * (chain.faulty().count() as u64 + 2) + chain.state.params().epoch;
    let start = chain.height;
    chain.weather = plan.weather.calmed();
    chain.step(|chain| {
        chain.request();
        chain.mend()
    })?;
    while chain.state.status().waiting > 0 {
        let round = chain.state.status().latest_round + 1;
        ensure(chain.height - start < blocks, Violation::Late { round, blocks })?;
        chain.step(Chain::mend)?;
    }
    chain.ledger.check_all_settled()?;
    Ok((chain.tally, chain.height - start, blocks))
}
