//! Seeded choices, and a generator that remembers the secrets that were drawn from it.

use std::{convert::Infallible, sync::Arc};

use bytes::Bytes;
use parking_lot::Mutex;
use rand_chacha::ChaCha20Rng;
use rand_core::{Rng, SeedableRng, TryCryptoRng, TryRng};

use crate::protocol::Extension;

/// A probability, from 0 to 100.
pub type Percent = usize;

pub fn seeded(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

/// Choices that come out the same on every platform and with every release of our dependencies.
pub trait Dice: Rng {
    fn below(&mut self, bound: usize) -> usize {
        (self.next_u64() % bound as u64) as usize
    }

    fn chance(&mut self, percent: Percent) -> bool {
        percent > 0 && self.below(100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.fill_bytes(&mut bytes);
        bytes
    }

    fn damage(&mut self, message: &[u8]) -> Vec<u8> {
        let mut bytes = message.to_vec();
        // The header is short and at the front, so it gets a larger share of the damage.
        let reach = self.pick(&[bytes.len().min(80), bytes.len()]);
        match self.below(4) {
            0 => bytes.truncate(self.below(reach)),
            1 => bytes.extend([0x78, 0x01]),
            _ => bytes[self.below(reach)] ^= 1 << self.below(8),
        }
        bytes
    }

    /// Random bytes, or one of the `known` messages, whole or damaged.
    fn junk(&mut self, known: &[Bytes]) -> Bytes {
        if known.is_empty() || self.chance(20) {
            let len = self.below(300);
            return self.bytes(len).into();
        }
        let message = self.pick(known);
        if self.chance(50) { message } else { self.damage(&message).into() }
    }

    /// A vote extension that is longer than `max_len`, is junk, or is a list of junk.
    fn junk_extension(&mut self, max_len: usize, known: &[Bytes]) -> Bytes {
        match self.below(4) {
            0 => vec![0xff; max_len + 1].into(),
            1 => self.junk(known),
            _ => Extension((0..=self.below(4)).map(|_| self.junk(known)).collect()).encode(),
        }
    }
}

impl<R: Rng + ?Sized> Dice for R {}

/// A dealer's random generator, which records what is drawn from it. The checks learn the dealer's
/// secrets from this, with no help from the app. Clones share one stream.
#[derive(Clone)]
pub struct Tape(Arc<Mutex<Reel>>);

struct Reel {
    rng: ChaCha20Rng,
    older: Vec<Vec<u8>>,
    newer: Vec<Vec<u8>>,
}

impl Tape {
    pub fn new(seed: u64) -> Self {
        Self(Arc::new(Mutex::new(Reel { rng: seeded(seed), older: Vec::new(), newer: Vec::new() })))
    }

    /// Calls `read` on each byte string that was drawn, the latest first, until it returns a value.
    pub fn find<T>(&self, read: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
        let reel = self.0.lock();
        reel.older.iter().chain(&reel.newer).rev().find_map(|drawn| read(drawn))
    }

    /// Forgets what was drawn before the previous call of this.
    pub fn turn(&self) {
        let reel = &mut *self.0.lock();
        reel.older = std::mem::take(&mut reel.newer);
    }
}

impl TryRng for Tape {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.lock().rng.try_next_u32()
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.lock().rng.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        let reel = &mut *self.0.lock();
        reel.rng.fill_bytes(bytes);
        reel.newer.push(bytes.to_vec());
        Ok(())
    }
}

impl TryCryptoRng for Tape {}
