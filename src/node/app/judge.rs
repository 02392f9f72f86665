//! Judging a block once, though it usually comes to three calls.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;

use super::App;
use crate::{
    machine::Invalid,
    node::chain::{Block, OnInvalid},
};

/// A wholly valid block, kept so that the next call need not judge it again.
pub struct Judged {
    transactions: Vec<Bytes>,
    block: Arc<Block>,
}

impl App {
    /// [`Block::judge`], on the committed state.
    pub(super) fn judge(
        &self,
        time: Timestamp,
        transactions: &[Bytes],
        on_invalid: OnInvalid,
    ) -> (Arc<Block>, Vec<(usize, Invalid)>) {
        let state = self.state();
        if let Some(Judged { transactions: known, block }) = &*self.0.judged.lock()
            && Arc::ptr_eq(&block.state, &state)
            && block.time == time
            && known == transactions
        {
            return (Arc::clone(block), Vec::new());
        }
        let (block, faults) = Block::judge(state, time, transactions, on_invalid, &self.0.waiting);
        let block = Arc::new(block);
        if faults.is_empty() {
            let (transactions, block) = (transactions.to_vec(), Arc::clone(&block));
            *self.0.judged.lock() = Some(Judged { transactions, block });
        }
        (block, faults)
    }
}
