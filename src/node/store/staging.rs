//! Restoring a snapshot. Its records gather in tables that no reader sees, and take the place of
//! what the store holds in one transaction. So a kill, or a snapshot that proves false, loses nothing.

use redb::WriteTransaction;

use super::{CHECKPOINTS, FinishedRound, LEDGER, Ledger, Rows, Store, StoreError, Update, write};
use crate::base::merkle::Frontier;

const STAGED: Ledger = Ledger {
    committees: Rows::new("staged committees"),
    rounds: Rows::new("staged rounds"),
    nodes: Rows::new("staged nodes"),
};

impl Store {
    /// Drops whatever an unfinished restore has left.
    pub fn clear_staged(&self) -> Result<(), StoreError> {
        self.write(|write| STAGED.delete(write))
    }

    pub fn stage_committee(&self, number: u64, record: &[u8]) -> Result<(), StoreError> {
        self.write(|write| STAGED.put_committee(write, number, record))
    }

    /// Gives the right edge of the Merkle log of all the rounds staged so far.
    pub fn stage_rounds(&self, rounds: &[FinishedRound]) -> Result<Frontier, StoreError> {
        self.write(|write| STAGED.append_rounds(write, rounds))
    }

    /// Replaces all of the chain's state with what is staged, and `update` on top of it.
    pub fn adopt_staged(&self, update: &Update) -> Result<(), StoreError> {
        self.write(|write| {
            STAGED.create(write)?;
            LEDGER.delete(write)?;
            for (staged, live) in STAGED.tables().into_iter().zip(LEDGER.tables()) {
                write.rename_table(staged, live)?;
            }
            write.delete_table(CHECKPOINTS)?;
            write::apply(write, update).map(drop)
        })
    }
}

impl Ledger {
    fn delete(&self, write: &WriteTransaction) -> Result<(), StoreError> {
        self.tables().into_iter().try_for_each(|table| Ok(write.delete_table(table).map(drop)?))
    }
}
