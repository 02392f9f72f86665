//! What a faulty member does, for the tests that play one.

use bytes::Bytes;
use crypto_bigint::{BoxedUint, NonZero};
use rand_chacha::ChaCha20Rng;
use rand_core::Rng;

use super::{
    DecryptionKey, EncryptionKeys, Generated, Header,
    code::Share,
    ristretto::{self, Draft},
    rsa::{self, Label, PublicKey},
    testing::Table,
};
use crate::base::{MemberIndex, Seat};

impl Table {
    /// A fresh codeword of N shares.
    pub fn codeword(&self, rng: &mut ChaCha20Rng) -> Vec<Share> {
        let mut codeword = vec![[0; 32]; self.keys.len()];
        rng.fill_bytes(codeword[..self.committee.params().k].as_flattened_mut());
        self.committee.code().encode(&mut codeword);
        codeword
    }

    /// A GENERATED of `shares`, be they a codeword or not, with some ciphertexts replaced.
    pub fn forge(&self, header: Header, shares: &[Share], swaps: &[(Seat, Bytes)]) -> Generated {
        let EncryptionKeys::Rsa(keys) = self.committee.encryption_keys() else { panic!("not RSA") };
        let (chain_id, round) = (self.committee.chain_id(), header.round);
        let mut ciphertexts = rsa::shares::encrypt(chain_id, round, header.signer, keys, shares);
        for (seat, ciphertext) in swaps {
            ciphertexts[*seat] = ciphertext.clone();
        }
        self.sign(header, ciphertexts)
    }

    /// A ristretto255 dealing, whose shares may be changed before it is sealed.
    pub fn draft(&self, header: Header, rng: &mut ChaCha20Rng) -> Draft<'_> {
        let committee = &self.committee;
        let EncryptionKeys::Ristretto255(keys) = committee.encryption_keys() else { panic!("RSA") };
        let label = header.label(committee.chain_id());
        Draft::new(label, keys, committee.seats(), committee.code(), rng)
    }

    /// A GENERATED of any parts, truly signed.
    pub fn sign(&self, header: Header, parts: Vec<Bytes>) -> Generated {
        let key = self.keys[header.signer].signing();
        Generated::sign(self.committee.chain_id(), header, parts, 0, key)
    }

    pub fn rsa_key(&self, seat: Seat) -> &PublicKey {
        self.keys[seat].card().encryption_key().as_rsa().unwrap()
    }

    pub fn rsa_secret(&self, seat: Seat) -> &rsa::PrivateKey {
        self.keys[seat].decryption().as_rsa().unwrap()
    }

    pub fn ristretto_secret(&self, index: MemberIndex) -> &ristretto::PrivateKey {
        let DecryptionKey::Ristretto255(key) = self.keys[index].decryption() else { panic!("RSA") };
        key
    }

    /// A ciphertext for `seat` that is in range, and encrypts no share.
    pub fn junk(&self, seat: Seat, rng: &mut ChaCha20Rng) -> (Seat, Bytes) {
        let mut junk = vec![0; self.rsa_key(seat).size()];
        rng.fill_bytes(&mut junk[1..]);
        (seat, junk.into())
    }
}

pub fn integer(bytes: &[u8]) -> BoxedUint {
    BoxedUint::from_be_slice_truncated(bytes, 8 * bytes.len() as u32)
}

/// a·b mod n.
pub fn multiply(key: &PublicKey, a: &[u8], b: &[u8]) -> Bytes {
    let n = NonZero::new(integer(key.modulus())).unwrap();
    integer(a).mul_mod(&integer(b), &n).to_be_bytes().into()
}

/// Another ciphertext, whose preimage is twice that of `ciphertext`.
pub fn blind(key: &PublicKey, ciphertext: &[u8]) -> Bytes {
    let mut two = vec![0; key.size()];
    two[key.size() - 1] = 2;
    multiply(key, ciphertext, &key.apply(&two).unwrap())
}

/// The share behind a [blinded](blind) ciphertext, from the preimage that its recipient revealed.
///
/// An encoding starts with a zero byte, so doubling it did not wrap around the modulus.
pub fn unblind(label: Label, preimage: &[u8]) -> Option<Share> {
    label.decode(&(integer(preimage) >> 1u32).to_be_bytes())
}
