//! A calm network, round by round: what `simulate` shows.

use super::{
    Explanation, Faults, Kind, cast,
    checks::Violation,
    faulty::Meaningless,
    network::{Network, Setup},
};
use crate::{
    base::{Beacon, MemberIndex, Params, Round},
    client::api::Which,
    node::app::STALL_BLOCKS,
    protocol::{Cipher, StandaloneCommittee},
};

#[derive(Debug, thiserror::Error)]
pub enum SimulationError {
    #[error("{faulty} faulty validators were asked for, and there are only {n} validators")]
    TooFewValidators { faulty: usize, n: usize },
    #[error(transparent)]
    Meaningless(#[from] Meaningless),
    #[error(
        "the beacon is stalled before round {round}: {excess}. A round needs {} who deal, reveal \
         and propose, and waits for them rather than make a false value",
        excess.params.k
    )]
    Stalled { round: Round, excess: Excess },
    #[error("a check failed, which is a bug in RandSolomon: {0}")]
    Violation(Violation),
}

// Not `#[from]`, which would make the violation a source too, and so print it twice.
impl From<Violation> for SimulationError {
    fn from(violation: Violation) -> Self {
        Self::Violation(violation)
    }
}

/// More faulty seats than the beacon tolerates.
#[derive(Debug, thiserror::Error)]
#[error("{faulty} of {} {what} are faulty, and the beacon tolerates f = {}", params.n, params.f)]
pub struct Excess {
    faulty: usize,
    params: Params,
    what: &'static str,
}

pub struct Simulation {
    network: Network,
    /// The faults of the last members.
    faults: Vec<Kind>,
    /// The last round that [`Self::next_beacon`] returned.
    round: Round,
}

impl Simulation {
    /// `seats` gives each member's number of seats. Under RSA each must be 1.
    pub fn new(
        cipher: Cipher,
        seats: &[usize],
        seed: u64,
        faults: &[Faults],
    ) -> Result<Self, SimulationError> {
        let faults: Vec<_> = faults.iter().flat_map(|one| vec![one.kind; one.count]).collect();
        faults.iter().try_for_each(|kind| kind.check(cipher))?;
        let n = seats.len();
        if faults.len() > n {
            return Err(SimulationError::TooFewValidators { faulty: faults.len(), n });
        }
        let network = Network::new(Setup::new(seed, cast::seated(cipher, seats, &faults)))?;
        Ok(Self { network, faults, round: 0 })
    }

    pub fn committee(&self) -> &StandaloneCommittee {
        &self.network.state.committee
    }

    /// Each faulty member, with its kind.
    pub fn faulty(&self) -> Vec<(MemberIndex, Kind)> {
        let first = self.committee().members().len() - self.faults.len();
        (first..).zip(self.faults.iter().copied()).collect()
    }

    pub fn excess(&self) -> Option<Excess> {
        let (seats, params) = (self.committee().seats(), self.committee().params());
        let faulty = seats.held_by(self.faulty().into_iter().map(|(index, _)| index));
        let what = if seats.is_weighted() { "seats" } else { "validators" };
        (faulty > params.f).then_some(Excess { faulty, params, what })
    }

    /// Runs the chain until it has the next round.
    pub fn next_beacon(&mut self) -> Result<Beacon, SimulationError> {
        self.network.forget(self.round);
        self.round += 1;
        let (round, members) = (self.round, self.committee().members().len());
        let finished = self.network.run_until(round, 2 * (STALL_BLOCKS + members as u64));
        if let Err(Violation::Halted(_) | Violation::Late { .. }) = finished
            && let Some(excess) = self.excess()
        {
            return Err(SimulationError::Stalled { round, excess });
        }
        finished?;
        let served = self.network.witness().beacon(Which::Round(round));
        Ok(served.map_err(|_| Violation::Gap(round))?)
    }

    /// Explains the round that [`next_beacon`](Self::next_beacon) gave last.
    pub fn explain(&self) -> Option<Explanation> {
        Some(Explanation {
            record: self.network.ledger.rounds.get(&self.round)?.clone(),
            finish: self.network.witness().finish(self.round).ok()?,
            faulty: self.faulty(),
        })
    }
}
