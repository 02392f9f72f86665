//! `config/randsolomon_history.HASH.json`: the history that a home has served, beside its keys.
//!
//! The file's name holds the start of the chain hash, so a home keeps one record for each chain.
//!
//! The record is updated with every round. To avoid an fsync for each block, it is exactly one disk
//! sector, overwritten in place. A kill loses none of it, and a power cut loses only its last
//! seconds, which CometBFT replays.

use std::{
    fs::File,
    io::ErrorKind,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::Home;
use crate::{
    base::{
        Hash, Round,
        document::{self, Document, DocumentError},
    },
    client::api::Mark,
    node::{
        app::{Recorder, Served},
        files::{self, FileError, Problem},
    },
};

const SECTOR: usize = 512;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    version: u32,
    chain_hash: Hash,
    first_set: Hash,
    latest: Mark,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lost_from: Option<Round>,
    /// Without it, a changed digit would have the node refuse the true history.
    checksum: String,
}

impl Document for Record {
    const KIND: &'static str = "record of the served history";
    const VERSION: u32 = 1;
}

impl Record {
    fn new(chain_hash: Hash, &Served { first_set, latest, lost_from }: &Served) -> Self {
        let Mark { round, height, time, set } = latest;
        let (time, lost) = (time.as_nanosecond(), lost_from.unwrap_or(0));
        let fields = format!("{chain_hash} {first_set} {round} {height} {time} {set} {lost}");
        let checksum = hex::encode(&Hash::of(fields.as_bytes()).0[..4]);
        Self { version: Self::VERSION, chain_hash, first_set, latest, lost_from, checksum }
    }
}

pub fn path(home: &Home, chain_hash: Hash) -> PathBuf {
    let start = hex::encode(&chain_hash.0[..4]);
    home.binding().with_file_name(format!("randsolomon_history.{start}.json"))
}

/// Reads the home's record for this chain, if it has one.
pub fn read(home: &Home, chain_hash: Hash) -> Result<Option<Served>, FileError> {
    let path = path(home, chain_hash);
    // Try twice, since a running node may be in the middle of a write.
    read_once(&path, chain_hash).or_else(|_| read_once(&path, chain_hash))
}

fn read_once(path: &Path, chain_hash: Hash) -> Result<Option<Served>, FileError> {
    let damaged = || {
        let cause = "the record of the history that this home has served is damaged: copy it from \
            another node of this chain, or, if `data/` is as this node left it, remove it";
        FileError::content(path, cause)
    };
    let Record { first_set, latest, lost_from, checksum, chain_hash: named, .. } =
        match files::read_document(path) {
            Err(error) if error.is(ErrorKind::NotFound) => return Ok(None),
            Err(error) => match error.problem {
                Problem::Io(_) | Problem::Document(DocumentError::Newer { .. }) => {
                    return Err(error);
                }
                _ => return Err(damaged()),
            },
            Ok(record) => record,
        };
    let served = Served { first_set, latest, lost_from };
    if named != chain_hash || checksum != Record::new(chain_hash, &served).checksum {
        return Err(damaged());
    }
    Ok(Some(served))
}

pub fn recorder(home: &Home, chain_hash: Hash) -> Recorder {
    let path = path(home, chain_hash);
    Box::new(move |served| write(&path, &Record::new(chain_hash, served)))
}

fn write(path: &Path, record: &Record) -> Result<(), FileError> {
    let text = format!("{:1$}\n", document::to_text(record).trim_end(), SECTOR - 1);
    match File::options().write(true).open(path) {
        Ok(file) if file.metadata().is_ok_and(|found| found.len() == text.len() as u64) => {
            file.write_all_at(text.as_bytes(), 0).map_err(|error| FileError::new(path, error))
        }
        _ => files::replace_secret(path, &text),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use jiff::Timestamp;

    use super::*;

    const CHAIN: Hash = Hash([1; 32]);

    fn served(round: u64) -> Served {
        let latest = Mark { round, height: round, time: Timestamp::MAX, set: Hash([3; 32]) };
        Served { first_set: Hash([2; 32]), latest, lost_from: Some(round) }
    }

    #[test]
    fn the_longest_record_fits_a_sector_and_each_chain_has_its_own() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        for round in [1, u64::MAX, 2] {
            recorder(&home, CHAIN)(&served(round)).unwrap();
            assert_eq!(fs::read(path(&home, CHAIN)).unwrap().len(), SECTOR);
            assert_eq!(read(&home, CHAIN).unwrap(), Some(served(round)));
        }
        assert_eq!(read(&home, Hash([9; 32])).unwrap(), None);
    }

    #[test]
    fn an_editor_does_no_harm_and_damage_is_named_with_its_remedy() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::new(folder.path());
        let (path, record) = (path(&home, CHAIN), recorder(&home, CHAIN));
        record(&served(7)).unwrap();
        let text = fs::read_to_string(&path).unwrap();

        let changed = [text.replace(": 7,", ": 8,"), text.replace("0303", "0304")];
        for damaged in ["", &text[..200], &"\0".repeat(SECTOR), &changed[0], &changed[1]] {
            fs::write(&path, damaged).unwrap();
            let error = read(&home, CHAIN).unwrap_err().to_string();
            assert!(error.contains("is damaged: copy it from another node"), "{error}");
        }

        fs::write(
            &path,
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        )
        .unwrap();
        assert_eq!(read(&home, CHAIN).unwrap(), Some(served(7)));
        record(&served(8)).unwrap();
        assert_eq!(read(&home, CHAIN).unwrap(), Some(served(8)));
    }
}
