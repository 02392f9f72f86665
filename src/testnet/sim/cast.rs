//! The validators of a simulation. Their keys are fixed and public, and each is made once for the
//! whole process, since making an RSA key costs more than a short run does.

use std::{
    sync::{Arc, OnceLock},
    thread,
};

use jiff::Timestamp;

use super::{Kind, dice::seeded};
use crate::{
    base::{ChainId, Params},
    protocol::{Cipher, KeyKind, Keys, Member, SigningKey, StandaloneCommittee, rsa},
};

pub const GENESIS_TIME: Timestamp = Timestamp::constant(1_767_225_600, 0);

/// One node.
#[derive(Clone)]
pub struct Role {
    /// Every set of keys that it will have, starting with those of the first committee.
    pub keys: Vec<Arc<Keys>>,
    pub fault: Option<Kind>,
    /// Its seats in the first committee. In a later committee it has one.
    pub seats: usize,
}

/// Which of a validator's keys of one cipher. All go with the same name and consensus key.
#[derive(Clone, Copy)]
pub enum Edition {
    First,
    Rotated,
    /// Under RSA, with a 3072-bit modulus.
    Long,
}

const EDITIONS: usize = 3;

fn chain_id() -> ChainId {
    "simulation".parse().expect("a valid chain id")
}

/// Numbers one edition of a validator's keys, and returns the cell that caches it.
fn shelf(
    validator: usize,
    cipher: Cipher,
    edition: Edition,
) -> (usize, &'static OnceLock<Arc<Keys>>) {
    const EACH: usize = Cipher::ALL.len() * EDITIONS;
    static KEYS: [[OnceLock<Arc<Keys>>; EACH]; Params::MAX_MEMBERS] =
        [const { [const { OnceLock::new() }; EACH] }; Params::MAX_MEMBERS];
    let number = cipher as usize * EDITIONS + edition as usize;
    (number, &KEYS[validator][number])
}

pub fn keys(validator: usize, cipher: Cipher, edition: Edition) -> Arc<Keys> {
    let (number, kept) = shelf(validator, cipher, edition);
    let generate = || {
        let consensus = SigningKey::generate(&mut seeded(validator as u64)).public();
        let kind = match (cipher, edition) {
            (Cipher::Rsa, Edition::Long) => KeyKind::Rsa { bits: rsa::SIZES[1] },
            _ => cipher.into(),
        };
        let rng = &mut seeded((1000 * (number + 1) + validator) as u64);
        let name = format!("v{validator}");
        let keys = Keys::generate(chain_id(), &name, GENESIS_TIME, consensus, kind, rng);
        Arc::new(keys.expect("the name and the size are valid"))
    };
    Arc::clone(kept.get_or_init(generate))
}

impl Role {
    pub fn new(validator: usize, cipher: Cipher) -> Self {
        Self { keys: vec![keys(validator, cipher, Edition::First)], fault: None, seats: 1 }
    }

    pub fn newest_keys(&self) -> &Arc<Keys> {
        &self.keys[self.keys.len() - 1]
    }

    /// Gives it new keys of `cipher`. Keys are slow to make, so it gets at most two sets of each.
    pub fn rotate(&mut self, cipher: Cipher) {
        let validator = self.keys[0].card().name()[1..].parse().expect("a name that we gave");
        let had = self.keys.iter().filter(|keys| keys.card().cipher() == cipher).count();
        let edition = [Edition::First, Edition::Rotated].get(had).copied();
        self.keys.extend(edition.map(|edition| keys(validator, cipher, edition)));
    }
}

/// The first `n` validators, all honest, with a seat each.
pub fn roles(n: usize, cipher: Cipher) -> Vec<Role> {
    let is_missing = |&one: &usize| shelf(one, cipher, Edition::First).1.get().is_none();
    let missing: Vec<_> = (0..n).filter(is_missing).collect();
    let cores = thread::available_parallelism().map_or(1, usize::from);
    // Not rayon: a worker that holds one key's lock could steal a task that waits for it.
    thread::scope(|scope| {
        for share in missing.chunks(missing.len().div_ceil(cores).max(1)) {
            scope.spawn(move || share.iter().for_each(|&one| drop(Role::new(one, cipher))));
        }
    });
    (0..n).map(|one| Role::new(one, cipher)).collect()
}

/// Validators in their committee's order, with so many `seats` each. The last have `faults`, and
/// so hold the parity shares.
pub fn seated(cipher: Cipher, seats: &[usize], faults: &[Kind]) -> Vec<Role> {
    let mut roles = roles(seats.len(), cipher);
    roles.sort_by_key(|role| role.keys[0].card().signing_key());
    roles.iter_mut().zip(seats).for_each(|(role, &seats)| role.seats = seats);
    for (role, &kind) in roles[seats.len() - faults.len()..].iter_mut().zip(faults) {
        role.fault = Some(kind);
    }
    roles
}

/// Each member comes with its number of seats, and has voting power in proportion.
pub fn committee<'a>(
    number: u64,
    members: impl IntoIterator<Item = (&'a Arc<Keys>, usize)>,
) -> StandaloneCommittee {
    let member = |(keys, seats): (&Arc<Keys>, usize)| {
        let power = Member::DEFAULT_POWER * seats as u64;
        (Member { card: Arc::clone(keys.card()), power }, seats)
    };
    StandaloneCommittee::weighted(chain_id(), number, members.into_iter().map(member).collect())
        .expect("the validators are distinct, and their seats are valid")
}
