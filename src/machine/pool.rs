//! The messages that wait for a block, and a cache of the checks that they have passed.
//!
//! A message counts for its signer, whoever carried it. There is one slot for each member, kind and
//! round, over a window of five rounds, so it is bounded whatever peers send. No check runs under
//! its lock, and no verdict on a block depends on what it holds.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;
use rayon::prelude::*;

use super::{Invalid, Kind, Needs, Slot, slot};
use crate::{
    base::Round,
    protocol::{
        Authentic, Committee, Extension, Generated, GeneratedSet, Header, MessageError, Reveal,
        Transaction, Verified,
    },
};

/// The most bytes in a transaction other than a set. It is also the limit of CometBFT's mempool.
pub const MAX_MESSAGE_BYTES: usize = 1 << 20;

/// The least number of signatures that is worth handing to another thread.
const SIGNATURES_A_TASK: usize = 8;

/// Decodes a transaction of at most `limit` bytes.
pub fn decode(bytes: &Bytes, limit: usize) -> Result<Transaction, Invalid> {
    if bytes.len() > limit {
        return Err(Invalid::TooLarge { found: bytes.len(), limit });
    }
    Ok(Transaction::decode(bytes)?)
}

pub struct Pool(Mutex<Slots>);

struct Slots {
    needs: Arc<Needs>,
    generated: BTreeMap<Slot, Authentic<Generated>>,
    /// A REVEAL's openings are checked only when a block is to hold it: k of them, not N.
    reveals: BTreeMap<Slot, (Authentic<Reveal>, Option<Verified<Reveal>>)>,
    /// Those who signed a false REVEAL for an open round.
    barred: BTreeSet<Slot>,
}

impl Pool {
    pub fn new(needs: Needs) -> Self {
        let (generated, reveals, barred) = Default::default();
        Self(Mutex::new(Slots { needs: Arc::new(needs), generated, reveals, barred }))
    }

    /// The number of messages that it holds.
    pub fn size(&self) -> usize {
        let slots = self.slots();
        slots.generated.len() + slots.reveals.len()
    }

    /// Drops the messages that no block can need any more.
    pub fn advance(&self, needs: Needs) {
        let slots = &mut *self.slots();
        let is_wanted = |kind, header: &Header| needs.wanted(kind, header).is_ok();
        slots.generated.retain(|_, generated| is_wanted(Kind::Generated, &generated.header));
        slots.reveals.retain(|_, (reveal, _)| is_wanted(Kind::Reveal, &reveal.header));
        slots.barred.retain(|&(round, ..)| round > needs.rounds.latest_round());
        slots.needs = Arc::new(needs);
    }

    /// Adds a GENERATED or a REVEAL if it is authentic and wanted.
    pub fn offer(&self, transaction: Transaction) -> Result<(), Invalid> {
        let needs = Arc::clone(&self.slots().needs);
        match transaction {
            Transaction::Generated(generated) => self.offer_generated(&needs, generated),
            Transaction::Reveal(reveal) => self.offer_reveal(&needs, reveal),
            Transaction::Set(_) => Err(Invalid::UnproposedSet),
            Transaction::Change(_) => Err(Invalid::NoMessage),
        }
    }

    /// Adds what a vote extension carries, and tells why it left anything out.
    pub fn offer_extension(&self, extension: &Bytes) -> Vec<Invalid> {
        let offer = |bytes| self.offer(decode(bytes, MAX_MESSAGE_BYTES)?);
        match &Extension::decode(extension) {
            Ok(Extension(carried)) => carried.iter().map(offer).filter_map(Result::err).collect(),
            Err(cause) => vec![cause.clone().into()],
        }
    }

    fn offer_generated(&self, needs: &Needs, generated: Generated) -> Result<(), Invalid> {
        let header = generated.header;
        let generated = self.authenticate(generated, needs.wanted(Kind::Generated, &header)?)?;
        let slots = &mut *self.slots();
        // A block may have been committed meanwhile.
        slots.needs.wanted(Kind::Generated, &header)?;
        let held = slots.generated.entry(slot(&header)).or_insert_with(|| generated.clone());
        if held.seal.attempt < generated.seal.attempt {
            *held = generated;
        }
        Ok(())
    }

