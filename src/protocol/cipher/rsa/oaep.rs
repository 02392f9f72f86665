//! Deterministic encryption of a share, such that every ciphertext has exactly one opening
//! (rule 2).
//!
//! This is RSA-OAEP with SHA-256 (RFC 8017, section 7.1), whose seed is a hash of the label and
//! the share. The padding is written here because an opening needs what libraries hide: the raw
//! preimage of a ciphertext that does not decode.

use bytes::Bytes;
use rand_core::CryptoRng;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::{PrivateKey, PublicKey, RsaError};
use crate::{
    base::{
        ChainId, Round, Seat,
        hash::{Domain, Hash, Transcript},
    },
    protocol::code::{Share, xor_into},
};

const HASH_LEN: usize = 32;

/// The context that a ciphertext is bound to, so that it cannot be reused in another.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    pub chain_id: &'a ChainId,
    pub round: Round,
    pub dealer: Seat,
    pub recipient: Seat,
}

/// What a ciphertext holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Opening {
    /// The ciphertext is the encryption of this share.
    Share(Share),
    /// The ciphertext encrypts no share, as its whole RSA preimage shows. Its dealer is faulty.
    Preimage(Bytes),
}

impl Label<'_> {
    /// The paper's {share}ᵢ.
    pub fn encrypt(self, key: &PublicKey, share: &Share) -> Vec<u8> {
        let encoding = self.encode(key.size(), share);
        key.apply(&encoding).expect("an encoding starts with a zero byte, so it is below n")
    }

    /// Finds the opening of a ciphertext that is in range for `key`.
    pub fn open(
        self,
        key: &PrivateKey,
        ciphertext: &[u8],
        rng: &mut dyn CryptoRng,
    ) -> Result<Opening, RsaError> {
        let preimage = key.invert(ciphertext, rng)?;
        Ok(match self.decode(&preimage) {
            Some(share) => Opening::Share(share),
            None => Opening::Preimage(preimage.into()),
        })
    }

    /// Whether `opening` is the opening of `ciphertext`.
    pub fn check(self, key: &PublicKey, ciphertext: &[u8], opening: &Opening) -> bool {
        match opening {
            Opening::Share(share) => self.encrypt(key, share) == ciphertext,
            // The second test keeps a revealer from framing an honest dealer.
            Opening::Preimage(preimage) => {
                key.apply(preimage).is_some_and(|c| c == ciphertext)
                    && self.decode(preimage).is_none()
            }
        }
    }

    /// OAEP's lHash. The label itself is the bytes of this transcript.
    fn hash(self) -> Hash {
        Transcript::new(Domain::Label, self.chain_id, self.round)
            .seat(self.dealer)
            .seat(self.recipient)
            .finish()
    }

    /// EME-OAEP: 0x00 ‖ masked seed ‖ masked (lHash ‖ zeros ‖ 0x01 ‖ share).
    pub(in crate::protocol) fn encode(self, size: usize, share: &Share) -> Zeroizing<Vec<u8>> {
        let label = self.hash();
        let mut encoding = Zeroizing::new(vec![0; size]);
        let (seed, block) = encoding[1..].split_at_mut(HASH_LEN);

        let transcript = Transcript::new(Domain::Seed, self.chain_id, self.round);
        seed.copy_from_slice(&transcript.bytes(label).bytes(share).finish().0);
        let start = block.len() - share.len();
        block[..HASH_LEN].copy_from_slice(&label.0);
        block[start - 1] = 1;
        block[start..].copy_from_slice(share);

        mask(block, seed);
        mask(seed, block);
        encoding
    }

    /// The share of which `preimage`, as long as a modulus, is exactly the encoding.
    ///
    /// Timing does not matter here: the answer is about to be published.
    pub(in crate::protocol) fn decode(self, preimage: &[u8]) -> Option<Share> {
        let mut unmasked = preimage[1..].to_vec();
        let (seed, block) = unmasked.split_at_mut(HASH_LEN);
        mask(seed, block);
        mask(block, seed);
        let share = *block.last_chunk()?;
        (*self.encode(preimage.len(), &share) == preimage).then_some(share)
    }
}

/// XORs MGF1(`seed`) into `target`.
fn mask(target: &mut [u8], seed: &[u8]) {
    let prefix = Sha256::new_with_prefix(seed);
    for (counter, chunk) in (0u32..).zip(target.chunks_mut(HASH_LEN)) {
        let block = prefix.clone().chain_update(counter.to_be_bytes()).finalize();
        xor_into(chunk, &block);
    }
}

impl From<Bytes> for Opening {
    /// No modulus is as short as a share, so the length tells the two kinds apart.
    fn from(bytes: Bytes) -> Self {
        Share::try_from(&*bytes).map_or(Self::Preimage(bytes), Self::Share)
    }
}

impl From<Opening> for Bytes {
    fn from(opening: Opening) -> Self {
        match opening {
            Opening::Share(share) => Self::copy_from_slice(&share),
            Opening::Preimage(preimage) => preimage,
        }
    }
}

impl AsRef<[u8]> for Opening {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Share(share) => share,
            Self::Preimage(preimage) => preimage,
        }
    }
}
