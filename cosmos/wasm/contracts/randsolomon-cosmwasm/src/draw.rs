//! From a value to integers, shuffles and picks, by the algorithm of docs/draws.md.

use std::collections::BTreeMap;
use std::fmt;

use cosmwasm_schema::cw_serde;
use cosmwasm_std::{HexBinary, StdError, StdResult};
use sha2::{Digest, Sha256};

/// A request's 32 random bytes. In JSON it is a string of hex digits.
#[cw_serde]
pub struct Value(HexBinary);

impl Value {
    /// Starts a stream of random numbers. Streams with different labels are independent.
    ///
    /// The label must have been fixed before the request was made.
    pub fn draw(&self, label: &str) -> Draw {
        Draw::from_plan(Sha256::digest(label).into(), self)
    }
}

impl From<[u8; 32]> for Value {
    fn from(bytes: [u8; 32]) -> Self {
        Self(bytes.into())
    }
}

impl AsRef<[u8]> for Value {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A stream of unbiased choices. Each method goes on where the last one stopped.
pub struct Draw {
    seed: Sha256,
    block: [u8; 32],
    words_taken: u64,
}

impl Draw {
    /// The stream of a draw's plan, for comparing with `randsolomon draw`. See also [`Value::draw`].
    pub fn from_plan(plan_hash: [u8; 32], value: &Value) -> Self {
        let mut seed = Sha256::new();
        for part in [b"randsolomon/v1/draw", &plan_hash[..], value.as_ref()] {
            seed.update((part.len() as u64).to_be_bytes());
            seed.update(part);
        }
        Self { seed, block: [0; 32], words_taken: 0 }
    }

    /// Any `u64`.
    pub fn word(&mut self) -> u64 {
        let (block, index) = (self.words_taken / 4, (self.words_taken % 4) as usize);
        if index == 0 {
            self.block = self.seed.clone().chain_update(block.to_be_bytes()).finalize().into();
        }
        self.words_taken += 1;
        u64::from_be_bytes(std::array::from_fn(|i| self.block[8 * index + i]))
    }

    /// An integer from 0 to `n − 1`.
    pub fn below(&mut self, n: u64) -> StdResult<u64> {
        if n == 0 {
            return Err(StdError::msg("no integer is below 0"));
        }
        Ok(self.up_to(n - 1))
    }

    /// An integer from `min` to `max`, both included.
    pub fn between(&mut self, min: i64, max: i64) -> StdResult<i64> {
        if min > max {
            return Err(StdError::msg(format!("no integer is from {min} to {max}")));
        }
        Ok(min.wrapping_add_unsigned(self.up_to(max.abs_diff(min))))
    }

    /// Puts the items in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for i in 0..items.len() {
            items.swap(i, i + self.up_to((items.len() - 1 - i) as u64) as usize);
        }
    }

    /// Picks `count` different indexes below `n`, first place first. Its cost does not grow with `n`.
    pub fn pick(&mut self, n: u64, count: usize) -> StdResult<Vec<u64>> {
        check_count(n, count)?;
        // The start of a shuffle of 0..n, which stores only the places that it has changed.
        let mut moved = BTreeMap::new();
        let picks = (0..count as u64).map(|i| {
            let other = i + self.up_to(n - 1 - i);
            let displaced = moved.remove(&i).unwrap_or(i);
            moved.insert(other, displaced).unwrap_or(if other == i { displaced } else { other })
        });
        Ok(picks.collect())
    }

    /// Picks `count` different indexes of `weights`, each with a chance in proportion to its weight.
    ///
    /// Every weight must be at least 1, and their sum below 2⁵³. Each pick reads the whole list.
    pub fn pick_weighted(&mut self, weights: &[u64], count: usize) -> StdResult<Vec<usize>> {
        check_count(weights.len() as u64, count)?;
        let mut total = weights.iter().fold(0, |sum, &weight| weight.saturating_add(sum));
        if weights.contains(&0) || total >= 1 << 53 {
            return Err(StdError::msg("every weight must be at least 1, and their sum below 2^53"));
        }
        let mut left = weights.to_vec();
        let picks = (0..count).map(|_| {
            let (mut ticket, mut index) = (self.up_to(total - 1), 0);
            while ticket >= left[index] {
                ticket -= left[index];
                index += 1;
            }
            total -= std::mem::take(&mut left[index]);
            index
        });
        Ok(picks.collect())
    }

    /// Skips the last 2⁶⁴ mod n words, which would favour the small results.
    fn up_to(&mut self, last: u64) -> u64 {
        let Some(n) = last.checked_add(1) else { return self.word() };
        loop {
            let word = self.word();
            if word <= u64::MAX - n.wrapping_neg() % n {
                return word % n;
            }
        }
    }
}

fn check_count(n: u64, count: usize) -> StdResult<()> {
    if count as u64 > n {
        return Err(StdError::msg(format!("cannot pick {count} of {n}")));
    }
    Ok(())
}
