//! CometBFT's simple Merkle tree, in the shape that makes the app hash.
//!
//! The app hash is the root of a tree of two stores. `beacons` is an append-only tree keyed by
//! round, and `state` is the chain hash and the hash of everything else. The stock `cometbft light` proxy can check
//! a path in this shape.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::base::{Hash, Round};

pub const BEACONS_STORE: &str = "beacons";
const STATE_STORE: &str = "state";

/// The leaf of a key and its value. Every key here is under 128 bytes, so its length is one byte.
fn leaf(key: &[u8], value: &[u8]) -> Hash {
    let hasher = Sha256::new_with_prefix([0, key.len() as u8])
        .chain_update(key)
        .chain_update([32])
        .chain_update(Hash::of(value));
    Hash(hasher.finalize().into())
}

fn inner(left: Hash, right: Hash) -> Hash {
    let hasher = Sha256::new_with_prefix([1]).chain_update(left).chain_update(right);
    Hash(hasher.finalize().into())
}

/// The leaf of a round's protobuf record in the `beacons` store.
pub fn beacon_leaf(round: Round, record: &[u8]) -> Hash {
    leaf(&round.to_be_bytes(), record)
}

/// The two leaves under the app hash.
///
/// A header names only the chain id and the consensus keys, which a relaunch may keep. So the chain
/// hash stands here, where a proof passes it.
pub fn store_leaves(chain_hash: Hash, beacons_root: Hash, state_hash: Hash) -> [Hash; 2] {
    [
        leaf(BEACONS_STORE.as_bytes(), &beacons_root.0),
        leaf(STATE_STORE.as_bytes(), [chain_hash.0, state_hash.0].as_flattened()),
    ]
}

pub fn app_hash(chain_hash: Hash, beacons_root: Hash, state_hash: Hash) -> Hash {
    let [beacons, state] = store_leaves(chain_hash, beacons_root, state_hash);
    inner(beacons, state)
}

/// The right edge of an append-only tree: all that is needed to append and to find the root.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frontier {
    leaves: u64,
    /// The roots of the tree's perfect subtrees, largest first: one for each bit set in `leaves`.
    peaks: Vec<Hash>,
}

impl Frontier {
    /// The frontier of the leaves in `range`, which is a whole tree or one of its subtrees.
    /// `perfect` gives the root over a range whose length is a power of two.
    pub fn gather<E>(
        range: Range<u64>,
        mut perfect: impl FnMut(Range<u64>) -> Result<Hash, E>,
    ) -> Result<Self, E> {
        let mut peaks = Vec::new();
        let mut start = range.start;
        while start < range.end {
            let end = start + (1 << (range.end - start).ilog2());
            peaks.push(perfect(start..end)?);
            start = end;
        }
        Ok(Self { leaves: range.end - range.start, peaks })
    }

    pub fn leaves(&self) -> u64 {
        self.leaves
    }

    /// Appends a leaf. Gives it back with the roots of the subtrees that it completes, lowest first.
    pub fn push(&mut self, leaf: Hash) -> Vec<Hash> {
        let completed = self.leaves.trailing_ones() as usize;
        let mut nodes = vec![leaf];
        let mut top = leaf;
        for left in self.peaks.drain(self.peaks.len() - completed..).rev() {
            top = inner(left, top);
            nodes.push(top);
        }
        self.peaks.push(top);
        self.leaves += 1;
        nodes
    }

    pub fn root(&self) -> Hash {
        let root = self.peaks.iter().rev().copied().reduce(|right, left| inner(left, right));
        root.unwrap_or_else(|| Hash::of(&[]))
    }
}

/// The subtrees beside the way from leaf `index` to the root of `total` leaves, lowest first.
pub fn siblings(index: u64, total: u64) -> Vec<Range<u64>> {
    let mut siblings = Vec::new();
    let mut tree = 0..total;
    while tree.end - tree.start > 1 {
        // A tree splits at the largest power of two below its size.
        let split = tree.start + (1 << (tree.end - tree.start - 1).ilog2());
        let (left, right) = (tree.start..split, split..tree.end);
        let (own, other) = if index < split { (left, right) } else { (right, left) };
        siblings.push(other);
        tree = own;
    }
    siblings.reverse();
    siblings
}

/// The root of a subtree beside a path, and the side on which it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sibling {
    Left(Hash),
    Right(Hash),
}

impl Sibling {
    pub fn hash(self) -> Hash {
        let (Self::Left(hash) | Self::Right(hash)) = self;
        hash
    }

    fn is_left(self) -> bool {
        matches!(self, Self::Left(_))
    }
}

/// The root that `path`, lowest first, leads to from `leaf`.
pub fn climb(leaf: Hash, path: &[Sibling]) -> Hash {
    path.iter().fold(leaf, |node, sibling| match *sibling {
        Sibling::Left(left) => inner(left, node),
        Sibling::Right(right) => inner(node, right),
    })
}

/// The path of consecutive leaves, from those of its two ends: all that stands to the left of the
/// first, and then all that stands to the right of the last.
pub fn range_path(first: Vec<Sibling>, last: Vec<Sibling>) -> Vec<Sibling> {
    let left = first.into_iter().filter(|sibling| sibling.is_left());
    left.chain(last.into_iter().filter(|sibling| !sibling.is_left())).collect()
}

/// The root that a [`range_path`] leads to from `nodes`, which are the leaves from `index` on. There
/// is none unless the path has exactly the left siblings that this index calls for.
pub fn climb_range(mut index: u64, mut nodes: Vec<Hash>, path: &[Sibling]) -> Option<Hash> {
    let (left, right) = path.split_at_checked(index.count_ones() as usize)?;
    if !left.iter().all(|it| it.is_left()) || right.iter().any(|it| it.is_left()) {
        return None;
    }
    let [mut left, mut right] = [left, right].map(|side| side.iter().map(|it| it.hash()));
    while nodes.len() > 1 || index > 0 || right.len() > 0 {
        if index % 2 == 1 {
            nodes.insert(0, left.next()?);
        }
        // A last node that finds no sibling is on the tree's right edge, and moves up as it is.
        if nodes.len() % 2 == 1 {
            nodes.extend(right.next());
        }
        nodes = nodes.chunks(2).filter_map(|pair| pair.iter().copied().reduce(inner)).collect();
        index /= 2;
    }
    nodes.pop()
}
