//! An exhaustive search of the real hosted state: every order of a bounded number of moves, at
//! every place in a bounded number of blocks.

use std::collections::{BTreeMap, HashSet};

use parking_lot::Mutex;
use rayon::prelude::*;

use super::{
    flaws::Flaw,
    messages::Messages,
    world::{Move, World},
};
use crate::testnet::sim::hosted::referee::Breach;

/// After the last block that may hold a move, the chain runs on for this many.
const TAIL: u64 = 3;

#[derive(Clone, Debug)]
pub struct Search {
    pub stakes: &'static [u64],
    pub interval: u64,
    /// Moves that are played first, and are not counted.
    pub opening: &'static [Move],
    /// The moves to choose from.
    pub moves: Vec<Move>,
    /// The most moves in a history, apart from [`Move::Block`].
    pub depth: usize,
    /// The last height that may hold a move.
    pub blocks: u64,
    pub flaw: Option<Flaw>,
}

#[derive(Debug, Default)]
pub struct Found {
    /// The fingerprints of the states visited.
    pub states: HashSet<u64>,
    /// For each breach, a history with the fewest moves that leads to it.
    pub breaches: BTreeMap<Breach, Vec<Move>>,
    /// The moves that have led to a new state.
    pub played: HashSet<Move>,
}

impl Search {
    /// Visits the histories with no move, then those with one, and so on. So a state is first
    /// reached with as many moves left as it can ever have, and need not be visited again.
    pub fn run(&self) -> Found {
        let (messages, found) = (&Messages::new(self.stakes.len()), Mutex::new(Found::default()));
        let is_new = |world: &mut World| {
            let breaches = std::mem::take(&mut world.host.referee.breaches);
            let (fingerprint, found) = (world.fingerprint(), &mut *found.lock());
            for breach in breaches {
                found.breaches.entry(breach).or_insert_with(|| world.trace.clone());
            }
            let is_new = found.states.insert(fingerprint);
            found.played.extend(world.trace.last().filter(|_| is_new));
            is_new
        };
        // A state, and those that follow it if nobody makes another move.
        let run_on = |mut world: World| {
            let mut worlds = Vec::new();
            while is_new(&mut world) && world.host.height < self.blocks + TAIL {
                let next = world.after(Move::Block, self, messages).expect("a block can follow");
                worlds.push(std::mem::replace(&mut world, next));
            }
            worlds.retain(|world| world.host.height <= self.blocks);
            worlds
        };

        let mut layer = run_on(World::new(self, messages));
        for depth in 1..=self.depth {
            let moved = layer.into_par_iter().flat_map_iter(|world| {
                self.moves.iter().filter_map(move |&next| world.after(next, self, messages))
            });
            layer = moved.flat_map_iter(run_on).filter(|_| depth < self.depth).collect();
        }
        found.into_inner()
    }
}
