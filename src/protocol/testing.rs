//! Seeded keys and committees for tests. Each key is made once for the whole test run.

use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

use super::{
    Cipher, Generated, GeneratedSet, Header, KeyKind, Keys, Member, Reveal, SigningKey,
    StandaloneCommittee, Verified,
};
use crate::base::{Chain, ChainId, Hash, Round, Seat};

pub fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

pub fn chain_id() -> ChainId {
    "test-chain".parse().unwrap()
}

pub fn genesis_time() -> Timestamp {
    "2030-01-01T00:00:00Z".parse().unwrap()
}

/// The key with which CometBFT of validator `index` signs votes.
pub fn consensus_key(index: usize) -> SigningKey {
    SigningKey::generate(&mut rng(2000 + index as u64))
}

/// The RSA keys of the validator named `v{index}`, for an index below 32.
pub fn keys(index: usize) -> Arc<Keys> {
    keys_of(Cipher::Rsa, index)
}

/// The keys of the validator named `v{index}`. It has one consensus key, under either cipher.
pub fn keys_of(cipher: Cipher, index: usize) -> Arc<Keys> {
    static RSA: [OnceLock<Arc<Keys>>; 32] = [const { OnceLock::new() }; 32];
    static RISTRETTO255: [OnceLock<Arc<Keys>>; 256] = [const { OnceLock::new() }; 256];
    let (made, seed) = match cipher {
        Cipher::Rsa => (&RSA[index], 1000),
        Cipher::Ristretto255 => (&RISTRETTO255[index], 3000),
    };
    let generate = || {
        let (name, consensus) = (format!("v{index}"), consensus_key(index).public());
        let (kind, rng) = (KeyKind::from(cipher), &mut rng(seed + index as u64));
        Arc::new(Keys::generate(chain_id(), &name, genesis_time(), consensus, kind, rng).unwrap())
    };
    Arc::clone(made.get_or_init(generate))
}

/// A committee with every member's keys in hand.
pub struct Table {
    pub committee: Arc<StandaloneCommittee>,
    /// In seat order.
    pub keys: Vec<Arc<Keys>>,
}

impl Table {
    /// Committee 1, of the first `n` validators, under RSA.
    pub fn new(n: usize) -> Self {
        Self::under(Cipher::Rsa, n)
    }

    pub fn under(cipher: Cipher, n: usize) -> Self {
        Self::of(1, (0..n).map(|index| keys_of(cipher, index)).collect())
    }

    /// Committee 1 under ristretto255, whose member at each index has that many seats.
    pub fn weighted(weights: &[usize]) -> Self {
        let Self { committee, keys } = Self::under(Cipher::Ristretto255, weights.len());
        let members = committee.members().iter().cloned().zip(weights.iter().copied()).collect();
        Self {
            committee: Arc::new(StandaloneCommittee::weighted(chain_id(), 1, members).unwrap()),
            keys,
        }
    }

    pub fn of(number: u64, mut keys: Vec<Arc<Keys>>) -> Self {
        keys.sort_by_key(|keys| keys.card().signing_key());
        let members = keys.iter().map(|keys| Member::new(Arc::clone(keys.card()))).collect();
        let chain_id = keys[0].card().chain_id().clone();
        Self {
            committee: Arc::new(StandaloneCommittee::new(chain_id, number, members).unwrap()),
            keys,
        }
    }

    /// The chain that starts with this committee.
    pub fn chain(&self) -> Chain {
        Chain {
            id: self.committee.chain_id().clone(),
            genesis_time: genesis_time(),
            initial_height: 1,
            first_committee: self.committee.hash(),
        }
    }

    pub fn header(&self, round: Round, set: Hash, signer: Seat) -> Header {
        Header { round, committee: self.committee.hash(), set, signer }
    }

    /// An honest GENERATED.
    pub fn deal(
        &self,
        round: Round,
        parent: Hash,
        dealer: Seat,
        rng: &mut ChaCha20Rng,
    ) -> Generated {
        let header = self.header(round, parent, dealer);
        Generated::deal(&self.committee, header, 0, self.keys[dealer].signing(), rng)
    }

    pub fn set(&self, generated: Vec<Generated>) -> GeneratedSet {
        GeneratedSet::of_decided(&self.committee, generated).unwrap()
    }

    /// An honest REVEAL.
    pub fn open(&self, set: &GeneratedSet, seat: Seat) -> Reveal {
        Reveal::open(set, seat, &self.keys[seat], 0, &mut rng(0)).unwrap()
    }

    /// Every member's REVEAL, checked.
    pub fn reveals(&self, set: &GeneratedSet) -> Vec<Verified<Reveal>> {
        let check = |reveal: Reveal| reveal.authenticate(&self.committee)?.verify(set);
        (0..self.keys.len()).map(|seat| check(self.open(set, seat)).unwrap()).collect()
    }
}
