//! A stopped CometBFT's databases, read under the keys of its `store` and `state` packages.
//!
//! `cometbft inspect` writes to them, and shows no stored genesis, applied height or extended commit.

use std::{cell::RefCell, os::unix::fs::FileExt};

use prost::{Message, encoding::decode_varint};
use rusty_leveldb::{DB, LdbIterator, Options};
use tempfile::TempDir;
use tendermint_proto::v0_38::{state::State, store::BlockStoreState};

use super::*;

pub struct Records {
    /// The oldest and the newest block, and the last that was applied. Each is 0 if there is none.
    pub base: u64,
    pub height: u64,
    pub applied: u64,
    /// The app hash after the last applied block.
    pub app_hash: Vec<u8>,
    /// The genesis of the first start. From then on CometBFT never reads the file.
    pub genesis: Option<Vec<u8>>,
    pub blocks: Database,
    pub states: Database,
}

impl Records {
    pub fn read(folder: &Path) -> Result<Self, FileError> {
        let open = |name, height| Database::open(&folder.join(name), height);
        let span: Option<BlockStoreState> = open("blockstore.db", 0)?.decode("blockStore");
        let [base, height] = span.map_or([0, 0], |it| [it.base, it.height].map(i64::unsigned_abs));
        let (blocks, states) = (open("blockstore.db", height)?, open("state.db", height)?);
        let state: State = states.decode("stateKey").unwrap_or_default();
        let applied = state.last_block_height.unsigned_abs();
        let (app_hash, genesis) = (state.app_hash.to_vec(), states.get("genesisDoc"));
        Ok(Self { base, height, applied, app_hash, genesis, blocks, states })
    }
}

/// A scratch copy of a LevelDB database, since opening one rewrites it. It is `None` if empty.
pub struct Database(Option<(RefCell<DB>, TempDir)>);

impl Database {
    pub fn open(folder: &Path, height: u64) -> Result<Self, FileError> {
        let scratch = copy(folder, height).map_err(|cause| FileError::new(folder, cause))?;
        let Some(scratch) = scratch else { return Ok(Self(None)) };
        let options = Options { create_if_missing: false, ..Options::default() };
        match guarded(|| Ok(DB::open(scratch.path(), options))) {
            Ok(Ok(database)) => Ok(Self(Some((database.into(), scratch)))),
            _ => Err(FileError::content(folder, "a file of this database is missing or damaged")),
        }
    }

    /// A damaged record counts as missing.
    pub fn get(&self, key: &str) -> Option<Vec<u8>> {
        // `DB::get` takes a key for deleted if the next key in a table is. The iterator does not.
        let seek = || {
            let mut cursor = self.0.as_ref()?.0.borrow_mut().new_iter().ok()?;
            cursor.seek(key.as_bytes());
            cursor.current().filter(|(found, _)| found == key.as_bytes())
        };
        guarded(|| Ok(seek())).ok()?.map(|(_, value)| value.to_vec())
    }

    pub fn decode<M: Message + Default>(&self, key: &str) -> Option<M> {
        M::decode(&self.get(key)?[..]).ok()
    }
}

/// Tables older than the oldest journal are only linked: they are large, and LevelDB never writes
/// to a file with so low a number. A damaged table is left out, so LevelDB finds it missing.
fn copy(folder: &Path, height: u64) -> io::Result<Option<TempDir>> {
    let files: Vec<PathBuf> = match folder.canonicalize().and_then(fs::read_dir) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        files => files?.map(|file| Ok(file?.path())).collect::<io::Result<_>>()?,
    };
    let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
    let number = |path: &Path, kind: &str| name(path).strip_suffix(kind)?.parse::<u64>().ok();
    let has_data = |name: String| name.starts_with(char::is_numeric) || name.contains("MANIFEST");
    if !files.iter().map(|path| name(path)).any(has_data) {
        return Ok(None);
    }
    let oldest_journal = files.iter().filter_map(|path| number(path, ".log")).min();
    let scratch = tempfile::tempdir()?;
    for from in files.iter().filter(|path| path.is_file()) {
        let to = scratch.path().join(name(from));
        match number(from, ".ldb") {
            Some(_) if !is_sound(File::open(from)?, height)? => {}
            Some(table) if Some(table) < oldest_journal => symlink(from, to)?,
            _ => _ = io::copy(&mut File::open(from)?, &mut File::create(to)?)?,
        }
    }
    Ok(Some(scratch))
}

/// Tries a table's index, and the parts that a start at `height` reads. `DB` would skip damage.
fn is_sound(file: File, height: u64) -> io::Result<bool> {
    let (size, mut footer) = (file.metadata()?.len(), [0; 48]);
    file.read_at(&mut footer, size.saturating_sub(48))?;
    // The library would allocate whatever the footer's four numbers ask for.
    let mut numbers = &footer[..];
    let fits = (0..4).all(|_| decode_varint(&mut numbers).is_ok_and(|number| number < size));
    let keys = "blockStore stateKey genesisDoc lastABCIResponseKey EC:# SC:# H:# P:#:0";
    let mut keys = keys.split(' ').map(|key| key.replace('#', &height.to_string()).into_bytes());
    let open = || sstable::Table::new(Default::default(), Box::new(file), size as usize);
    let read = || Ok(open().is_ok_and(|table| keys.all(|key| table.get(&key).is_ok())));
    Ok(fits && guarded(read).unwrap_or(false))
}
