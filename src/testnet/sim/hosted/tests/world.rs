//! One state of the search, and the moves that lead from it.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use bytes::Bytes;

use super::{
    flaws::{self, Flaw},
    messages::Messages,
    search::Search,
};
use crate::{
    base,
    hosted::{Carrier, Params, guard::Guard},
    protocol::Committee,
    testnet::sim::hosted::host::{Event, Host, operator},
};

/// Cards take effect in every other block.
const EPOCH: u64 = 2;
/// The most seats. With four for each validator, the referee can insist on a committee.
const SEATS: usize = 24;

/// What can happen next. The number is a validator. Playing `Withhold`, `Withdraw` or `Leave` a
/// second time undoes it: the validator reveals again, registers its card again, or returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Request,
    /// It stops revealing. It deals only where a set needs it, and so learns the value alone.
    Withhold(usize),
    /// Its stake is halved.
    Undelegate(usize),
    /// Its stake is doubled.
    Delegate(usize),
    Withdraw(usize),
    Leave(usize),
    Abandon,
    NewSalt,
    /// The block ends, and an honest proposer's block begins. Only this move is free.
    Block,
    /// The block ends, and a faulty proposer's block begins, with nothing of the beacon's in it.
    EmptyBlock,
    /// As `Block`, and operators keep a backup of the chain between the two blocks.
    Backup,
    /// The block ends, all validators go back to their backup, and a block begins.
    RollBack,
}

/// A chain in the middle of a block.
#[derive(Clone)]
pub struct World {
    pub host: Host,
    votes: Votes,
    withholders: Vec<bool>,
    /// The record of decided sets, which is the same on every node and survives a rollback.
    guard: Guard,
    backup: Option<Arc<(Host, Votes)>>,
    /// How it was first reached. It is no part of the state.
    pub trace: Vec<Move>,
}

/// What the votes on the latest block hold for the next proposer.
#[derive(Clone, Default)]
struct Votes {
    voters: Vec<usize>,
    /// The committee that they dealt to and the parent that they named, if they dealt.
    dealt: Option<(Arc<Committee>, base::Hash)>,
    /// The last round that they revealed. Earlier open rounds were revealed too.
    revealed: u64,
}

impl World {
    /// The chain in its first block.
    pub fn new(search: &Search, messages: &Messages) -> Self {
        let params = Params { seats: SEATS, epoch: EPOCH, interval: search.interval };
        let cards = messages.keys.iter().map(|key| key.card().clone()).collect();
        let mut world = Self {
            host: Host::new(params, search.stakes.to_vec(), cards).unwrap(),
            votes: Votes::default(),
            withholders: vec![false; search.stakes.len()],
            guard: Guard::default(),
            backup: None,
            trace: Vec::new(),
        };
        for &next in [Move::Block].iter().chain(search.opening) {
            world = world.after(next, search, messages).expect("the opening can be played");
        }
        world
    }

    /// The state after a move, if that move can be played.
    pub fn after(&self, next: Move, search: &Search, messages: &Messages) -> Option<Self> {
        let mut world = self.clone();
        world.trace.push(next);
        let host = &mut world.host;
        let event = match next {
            Move::Request => Event::Request,
            Move::Abandon => Event::Abandon,
            Move::NewSalt => Event::NewSalt,
            Move::Delegate(one) => Event::Delegate(one, 2 * host.stakes[one]),
            Move::Undelegate(one) => Event::Delegate(one, host.stakes[one].div_ceil(2)),
            Move::Leave(one) if host.is_bonded[one] => Event::Leave(one),
            Move::Leave(one) => Event::Return(one),
            Move::Withdraw(one) => match host.state.card(&operator(one)) {
                Some(_) => Event::Withdraw(one),
                None => Event::Register(messages.keys[one].card().clone()),
            },
            Move::Withhold(one) => {
                world.withholders[one] ^= true;
                return Some(world);
            }
            Move::Block | Move::EmptyBlock | Move::Backup | Move::RollBack => {
                return world.next_block(next, search, messages);
            }
        };
        host.apply(event).then_some(world)
    }

    fn next_block(mut self, next: Move, search: &Search, messages: &Messages) -> Option<Self> {
        let backup = match next {
            Move::RollBack => Some(self.backup.clone()?),
            _ => None,
        };
        flaws::end_block(&mut self.host, search);
        if let Some((host, votes)) = backup.as_deref() {
            self.host.roll_back(host);
            self.votes = votes.clone();
        } else if next == Move::Backup {
            self.backup = Some(Arc::new((self.host.clone(), self.votes.clone())));
        }

        let committed = self.host.state.clone();
        self.guard.observe(&committed);
        let is_guarded =
            self.guard.lost_round(&committed).is_some() && search.flaw != Some(Flaw::LostRecords);
        let (all, mut heard) = (0..self.withholders.len(), self.votes.voters.clone());
        heard.retain(|&one| !self.withholders[one]);
        if next == Move::EmptyBlock {
            self.host.begin_block(&[], None);
        } else {
            let block = self.propose(&heard, is_guarded, messages);
            let unheard = Vec::from_iter(all.clone().filter(|one| !heard.contains(one)));
            self.host.begin_block(block.as_slice(), Some(&unheard));
        }

        // Members vote before the block is decided, so they act on the state before it.
        let next_round = committed.rounds().next_round();
        let holds_set = self.host.state.rounds().next_round() > next_round;
        let deals = committed.wants_set(self.host.height + 1, holds_set) && !is_guarded;
        let committee = committed.committee().filter(|_| deals);
        self.votes = Votes {
            voters: all.filter(|&one| self.host.is_bonded[one]).collect(),
            dealt: committee
                .map(|one| (Arc::<Committee>::clone(one), self.host.state.rounds().last_set)),
            revealed: if is_guarded { 0 } else { next_round - 1 },
        };
        Some(self)
    }

    /// A carrier with all that the votes hold. Only the state decides what of it counts.
    fn propose(&self, heard: &[usize], is_guarded: bool, messages: &Messages) -> Option<Bytes> {
        let rounds = self.host.state.rounds();
        let revealed = rounds.open.iter().filter(|open| open.round() <= self.votes.revealed);
        let reveals = revealed.flat_map(|open| messages.reveals(&open.set.message, heard));
        let set =
            self.votes.dealt.as_ref().filter(|_| !is_guarded).and_then(|(committee, parent)| {
                let set = |dealers| messages.set(committee, rounds.next_round(), *parent, dealers);
                set(heard).or_else(|| set(&self.votes.voters))
            });
        let all = Vec::from_iter(reveals.chain(set));
        (!all.is_empty()).then(|| Carrier::of_any(all))
    }

    /// Equal for states that have the same futures.
    pub fn fingerprint(&self) -> u64 {
        let hasher = &mut DefaultHasher::new();
        let backup = self.backup.as_deref().map(|(host, votes)| (host, votes));
        for (host, votes) in [(&self.host, &self.votes)].into_iter().chain(backup) {
            (host.state.to_bytes(), host.height, &host.stakes, &host.is_bonded).hash(hasher);
            let dealt = votes.dealt.as_ref().map(|(committee, parent)| (committee.hash(), parent));
            (&host.referee, &votes.voters, dealt, votes.revealed).hash(hasher);
        }
        (&self.withholders, &self.guard).hash(hasher);
        hasher.finish()
    }
}
