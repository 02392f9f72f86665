//! The two keys with which a member plays a round.

use crate::{
    base::ChainId,
    protocol::{DecryptionKey, SigningKey},
};

/// A member's secret keys, and the one chain that they serve (rule 6).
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
