//! The hosted beacon's promise, checked block by block.
//!
//! The referee keeps its own account of the stake, the cards and the requests. From the beacon it
//! takes only what it judges: committees, sets and settlements. A set fixes its round's value, so
//! the set's hash stands for the value here.

use std::{collections::BTreeSet, slice};

use super::{
    host::operator,
    shares::{Shares, check_seats, members},
};
use crate::{
    base::{Hash, Round},
    hosted::{Outcome, State},
    machine::OpenRound,
};

/// While a request waits, this many good blocks in a row may neither open nor finish a round: one
/// in which members deal or reveal, and one that a departure wastes.
const IDLE_BLOCKS: u8 = 2;

/// A way to break the promise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, thiserror::Error)]
pub enum Breach {
    #[error("a coalition within the bound holds k seats")]
    CanPredict,
    #[error("a coalition within the bound holds enough seats to block a round")]
    CanBlock,
    #[error("a request starves while a committee can be chosen")]
    Starved,
    #[error("a request is tied to a second value, and someone could know the first")]
    SecondValue,
    #[error("a request is tied to a value that was known before the request was made")]
    KnownValue,
    #[error("a request is not settled exactly once, by the first set that nobody could know")]
    Misplaced,
    #[error("a round opens with a member whom governance has ejected")]
    EjectedMember,
    #[error("a round opens with a member who has left, after just one departure since the last")]
    DepartedMember,
}

#[derive(Clone, Default, Hash)]
pub struct Referee {
    /// What has been found. The driver takes these out.
    pub breaches: BTreeSet<Breach>,
    /// The stake after the last two blocks: a set is dealt after one, and proposed after the other.
    /// A coalition within the bound at both is covered here, which is more than is promised.
    recent: Vec<Shares>,
    /// The set of each open round, with `recent` as it was when that round opened.
    open: Vec<(Hash, Vec<Shares>)>,
    /// The set of the block under way, which nobody can have revealed.
    fresh: Option<Hash>,
    /// Every set that members have had the chance to reveal, in discarded blocks too.
    known: Vec<Hash>,
    /// The highest round that has opened, in discarded blocks too.
    highest_round: Round,
    /// In order of id.
    requests: Vec<Request>,
    /// The validators whose cards governance took, until they register again.
    ejected: BTreeSet<usize>,
    /// How many blocks since the last set have had a departure.
    departures: u8,
    /// How many good blocks have brought no progress. See [`IDLE_BLOCKS`].
    idle: u8,
    salts: u64,
    /// Whether a set was discarded, so that the beacon must wait for a new salt.
    needs_salt: bool,
}

#[derive(Clone, Default, Hash)]
struct Request {
    /// How many sets were known when it was made.
    known_before: usize,
    /// The set that must settle it.
    set: Option<Hash>,
    /// A known set that it was tied to, and lost with no excuse that the promise allows.
    lost: Option<Hash>,
    is_settled: bool,
}

impl Referee {
    pub fn begin_block(&mut self, state: &State, outcome: &Outcome, unheard: Option<&[usize]>) {
        let is_excused = unheard.is_some_and(|unheard| self.excuses_a_wait(state, unheard));
        // The votes on this block could reveal every set that was decided before it.
        self.known.extend(self.fresh.take());
        self.settle(outcome);
        if let Some(round) = state.rounds().open.get(self.open.len()) {
            self.open(round);
        }

        let has_moved = self.fresh.is_some() || !outcome.rounds.is_empty();
        if has_moved || is_excused || !self.is_waiting() {
            self.idle = 0;
        } else if unheard.is_some() {
            self.idle = self.idle.saturating_add(1);
        }
        self.ensure(self.idle <= IDLE_BLOCKS, Breach::Starved);
    }

    pub fn is_waiting(&self) -> bool {
        self.requests.iter().any(|request| !request.is_settled)
    }

    fn excuses_a_wait(&self, state: &State, unheard: &[usize]) -> bool {
        let mut shares = self.recent.iter().chain(self.open.iter().flat_map(|open| &open.1));
        self.needs_salt
            || !self.recent.iter().all(|one| one.must_have_committee(state.params().seats))
            || !shares.all(|one| one.must_not_block(unheard))
    }

    fn settle(&mut self, outcome: &Outcome) {
        let mut due = Vec::new();
        for record in &outcome.rounds {
            let (set, _) = self.open.remove(0);
            for (id, request) in (1..).zip(&mut self.requests) {
                if request.set == Some(set) {
                    request.is_settled = true;
                    due.push((id, record.round()));
                }
            }
        }
        let settled = outcome.settled.iter().map(|settled| (settled.id, settled.round));
        self.ensure(settled.eq(due), Breach::Misplaced);
    }

