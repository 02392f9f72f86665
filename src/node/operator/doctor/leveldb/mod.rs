//! Looking a key up in one of CometBFT's LevelDB databases.
//!
//! LevelDB's libraries recover, compact and delete files as they open a database, and this must
//! change nothing. It forgives what goleveldb forgives, which is a torn record in a journal.

mod coding;
mod journal;
mod table;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use coding::{sized, varint};

#[derive(Debug, thiserror::Error)]
pub enum LevelDbError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("its manifest is missing or damaged")]
    Manifest,
    #[error("its table {0:06} is missing or damaged")]
    Table(u64),
}

/// A table that the manifest lists, and the keys that it spans.
struct Listed {
    size: u64,
    smallest: Vec<u8>,
    largest: Vec<u8>,
}

#[derive(Default)]
pub struct Database {
    folder: PathBuf,
    /// By level and number.
    tables: BTreeMap<(u64, u64), Listed>,
    /// The journals before this one are in tables already.
    first_journal: Option<u64>,
    /// The batches that are not in a table yet.
    batches: Vec<Vec<u8>>,
}

impl Database {
    /// A folder that is absent, or has no data, is an empty database.
    pub fn open(folder: &Path) -> Result<Self, LevelDbError> {
        let mut database = Self { folder: folder.to_owned(), ..Self::default() };
        let names: Vec<_> = match fs::read_dir(folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(database),
            entries => entries?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<_>>()?,
        };
        let names = || names.iter().filter_map(|name| name.to_str());
        let has_data = |name: &str| name.starts_with(char::is_numeric) || name.contains("MANIFEST");
        if !names().any(has_data) {
            return Ok(database);
        }

        let manifest = ["CURRENT", "CURRENT.bak"].into_iter().find_map(|pointer| {
            let name = fs::read_to_string(folder.join(pointer)).ok()?;
            let number: u64 = name.strip_prefix("MANIFEST-")?.strip_suffix('\n')?.parse().ok()?;
            fs::read(folder.join(format!("MANIFEST-{number:06}"))).ok()
        });
        for edit in journal::records(&manifest.unwrap_or_default()) {
            database.apply(&edit).ok_or(LevelDbError::Manifest)?;
        }
        let first = database.first_journal.ok_or(LevelDbError::Manifest)?;
        for (&(_, number), listed) in &database.tables {
            if !database.table(number).metadata().is_ok_and(|file| file.len() >= listed.size) {
                return Err(LevelDbError::Table(number));
            }
        }
        let number = |name: &str| name.strip_suffix(".log")?.parse::<u64>().ok();
        for name in names().filter(|name| number(name).is_some_and(|number| number >= first)) {
            database.batches.extend(journal::records(&fs::read(folder.join(name))?));
        }
        Ok(database)
    }

    pub fn get(&self, key: &str) -> Result<Option<Vec<u8>>, LevelDbError> {
        let key = key.as_bytes();
        let mut newest = self.batches.iter().filter_map(|batch| journal::find(batch, key)).max();
        for (&(_, number), Listed { size, smallest, largest }) in &self.tables {
            if (&smallest[..]..=&largest[..]).contains(&key) {
                let found = table::find(&fs::File::open(self.table(number))?, *size, key);
                newest = newest.max(found.map_err(|_| LevelDbError::Table(number))?);
            }
        }
        Ok(newest.and_then(|(_, value)| value))
    }

    fn table(&self, number: u64) -> PathBuf {
        self.folder.join(format!("{number:06}.ldb"))
    }

    /// Applies one record of the manifest.
    fn apply(&mut self, mut edit: &[u8]) -> Option<()> {
        let edit = &mut edit;
        let mut added = Vec::new();
        while !edit.is_empty() {
            match varint(edit)? {
                // The comparator's name.
                1 => _ = sized(edit)?,
                2 => self.first_journal = Some(varint(edit)?),
                // The next file's number, the last sequence number, the journal before.
                3 | 4 | 9 => _ = varint(edit)?,
                // Where a level's next compaction starts.
                5 => _ = (varint(edit)?, sized(edit)?),
                6 => _ = self.tables.remove(&(varint(edit)?, varint(edit)?)),
                7 => {
                    let (place, size) = ((varint(edit)?, varint(edit)?), varint(edit)?);
                    let mut key = || Some(table::split_key(sized(edit)?)?.0.to_vec());
                    added.push((place, Listed { size, smallest: key()?, largest: key()? }));
                }
                _ => return None,
            }
        }
        self.tables.extend(added);
        Some(())
    }
}
