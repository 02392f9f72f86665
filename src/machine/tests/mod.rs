//! Tests of the machine with no host: values in, values out.

mod blocks;
mod sending;
mod weights;

use std::sync::Arc;

use bytes::Bytes;
use rand_chacha::ChaCha20Rng;

use super::*;
use crate::{
    base::{Hash, MemberIndex},
    protocol::{
        Committee, Generated, Transaction,
        testing::{self, Table},
    },
};

/// The least host: one committee at a time, and messages that arrive at once.
struct Host {
    table: Table,
    rounds: Rounds,
    height: u64,
    rng: ChaCha20Rng,
}

impl Host {
    fn new(table: Table) -> Self {
        Self { table, rounds: Rounds::new(Hash([7; 32])), height: 0, rng: testing::rng(1) }
    }

    /// Four members, whose first `open` rounds are open.
    fn with_open_rounds(open: usize) -> Self {
        let mut host = Self::new(Table::new(4));
        for _ in 0..open {
            let set = host.set_of(&[0, 1, 2]);
            host.decide(&[set]);
        }
        host
    }

    fn pool(&self) -> Pool {
        let dealers = vec![Arc::<Committee>::clone(&self.table.committee)];
        Pool::new(Needs { rounds: self.rounds.clone(), dealers })
    }

    fn deal(&mut self, seat: MemberIndex) -> Generated {
        self.table.deal(self.rounds.next_round(), self.rounds.last_set, seat, &mut self.rng)
    }

    fn set_of(&mut self, seats: &[MemberIndex]) -> Transaction {
        Transaction::Set(seats.iter().map(|&seat| self.deal(seat)).collect())
    }

    fn reveals(&self, round: u64, seats: &[MemberIndex]) -> Vec<Transaction> {
        let set = &self.rounds.open_round(round).unwrap().set.message;
        seats.iter().map(|&seat| Transaction::Reveal(self.table.open(set, seat))).collect()
    }

    /// The draft of a block, and the verdict on each of its transactions.
    fn judge(&self, block: &[Transaction], pool: &Pool) -> (Draft, Vec<Result<(), Invalid>>) {
        let mut draft = Draft::new(&self.rounds);
        let add = |transaction: &Transaction| match (transaction.clone(), transaction.encode()) {
            (Transaction::Reveal(reveal), bytes) => draft.add_reveal(reveal, bytes, pool),
            (Transaction::Set(set), bytes) => {
                draft.add_set(&self.table.committee, set, bytes, pool)
            }
            (other, _) => panic!("{other:?}"),
        };
        let verdicts = block.iter().map(add).collect();
        (draft, verdicts)
    }

    fn last_verdict(&self, block: &[Transaction]) -> Result<(), Invalid> {
        let mut verdicts = self.judge(block, &self.pool()).1;
        let last = verdicts.pop().unwrap();
        assert!(verdicts.iter().all(Result::is_ok), "{verdicts:?}");
        last
    }

    fn decide(&mut self, block: &[Transaction]) -> Vec<Finished> {
        let (draft, verdicts) = self.judge(block, &self.pool());
        assert!(verdicts.iter().all(Result::is_ok), "{verdicts:?}");
        self.height += 1;
        let finished;
        (self.rounds, finished) = draft.finalize(self.height);
        finished
    }
}

fn decoded(bytes: &Bytes) -> Transaction {
    Transaction::decode(bytes).unwrap()
}
