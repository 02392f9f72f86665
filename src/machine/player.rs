//! One member's own part: what it deals and reveals.
//!
//! All that it sends follows from the committed rounds, so a restart, a nil vote or a sync loses
//! nothing. What it keeps here only saves doing the work twice.

use std::{collections::BTreeMap, ops::Deref, sync::Arc};

use bytes::Bytes;
use rand_core::CryptoRng;

use super::{Kind, OpenRound, Rounds};
use crate::{
    base::{MemberIndex, Round},
    protocol::{
        Committee, Generated, GeneratedSet, Header, Reveal, Secrets, Transaction, rsa::RsaError,
    },
};

/// Makes one member's messages. `K` is the type in which the host keeps that member's secret keys.
pub struct Player<K> {
    /// The last attempt number that was used.
    attempt: u64,
    own: BTreeMap<(Kind, Round), Own<K>>,
}

/// A message to send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub kind: Kind,
    pub header: Header,
    /// The encoded transaction.
    pub bytes: Bytes,
}

struct Own<K> {
    message: Message,
    transaction: Transaction,
    keys: Arc<K>,
}

#[derive(Debug, thiserror::Error)]
#[error("could not open the shares of round {round}: {cause}")]
pub struct Unopened {
    pub round: Round,
    pub cause: RsaError,
}

impl<K: Deref<Target = Secrets>> Player<K> {
    /// Attempt numbers are `epoch` in their high half, and a count in their low half.
    pub fn new(epoch: u64) -> Self {
        Self { attempt: epoch << 32, own: BTreeMap::new() }
    }

    /// A REVEAL for each open round that needs one from the holder of `keys`.
    ///
    /// `committed` must be decided: a precommit is not a decision (rule 4).
    pub fn reveal(
        &mut self,
        committed: &Rounds,
        keys: &[Arc<K>],
        rng: &mut dyn CryptoRng,
    ) -> Vec<Result<Message, Unopened>> {
        self.forget(committed);
        committed.open.iter().filter_map(|open| self.open(open, keys, rng).transpose()).collect()
    }

    /// A GENERATED for the first round that has no set yet, if `keys` have a seat in `committee`.
    ///
    /// `voted` is the set in the block being voted on. The GENERATED names it as its parent.
    pub fn deal(
        &mut self,
        committed: &Rounds,
        voted: Option<&GeneratedSet>,
        committee: &Committee,
        keys: &[Arc<K>],
        rng: &mut dyn CryptoRng,
    ) -> Option<Message> {
        self.forget(committed);
        let (signer, keys) = index(committee, keys)?;
        let (round, parent) = match voted {
            Some(set) => (set.round() + 1, set.hash()),
            None => (committed.next_round(), committed.last_set),
        };
        let header = Header { round, committee: committee.hash(), set: parent, signer };
        // Another parent or committee gets fresh shares (rule 5).
        self.recall(Kind::Generated, header).or_else(|| {
            let dealt =
                Generated::deal(committee, header, self.next_attempt(), keys.signing(), rng);
            Some(self.keep(Kind::Generated, header, Transaction::Generated(dealt), keys))
        })
    }

    /// The same message under a higher attempt, which makes it new bytes to a mempool.
    pub fn again(&mut self, message: Message) -> Message {
        let Message { kind, header, .. } = message;
        let own = self.own.get(&(kind, header.round)).filter(|own| own.message.header == header);
        let Some((transaction, keys)) = own.map(|own| (own.transaction.clone(), own.keys.clone()))
        else {
            return message;
        };
        let transaction = sign_again(transaction, self.next_attempt(), &keys);
        self.keep(kind, header, transaction, &keys)
    }

    fn open(
        &mut self,
        open: &OpenRound,
        keys: &[Arc<K>],
        rng: &mut dyn CryptoRng,
    ) -> Result<Option<Message>, Unopened> {
        let (round, set) = (open.round(), &open.set.message);
        let own = index(set.committee(), keys).filter(|&(own, _)| open.needs_reveal_of(own));
        let Some((signer, keys)) = own else { return Ok(None) };
        let header = Header { round, committee: set.committee().hash(), set: set.hash(), signer };
        if let Some(message) = self.recall(Kind::Reveal, header) {
            return Ok(Some(message));
        }
        let reveal = Reveal::open(set, signer, keys, self.next_attempt(), rng);
        let reveal = Transaction::Reveal(reveal.map_err(|cause| Unopened { round, cause })?);
        Ok(Some(self.keep(Kind::Reveal, header, reveal, keys)))
    }

    fn next_attempt(&mut self) -> u64 {
        self.attempt += 1;
        self.attempt
    }

    fn recall(&self, kind: Kind, header: Header) -> Option<Message> {
        let own = self.own.get(&(kind, header.round))?;
        (own.message.header == header).then(|| own.message.clone())
    }

    fn keep(
        &mut self,
        kind: Kind,
        header: Header,
        transaction: Transaction,
        keys: &Arc<K>,
    ) -> Message {
        let message = Message { kind, header, bytes: transaction.encode() };
        let own = Own { message: message.clone(), transaction, keys: Arc::clone(keys) };
        self.own.insert((kind, header.round), own);
        message
    }

    fn forget(&mut self, committed: &Rounds) {
        self.own.retain(|&(kind, round), _| match kind {
            Kind::Generated => round >= committed.next_round(),
            Kind::Reveal => round > committed.latest_round(),
        });
    }
}

fn index<'a, K: Deref<Target = Secrets>>(
    committee: &Committee,
    keys: &'a [Arc<K>],
) -> Option<(MemberIndex, &'a Arc<K>)> {
    keys.iter().find_map(|keys| Some((committee.index_of(keys)?, keys)))
}

fn sign_again(transaction: Transaction, attempt: u64, keys: &Secrets) -> Transaction {
    let (chain_id, key) = (keys.chain_id(), keys.signing());
    match transaction {
        Transaction::Generated(Generated { header, ciphertexts, .. }) => {
            Transaction::Generated(Generated::sign(chain_id, header, ciphertexts, attempt, key))
        }
        Transaction::Reveal(Reveal { header, openings, .. }) => {
            Transaction::Reveal(Reveal::sign(chain_id, header, openings, attempt, key))
        }
        unsigned => unsigned,
    }
}
