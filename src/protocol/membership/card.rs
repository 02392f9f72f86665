//! A validator's card: the public record of its three keys.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::card_fields::Fields;
use crate::{
    base::{
        ChainId, ChainIdError, Hash, PublicKey, Signature,
        document::Document,
        wire::{self, WireError},
    },
    protocol::{
        Cipher, EncryptionKey, KeyClaim, SigningKey,
        ristretto::{self, KeyError},
        rsa::{
            self, RsaError,
            certificate::{self, CertificateError},
        },
    },
};

const MAX_NAME_BYTES: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CardError {
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error(transparent)]
    ChainId(#[from] ChainIdError),
    #[error(
        "a name is 1 to {MAX_NAME_BYTES} bytes, with no control character and no space at either end"
    )]
    Name,
    #[error("its {0} is not a sound Ed25519 key")]
    WeakKey(&'static str),
    #[error("its signature is wrong, so it was damaged or edited after it was made")]
    Signature,
    #[error(transparent)]
    Rsa(#[from] RsaError),
    #[error(transparent)]
    Certificate(#[from] CertificateError),
    #[error(transparent)]
    Ristretto255(#[from] KeyError),
    #[error("the secret keys are not the ones on the card")]
    OtherKeys,
}

/// A card whose fields are well formed and signed by its own signing key.
///
/// An RSA key's certificate costs far more to check, and is [a step of its own](Self::certify).
#[derive(Debug, Deserialize)]
#[serde(try_from = "Fields")]
pub struct Card {
    fields: Fields,
    encryption_key: EncryptionKey,
    certified: OnceLock<Result<(), CertificateError>>,
}

impl Document for Card {
    const KIND: &'static str = "card";
    const VERSION: u32 = <wire::Card as wire::Format>::VERSION;
}

impl Card {
    /// Signs a card with whatever encryption key it is given.
    pub fn sign(
        chain_id: ChainId,
        name: &str,
        created: Timestamp,
        consensus_key: PublicKey,
        signing: &SigningKey,
        claim: KeyClaim,
    ) -> Result<Self, CardError> {
        let mut fields = Fields {
            chain_id,
            name: name.to_owned(),
            created,
            consensus_key,
            signing_key: signing.public(),
            claim,
            signature: Signature([0; 64]),
        };
        fields.signature = signing.sign(fields.digest());
        fields.try_into()
    }

    /// Refuses a name that could hide or fake other text where it is printed.
    pub fn check_name(name: &str) -> Result<(), CardError> {
        let misleads = |c: char| {
            c.is_control()
                || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
                || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
        };
        let fits = (1..=MAX_NAME_BYTES).contains(&name.len());
        if !fits || name.trim() != name || name.contains(misleads) {
            return Err(CardError::Name);
        }
        Ok(())
    }

    /// Checks that an RSA key is a permutation (rule 3). The work is done once.
    pub fn certify(&self) -> Result<(), CertificateError> {
        let (EncryptionKey::Rsa(key), KeyClaim::Rsa { roots, .. }) =
            (&self.encryption_key, &self.fields.claim)
        else {
            return Ok(());
        };
        let check = || certificate::verify(self.chain_id(), self.signing_key(), key, roots);
        self.certified.get_or_init(check).clone()
    }

    pub fn chain_id(&self) -> &ChainId {
        &self.fields.chain_id
    }

    pub fn name(&self) -> &str {
        &self.fields.name
    }

    pub fn created(&self) -> Timestamp {
        self.fields.created
    }

    /// The key with which CometBFT signs this validator's votes.
    pub fn consensus_key(&self) -> PublicKey {
        self.fields.consensus_key
    }

    /// The key that signs this validator's messages.
    pub fn signing_key(&self) -> PublicKey {
        self.fields.signing_key
    }

    /// The key to which this validator's shares are encrypted.
    pub fn encryption_key(&self) -> &EncryptionKey {
        &self.encryption_key
    }

    pub fn cipher(&self) -> Cipher {
        self.encryption_key.kind().cipher()
    }

    /// The hash of all but the two Ed25519 keys, so that a verifier needs no cipher.
    pub fn rest_hash(&self) -> Hash {
        self.fields.rest_hash()
    }

    pub fn encode(&self) -> Bytes {
        self.fields.encode()
    }

    pub fn decode(bytes: &Bytes) -> Result<Self, CardError> {
        Fields::decode::<CardError>(bytes)?.try_into()
    }
}

impl TryFrom<Fields> for Card {
    type Error = CardError;

    fn try_from(fields: Fields) -> Result<Self, CardError> {
        if !fields.signing_key.verifies(fields.digest(), &fields.signature) {
            return Err(CardError::Signature);
        }
        Self::check_name(&fields.name)?;
        if !fields.signing_key.is_sound() {
            return Err(CardError::WeakKey("signing key"));
        }
        if !fields.consensus_key.is_sound() {
            return Err(CardError::WeakKey("consensus key"));
        }
        let encryption_key = match &fields.claim {
            KeyClaim::Rsa { modulus, .. } => {
                EncryptionKey::Rsa(Arc::new(rsa::PublicKey::new(modulus)?))
            }
            KeyClaim::Ristretto255 { key, proof } => {
                let key =
                    ristretto::PublicKey::new(&fields.chain_id, fields.signing_key, key, proof);
                EncryptionKey::Ristretto255(Arc::new(key?))
            }
        };
        Ok(Self { fields, encryption_key, certified: OnceLock::new() })
    }
}

impl Serialize for Card {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.fields.serialize(serializer)
    }
}

impl PartialEq for Card {
    fn eq(&self, other: &Self) -> bool {
        self.fields == other.fields
    }
}
