//! The state as its host keeps it.

use std::{collections::BTreeMap, sync::Arc};

use bytes::Bytes;

use super::{
    Params, State,
    requests::Requests,
    selection::{InForce, Selection},
};
use crate::{
    base::{
        Hash,
        wire::{self, Format},
    },
    hosted::{
        Card, Stake, Unseated,
        committee::HostedCommittee,
        error::{Cause, Error, field},
        record::Trail,
    },
    machine::{OpenRound, Rounds},
    protocol::Extension,
};

/// The reasons for having no committee, in the order of their stored codes.
const UNSEATED: [Unseated; 3] = [Unseated::NoCards, Unseated::TooLittleStake, Unseated::NoRoom];

/// No counter comes near this, so none that is read can overflow.
const MAX_COUNT: u64 = 1 << 62;

impl State {
    /// Its one encoding, for the host's store, snapshots and app hash.
    ///
    /// A state that was read from an older format gives those same bytes until it changes. So after
    /// an upgrade, the host's app hash is still the one that CometBFT expects.
    pub fn to_bytes(&self) -> Bytes {
        let bytes = self.encode();
        match &self.upgraded {
            Some((upgraded, stored)) if *upgraded == bytes => stored.clone(),
            _ => bytes,
        }
    }

    fn encode(&self) -> Bytes {
        let cards = |cards: &BTreeMap<_, _>| cards.values().map(Card::to_bytes).collect();
        let open = |(open, (salt, trail)): (&OpenRound, &(Hash, Trail))| wire::HostedOpenRound {
            committee: Some(trail.committee.to_wire()),
            height: open.height,
            set: open.set.transaction.clone(),
            reveals: open.reveals.iter().map(|reveal| reveal.transaction.clone()).collect(),
            reveal_heights: trail.reveal_heights.clone(),
            sent_reveals: trail.sent_reveals.clone(),
            salt: wire::copy(salt),
        };
        let validator = |(operator, &power): (&String, _)| wire::HostedValidator {
            operator: operator.clone(),
            power,
        };
        let in_force = self.selection.in_force.as_ref();
        let stake = in_force.ok().map(|in_force| in_force.stake);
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
            registered: cards(&self.selection.registered),
            in_effect: cards(&self.selection.in_effect),
            committees: self.selection.count,
            committee: self.committee().map(|committee| committee.to_wire()),
            replaced: self.selection.replaced.as_deref().map(HostedCommittee::to_wire),
            stake: stake.map(|Stake { predict, stall, total }| wire::HostedStake {
                predict,
                stall,
                total,
            }),
            unseated: unseated.map_or(0, wire::seat),
            restarted: self.selection.restarted,
            requests: self.requests.count,
            waiting: self.requests.waiting.clone(),
            salt: wire::copy(self.salt),
            degraded: in_force.is_ok_and(|in_force| in_force.is_degraded),
            ejected: self.selection.has_ejected,
            departed: self.selection.has_departed,
            bonded: self.bonded().iter().map(validator).collect(),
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
        let mut state: wire::HostedState = wire::decode_versioned(bytes)?;
        let is_old = state.version == 1;
        if is_old {
            upgrade(&mut state);
        }
        let current = wire::encode(&state);
        let mut read = Self::from_wire(state)?;
        if read.encode() != current {
            return Err(wire::WireError::NotCanonical.into());
        }
        read.upgraded = is_old.then(|| (current, bytes.clone()));
        Ok(read)
    }

    fn from_wire(state: wire::HostedState) -> Result<Self, Cause> {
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
            Some(wire::HostedStake { predict, stall, total }) => Ok(InForce {
                committee: HostedCommittee::from_wire(state.committee)?,
                is_degraded: state.degraded,
                stake: Stake { predict, stall, total },
            }),
            None => Err(*UNSEATED.get(state.unseated as usize).ok_or(field("unseated"))?),
        };
        let replaced =
            state.replaced.map(|one| HostedCommittee::from_wire(Some(one))).transpose()?;
        let params =
            Params { seats: state.seats as usize, epoch: state.epoch, interval: state.interval };
        let bonded = state.bonded.into_iter().filter(|validator| validator.power > 0);
        Ok(Self {
            chain_id: state.chain_id.parse()?,
            params: params.check()?,
            height: state.height,
            rounds,
            salt: wire::hash("salt", &state.salt)?,
            trails,
            last_set_height: state.last_set_height,
            just_opened: state.just_opened,
            selection: Selection {
                registered: cards(&state.registered)?,
                in_effect: cards(&state.in_effect)?,
                bonded: Arc::new(bonded.map(|one| (one.operator, one.power)).collect()),
                count: state.committees,
                in_force,
                replaced,
                restarted: state.restarted,
                has_ejected: state.ejected,
                has_departed: state.departed,
                failed: None,
            },
            requests: Requests { count: state.requests, waiting: state.waiting },
            upgraded: None,
        })
    }
}

/// "Upgrade from version 1" in `docs/hosted-protocol.md`.
fn upgrade(state: &mut wire::HostedState) {
    state.version = 2;
    if state.seats == 128 {
        state.seats = 256;
    }
    state.salt = state.parent.clone();
    state.open.iter_mut().for_each(|open| open.salt = state.parent.clone());
    (state.restarted, state.replaced) = (true, None);
}

fn cards(cards: &[Bytes]) -> Result<BTreeMap<String, Card>, Error> {
    let entry = |card: Card| (card.operator().to_owned(), card);
    cards.iter().map(|bytes| Card::from_bytes(bytes).map(entry)).collect()
}

fn open_round(round: wire::HostedOpenRound) -> Result<(OpenRound, (Hash, Trail)), Cause> {
    let committee = HostedCommittee::from_wire(round.committee)?;
    let open = OpenRound::rebuild::<Cause>(&committee, round.set, round.height, round.reveals)?;
    if !open.revealers().is_sorted_by(|a, b| a < b) {
        return Err(field("reveals"));
    }
    let (reveal_heights, sent_reveals) = (round.reveal_heights, round.sent_reveals);
    Ok((
        open,
        (wire::hash("salt", &round.salt)?, Trail { committee, reveal_heights, sent_reveals }),
    ))
}
