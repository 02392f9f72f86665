//! The paper's RNL, and its `valid` predicate.

use std::sync::{Arc, OnceLock};

use super::{Authentic, Fault, Generated, MessageError};
use crate::{
    base::{
        MemberIndex, Round, Seat,
        hash::{Domain, Hash, Transcript},
    },
    protocol::{
        Committee,
        ristretto::{Dealing, Statement},
        rsa::Label,
    },
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SetError {
    #[error("a set holds exactly {expected} GENERATED, not {found}")]
    Count { found: usize, expected: usize },
    #[error("a set's dealers hold {needed} seats, with no dealer to spare, and these hold {held}")]
    Seats { held: usize, needed: usize },
    #[error("the dealers of a set are distinct and in seat order, and seat {0} is out of place")]
    Order(MemberIndex),
    #[error(transparent)]
    Message(#[from] MessageError),
}

/// One round's GENERATED from members who hold k seats, and who would not without any one of them.
/// Once it is decided, the round's output is fixed, though nobody knows it yet.
#[derive(Debug)]
pub struct GeneratedSet {
    committee: Arc<Committee>,
    round: Round,
    generated: Vec<Authentic<Generated>>,
    hash: Hash,
    dealings: OnceLock<Vec<Dealing>>,
}

impl GeneratedSet {
    /// The `valid` predicate. `parent` is the hash of the set that was decided before (rule 5).
    pub fn new(
        committee: Arc<Committee>,
        round: Round,
        parent: Hash,
        generated: Vec<Authentic<Generated>>,
    ) -> Result<Self, SetError> {
        let (seats, k) = (committee.seats(), committee.params().k);
        if !seats.is_weighted() && generated.len() != k {
            return Err(SetError::Count { found: generated.len(), expected: k });
        }
        let mut previous = None;
        for Generated { header, .. } in generated.iter().map(|generated| &**generated) {
            if header.committee != committee.hash() {
                return Err(header.blame(Fault::OtherCommittee).into());
            }
            if header.round != round || header.set != parent {
                return Err(header.blame(Fault::OtherSet).into());
            }
            if previous.replace(header.signer) >= Some(header.signer) {
                return Err(SetError::Order(header.signer));
            }
        }
        let dealers = generated.iter().map(|generated| generated.header.signer);
        if !seats.is_minimal_quorum(dealers.clone()) {
            return Err(SetError::Seats { held: seats.held_by(dealers), needed: k });
        }
        let hash = Transcript::new(Domain::Set, committee.chain_id(), round)
            .list(generated.iter().map(|generated| generated.0.digest))
            .finish();
        Ok(Self { committee, round, generated, hash, dealings: OnceLock::new() })
    }

    /// Authenticates the GENERATED of a set that the chain has decided, and takes the round and
    /// the parent from them.
    pub fn of_decided(
        committee: &Arc<Committee>,
        generated: Vec<Generated>,
    ) -> Result<Self, SetError> {
        let empty = SetError::Count { found: 0, expected: committee.params().k };
        let first = generated.first().ok_or(empty)?.header;
        let authentic = generated.into_iter().map(|generated| generated.authenticate(committee));
        let authentic = authentic.collect::<Result<_, _>>()?;
        Self::new(Arc::clone(committee), first.round, first.set, authentic)
    }

    pub fn committee(&self) -> &Arc<Committee> {
        &self.committee
    }

    pub fn round(&self) -> Round {
        self.round
    }

    /// Covers the committee, the parent, the dealers and every ciphertext.
    pub fn hash(&self) -> Hash {
        self.hash
    }

    /// In ascending order of dealer.
    pub fn generated(&self) -> &[Authentic<Generated>] {
        &self.generated
    }

    pub fn dealers(&self) -> impl Iterator<Item = MemberIndex> {
        self.generated.iter().map(|generated| generated.header.signer)
    }

    /// The label of the RSA ciphertext that `dealer` made for `recipient`.
    pub fn label(&self, dealer: Seat, recipient: Seat) -> Label<'_> {
        Label { chain_id: self.committee.chain_id(), round: self.round, dealer, recipient }
    }

    /// The dealings of a ristretto255 set, in its order. An RSA set has none.
    pub fn dealings(&self) -> &[Dealing] {
        let read = |one: &Authentic<Generated>| {
            Dealing::from_parts(&one.ciphertexts, self.committee.params()).ok()
        };
        self.dealings.get_or_init(|| self.generated.iter().map_while(read).collect())
    }

    /// What each ristretto255 REVEAL of this set must open.
    pub fn statement(&self) -> Statement<'_> {
        let (chain_id, round) = (self.committee.chain_id(), self.round);
        Statement { chain_id, round, set: self.hash, dealings: self.dealings() }
    }
}
