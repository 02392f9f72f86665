//! A committee of a hosted beacon: cards with their seats, and a threshold.

use std::{ops::Deref, sync::Arc};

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
    protocol::{Committee, EncryptionKeys, Seats},
};

/// A validator with seats.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The card with which it was seated.
    pub card: Card,
    /// How many seats it holds.
    pub seats: usize,
}

/// A [`Committee`] with the cards that it was made from.
///
/// Its hash leaves out the stake, so dealings stay valid when stake moves.
#[derive(Debug)]
pub(crate) struct HostedCommittee {
    committee: Arc<Committee>,
    /// In ascending order of signing key.
    members: Vec<Member>,
    /// A committee that was chosen under version 1 of the rules states no k.
    stated_k: Option<usize>,
}

impl Deref for HostedCommittee {
    type Target = Arc<Committee>;

    fn deref(&self) -> &Arc<Committee> {
        &self.committee
    }
}

impl HostedCommittee {
    /// Returns `None` unless the members ascend by signing key, are of one chain, share no operator
    /// or key, and have 1 to 256 seats in all, of which k is some number.
    pub fn new(number: u64, members: Vec<Member>, stated_k: Option<usize>) -> Option<Self> {
        let weights = Vec::from_iter(members.iter().map(|member| member.seats));
        let seats = match stated_k {
            Some(k) => Seats::with_threshold(&weights, k)?,
            None => Seats::new(&weights)?,
        };
        let cards = || members.iter().map(|member| &member.card);
        let chain_id = cards().next()?.chain_id().clone();
        let precedes = |first: &Card, second: &Card| {
            first.signing_key() < second.signing_key()
                && first.operator() != second.operator()
                && !first.shares_a_key_with(second)
        };
        let is_in_order = |(index, card): (usize, &Card)| {
            *card.chain_id() == chain_id && cards().take(index).all(|other| precedes(other, card))
        };
        if !cards().enumerate().all(is_in_order) {
            return None;
        }

        let mut transcript = Transcript::of_chain(Domain::HostedCommittee, &chain_id)
            .number(number)
            .number(members.len() as u64);
        for Member { card, seats } in &members {
            transcript = transcript.bytes(card.hash()).seat(*seats);
        }
        if let Some(k) = stated_k {
            transcript = transcript.seat(k);
        }
        let signers = cards().map(|card| (card.operator(), card.signing_key()));
        let keys = cards().map(|card| Arc::clone(card.encryption_key())).collect();
        let keys = EncryptionKeys::Ristretto255(keys);
        let committee = Committee::new(chain_id, number, transcript.finish(), signers, seats, keys);
        Some(Self { committee: Arc::new(committee), members, stated_k })
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The version of its rounds' records. Those of an old committee keep their old bytes.
    pub fn record_version(&self) -> u32 {
        if self.stated_k.is_some() { 2 } else { 1 }
    }

    pub fn to_wire(&self) -> wire::HostedCommittee {
        let member = |Member { card, seats }: &Member| wire::HostedMember {
            card: card.to_bytes(),
            seats: wire::seat(*seats),
        };
        wire::HostedCommittee {
            number: self.number(),
            members: self.members.iter().map(member).collect(),
            k: self.stated_k.map_or(0, wire::seat),
        }
    }

    pub fn from_wire(committee: Option<wire::HostedCommittee>) -> Result<Arc<Self>, Cause> {
        let committee = committee.filter(|one| one.members.len() <= Params::MAX_MEMBERS);
        let wire::HostedCommittee { number, members, k } = committee.ok_or(field("committee"))?;
        let member = |member: wire::HostedMember| {
            Card::from_bytes(&member.card).map(|card| Member { card, seats: member.seats as usize })
        };
        let members = members.into_iter().map(member).collect::<Result<_, _>>()?;
        let stated_k = (k > 0).then_some(k as usize);
        Self::new(number, members, stated_k).map(Arc::new).ok_or(field("committee"))
    }
}
