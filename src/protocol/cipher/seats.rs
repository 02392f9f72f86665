//! Which member holds which seats. N, f and k count seats.

use std::{cmp::Reverse, ops::Range};

use crate::base::{MemberIndex, Params, Round, Seat};

/// Each member's run of consecutive seats.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seats {
    runs: Vec<Range<Seat>>,
    params: Params,
    most_dealers: usize,
}

impl Seats {
    /// Seats with the paper's threshold. Returns `None` unless every member has a seat, and they
    /// have at most 256 in all.
    pub fn new(weights: &[usize]) -> Option<Self> {
        let n = weights.iter().copied().try_fold(0, usize::checked_add)?;
        Self::with_threshold(weights, Params::new(n).k)
    }

    /// As [`Seats::new`], with any k from 1 to N.
    pub fn with_threshold(weights: &[usize], k: usize) -> Option<Self> {
        let (mut runs, mut n) = (Vec::new(), 0);
        for &weight in weights {
            if !(1..=Params::MAX_MEMBERS - n).contains(&weight) {
                return None;
            }
            runs.push(n..n + weight);
            n += weight;
        }
        let params = (1..=n).contains(&k).then(|| Params { n, f: n - k, k })?;

        // A set has no dealer to spare, so the longest is made of the members with the fewest seats.
        let mut ascending = weights.to_vec();
        ascending.sort_unstable();
        let mut held = 0;
        let short_of_k = ascending.into_iter().take_while(|weight| {
            held += weight;
            held < params.k
        });
        Some(Self { most_dealers: short_of_k.count() + 1, runs, params })
    }

    pub fn params(&self) -> Params {
        self.params
    }

    pub fn is_weighted(&self) -> bool {
        self.runs.len() < self.params.n
    }

    /// The range is empty if the committee has no such member.
    pub fn seats_of(&self, index: MemberIndex) -> Range<Seat> {
        self.runs.get(index).cloned().unwrap_or_default()
    }

    pub fn holder(&self, seat: Seat) -> MemberIndex {
        self.runs.partition_point(|run| run.end <= seat)
    }

    /// The number of seats that distinct members hold together.
    pub fn held_by(&self, indices: impl IntoIterator<Item = MemberIndex>) -> usize {
        indices.into_iter().map(|index| self.seats_of(index).len()).sum()
    }

    /// Whether distinct members hold k seats, as a round's revealers must.
    pub fn is_quorum(&self, indices: impl IntoIterator<Item = MemberIndex>) -> bool {
        self.held_by(indices) >= self.params.k
    }

    /// Whether distinct members hold k seats and none can be spared, as a set's dealers must.
    pub fn is_minimal_quorum(&self, indices: impl Iterator<Item = MemberIndex> + Clone) -> bool {
        let (held, k) = (self.held_by(indices.clone()), self.params.k);
        held >= k && indices.into_iter().all(|index| held - self.seats_of(index).len() < k)
    }

    /// The most dealers that a set can have.
    pub fn most_dealers(&self) -> usize {
        self.most_dealers
    }

    /// A member's position in the queue from which honest proposers take a round's messages. The
    /// queue starts one member later in each round, so that everyone is used.
    pub fn turn(&self, round: Round, index: MemberIndex) -> usize {
        let members = self.runs.len();
        (index + members - (round % members as u64) as usize) % members
    }

    /// The shortest set that distinct `candidates` can make, ascending: those with the most seats,
    /// and among equals those whose turn comes first.
    pub fn choose(
        &self,
        round: Round,
        candidates: impl IntoIterator<Item = MemberIndex>,
    ) -> Option<Vec<MemberIndex>> {
        let mut queue: Vec<_> = candidates.into_iter().collect();
        queue.sort_by_key(|&index| (Reverse(self.seats_of(index).len()), self.turn(round, index)));
        // The last one taken is the lightest and is needed, so all are.
        let enough =
            (1..=queue.len()).find(|&count| self.is_quorum(queue[..count].iter().copied()));
        queue.truncate(enough?);
        queue.sort_unstable();
        Some(queue)
    }
}
