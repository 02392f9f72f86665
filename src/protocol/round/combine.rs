//! From contributions to the round's value: lines 18 to 23 of the paper's algorithm, after rule 1.

use jiff::Timestamp;

use super::{GeneratedSet, retrace::Contribution};
use crate::{
    base::{
        Beacon, ChainId, MemberIndex, Round,
        hash::{Domain, Hash, Transcript},
    },
    protocol::code::{Share, xor_into},
};

/// Combines the retraced contributions of `set`, which the block at `height` and `time` held.
pub fn beacon(
    set: &GeneratedSet,
    height: u64,
    time: Timestamp,
    contributions: &[Contribution],
) -> Beacon {
    let (chain_id, round) = (set.committee().chain_id(), set.round());
    let output = combine(chain_id, round, set.committee().params().k, contributions);
    Beacon {
        round,
        height,
        time,
        randomness: randomness(chain_id, round, &output),
        output,
        set_hash: set.hash(),
        committee: set.committee().number(),
        dealers: set.dealers().collect(),
        nullified: nullified(contributions),
    }
}

/// The `randomness` of the round that `set` opened, for a host that keeps no [`Beacon`].
pub fn value(set: &GeneratedSet, contributions: &[Contribution]) -> Hash {
    let (chain_id, round) = (set.committee().chain_id(), set.round());
    randomness(
        chain_id,
        round,
        &combine(chain_id, round, set.committee().params().k, contributions),
    )
}

/// The dealers whose contributions count for nothing, because they cheated.
pub fn nullified(contributions: &[Contribution]) -> Vec<MemberIndex> {
    let nullified = contributions.iter().filter(|contribution| contribution.secret.is_err());
    nullified.map(|contribution| contribution.dealer).collect()
}

/// The paper's RAND, of a set's contributions in their order.
pub fn combine(
    chain_id: &ChainId,
    round: Round,
    k: usize,
    contributions: &[Contribution],
) -> Vec<u8> {
    let expanded: Vec<_> =
        contributions.iter().map(|contribution| expand(chain_id, round, contribution, k)).collect();
    pairwise_xor(&cyclic_xor(&expanded)).into_flattened()
}

/// The 32 bytes that consumers use.
pub fn randomness(chain_id: &ChainId, round: Round, output: &[u8]) -> Hash {
    Transcript::new(Domain::Randomness, chain_id, round).bytes(output).finish()
}

/// Replaces a contribution by k blocks that depend on all of it (rule 1), or by zeros if it is
/// nullified.
///
/// The code and the XORs below are linear, so without this a dealer's f shares of the others'
/// codewords can tell it the honest part of the output.
pub fn expand(
    chain_id: &ChainId,
    round: Round,
    contribution: &Contribution,
    k: usize,
) -> Vec<Share> {
    let Ok(secret) = &contribution.secret else {
        return vec![[0; 32]; k];
    };
    Transcript::new(Domain::Contribution, chain_id, round)
        .seat(contribution.dealer)
        .bytes(secret.as_flattened())
        .expand()
        .take(k)
        .collect()
}

/// The paper's PRE: the XOR of rows of k blocks, with row j shifted right by j blocks.
pub fn cyclic_xor(rows: &[Vec<Share>]) -> Vec<Share> {
    let k = rows.first().map_or(0, Vec::len);
    let mut pre = vec![[0; 32]; k];
    for (step, row) in rows.iter().enumerate() {
        for (position, block) in row.iter().enumerate() {
            xor_into(&mut pre[(position + step) % k], block);
        }
    }
    pre
}

/// XORs blocks in pairs. An odd block at the end joins the last pair, or stands alone if k = 1.
///
/// This follows the paper's prose. The loop in its pseudo-code skips pairs.
pub fn pairwise_xor(pre: &[Share]) -> Vec<Share> {
    let pairs = (pre.len() / 2).max(1);
    let mut rand = vec![[0; 32]; pairs];
    for (position, block) in pre.iter().enumerate() {
        xor_into(&mut rand[(position / 2).min(pairs - 1)], block);
    }
    rand
}
