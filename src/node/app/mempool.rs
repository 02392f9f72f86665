//! CheckTx: what may enter CometBFT's mempool, which is the paper's reliable broadcast.

use std::{collections::BTreeMap, time::Duration};

use bytes::Bytes;

use super::App;
use crate::{
    base::Signature,
    machine::{Invalid, Kind, MAX_MESSAGE_BYTES, Slot, decode, slot},
    node::chain::State,
    protocol::{Header, Transaction},
};

/// The least time between a slot's first two attempts. Honest senders wait four times as long.
const FIRST_GAP: Duration = Duration::from_millis(250);

/// One slot for each member, kind and round, which holds the latest attempt that was admitted.
///
/// CometBFT evicts superseded attempts only after a block. So the gap between attempts doubles
/// until the next block, and a stalled chain's mempool grows only with the logarithm of time.
#[derive(Default)]
pub struct Gate(BTreeMap<(Kind, Slot), Admitted>);

struct Admitted {
    header: Header,
    attempt: u64,
    /// Tells this attempt from other bytes that its signer gave the same number.
    signature: Signature,
    at: Duration,
    gap: Duration,
}

impl Gate {
    /// CometBFT's mempool has lost its superseded attempts, to a recheck or to a restart.
    pub fn advance(&mut self, state: &State) {
        let needs = state.needs();
        self.0.retain(|&(kind, _), admitted| {
            admitted.gap = FIRST_GAP;
            needs.wanted(kind, &admitted.header).is_ok()
        });
    }

    /// What the slot would hold with `new` in it, or nothing if it holds just that already.
    fn check(
        &self,
        kind: Kind,
        mut new: Admitted,
        recheck: bool,
    ) -> Result<Option<Admitted>, Invalid> {
        let Some(held) = self.0.get(&(kind, slot(&new.header))) else {
            return Ok(Some(new));
        };
        if (held.attempt, held.signature) == (new.attempt, new.signature) {
            return Ok(None);
        }
        if recheck || new.attempt <= held.attempt {
            return Err(Invalid::Superseded);
        }
        let wait = held.gap.saturating_sub(new.at.saturating_sub(held.at));
        if !wait.is_zero() {
            return Err(Invalid::TooSoon(wait));
        }
        new.gap = held.gap.saturating_mul(2);
        Ok(Some(new))
    }
}

impl App {
    /// Decides whether a transaction enters the mempool or, on a recheck, stays there.
    pub(super) fn admit(&self, bytes: &Bytes, recheck: bool) -> Result<(), Invalid> {
        let transaction = decode(bytes, MAX_MESSAGE_BYTES)?;
        let (kind, header, seal) = match &transaction {
            Transaction::Generated(generated) => {
                (Kind::Generated, generated.header, generated.seal)
            }
            Transaction::Reveal(reveal) => (Kind::Reveal, reveal.header, reveal.seal),
            _ => return self.0.waiting.offer(&self.state(), transaction),
        };
        let new = Admitted {
            header,
            attempt: seal.attempt,
            signature: seal.signature,
            at: (self.0.clock)(),
            gap: FIRST_GAP,
        };
        // CometBFT makes one CheckTx at a time, so nothing comes between these three steps.
        let admitted = self.0.gate.lock().check(kind, new, recheck)?;
        self.0.waiting.pool.offer(transaction)?;
        self.0.gate.lock().0.extend(admitted.map(|new| ((kind, slot(&header)), new)));
        Ok(())
    }
}
