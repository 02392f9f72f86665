//! The reveal phase: lines 7 to 12 of the paper's algorithm.

use std::sync::Arc;

use bytes::Bytes;
use rand_core::CryptoRng;
use rayon::prelude::*;

use super::{
    Authentic, Fault, GeneratedSet, Header, MessageError, Seal, Verified, message::Digested,
};
use crate::{
    base::{
        ChainId, MemberIndex, Signature,
        hash::Domain,
        wire::{self, WireError},
    },
    protocol::{
        Committee, DecryptionKey, EncryptionKeys, Secrets, SigningKey,
        ristretto::Openings,
        rsa::{self, Label, RsaError},
    },
};

/// The fewest points that are worth a thread of their own. A longer batch is cheaper a point.
const POINTS_A_BATCH: usize = 1024;

/// The paper's REVEAL: one member's openings of all that a set holds for it, signed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reveal {
    pub header: Header,
    /// Under RSA, one for each dealer. Under ristretto255, the parts of its [`Openings`].
    pub openings: Vec<Bytes>,
    pub seal: Seal,
}

impl Reveal {
    /// Opens the shares of the member at `index`, whose keys these are.
    ///
    /// The set must be committed (rule 4): this applies the secret key to whatever the set holds.
    pub fn open(
        set: &GeneratedSet,
        index: MemberIndex,
        keys: &Secrets,
        attempt: u64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, RsaError> {
        let committee = set.committee();
        let openings = match keys.decryption() {
            DecryptionKey::Rsa(key) => rsa::shares::open(key, &addressed_to(index, set), rng)?,
            DecryptionKey::Ristretto255(key) => Openings::new(set.statement(), key).to_parts(),
        };
        let header = Header {
            round: set.round(),
            committee: committee.hash(),
            set: set.hash(),
            signer: index,
        };
        Ok(Self::sign(committee.chain_id(), header, openings, attempt, keys.signing()))
    }

    pub fn sign(
        chain_id: &ChainId,
        header: Header,
        openings: Vec<Bytes>,
        attempt: u64,
        key: &SigningKey,
    ) -> Self {
        let digest = header.digest(Domain::Reveal, chain_id, &openings);
        let seal = header.seal(chain_id, digest, attempt, key);
        Self { header, openings, seal }
    }

    /// The cheap checks, which need no set: sizes and the signature.
    pub fn authenticate(self, committee: &Committee) -> Result<Authentic<Self>, MessageError> {
        let (header, parts) = (&self.header, &self.openings);
        let (revealer, fits) = match committee.encryption_keys() {
            EncryptionKeys::Rsa(keys) => {
                let revealer = header.signer_in(committee, parts.len(), committee.params().k)?;
                let lengths = [32, keys[header.signer].size()];
                (revealer, parts.iter().all(|part| lengths.contains(&part.len())))
            }
            EncryptionKeys::Ristretto255(_) => {
                let revealer = header.signer_in(committee, parts.len(), Openings::PARTS)?;
                (revealer, Openings::fit(parts, committee.seats().most_dealers()))
            }
        };
        if !fits {
            return Err(header.blame(Fault::OpeningLength));
        }
        let digest = header.digest(Domain::Reveal, committee.chain_id(), &self.openings);
        header.check_seal(committee.chain_id(), revealer, digest, &self.seal)?;
        Ok(Authentic(Arc::new(Digested { message: self, digest })))
    }

    pub(super) fn to_wire(&self) -> wire::Reveal {
        wire::Reveal {
            round: self.header.round,
            committee: wire::copy(self.header.committee),
            set: wire::copy(self.header.set),
            revealer: wire::seat(self.header.signer),
            openings: self.openings.clone(),
            attempt: self.seal.attempt,
            signature: wire::copy(self.seal.signature.0),
        }
    }

    pub(super) fn from_wire(message: wire::Reveal) -> Result<Self, WireError> {
        let header = Header {
            round: message.round,
            committee: wire::hash("committee", &message.committee)?,
            set: wire::hash("set", &message.set)?,
            signer: message.revealer as usize,
        };
        let signature = Signature(wire::array("signature", &message.signature)?);
        let seal = Seal { attempt: message.attempt, signature };
        Ok(Self { header, openings: message.openings, seal })
    }
}

impl Authentic<Reveal> {
    /// Checks every opening: line 12.
    pub fn verify(&self, set: &GeneratedSet) -> Result<Verified<Reveal>, MessageError> {
        let header = &self.header;
        self.check_names(set)?;
        let fault = match set.committee().encryption_keys() {
            EncryptionKeys::Rsa(keys) => {
                let (key, ciphertexts) = (&keys[header.signer], addressed_to(header.signer, set));
                let false_one = rsa::shares::find_false(key, &ciphertexts, &self.openings);
                false_one.map(|label| Fault::FalseOpening { dealer: label.dealer })
            }
            EncryptionKeys::Ristretto255(_) => {
                (!pass_together(std::slice::from_ref(self), set)).then_some(Fault::FalseOpenings)
            }
        };
        fault.map_or_else(|| Ok(self.passed()), |fault| Err(header.blame(fault)))
    }

    /// [Verifies](Self::verify) each of `reveals`, with the same verdicts, at less cost.
    pub fn verify_all(
        reveals: &[Self],
        set: &GeneratedSet,
    ) -> Vec<Result<Verified<Reveal>, MessageError>> {
        let verify = |batch: &[Self]| -> Vec<_> {
            if batch.len() > 1 && pass_together(batch, set) {
                return batch.iter().map(|one| Ok(one.passed())).collect();
            }
            batch.iter().map(|one| one.verify(set)).collect()
        };
        let least = POINTS_A_BATCH.div_ceil(set.generated().len());
        let at_once = reveals.len().div_ceil(rayon::current_num_threads()).max(least);
        reveals.par_chunks(at_once).flat_map_iter(verify).collect()
    }

    fn check_names(&self, set: &GeneratedSet) -> Result<(), MessageError> {
        let header = &self.header;
        if header.committee != set.committee().hash() {
            return Err(header.blame(Fault::OtherCommittee));
        }
        if header.round != set.round() || header.set != set.hash() {
            return Err(header.blame(Fault::OtherSet));
        }
        Ok(())
    }

    fn passed(&self) -> Verified<Reveal> {
        Verified(Arc::clone(&self.0))
    }
}

/// Whether these are all true REVEALs of a ristretto255 set.
fn pass_together(reveals: &[Authentic<Reveal>], set: &GeneratedSet) -> bool {
    let EncryptionKeys::Ristretto255(keys) = set.committee().encryption_keys() else {
        return false;
    };
    let read = |reveal: &Authentic<Reveal>| {
        reveal.check_names(set).ok()?;
        Some((&*keys[reveal.header.signer], Openings::from_parts(&reveal.openings)?))
    };
    let claims: Option<Vec<_>> = reveals.iter().map(read).collect();
    claims.is_some_and(|claims| Openings::are_true(set.statement(), &claims))
}

/// The ciphertexts that an RSA set holds for a member, with their labels.
fn addressed_to(index: MemberIndex, set: &GeneratedSet) -> Vec<(Label<'_>, &[u8])> {
    let generated = set.generated().iter();
    generated.map(|one| (set.label(one.header.signer, index), &*one.ciphertexts[index])).collect()
}
