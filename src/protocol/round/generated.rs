//! The generation and commitment phase: lines 1 to 4 of the paper's algorithm.

use std::sync::Arc;

use bytes::Bytes;
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::{Authentic, Fault, Header, MessageError, Seal, message::Digested};
use crate::{
    base::{
        ChainId, Signature,
        hash::{Domain, Hash},
        wire::{self, WireError},
    },
    protocol::{
        Committee, EncryptionKeys, SigningKey,
        ristretto::{Dealing, Draft},
        rsa,
    },
};

/// The paper's GENERATED: a random codeword with each share encrypted to its seat, signed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generated {
    /// Its `set` is the parent, and its `signer` the dealer.
    pub header: Header,
    /// Under RSA, one for each seat. Under ristretto255, the parts of a [`Dealing`].
    pub ciphertexts: Vec<Bytes>,
    pub seal: Seal,
}

impl Generated {
    /// Draws k fresh shares, encodes them to N, encrypts each to its seat, and signs.
    pub fn deal(
        committee: &Committee,
        header: Header,
        attempt: u64,
        key: &SigningKey,
        rng: &mut dyn CryptoRng,
    ) -> Self {
        let (chain_id, params, code) = (committee.chain_id(), committee.params(), committee.code());
        let ciphertexts = match committee.encryption_keys() {
            EncryptionKeys::Rsa(keys) => {
                let mut codeword = Zeroizing::new(vec![[0; 32]; params.n]);
                rng.fill_bytes(codeword[..params.k].as_flattened_mut());
                code.encode(&mut codeword);
                rsa::shares::encrypt(chain_id, header.round, header.signer, keys, &codeword)
            }
            EncryptionKeys::Ristretto255(keys) => {
                let draft = Draft::new(header.label(chain_id), keys, committee.seats(), code, rng);
                draft.seal().to_parts()
            }
        };
        Self::sign(chain_id, header, ciphertexts, attempt, key)
    }

    pub fn sign(
        chain_id: &ChainId,
        header: Header,
        ciphertexts: Vec<Bytes>,
        attempt: u64,
        key: &SigningKey,
    ) -> Self {
        let digest = header.digest(Domain::Generated, chain_id, &ciphertexts);
        let seal = header.seal(chain_id, digest, attempt, key);
        Self { header, ciphertexts, seal }
    }

    /// The hash of the header and every ciphertext.
    pub fn digest(&self, chain_id: &ChainId) -> Hash {
        self.header.digest(Domain::Generated, chain_id, &self.ciphertexts)
    }

    /// Checks all that can be checked before the shares are opened.
    pub fn authenticate(self, committee: &Committee) -> Result<Authentic<Self>, MessageError> {
        let (header, parts, params) = (&self.header, &self.ciphertexts, committee.params());
        let digest = self.digest(committee.chain_id());
        match committee.encryption_keys() {
            EncryptionKeys::Rsa(keys) => {
                let dealer = header.signer_in(committee, parts.len(), params.n)?;
                let mut pairs = keys.iter().zip(parts);
                if let Some(recipient) = pairs.position(|(key, c)| !key.is_ciphertext(c)) {
                    return Err(header.blame(Fault::Ciphertext { recipient }));
                }
                header.check_seal(committee.chain_id(), dealer, digest, &self.seal)?;
            }
            EncryptionKeys::Ristretto255(_) => {
                let dealer = header.signer_in(committee, parts.len(), Dealing::PARTS)?;
                header.check_seal(committee.chain_id(), dealer, digest, &self.seal)?;
                Dealing::from_parts(parts, params)
                    .and_then(|dealing| dealing.check(header.label(committee.chain_id())))
                    .map_err(|cause| header.blame(Fault::Dealing(cause)))?;
            }
        }
        Ok(Authentic(Arc::new(Digested { message: self, digest })))
    }

    pub(super) fn to_wire(&self) -> wire::Generated {
        wire::Generated {
            round: self.header.round,
            committee: wire::copy(self.header.committee),
            parent: wire::copy(self.header.set),
            dealer: wire::seat(self.header.signer),
            ciphertexts: self.ciphertexts.clone(),
            attempt: self.seal.attempt,
            signature: wire::copy(self.seal.signature.0),
        }
    }

    pub(super) fn from_wire(message: wire::Generated) -> Result<Self, WireError> {
        Ok(Self {
            header: Header {
                round: message.round,
                committee: wire::hash("committee", &message.committee)?,
                set: wire::hash("parent", &message.parent)?,
                signer: message.dealer as usize,
            },
            ciphertexts: message.ciphertexts,
            seal: Seal {
                attempt: message.attempt,
                signature: Signature(wire::array("signature", &message.signature)?),
            },
        })
    }
}
