//! Which messages a future block could still hold.

use std::sync::Arc;

use super::{Invalid, Rounds};
use crate::{
    base::{Hash, MemberIndex, Round},
    protocol::{Committee, Fault, Header, MessageError},
};

/// A sender may be this many blocks ahead of this node, and so this many sets.
const BLOCKS_AHEAD: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Generated,
    Reveal,
}

/// The key of a message in a pool: its round, its committee's hash and its signer.
pub type Slot = (Round, Hash, MemberIndex);

pub fn slot(header: &Header) -> Slot {
    (header.round, header.committee, header.signer)
}

/// The part of a committed state that says which messages are still of use.
#[derive(Clone, Debug)]
pub struct Needs {
    pub rounds: Rounds,
    /// Each committee that may deal the next set.
    pub dealers: Vec<Arc<Committee>>,
}

impl Needs {
    /// The committee that must check a message with this header, if a block could still need it.
    pub fn wanted(&self, kind: Kind, header: &Header) -> Result<&Committee, Invalid> {
        let (Self { rounds, dealers }, Header { round, signer, .. }) = (self, *header);
        let next = rounds.next_round();
        let blame = |fault| Invalid::Message(MessageError { round, signer, fault });
        let is_named = |committee: &&Arc<Committee>| committee.hash() == header.committee;
        let dealer = dealers.iter().find(is_named);
        let (committee, set) = match (kind, rounds.open_round(round)) {
            (Kind::Reveal, Some(open)) if open.needs_reveal_of(signer) => {
                (Some(open.set.message.committee()), Some(open.set.message.hash()))
            }
            _ if round < next => return Err(Invalid::NotNeeded { round, signer }),
            (Kind::Generated, _) if round <= next + BLOCKS_AHEAD => {
                (dealer, (round == next).then_some(rounds.last_set))
            }
            (Kind::Reveal, _) if round < next + BLOCKS_AHEAD => (dealer, None),
            _ => return Err(Invalid::TooEarly(round)),
        };
        let committee = committee.filter(is_named).ok_or(blame(Fault::OtherCommittee))?;
        if set.is_some_and(|set| set != header.set) {
            return Err(blame(Fault::OtherSet));
        }
        Ok(committee)
    }
}
