//! Which messages a block to come could still hold.

use std::sync::Arc;

use super::{Invalid, Rounds};
use crate::protocol::{Committee, Fault, Hash, Header, MessageError, Place, Round};

/// A sender may be this many blocks ahead of this node, and so this many sets.
const BLOCKS_AHEAD: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Generated,
    Reveal,
}

/// The round, the committee's hash and the signer.
pub type Slot = (Round, Hash, Place);

pub fn slot(header: &Header) -> Slot {
    (header.round, header.committee, header.signer)
}

#[derive(Clone, Debug)]
pub struct Needs {
    pub rounds: Rounds,
    /// The committee that will deal the next set.
    pub next_committee: Arc<Committee>,
}

impl Needs {
    /// The committee that must check a message with this header, if a block could still need it.
    pub fn wanted(&self, kind: Kind, header: &Header) -> Result<&Committee, Invalid> {
        let (Self { rounds, next_committee }, Header { round, signer, .. }) = (self, *header);
        let next = rounds.next_round();
        let blame = |fault| Invalid::Message(MessageError { round, signer, fault });
        let (committee, set) = match (kind, rounds.open_round(round)) {
            (Kind::Reveal, Some(open)) if open.needs_reveal_of(signer) => {
                (open.set.message.committee(), Some(open.set.message.hash()))
            }
            _ if round < next => return Err(Invalid::NotNeeded { round, signer }),
            (Kind::Generated, _) if round <= next + BLOCKS_AHEAD => {
                (next_committee, (round == next).then_some(rounds.last_set))
            }
            (Kind::Reveal, _) if round < next + BLOCKS_AHEAD => (next_committee, None),
            _ => return Err(Invalid::TooEarly(round)),
        };
        if header.committee != committee.hash() {
            return Err(blame(Fault::OtherCommittee));
        }
        if set.is_some_and(|set| set != header.set) {
            return Err(blame(Fault::OtherSet));
        }
        Ok(committee)
    }
}
