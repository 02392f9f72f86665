//! What an audit found.

use serde::Serialize;
use serde_json::Value;

use super::cheat::Cheat;
use crate::base::Beacon;

/// A round that was recomputed from the blocks, and found to match.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The beacon, both as served and as recomputed.
    pub beacon: Beacon,
    /// The seats whose REVEALs were used.
    pub revealers: Vec<usize>,
    /// The block that held the last of those REVEALs. The set is in the block at `beacon.height`.
    pub last_height: u64,
    /// Every dealer that was nullified.
    pub cheats: Vec<Cheat>,
}

/// Names each field in which two beacons differ.
pub fn differences(served: &Beacon, recomputed: &Beacon) -> String {
    let fields = |beacon| match serde_json::to_value(beacon) {
        Ok(Value::Object(fields)) => fields,
        _ => serde_json::Map::new(),
    };
    let pairs = fields(served).into_iter().zip(fields(recomputed).into_values());
    let differing = pairs.filter(|((_, served), recomputed)| served != recomputed);
    let describe = |((name, served), recomputed)| {
        format!("`{name}` is served as {served} and comes out as {recomputed}")
    };
    differing.map(describe).collect::<Vec<_>>().join("; ")
}
