//! Ways to take one of the beacon's rules out from the outside. The search must find the attack
//! that each rule is there to stop, or its silence about the real rules would mean nothing.

use super::search::Search;
use crate::{
    base::wire,
    hosted::State,
    testnet::sim::hosted::host::{Host, operator},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The threshold is fitted to the stake that has cards, and not to all bonded stake.
    IgnoresCardlessStake,
    /// The seats do not follow the stake when it moves.
    IgnoresDelegations,
    /// A replaced committee may always open the next round.
    KeepsReplaced,
    /// A replaced committee may never open the next round.
    DropsReplaced,
    /// No node has a record of the sets that it has seen.
    LostRecords,
}

/// Ends a block, under the search's flaw if it has one.
pub fn end_block(host: &mut Host, search: &Search) {
    let (old, mut reported) = (host.state.committee().cloned(), host.powers());
    for (validator, power) in reported.iter_mut().enumerate().filter(|(_, power)| **power > 0) {
        match search.flaw {
            Some(Flaw::IgnoresCardlessStake) if host.state.card(&operator(validator)).is_none() => {
                *power = 0
            }
            Some(Flaw::IgnoresDelegations) => *power = search.stakes[validator],
            _ => {}
        }
    }
    host.end_block_with(&reported);

    if let Some(flaw @ (Flaw::KeepsReplaced | Flaw::DropsReplaced)) = search.flaw
        && let (Some(old), Some(new)) = (old, host.state.committee())
        && old.hash() != new.hash()
    {
        let mut stored: wire::HostedState = wire::decode_versioned(&host.state.to_bytes()).unwrap();
        stored.replaced = (flaw == Flaw::KeepsReplaced).then(|| old.to_wire());
        host.state = State::from_bytes(&wire::encode(&stored)).unwrap();
    }
}
