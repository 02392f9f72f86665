//! The state as its host keeps it.

use std::collections::BTreeMap;

use bytes::Bytes;
use jiff::Timestamp;

use super::{Params, State, cards::Cards, requests::Requests, seating::Selection};
use crate::{
    base::wire::{self, Format},
    hosted::{
        Card, Stake, Unseated,
        committee::HostedCommittee,
        error::{Cause, Error, field},
        record::Trail,
    },
    machine::{OpenRound, Rounds},
    protocol::Extension,
};

/// In the order of their codes.
const UNSEATED: [Unseated; 3] = [Unseated::NoCards, Unseated::TooLittleStake, Unseated::NoRoom];

/// No counter comes near this, so none that is read can overflow.
const MAX_COUNT: u64 = 1 << 62;

impl State {
    /// Its one encoding, for the host's store, snapshots and app hash.
    pub fn to_bytes(&self) -> Bytes {
        let cards = |cards: &BTreeMap<_, _>| cards.values().map(Card::to_bytes).collect();
        let open = |(open, trail): (&OpenRound, &Trail)| wire::HostedOpenRound {
            committee: Some(trail.committee.to_wire()),
            height: open.height,
            set: open.set.transaction.clone(),
            reveals: open.reveals.iter().map(|reveal| reveal.transaction.clone()).collect(),
            reveal_heights: trail.reveal_heights.clone(),
            sent_reveals: trail.sent_reveals.clone(),
        };
        let in_force = self.seating.in_force.as_ref();
        let unseated = UNSEATED.iter().position(|why| in_force.err() == Some(why));
        wire::encode(&wire::HostedState {
            version: wire::HostedState::VERSION,
            chain_id: self.chain_id.to_string(),
            seats: wire::seat(self.params.seats),
            epoch: self.params.epoch,
            interval: self.params.interval,
            height: self.height,
            ended: self.rounds.finished,
            parent: wire::copy(self.rounds.last_set),
            last_set_height: self.last_set_height,
            just_opened: self.just_opened,
            open: self.rounds.open.iter().zip(&self.trails).map(open).collect(),
            registered: cards(&self.cards.registered),
            in_effect: cards(&self.cards.in_effect),
            committees: self.seating.count,
            committee: self.committee().map(|committee| committee.to_wire()),
            replaced: self.seating.replaced.as_deref().map(HostedCommittee::to_wire),
            stake: in_force.ok().map(|&(_, Stake { predict, stall, total })| wire::HostedStake {
                predict,
                stall,
                total,
            }),
            unseated: unseated.map_or(0, wire::seat),
            restarted: self.seating.restarted,
            requests: self.requests.count,
            waiting: self.requests.waiting.clone(),
        })
    }

    /// Reads what [`State::to_bytes`] gave, in this release or an earlier one. It checks every card
    /// and message again, so do it at start, and not in every block.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`], with the cause.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::decode(&wire::copy(bytes)).map_err(|cause| Error::malformed("state", cause))
    }

    fn decode(bytes: &Bytes) -> Result<Self, Cause> {
        let state: wire::HostedState = wire::decode_versioned(bytes)?;
        if [state.ended, state.committees, state.requests].iter().any(|&count| count > MAX_COUNT) {
            return Err("a counter is out of range".into());
        }
        let (open, trails) = state.open.into_iter().map(open_round).collect::<Result<_, _>>()?;
        let last_set = wire::hash("parent", &state.parent)?;
        let rounds = Rounds { finished: state.ended, last_set, open };
        let unfinished = rounds.latest_round() + 1..=rounds.next_round();
        if !(usize::from(state.just_opened)..=Extension::MAX_OPEN_ROUNDS)
            .contains(&rounds.open.len())
            || rounds.open.iter().zip(unfinished.clone()).any(|(open, due)| open.round() != due)
        {
            return Err(field("open"));
        }
        let mut last = 0;
        for run in &state.waiting {
            let ascends = last < run.first && run.first <= run.last && run.last <= state.requests;
            last = (ascends && unfinished.contains(&run.round))
                .then_some(run.last)
                .ok_or(field("waiting"))?;
        }

        let in_force = match state.stake {
            Some(wire::HostedStake { predict, stall, total }) => {
                Ok((HostedCommittee::from_wire(state.committee)?, Stake { predict, stall, total }))
            }
            None => Err(*UNSEATED.get(state.unseated as usize).ok_or(field("unseated"))?),
        };
        let replaced =
            state.replaced.map(|one| HostedCommittee::from_wire(Some(one))).transpose()?;
        let params =
            Params { seats: state.seats as usize, epoch: state.epoch, interval: state.interval };
        let read = Self {
            chain_id: state.chain_id.parse()?,
            params: params.check()?,
            height: state.height,
            rounds,
            trails,
            last_set_height: state.last_set_height,
            just_opened: state.just_opened,
            cards: Cards {
                registered: cards(&state.registered)?,
                in_effect: cards(&state.in_effect)?,
            },
            seating: Selection {
                count: state.committees,
                in_force,
                replaced,
                restarted: state.restarted,
            },
            requests: Requests { count: state.requests, waiting: state.waiting },
        };
        (read.to_bytes() == bytes).then_some(read).ok_or(wire::WireError::NotCanonical.into())
    }
}

fn cards(cards: &[Bytes]) -> Result<BTreeMap<String, Card>, Error> {
    let entry = |card: Card| (card.operator().to_owned(), card);
    cards.iter().map(|bytes| Card::from_bytes(bytes).map(entry)).collect()
}

fn open_round(round: wire::HostedOpenRound) -> Result<(OpenRound, Trail), Cause> {
    let committee = HostedCommittee::from_wire(round.committee)?;
    let (shared, time) = (committee.shared(), Timestamp::UNIX_EPOCH);
    let open = OpenRound::rebuild::<Cause>(shared, round.set, round.height, time, round.reveals)?;
    if !open.revealers().is_sorted_by(|a, b| a < b) {
        return Err(field("reveals"));
    }
    let (reveal_heights, sent_reveals) = (round.reveal_heights, round.sent_reveals);
    Ok((open, Trail { committee, reveal_heights, sent_reveals }))
}