    fn offer_reveal(&self, needs: &Needs, reveal: Reveal) -> Result<(), Invalid> {
        let header = reveal.header;
        let committee = needs.wanted(Kind::Reveal, &header)?;
        self.check_not_barred(&header)?;
        let (reveal, _) = self.recall(reveal, committee)?;
        let slots = &mut *self.slots();
        slots.needs.wanted(Kind::Reveal, &header)?;
        // Every true REVEAL of a member opens the same shares, so the first will do.
        slots.reveals.entry(slot(&header)).or_insert((reveal, None));
        Ok(())
    }

    fn check_not_barred(&self, header: &Header) -> Result<(), Invalid> {
        if self.slots().barred.contains(&slot(header)) {
            return Err(Invalid::Barred { round: header.round, signer: header.signer });
        }
        Ok(())
    }

    /// The GENERATED for `round`, in ascending order of signer.
    pub fn generated(&self, round: Round) -> Vec<Generated> {
        let slots = self.slots();
        let held = slots.generated.values().filter(|generated| generated.header.round == round);
        held.map(|generated| Generated::clone(generated)).collect()
    }

    /// The REVEALs for `round`, in ascending order of signer.
    pub(super) fn reveals(&self, round: Round) -> Vec<Reveal> {
        let slots = self.slots();
        let held = slots.reveals.values().filter(|(reveal, _)| reveal.header.round == round);
        held.map(|(reveal, _)| Reveal::clone(reveal)).collect()
    }

    /// Authenticates the GENERATED of a set in parallel, and names the first that fails.
    pub(super) fn authenticate_all(
        &self,
        generated: Vec<Generated>,
        committee: &Committee,
    ) -> Result<Vec<Authentic<Generated>>, MessageError> {
        let checks = generated.into_par_iter().with_min_len(SIGNATURES_A_TASK);
        let checks: Vec<_> = checks.map(|one| self.authenticate(one, committee)).collect();
        checks.into_iter().collect()
    }

    /// [`Generated::authenticate`], unless the same message has already passed it.
    fn authenticate(
        &self,
        generated: Generated,
        committee: &Committee,
    ) -> Result<Authentic<Generated>, MessageError> {
        let held = self.slots().generated.get(&slot(&generated.header)).cloned();
        match held {
            Some(held) if *held == generated && held.header.committee == committee.hash() => {
                Ok(held)
            }
            _ => generated.authenticate(committee),
        }
    }

    /// Authenticates and verifies a REVEAL, skipping any check that the same message has passed.
    pub(super) fn verify(
        &self,
        reveal: Reveal,
        set: &GeneratedSet,
    ) -> Result<Verified<Reveal>, MessageError> {
        let header = reveal.header;
        let (authentic, verified) = self.recall(reveal, set.committee())?;
        if let Some(verified) = verified.filter(|_| header.set == set.hash()) {
            return Ok(verified);
        }
        let result = authentic.verify(set);
        self.remember(authentic, &result);
        result
    }

    /// Makes the checks of [`Self::verify`] for many REVEALs at once, which costs about half.
    pub(super) fn verify_ahead(&self, reveals: Vec<Reveal>, set: &GeneratedSet) {
        let unverified = |reveal| match self.recall(reveal, set.committee()) {
            Ok((authentic, None)) => Some(authentic),
            _ => None,
        };
        let checks = reveals.into_par_iter().with_min_len(SIGNATURES_A_TASK);
        let authentic: Vec<_> = checks.filter_map(unverified).collect();
        for (result, reveal) in Authentic::verify_all(&authentic, set).iter().zip(authentic) {
            self.remember(reveal, result);
        }
    }

    fn remember(&self, reveal: Authentic<Reveal>, result: &Result<Verified<Reveal>, MessageError>) {
        let (slots, slot) = (&mut *self.slots(), slot(&reveal.header));
        match result {
            Ok(verified) => drop(slots.reveals.insert(slot, (reveal, Some(verified.clone())))),
            Err(error) if error.fault.is_false_reveal() => {
                slots.reveals.remove(&slot);
                slots.barred.insert(slot);
            }
            Err(_) => {}
        }
    }

    fn recall(
        &self,
        reveal: Reveal,
        committee: &Committee,
    ) -> Result<(Authentic<Reveal>, Option<Verified<Reveal>>), MessageError> {
        let held = self.slots().reveals.get(&slot(&reveal.header)).cloned();
        match held {
            Some(held) if *held.0 == reveal && reveal.header.committee == committee.hash() => {
                Ok(held)
            }
            _ => Ok((reveal.authenticate(committee)?, None)),
        }
    }

    /// Each step under the lock leaves the slots whole, so a panic elsewhere spoils nothing.
    fn slots(&self) -> MutexGuard<'_, Slots> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
