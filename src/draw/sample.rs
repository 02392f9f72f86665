//! From a plan's hash and a random value to positions, with no bias.

use std::collections::HashMap;

use crate::base::hash::{Domain, Hash, Transcript};

/// The endless stream of 64-bit words that one draw consumes.
pub fn words(plan_hash: Hash, randomness: Hash) -> impl FnMut() -> u64 {
    let seed = Transcript::tagged(Domain::Draw).bytes(plan_hash).bytes(randomness);
    let (mut block, mut taken) = ([0; 32], 0);
    move || {
        if taken % 4 == 0 {
            block = seed.clone().number(taken / 4).finish().0;
        }
        let word = block.as_chunks().0[(taken % 4) as usize];
        taken += 1;
        u64::from_be_bytes(word)
    }
}

/// A uniform number below `bound`, which is not 0. A word is skipped if it falls in the last,
/// incomplete run of `bound` values, which would favour the small results.
pub fn below(bound: u64, next_word: &mut impl FnMut() -> u64) -> u64 {
    let incomplete = bound.wrapping_neg() % bound;
    loop {
        let word = next_word();
        if word <= u64::MAX - incomplete {
            return word % bound;
        }
    }
}

/// The first `count` places of a Fisher-Yates shuffle of `0..size`, where `count <= size`.
/// Only what has moved is stored, so the size costs nothing.
pub fn distinct(size: u64, count: usize, next_word: &mut impl FnMut() -> u64) -> Vec<u64> {
    let mut moved = HashMap::with_capacity(count);
    let take = |place| {
        let other = place + below(size - place, next_word);
        let displaced = moved.get(&place).copied().unwrap_or(place);
        moved.insert(other, displaced).unwrap_or(other)
    };
    (0..count as u64).map(take).collect()
}

/// `count` distinct positions, where `count <= weights.len()` and no weight is 0. Each is drawn
/// from those that are left, with a chance in exact proportion to its weight.
pub fn weighted(weights: &[u64], count: usize, next_word: &mut impl FnMut() -> u64) -> Vec<u64> {
    let (mut sums, mut total) = (Sums::new(weights), weights.iter().sum());
    let take = |_| {
        let position = sums.first_above(below(total, next_word));
        sums.subtract(position, weights[position]);
        total -= weights[position];
        position as u64
    };
    (0..count).map(take).collect()
}

/// Running sums that can be searched and changed in logarithmic time: a Fenwick tree. Node `n`
/// holds the sum of the `span(n)` weights that end with the `n`th, counting from 1.
struct Sums(Vec<u64>);

fn span(node: usize) -> usize {
    1 << node.trailing_zeros()
}

impl Sums {
    fn new(weights: &[u64]) -> Self {
        let mut nodes = [&[0], weights].concat();
        for node in 1..nodes.len() {
            let sum = nodes[node];
            if let Some(parent) = nodes.get_mut(node + span(node)) {
                *parent += sum;
            }
        }
        Self(nodes)
    }

    /// The first position, from 0, whose running sum exceeds `bound`, which is below the total.
    fn first_above(&self, mut bound: u64) -> usize {
        let mut passed = 0;
        for step in (0..=self.0.len().ilog2()).rev().map(|power| 1 << power) {
            if let Some(&sum) = self.0.get(passed + step).filter(|&&sum| sum <= bound) {
                (passed, bound) = (passed + step, bound - sum);
            }
        }
        passed
    }

    fn subtract(&mut self, position: usize, weight: u64) {
        let mut node = position + 1;
        while let Some(sum) = self.0.get_mut(node) {
            *sum -= weight;
            node += span(node);
        }
    }
}
