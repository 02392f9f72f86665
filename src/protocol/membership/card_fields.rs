//! A card's fields before they are checked: their hashes, their JSON and their protobuf.
//!
//! The version tells the cipher. An RSA card has version 1, and a ristretto255 card version 2.

use bytes::Bytes;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    base::{
        ChainId, ChainIdError, PublicKey, Signature,
        hash::{Domain, Hash, Transcript},
        wire::{self, WireError},
    },
    protocol::{Cipher, KeyClaim},
};

const RSA: u32 = 1;
const RISTRETTO255: u32 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Json", into = "Json")]
pub struct Fields {
    pub chain_id: ChainId,
    pub name: String,
    pub created: Timestamp,
    pub consensus_key: PublicKey,
    pub signing_key: PublicKey,
    pub claim: KeyClaim,
    pub signature: Signature,
}

impl Fields {
    pub fn rest_hash(&self) -> Hash {
        let start = |domain| {
            Transcript::of_chain(domain, &self.chain_id).bytes(&self.name).time(self.created)
        };
        match &self.claim {
            KeyClaim::Rsa { modulus, roots } => {
                start(Domain::CardRest).bytes(modulus).list(roots.iter()).finish()
            }
            KeyClaim::Ristretto255 { key, proof } => {
                start(Domain::CompactCardRest).bytes(key).bytes(proof).finish()
            }
        }
    }

    pub fn digest(&self) -> Hash {
        Transcript::of_chain(Domain::Card, &self.chain_id)
            .bytes(self.signing_key)
            .bytes(self.consensus_key)
            .bytes(self.rest_hash())
            .finish()
    }

    pub fn encode(&self) -> Bytes {
        let mut card = wire::Card {
            chain_id: self.chain_id.to_string(),
            name: self.name.clone(),
            created: Some(self.created.into()),
            consensus_key: wire::copy(self.consensus_key),
            signing_key: wire::copy(self.signing_key),
            signature: wire::copy(self.signature.0),
            ..wire::Card::default()
        };
        match &self.claim {
            KeyClaim::Rsa { modulus, roots } => {
                (card.version, card.rsa_modulus) = (RSA, wire::copy(modulus));
                card.certificate = roots.iter().map(wire::copy).collect();
            }
            KeyClaim::Ristretto255 { key, proof } => {
                card.version = RISTRETTO255;
                (card.encryption_key, card.key_proof) = (wire::copy(key), wire::copy(proof));
            }
        }
        wire::encode(&card)
    }

    pub fn decode<E: From<WireError> + From<ChainIdError>>(bytes: &Bytes) -> Result<Self, E> {
        let card: wire::Card = wire::decode_versioned(wire::limit_fields(bytes, 0)?)?;
        let claim = match card.version {
            RSA => KeyClaim::Rsa {
                modulus: card.rsa_modulus.into(),
                roots: card.certificate.into_iter().map(Into::into).collect(),
            },
            _ => KeyClaim::Ristretto255 {
                key: wire::array("encryption_key", &card.encryption_key)?,
                proof: wire::array("key_proof", &card.key_proof)?,
            },
        };
        let fields = Self {
            chain_id: card.chain_id.parse()?,
            name: card.name,
            created: wire::time("created", card.created)?,
            consensus_key: PublicKey(wire::array("consensus_key", &card.consensus_key)?),
            signing_key: PublicKey(wire::array("signing_key", &card.signing_key)?),
            claim,
            signature: Signature(wire::array("signature", &card.signature)?),
        };
        // Refuse a field of the other cipher, which the card's signature would not cover.
        if fields.encode() != bytes {
            return Err(WireError::NotCanonical.into());
        }
        Ok(fields)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Json {
    version: u32,
    chain_id: ChainId,
    name: String,
    created: Timestamp,
    consensus_key: PublicKey,
    signing_key: PublicKey,
    #[serde(skip_serializing_if = "Option::is_none")]
    rsa_modulus: Option<Hex>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<Vec<Hex>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cipher: Option<Cipher>,
    #[serde(skip_serializing_if = "Option::is_none")]
    encryption_key: Option<Hex>,
    #[serde(skip_serializing_if = "Option::is_none")]
    key_proof: Option<Hex>,
    signature: Signature,
}

#[derive(Serialize, Deserialize)]
struct Hex(#[serde(with = "wire::as_hex")] Vec<u8>);

#[derive(Debug, thiserror::Error)]
enum JsonError {
    #[error("an RSA card has `rsa_modulus` and `certificate`, and no field of another cipher")]
    Rsa,
    #[error(
        "a ristretto255 card has that `cipher`, `encryption_key` and `key_proof`, and no RSA field"
    )]
    Ristretto255,
    #[error(transparent)]
    Wire(#[from] WireError),
}

impl TryFrom<Json> for Fields {
    type Error = JsonError;

    fn try_from(json: Json) -> Result<Self, JsonError> {
        let Json { chain_id, name, created, consensus_key, signing_key, signature, .. } = json;
        let rsa = (json.rsa_modulus, json.certificate);
        let claim = match (json.version, rsa, (json.cipher, json.encryption_key, json.key_proof)) {
            (RSA, (Some(Hex(modulus)), Some(roots)), (None, None, None)) => {
                KeyClaim::Rsa { modulus, roots: roots.into_iter().map(|root| root.0).collect() }
            }
            (RISTRETTO255, (None, None), (Some(Cipher::Ristretto255), Some(key), Some(proof))) => {
                KeyClaim::Ristretto255 {
                    key: wire::array("encryption_key", &key.0)?,
                    proof: wire::array("key_proof", &proof.0)?,
                }
            }
            (RSA, ..) => return Err(JsonError::Rsa),
            (RISTRETTO255, ..) => return Err(JsonError::Ristretto255),
            (version, ..) => return Err(WireError::Version(version).into()),
        };
        Ok(Self { chain_id, name, created, consensus_key, signing_key, claim, signature })
    }
}

impl From<Fields> for Json {
    fn from(fields: Fields) -> Self {
        let Fields { chain_id, name, created, consensus_key, signing_key, claim, signature } =
            fields;
        let common = Self {
            version: RSA,
            chain_id,
            name,
            created,
            consensus_key,
            signing_key,
            rsa_modulus: None,
            certificate: None,
            cipher: None,
            encryption_key: None,
            key_proof: None,
            signature,
        };
        match claim {
            KeyClaim::Rsa { modulus, roots } => Self {
                rsa_modulus: Some(Hex(modulus)),
                certificate: Some(roots.into_iter().map(Hex).collect()),
                ..common
            },
            KeyClaim::Ristretto255 { key, proof } => Self {
                version: RISTRETTO255,
                cipher: Some(Cipher::Ristretto255),
                encryption_key: Some(Hex(key.into())),
                key_proof: Some(Hex(proof.into())),
                ..common
            },
        }
    }
}
