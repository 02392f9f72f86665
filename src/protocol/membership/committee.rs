//! All that a round needs to know of its committee, whichever host chose it.

use super::Secrets;
use crate::{
    base::{ChainId, Hash, MemberIndex, Params, PublicKey},
    protocol::{Cipher, EncryptionKeys, Seats, code::Code},
};

/// The members' keys and seats, under the hash that their messages name.
#[derive(Debug)]
pub struct Committee {
    chain_id: ChainId,
    number: u64,
    hash: Hash,
    names: Vec<String>,
    signing_keys: Vec<PublicKey>,
    seats: Seats,
    encryption_keys: EncryptionKeys,
    code: Code,
}

impl Committee {
    /// `signers` gives each member's name and signing key. It, `seats` and `encryption_keys` must
    /// list the same members, in ascending order of signing key, and `hash` must cover them all.
    pub fn new<'a>(
        chain_id: ChainId,
        number: u64,
        hash: Hash,
        signers: impl Iterator<Item = (&'a str, PublicKey)>,
        seats: Seats,
        encryption_keys: EncryptionKeys,
    ) -> Self {
        let code = Code::new(seats.params());
        let (names, signing_keys) = signers.map(|(name, key)| (name.to_owned(), key)).unzip();
        Self { chain_id, number, hash, names, signing_keys, seats, encryption_keys, code }
    }

    pub fn chain_id(&self) -> &ChainId {
        &self.chain_id
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn hash(&self) -> Hash {
        self.hash
    }

    pub fn params(&self) -> Params {
        self.seats.params()
    }

    pub fn seats(&self) -> &Seats {
        &self.seats
    }

    pub fn cipher(&self) -> Cipher {
        self.encryption_keys.cipher()
    }

    pub fn encryption_keys(&self) -> &EncryptionKeys {
        &self.encryption_keys
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The name on each member's card. In a hosted beacon, that is its operator.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn signing_key(&self, index: MemberIndex) -> Option<PublicKey> {
        self.signing_keys.get(index).copied()
    }

    /// The index of the member who has both of these keys. They serve no other chain (rule 6).
    pub fn index_of(&self, secrets: &Secrets) -> Option<MemberIndex> {
        let signing_key = secrets.signing().public();
        let index = self.signing_keys.iter().position(|&key| key == signing_key)?;
        let key = self.encryption_keys.key_bytes(index);
        (*secrets.chain_id() == self.chain_id && secrets.decryption().public_bytes() == key)
            .then_some(index)
    }
}
