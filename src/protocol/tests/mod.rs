//! Tests of the protocol as a whole.

mod compact;
mod encodings;
mod membership;
mod paper;
mod rounds;
mod rules;
mod secrets;
mod vectors;
mod weights;

use std::sync::{Arc, LazyLock};

use super::{
    GeneratedSet, KeyKind, Keys, Reveal, Verified,
    retrace::retrace,
    testing::{self, Table},
};
use crate::base::{Beacon, Hash};

/// The parent of the sets in these tests.
const PARENT: Hash = Hash([7; 32]);

fn beacon(set: &GeneratedSet, reveals: &[Verified<Reveal>]) -> Beacon {
    super::combine::beacon(set, 2, testing::genesis_time(), &retrace(set, reveals).unwrap())
}

/// Four members, whose keys have 2048, 2048, 3072 and 4096 bits.
static MIXED: LazyLock<Table> = LazyLock::new(|| {
    let long = |index: usize, bits: usize| {
        let (name, consensus) = (format!("long{bits}"), testing::consensus_key(index).public());
        let (time, rng) = (testing::genesis_time(), &mut testing::rng(bits as u64));
        let kind = KeyKind::Rsa { bits };
        Arc::new(Keys::generate(testing::chain_id(), &name, time, consensus, kind, rng).unwrap())
    };
    Table::of(1, vec![testing::keys(0), testing::keys(1), long(2, 3072), long(3, 4096)])
});
