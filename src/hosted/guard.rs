//! The guard against discarded blocks.
//!
//! If all validators roll back past a decided set, honest proposers build the same set again from
//! the votes that CometBFT has stored, and a new request gets a value that is already public. So a
//! node records, outside the chain's state, the latest set that it has seen under each salt.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{Alarm, Error, State};
use crate::base::{
    Hash, Round,
    document::{self, Document},
};

/// For each salt, the highest round that was opened under it, and the hash of that round's set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Guard(BTreeMap<Hash, (Round, Hash)>);

/// A set that was decided, with the salt that the state had when it opened its round.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DecidedSet {
    pub salt: Hash,
    pub round: Round,
    pub set: Hash,
}

impl Guard {
    /// The recorded round that `committed` lacks or holds with another set. The guard is on while
    /// there is one.
    pub fn lost_round(&self, committed: &State) -> Option<Round> {
        let &(round, set) = self.0.get(&committed.salt())?;
        let is_missing = round >= committed.rounds().next_round();
        let differs = committed.sets().any(|held| held.round == round && held.set != set);
        (is_missing || differs).then_some(round)
    }

    /// Records the sets of `committed`, and returns whether any was new.
    pub fn observe(&mut self, committed: &State) -> bool {
        let frozen = self.lost_round(committed).map(|_| committed.salt());
        let mut has_changed = false;
        for DecidedSet { salt, round, set } in committed.sets() {
            if Some(salt) != frozen && self.0.get(&salt).is_none_or(|known| known.0 < round) {
                self.0.insert(salt, (round, set));
                has_changed = true;
            }
        }
        has_changed
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GuardFile {
    version: u32,
    sets: Vec<DecidedSet>,
}

impl Document for GuardFile {
    const KIND: &'static str = "guard file";
    const VERSION: u32 = 1;
}

/// A [`Guard`] and the file that keeps it. A key that exists only in memory has no file.
#[derive(Debug, Default)]
pub struct KeptGuard {
    guard: Guard,
    path: Option<PathBuf>,
    has_unsaved_sets: bool,
}

impl From<Guard> for KeptGuard {
    fn from(guard: Guard) -> Self {
        Self { guard, ..Self::default() }
    }
}

impl KeptGuard {
    /// Reads the file, or creates it, so that a read-only folder is an error at the first start.
    /// An existing file is left alone, since a running node may be writing it.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let fail = |cause: &dyn std::fmt::Display| Error::file(path, cause);
        let path = std::path::absolute(path).map_err(|cause| fail(&cause))?;
        let sets = match fs::read_to_string(&path) {
            Ok(text) => document::parse::<GuardFile>(&text).map_err(|cause| fail(&cause))?.sets,
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                save(&Guard::default(), &path).map_err(|cause| fail(&cause))?;
                Vec::new()
            }
            Err(cause) => return Err(fail(&cause)),
        };
        let guard = Guard(sets.into_iter().map(|one| (one.salt, (one.round, one.set))).collect());
        Ok(Self { guard, path: Some(path), has_unsaved_sets: false })
    }

    /// Durably records the sets of `committed`. The node must send nothing if this fails.
    pub fn check(&mut self, committed: &State) -> Result<(), Alarm> {
        self.has_unsaved_sets |= self.guard.observe(committed);
        if let Some(round) = self.guard.lost_round(committed) {
            return Err(Alarm::Discarded { round });
        }
        if let (Some(path), true) = (&self.path, self.has_unsaved_sets) {
            save(&self.guard, path).map_err(|cause| Alarm::Unrecorded(Error::file(path, cause)))?;
        }
        self.has_unsaved_sets = false;
        Ok(())
    }
}

/// Replaces the file, so that a crash leaves either the old record or the new one.
fn save(guard: &Guard, path: &Path) -> io::Result<()> {
    let sets = guard.0.iter().map(|(&salt, &(round, set))| DecidedSet { salt, round, set });
    let text = document::to_text(&GuardFile { version: GuardFile::VERSION, sets: sets.collect() });
    let temporary = path.with_added_extension("tmp");
    let mut file = File::create(&temporary)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(temporary, path)?;
    path.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}
