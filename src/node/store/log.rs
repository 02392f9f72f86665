//! The append-only Merkle log over the beacons. Appending and proving cost O(log rounds).

use std::ops::Range;

use super::{
    StoreError,
    rows::{self, Readable, Writable},
};
use crate::base::{
    Hash,
    merkle::{self, Frontier, Sibling},
    wire,
};

/// The tree is kept in tiers of this many levels. A path's nodes in one tier then lie side by side,
/// so a proof reads a few pages, and not one for each level.
const TIER: u32 = 6;

/// Where the root of a perfect subtree is kept: its tier, and then its place in the order in which
/// that tier's nodes are completed. The lowest tier comes last, where redb packs pages full.
fn position(leaves: &Range<u64>) -> u64 {
    let level = (leaves.end - leaves.start).ilog2();
    let (tier, last) = (level / TIER, (leaves.end - 1) >> (level - level % TIER));
    let place = 2 * last - u64::from(last.count_ones()) + u64::from(level % TIER);
    u64::from(u64::BITS / TIER - tier) << 56 | place
}

/// The frontier of the leaves in `range`.
pub fn frontier(nodes: &impl Readable, range: Range<u64>) -> Result<Frontier, StoreError> {
    Frontier::gather(range, |leaves| {
        let node = rows::require(nodes, position(&leaves))?;
        wire::hash("node", &node).map_err(StoreError::damaged)
    })
}

pub fn append(nodes: &mut Writable, frontier: &mut Frontier, leaf: Hash) -> Result<(), StoreError> {
    let end = frontier.leaves() + 1;
    for (level, node) in frontier.push(leaf).into_iter().enumerate() {
        rows::put(nodes, position(&(end - (1 << level)..end)), &node.0)?;
    }
    Ok(())
}

/// The path from leaf `index` to the root that the log had with `total` leaves.
pub fn path(nodes: &impl Readable, index: u64, total: u64) -> Result<Vec<Sibling>, StoreError> {
    let sibling = |leaves: Range<u64>| {
        let side = if leaves.start < index { Sibling::Left } else { Sibling::Right };
        Ok(side(frontier(nodes, leaves)?.root()))
    };
    merkle::siblings(index, total).into_iter().map(sibling).collect()
}
