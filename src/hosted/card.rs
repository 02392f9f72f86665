//! A validator's public record, which ties its two keys to an operator and a chain.

use std::sync::Arc;

use bytes::Bytes;

use super::error::{Cause, Error};
use crate::{
    base::{
        ChainId, PublicKey, Signature,
        hash::{Domain, Hash, Transcript},
        wire::{self, Format},
    },
    protocol::{SigningKey, ristretto},
};

const MAX_OPERATOR_BYTES: usize = 128;

/// A validator's public keys, signed and proved to be its own. A clone is cheap.
///
/// It names the operator and no consensus key, since those rotate.
#[derive(Clone, Debug)]
pub struct Card(Arc<Checked>);

#[derive(Debug)]
struct Checked {
    bytes: Bytes,
    hash: Hash,
    chain_id: ChainId,
    operator: String,
    signing_key: PublicKey,
    encryption_key: Arc<ristretto::PublicKey>,
}

impl Card {
    pub(super) fn issue(
        chain_id: &ChainId,
        operator: &str,
        signing: &SigningKey,
        decryption: &ristretto::PrivateKey,
    ) -> Result<Self, Error> {
        let mut card = wire::HostedCard {
            version: wire::HostedCard::VERSION,
            chain_id: chain_id.to_string(),
            operator: operator.to_owned(),
            signing_key: wire::copy(signing.public()),
            encryption_key: wire::copy(decryption.point()),
            key_proof: wire::copy(decryption.prove(chain_id, signing.public())),
            signature: Bytes::new(),
        };
        card.signature = wire::copy(signing.sign(hash(chain_id, &card)).0);
        Self::from_bytes(&wire::encode(&card))
    }

    /// Reads a card, and checks its signature and its proof.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`], with the cause.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::check(wire::copy(bytes)).map_err(|cause| Error::malformed("card", cause))
    }

    fn check(bytes: Bytes) -> Result<Self, Cause> {
        let card: wire::HostedCard = wire::decode_versioned(&bytes)?;
        let chain_id = card.chain_id.parse()?;
        let fits = (1..=MAX_OPERATOR_BYTES).contains(&card.operator.len());
        if !fits || !card.operator.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("an operator is 1 to 128 ASCII letters, digits and marks".into());
        }
        let signing_key = PublicKey(wire::array("signing_key", &card.signing_key)?);
        let (hash, signature) =
            (hash(&chain_id, &card), wire::array("signature", &card.signature)?);
        if !signing_key.is_sound() || !signing_key.verifies(hash, &Signature(signature)) {
            return Err("its signing key is weak, or has not signed it".into());
        }
        let key = wire::array("encryption_key", &card.encryption_key)?;
        let proof = wire::array("key_proof", &card.key_proof)?;
        let encryption_key =
            ristretto::PublicKey::new(&chain_id, signing_key, &key, &proof)?.into();
        let operator = card.operator;
        Ok(Self(Arc::new(Checked { bytes, hash, chain_id, operator, signing_key, encryption_key })))
    }

    /// Its encoding, which a transaction or a genesis carries.
    pub fn to_bytes(&self) -> Bytes {
        self.0.bytes.clone()
    }

    /// The operator's address, as the host writes it.
    pub fn operator(&self) -> &str {
        &self.0.operator
    }

    pub(super) fn chain_id(&self) -> &ChainId {
        &self.0.chain_id
    }

    pub(super) fn hash(&self) -> Hash {
        self.0.hash
    }

    pub(super) fn signing_key(&self) -> PublicKey {
        self.0.signing_key
    }

    pub(super) fn encryption_key(&self) -> &Arc<ristretto::PublicKey> {
        &self.0.encryption_key
    }

    pub(super) fn shares_a_key_with(&self, other: &Self) -> bool {
        self.signing_key() == other.signing_key()
            || self.encryption_key().point().as_ref() == other.encryption_key().point().as_ref()
    }
}

impl PartialEq for Card {
    fn eq(&self, other: &Self) -> bool {
        self.hash() == other.hash()
    }
}

impl Eq for Card {}

fn hash(chain_id: &ChainId, card: &wire::HostedCard) -> Hash {
    Transcript::of_chain(Domain::HostedCard, chain_id)
        .bytes(&card.operator)
        .bytes(&card.signing_key)
        .bytes(&card.encryption_key)
        .bytes(&card.key_proof)
        .finish()
}
