//! What a node has stored of a chain, and moving that aside. Keys and the signing state are no part
//! of it, wherever they are.

use std::{
    collections::BTreeSet,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use jiff::Timestamp;

use crate::node::{
    files::{self, FileError},
    home::{EngineConfig, Home, paths::BEFORE_RESET},
    store::{Store, journal_path},
};

/// The store with its journal, the snapshots, and CometBFT's databases and write-ahead log.
pub fn find(home: &Home, engine: &EngineConfig) -> Result<Vec<PathBuf>, FileError> {
    let databases = engine.get("db_dir").and_then(|folder| folder.as_str()).unwrap_or("data");
    let mut found: BTreeSet<_> = [home.store(), journal_path(&home.store()), home.snapshots()]
        .into_iter()
        .filter(|path| path.exists())
        .collect();
    for folder in [home.data(), home.root().join(databases)] {
        let list = || fs::read_dir(&folder)?.map(|entry| Ok(entry?.path())).collect();
        let paths: Vec<PathBuf> = match list() {
            Err::<_, io::Error>(error) if error.kind() == ErrorKind::NotFound => continue,
            paths => paths.map_err(|error| FileError::new(&folder, error))?,
        };
        let is_engines =
            |path: &PathBuf| path.extension().is_some_and(|end| end == "db" || end == "wal");
        found.extend(paths.into_iter().filter(is_engines));
    }
    Ok(found.into_iter().collect())
}

/// Which of the node's two processes is running, if one is. Each locks its files.
pub fn user(home: &Home, data: &[PathBuf]) -> Option<&'static str> {
    let is_locked = |database: &PathBuf| {
        let lock = File::open(database.join("LOCK"));
        lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    };
    if Store::is_in_use(&home.store()) {
        Some("`randsolomon start`")
    } else {
        data.iter().any(is_locked).then_some("CometBFT")
    }
}

/// Moves each path into a new folder beside it, so that nothing has to be copied to another disk.
/// Gives those folders.
pub fn move_aside(paths: &[PathBuf]) -> Result<BTreeSet<PathBuf>, FileError> {
    let name = format!("{BEFORE_RESET}{}", Timestamp::now().strftime("%Y%m%dT%H%M%S%.3fZ"));
    let move_one = |path: &PathBuf| {
        let folder = path.parent().unwrap_or(Path::new(".")).join(&name);
        files::create_private_folder(&folder)?;
        fs::rename(path, folder.join(path.file_name().unwrap_or_default()))
            .map_err(|error| FileError::content(path, format!("cannot be moved aside: {error}")))?;
        Ok(folder)
    };
    paths.iter().map(move_one).collect()
}
