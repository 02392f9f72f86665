//! A validator's secret keys, and their file.

use std::{
    fs,
    ops::Deref,
    path::Path,
    sync::{Arc, Mutex},
};

use getrandom::SysRng;
use rand_core::{CryptoRng, UnwrapErr};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::{
    Alarm, Card, State,
    error::{self, Error},
    guard::KeptGuard,
    lock,
};
use crate::{
    base::document::{self, Document},
    protocol::{DecryptionKey, Secrets, SigningKey, ristretto::PrivateKey},
};

/// A validator's secret keys for one chain. They are never printed, and are wiped when dropped.
///
/// A key comes with its *guard*: a record of the latest set that it has seen decided. If the chain
/// ever lacks that set, the key is not used, since a value that is public could be drawn again. The
/// record must last as long as the key, so a key that is read from a file has a guard file.
///
/// A fork or a rehearsal needs new keys, since a node opens whatever its own chain's sets hold.
#[derive(Clone, Debug)]
pub struct Key(pub(crate) Arc<Holder>, Arc<Mutex<KeptGuard>>);

#[derive(Debug)]
pub(crate) struct Holder {
    card: Card,
    secrets: Secrets,
}

impl Deref for Holder {
    type Target = Secrets;

    fn deref(&self) -> &Secrets {
        &self.secrets
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: u32,
    chain_id: String,
    operator: String,
    signing_seed: Zeroizing<String>,
    decryption_key: Zeroizing<String>,
}

impl Document for File {
    const KIND: &'static str = "key file";
    const VERSION: u32 = 1;
}

impl Key {
    /// Draws new keys from the operating system. They and their guard exist only in memory. To keep
    /// them, write [`to_json`](Self::to_json) to a file, and give the node what [`open`](Self::open)
    /// returns.
    ///
    /// # Errors
    ///
    /// If the chain's id or the operator's address is not of the form that a card takes.
    pub fn generate(chain_id: &str, operator: &str) -> Result<Self, Error> {
        Self::generate_from(chain_id, operator, &mut UnwrapErr(SysRng))
    }

    pub(crate) fn generate_from(
        chain_id: &str,
        operator: &str,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Error> {
        Self::new(chain_id, operator, SigningKey::generate(rng), PrivateKey::generate(rng))
    }

    fn new(
        chain_id: &str,
        operator: &str,
        signing: SigningKey,
        decryption: PrivateKey,
    ) -> Result<Self, Error> {
        let chain_id = error::chain_id(chain_id)?;
        let card = Card::issue(&chain_id, operator, &signing, &decryption)?;
        let secrets = Secrets::new(chain_id, signing, decryption.into());
        Ok(Self(Arc::new(Holder { card, secrets }), Arc::default()))
    }

    /// The card to [register](super::State::register).
    pub fn card(&self) -> &Card {
        &self.0.card
    }

    /// The text of a key file. Keep it where only the node can read it.
    pub fn to_json(&self) -> Zeroizing<String> {
        let DecryptionKey::Ristretto255(decryption) = self.0.decryption() else {
            unreachable!("a hosted key is of no other cipher")
        };
        Zeroizing::new(document::to_text(&File {
            version: File::VERSION,
            chain_id: self.0.chain_id().to_string(),
            operator: self.card().operator().to_owned(),
            signing_seed: hex::encode(self.0.signing().seed()).into(),
            decryption_key: hex::encode(decryption.as_bytes()).into(),
        }))
    }

    /// Reads a key file. Its guard is kept beside it, under the same name with `.guard` added.
    ///
    /// Never roll that file back or delete it with the chain's data.
    ///
    /// # Errors
    ///
    /// If either file is unreadable, damaged or of a newer release, or the guard file cannot be
    /// created. The error quotes no secret.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = fs::read_to_string(path).map_err(|cause| Error::file(path, cause))?;
        Self::from_json(&Zeroizing::new(text), path.with_added_extension("guard"))
    }

    /// As [`open`](Self::open), for a key that comes from a secret store or a read-only folder.
    /// `guard_file` is created if it is missing, and must serve no other key.
    ///
    /// # Errors
    ///
    /// As [`open`](Self::open).
    pub fn from_json(text: &str, guard_file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self::parse(text)?.with_guard(KeptGuard::open(guard_file.as_ref())?))
    }

    /// The same keys, with another record.
    pub(crate) fn with_guard(&self, guard: impl Into<KeptGuard>) -> Self {
        Self(Arc::clone(&self.0), Arc::new(Mutex::new(guard.into())))
    }

    pub(super) fn check_guard(&self, committed: &State) -> Result<(), Alarm> {
        lock(&self.1).check(committed)
    }

    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let refuse = |cause: &str| Error::malformed(File::KIND, cause);
        let file: File = document::parse(text).map_err(|error| match error {
            document::DocumentError::Invalid { cause, .. } => {
                refuse(&format!("see line {}, column {}", cause.line(), cause.column()))
            }
            newer => Error::Malformed(newer.to_string()),
        })?;
        let secret = |hex: &str| {
            let mut bytes = Zeroizing::new([0; 32]);
            let read = hex::decode_to_slice(hex, &mut *bytes);
            read.map(|()| bytes).map_err(|_| refuse("a key is not 64 hex digits"))
        };
        let signing = SigningKey::from_seed(&*secret(&file.signing_seed)?);
        let decryption = PrivateKey::from_bytes(&*secret(&file.decryption_key)?)
            .ok_or_else(|| refuse("`decryption_key` is zero, or no canonical scalar"))?;
        Self::new(&file.chain_id, &file.operator, signing, decryption)
    }
}
