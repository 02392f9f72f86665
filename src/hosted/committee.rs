//! Cards with their seats.

use std::sync::Arc;

use super::{
    Card,
    error::{Cause, field},
};
use crate::{
    base::{
        Params,
        hash::{Domain, Transcript},
        wire,
    },
    protocol::{Committee, EncryptionKeys, MemberId, Seats},
};

/// A committee's hash leaves out the stake, so that stake can move and void no dealing.
#[derive(Debug)]
pub(crate) struct HostedCommittee {
    /// In ascending order of signing key.
    members: Vec<(Card, usize)>,
    shared: Arc<Committee>,
}

impl HostedCommittee {
    /// Gives nothing unless the members ascend by signing key, are of one chain, share no operator
    /// or key, and have 1 to 256 seats in all.
    pub fn new(number: u64, members: Vec<(Card, usize)>) -> Option<Self> {
        let seats = Seats::new(&Vec::from_iter(members.iter().map(|member| member.1)))?;
        let cards = || members.iter().map(|(card, _)| card);
        let chain_id = cards().next()?.chain_id().clone();
        let precedes = |first: &Card, second: &Card| {
            first.signing_key() < second.signing_key()
                && first.operator() != second.operator()
                && !first.shares_a_key_with(second)
        };
        let is_in_place = |(index, card): (usize, &Card)| {
            *card.chain_id() == chain_id && cards().take(index).all(|other| precedes(other, card))
        };
        if !cards().enumerate().all(is_in_place) {
            return None;
        }

        let start = Transcript::of_chain(Domain::HostedCommittee, &chain_id);
        let start = start.number(number).number(members.len() as u64);
        let add = |all: Transcript, (card, seats): &(Card, _)| all.bytes(card.hash()).seat(*seats);
        let hash = members.iter().fold(start, add).finish();
        let member_id = |card: &Card| MemberId {
            name: card.operator().to_owned(),
            signing_key: card.signing_key(),
        };
        let member_ids = cards().map(member_id).collect();
        let keys = cards().map(|card| Arc::clone(card.encryption_key())).collect();
        let keys = EncryptionKeys::Ristretto255(keys);
        let shared = Arc::new(Committee::new(chain_id, number, hash, member_ids, seats, keys));
        Some(Self { members, shared })
    }

    pub fn members(&self) -> &[(Card, usize)] {
        &self.members
    }

    pub fn shared(&self) -> &Arc<Committee> {
        &self.shared
    }

    pub fn to_wire(&self) -> wire::HostedCommittee {
        let member = |(card, seats): &(Card, usize)| wire::HostedMember {
            card: card.to_bytes(),
            seats: wire::seat(*seats),
        };
        let members = self.members.iter().map(member).collect();
        wire::HostedCommittee { number: self.shared.number(), members, k: 0 }
    }

    pub fn from_wire(committee: Option<wire::HostedCommittee>) -> Result<Arc<Self>, Cause> {
        let committee = committee.filter(|one| one.members.len() <= Params::MAX_MEMBERS);
        let wire::HostedCommittee { number, members, .. } = committee.ok_or(field("committee"))?;
        let member = |member: wire::HostedMember| {
            Card::from_bytes(&member.card).map(|card| (card, member.seats as usize))
        };
        let members = members.into_iter().map(member).collect::<Result<_, _>>()?;
        Self::new(number, members).map(Arc::new).ok_or(field("committee"))
    }
}