    fn open(&mut self, round: &OpenRound) {
        let (set, committee) = (round.set.message.hash(), round.set.message.committee());
        self.breaches.extend(check_seats(committee, &self.recent));
        for member in members(committee) {
            let has_left = self.recent.last().is_some_and(|now| now.powers[member] == 0);
            self.ensure(!has_left || self.departures > 1, Breach::DepartedMember);
            self.ensure(!self.ejected.contains(&member), Breach::EjectedMember);
        }
        self.open.push((set, self.recent.clone()));
        (self.fresh, self.departures) = (Some(set), 0);
        self.highest_round = self.highest_round.max(round.round());
        self.tie_requests(0);
    }

    /// Ties the requests from index `first` on that have no set to this block's, if it has one.
    fn tie_requests(&mut self, first: usize) {
        let Some(set) = self.fresh else { return };
        for request in self.requests[first..].iter_mut().filter(|request| request.set.is_none()) {
            request.set = Some(set);
            if self.known[..request.known_before].contains(&set) {
                self.breaches.insert(Breach::KnownValue);
            }
            if request.lost.is_some_and(|lost| lost != set) {
                self.breaches.insert(Breach::SecondValue);
            }
        }
    }

    pub fn request(&mut self, id: u64) {
        self.requests.push(Request { known_before: self.known.len(), ..Request::default() });
        self.ensure(id == self.requests.len() as u64, Breach::Misplaced);
        self.tie_requests(self.requests.len() - 1);
    }

    pub fn eject(&mut self, validator: usize) {
        self.ejected.insert(validator);
        self.idle = 0;
    }

    /// A second roll is excused only if those who did not reveal were over the bound.
    pub fn abandon(&mut self, round: &OpenRound) {
        let members = members(round.set.message.committee()).into_iter().enumerate();
        let silent = members.filter(|&(index, _)| round.revealers().all(|one| one != index));
        let withholders = Vec::from_iter(silent.map(|(_, validator)| validator));
        withholders.iter().for_each(|&validator| self.eject(validator));

        let (set, shares) = self.open.remove(0);
        let lost = shares.iter().all(|one| one.must_not_block(&withholders)).then_some(set);
        for request in self.requests.iter_mut().filter(|request| request.set == Some(set)) {
            (request.set, request.lost) = (None, lost);
        }
        self.fresh.take_if(|fresh| *fresh == set);
    }

    /// Returns the salt. It excuses a second value for requests whose set was discarded.
    pub fn new_salt(&mut self) -> u64 {
        self.requests.iter_mut().for_each(|request| request.lost = None);
        (self.needs_salt, self.idle) = (false, 0);
        self.salts += 1;
        self.salts
    }

    pub fn end_block(&mut self, state: &State, height: u64, powers: Vec<u64>) {
        let before = self.recent.pop();
        let is_registered = |validator: usize| state.card(&operator(validator)).is_some();
        let had_no_card = |validator| {
            self.ejected.contains(&validator)
                || before.as_ref().is_some_and(|before| before.cardless.contains(&validator))
        };
        // A card that is registered again takes effect only at an epoch.
        let is_epoch = height.is_multiple_of(state.params().epoch);
        let has_no_card = |&one: &usize| !is_registered(one) || had_no_card(one) && !is_epoch;
        let cardless = (0..powers.len()).filter(has_no_card).collect();
        self.ejected.retain(|&validator| !is_registered(validator));
        let has_left = |before: &Shares| {
            before.powers.iter().zip(&powers).any(|(&before, &now)| before > 0 && now == 0)
        };
        self.departures = 2.min(self.departures + u8::from(before.as_ref().is_some_and(has_left)));

        let now = Shares {
            cardless,
            is_degraded: state.status().committee.is_ok_and(|seated| seated.is_degraded),
            has_started: state.committee().is_some()
                || before.as_ref().is_some_and(|before| before.has_started),
            powers,
        };
        if let Some(committee) = state.committee() {
            self.breaches.extend(check_seats(committee, slice::from_ref(&now)));
        }
        self.recent = before.into_iter().chain([now]).collect();
    }

    /// After a rollback, takes over what the referee of the `discarded` blocks knew.
    pub fn remember(&mut self, discarded: Self, state: &State) {
        if self.salts == discarded.salts {
            for (request, later) in self.requests.iter_mut().zip(&discarded.requests) {
                request.lost = later.lost.or(later.set.filter(|set| discarded.known.contains(set)));
            }
        }
        self.highest_round = discarded.highest_round;
        self.needs_salt = self.highest_round >= state.rounds().next_round();
        (self.known, self.salts) = (discarded.known, discarded.salts);
        self.breaches = discarded.breaches;
    }

    fn ensure(&mut self, holds: bool, breach: Breach) {
        self.breaches.extend((!holds).then_some(breach));
    }
}
