//! Real dealings and REVEALs for the search, each made once.
//!
//! A message depends on nothing but its header. So two histories that lead to the same round have
//! the same set, and their states are equal byte for byte. It also gives the adversary for free what
//! it could get by keeping old votes: any discarded set can be built again.

use std::collections::HashMap;

use bytes::Bytes;
use parking_lot::Mutex;

use crate::{
    base::{Hash, MemberIndex, Round},
    hosted::Key,
    protocol::{Committee, Generated, GeneratedSet, Header, Reveal, Transaction},
    testnet::sim::{dice::seeded, hosted::host},
};

pub struct Messages {
    pub keys: Vec<Key>,
    /// By committee, parent and validator. The parent fixes the round.
    dealings: Mutex<HashMap<(Hash, Hash, MemberIndex), Generated>>,
    /// By set and validator.
    reveals: Mutex<HashMap<(Hash, MemberIndex), Bytes>>,
}

impl Messages {
    pub fn new(validators: usize) -> Self {
        let keys = (0..validators).map(|one| host::key(one, one as u64)).collect();
        Self { keys, dealings: Mutex::default(), reveals: Mutex::default() }
    }

    /// The set that an honest proposer makes of these validators' dealings, if they are enough.
    pub fn set(
        &self,
        committee: &Committee,
        round: Round,
        parent: Hash,
        validators: &[usize],
    ) -> Option<Bytes> {
        let members = self.members(committee, validators);
        let dealers = committee.seats().choose(round, members.iter().map(|member| member.0))?;
        let dealing = |&(signer, key): &(MemberIndex, &Key)| {
            let header = Header { round, committee: committee.hash(), set: parent, signer };
            let deal = || {
                Generated::deal(committee, header, 0, key.0.signing(), &mut seeded(signer as u64))
            };
            self.dealings
                .lock()
                .entry((header.committee, parent, signer))
                .or_insert_with(deal)
                .clone()
        };
        let set = members.iter().filter(|member| dealers.contains(&member.0)).map(dealing);
        Some(Transaction::Set(set.collect()).encode())
    }

    /// The REVEALs of those of `validators` that are members, in a carrier's order.
    pub fn reveals(&self, set: &GeneratedSet, validators: &[usize]) -> Vec<Bytes> {
        let reveal = |(signer, key): (MemberIndex, &Key)| {
            let open = || {
                let reveal = Reveal::open(set, signer, &key.0, 0, &mut seeded(0)).unwrap();
                Transaction::Reveal(reveal).encode()
            };
            self.reveals.lock().entry((set.hash(), signer)).or_insert_with(open).clone()
        };
        self.members(set.committee(), validators).into_iter().map(reveal).collect()
    }

    fn members(&self, committee: &Committee, validators: &[usize]) -> Vec<(MemberIndex, &Key)> {
        let keys = validators.iter().map(|&one| &self.keys[one]);
        let mut members =
            Vec::from_iter(keys.filter_map(|key| Some((committee.index_of(&key.0)?, key))));
        members.sort_by_key(|member| member.0);
        members
    }
}
