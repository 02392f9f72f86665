//! A validator's secret keys.

use std::{ops::Deref, sync::Arc};

use jiff::Timestamp;
use rand_core::CryptoRng;

use super::{Card, CardError};
use crate::{
    base::{ChainId, PublicKey},
    protocol::{DecryptionKey, KeyKind, SigningKey},
};

/// The two secret keys with which a member takes part in a round, and the one chain that they serve (rule 6).
#[derive(Debug)]
pub struct Secrets {
    chain_id: ChainId,
    signing: SigningKey,
    decryption: DecryptionKey,
}

impl Secrets {
    pub fn new(chain_id: ChainId, signing: SigningKey, decryption: DecryptionKey) -> Self {
        Self { chain_id, signing, decryption }
    }

    pub fn chain_id(&self) -> &ChainId {
        &self.chain_id
    }

    pub fn signing(&self) -> &SigningKey {
        &self.signing
    }

    pub fn decryption(&self) -> &DecryptionKey {
        &self.decryption
    }
}

/// The [`Secrets`] of a standalone chain's validator, with the card that publishes their public keys.
#[derive(Debug)]
pub struct Keys {
    card: Arc<Card>,
    secrets: Secrets,
}

impl Keys {
    /// Makes both keys and their card.
    pub fn generate(
        chain_id: ChainId,
        name: &str,
        created: Timestamp,
        consensus_key: PublicKey,
        kind: KeyKind,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, CardError> {
        let signing = SigningKey::generate(rng);
        let decryption = DecryptionKey::generate(kind, rng)?;
        Self::issue(chain_id, name, created, consensus_key, signing, decryption, rng)
    }

    /// Makes, signs and checks the card of these keys.
    pub fn issue(
        chain_id: ChainId,
        name: &str,
        created: Timestamp,
        consensus_key: PublicKey,
        signing: SigningKey,
        decryption: DecryptionKey,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, CardError> {
        let claim = decryption.claim(&chain_id, signing.public(), rng)?;
        let card = Card::sign(chain_id, name, created, consensus_key, &signing, claim)?;
        card.certify()?;
        Self::new(Arc::new(card), signing, decryption)
    }

    /// Joins stored keys to their card.
    pub fn new(
        card: Arc<Card>,
        signing: SigningKey,
        decryption: impl Into<DecryptionKey>,
    ) -> Result<Self, CardError> {
        let decryption = decryption.into();
        if card.signing_key() != signing.public() || !decryption.matches(card.encryption_key()) {
            return Err(CardError::OtherKeys);
        }
        Ok(Self { secrets: Secrets::new(card.chain_id().clone(), signing, decryption), card })
    }

    pub fn card(&self) -> &Arc<Card> {
        &self.card
    }
}

impl Deref for Keys {
    type Target = Secrets;

    fn deref(&self) -> &Secrets {
        &self.secrets
    }
}
