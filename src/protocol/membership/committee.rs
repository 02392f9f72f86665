//! All that a round needs to know of its committee, whichever host chose it.

use super::Secrets;
use crate::{
    base::{ChainId, Hash, MemberIndex, Params, PublicKey},
    protocol::{Cipher, EncryptionKeys, Seats, code::Code},
};

/// A member, as its messages and the evidence against it name it.
#[derive(Debug)]
pub struct MemberId {
    pub name: String,
    pub signing_key: PublicKey,
}

/// The members' keys and seats, under the hash that their messages name.
#[derive(Debug)]
pub struct Committee {
    chain_id: ChainId,
    number: u64,
    hash: Hash,
    member_ids: Vec<MemberId>,
    seats: Seats,
    encryption_keys: EncryptionKeys,
    code: Code,
}

impl Committee {
    /// The last three must list the same members, in ascending order of signing key, and `hash`
    /// must cover them.
    pub fn new(
        chain_id: ChainId,
        number: u64,
        hash: Hash,
        member_ids: Vec<MemberId>,
        seats: Seats,
        encryption_keys: EncryptionKeys,
    ) -> Self {
        let code = Code::new(seats.params());
        Self { chain_id, number, hash, member_ids, seats, encryption_keys, code }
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

    pub fn member_ids(&self) -> &[MemberId] {
        &self.member_ids
    }

    /// The place of the member who has both of these keys. They serve no other chain (rule 6).
    pub fn index_of(&self, secrets: &Secrets) -> Option<MemberIndex> {
        let signing_key = secrets.signing().public();
        let index = self.member_ids.iter().position(|one| one.signing_key == signing_key)?;
        let key = self.encryption_keys.key_bytes(index);
        (*secrets.chain_id() == self.chain_id && secrets.decryption().public_bytes() == key)
            .then_some(index)
    }
}
