//! A faulty proposer's block.

use std::cmp::Reverse;

use bytes::Bytes;

use super::{Faulty, Kind, coalition::Accomplice};
use crate::{
    base::MemberIndex,
    node::app::State,
    protocol::{Extension, Generated, Header, Seats, StandaloneCommittee, Transaction},
};

impl Faulty {
    /// What this player proposes in place of its app's block, with these vote `extensions` at hand.
    pub(super) fn propose(&self, honest: Vec<Bytes>, extensions: &[Bytes]) -> Vec<Bytes> {
        let (state, kind) = (self.app.state(), self.kind());
        match kind {
            Kind::Silent => return honest,
            Kind::EmptyProposer => return Vec::new(),
            Kind::Grind if state.idle_blocks == 0 && self.dislikes_a_round(&state) => {
                return Vec::new();
            }
            _ => {}
        }
        let pack = |bytes: Bytes| match Transaction::decode(&bytes) {
            Ok(Transaction::Set(set)) => self.pack(&state.committee, set, extensions).encode(),
            _ => bytes,
        };
        let lies = (kind.always_lies() && self.coalition.coin()).then(|| self.lies(&state));
        lies.into_iter().flatten().chain(honest.into_iter().map(pack)).collect()
    }

    fn dislikes_a_round(&self, state: &State) -> bool {
        let foresee = |round| self.coalition.foresee(state, round, || self.heard());
        state.open.iter().any(|open| foresee(open.round()) == Some(false))
    }

    /// Makes room in a set for every accomplice who deals. They deal now, having seen the rest.
    fn pack(
        &self,
        committee: &StandaloneCommittee,
        mut set: Vec<Generated>,
        extensions: &[Bytes],
    ) -> Transaction {
        let (coalition, header) = (&self.coalition, set[0].header);
        // A stolen point voids the block, so only a thief tries one, and not every time.
        let with_thieves = self.kind().steals() && coalition.coin();
        if with_thieves {
            set.iter().for_each(|one| coalition.overhear(committee, one.clone()));
        }
        // An honest proposer picks the heaviest members, and a set of those has no room for a light one.
        if committee.seats().is_weighted() {
            add_alternatives(committee, &mut set, extensions);
        }
        let mut dealers = coalition.seated(committee);
        dealers.retain(|one| one.kind != Kind::Silent && (with_thieves || !one.kind.steals()));
        set.retain(|other| dealers.iter().all(|one| one.index != other.header.signer));
        let own: Vec<_> = dealers.iter().map(|one| one.index).collect();
        let others: Vec<_> = set.iter().map(|other| other.header.signer).collect();
        let indices = most_of_own(committee.seats(), &own, &others);
        dealers.retain(|one| indices.contains(&one.index));
        set.retain(|other| indices.contains(&other.header.signer));

        let headers: Vec<_> =
            dealers.iter().map(|dealer| Header { signer: dealer.index, ..header }).collect();
        let hands = match self.kind() {
            Kind::Grind => coalition.steer(committee, &set, &headers),
            _ => headers.iter().map(|&header| coalition.draw(committee, header)).collect(),
        };
        for ((dealer, header), hand) in dealers.into_iter().zip(headers).zip(hands) {
            let stolen =
                dealer.kind.steals().then(|| coalition.steal(dealer, committee, header, 0));
            set.push(
                stolen
                    .flatten()
                    .unwrap_or_else(|| coalition.deal(dealer, committee, header, 0, hand)),
            );
        }
        set.sort_by_key(|generated| generated.header.signer);
        Transaction::Set(set)
    }

    /// False REVEALs for the oldest open round, to put straight into a block. Those that are to
    /// cancel come as a pair.
    fn lies(&self, state: &State) -> Vec<Bytes> {
        let (coalition, kind) = (&self.coalition, self.kind());
        let lie = |liar: Accomplice| {
            let set = &state.open.first()?.set.message;
            let lie = coalition.falsify(liar, set, coalition.open(liar, set)?);
            Some(Transaction::Reveal(lie).encode())
        };
        let liars = coalition.seated(&state.committee).into_iter().filter(|one| one.kind == kind);
        liars.take(if kind == Kind::CancellingReveal { 2 } else { 1 }).filter_map(lie).collect()
    }
}

/// Adds to `set` the valid GENERATED in `extensions` of the other members for the same round.
fn add_alternatives(
    committee: &StandaloneCommittee,
    set: &mut Vec<Generated>,
    extensions: &[Bytes],
) {
    for message in extensions.iter().flat_map(Extension::decode).flat_map(|extension| extension.0) {
        if let Ok(Transaction::Generated(one)) = Transaction::decode(&message)
            && one.header == (Header { signer: one.header.signer, ..set[0].header })
            && set.iter().all(|other| other.header.signer != one.header.signer)
            && one.clone().authenticate(committee).is_ok()
        {
            set.push(one);
        }
    }
}

/// The dealers of a valid set, with as many of `own` among them as a few tries can find.
fn most_of_own(seats: &Seats, own: &[MemberIndex], others: &[MemberIndex]) -> Vec<MemberIndex> {
    let tries = (0..others.len().max(1))
        .map(|first| fewest(seats, [own, &others[first..], &others[..first]].concat()));
    let kept = |indices: &Vec<MemberIndex>| {
        Reverse(own.iter().filter(|one| indices.contains(one)).count())
    };
    tries.min_by_key(kept).unwrap_or_default()
}

/// Drops each member whom a set can do without, the last first.
fn fewest(seats: &Seats, mut indices: Vec<MemberIndex>) -> Vec<MemberIndex> {
    for index in (0..indices.len()).rev() {
        let place = indices.remove(index);
        if !seats.is_quorum(indices.iter().copied()) {
            indices.insert(index, place);
        }
    }
    indices
}
