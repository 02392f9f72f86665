//! Whether a change, and the committee that it makes, fit in the chain's blocks.

use crate::node::{
    app::{BlockLimits, NoRoom},
    cometbft::room::{self, MAX_CHANGE_BYTES, Need, Room, Shortage},
    operator::change_file::Proposal,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Misfit {
    #[error("the chain will refuse this change: {0}")]
    Refused(NoRoom),
    #[error("this change would halt the chain: {0}")]
    Halts(Shortage),
    #[error("after this change, {0}")]
    Cramped(Shortage),
    #[error("this change may never get into a block: {0}")]
    Crowded(Shortage),
    #[error(
        "this change takes {0} bytes, and CometBFT's RPC takes {MAX_CHANGE_BYTES} by default: \
         add or replace fewer members at a time"
    )]
    TooLong(u64),
}

pub fn misfits(limits: BlockLimits, Proposal { old, new, change }: &Proposal) -> Vec<Misfit> {
    let room = Room { block_bytes: limits.block_bytes, evidence_bytes: limits.evidence_bytes };
    let committee = match (limits.check(new), room.check(new)) {
        (Err(no_room), _) => Some(Misfit::Refused(no_room)),
        (_, Err(shortage)) if shortage.need == Need::Round => Some(Misfit::Halts(shortage)),
        (_, shortage) => shortage.err().map(Misfit::Cramped),
    };
    let length = room::change_len(old, change);
    let too_long = (length > MAX_CHANGE_BYTES).then_some(Misfit::TooLong(length));
    let crowded = room.check_change(old, change).err().map(Misfit::Crowded);
    committee.into_iter().chain(too_long.or(crowded)).collect()
}
