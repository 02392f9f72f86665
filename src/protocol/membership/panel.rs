//! All that a round needs to know of its committee, whichever host chose it.

use super::Secrets;
use crate::protocol::{
    ChainId, Cipher, Hash, Params, Place, PublicKey, Recipients, Seating, code::Code,
};

/// A member, as its messages and the evidence against it name it.
#[derive(Debug)]
pub struct Panelist {
    pub name: String,
    pub signing_key: PublicKey,
}

/// The members' keys and seats, under the hash that their messages name.
#[derive(Debug)]
pub struct Panel {
    chain_id: ChainId,
    number: u64,
    hash: Hash,
    panelists: Vec<Panelist>,
    seating: Seating,
    recipients: Recipients,
    code: Code,
}

impl Panel {
    /// The last three must list the same members, in ascending order of signing key, and `hash`
    /// must cover them.
    pub fn new(
        chain_id: ChainId,
        number: u64,
        hash: Hash,
        panelists: Vec<Panelist>,
        seating: Seating,
        recipients: Recipients,
    ) -> Self {
        let code = Code::new(seating.params());
        Self { chain_id, number, hash, panelists, seating, recipients, code }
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
        self.seating.params()
    }

    pub fn seating(&self) -> &Seating {
        &self.seating
    }

    pub fn cipher(&self) -> Cipher {
        self.recipients.cipher()
    }

    pub fn recipients(&self) -> &Recipients {
        &self.recipients
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    pub fn panelists(&self) -> &[Panelist] {
        &self.panelists
    }

    /// The place of the member who has both of these keys. They serve no other chain (rule 6).
    pub fn place_of(&self, secrets: &Secrets) -> Option<Place> {
        let signing_key = secrets.signing().public();
        let place = self.panelists.iter().position(|one| one.signing_key == signing_key)?;
        let key = self.recipients.key_bytes(place);
        (*secrets.chain_id() == self.chain_id && secrets.decryption().public_bytes() == key)
            .then_some(place)
    }
}
