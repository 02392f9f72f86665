use std::{fs, path::PathBuf};

use super::{Level, data::misfit, databases::Database, machine::level_of_space, paths::within};

/// A copy of a database that goleveldb wrote. The program beside the original says what it holds.
fn example() -> tempfile::TempDir {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/system/doctor/leveldb/example.db");
    let copy = tempfile::tempdir().unwrap();
    for file in within(example.as_ref()) {
        fs::copy(&file, copy.path().join(file.file_name().unwrap())).unwrap();
    }
    copy
}

fn files(folder: &tempfile::TempDir, kind: &str) -> Vec<PathBuf> {
    within(folder.path()).filter(|file| file.to_string_lossy().contains(kind)).collect()
}

#[test]
fn each_key_has_its_last_write_and_no_file_changes() {
    let folder = example();
    // A crash can leave tables with the numbers that LevelDB gives out next.
    for number in 23..30 {
        fs::copy(&files(&folder, "22.ldb")[0], folder.path().join(format!("{number:06}.ldb")))
            .unwrap();
    }
    let contents = || Vec::from_iter(within(folder.path()).map(|it| (fs::read(&it).unwrap(), it)));
    let (before, database) = (contents(), Database::open(folder.path(), 0).unwrap());
    for i in 0..310 {
        let expected = (i < 300 && i % 7 != 0).then(|| format!("{i}/{}", i % 3).repeat(20));
        assert_eq!(database.get(&format!("H:{i}")), expected.map(String::into_bytes), "{i}");
    }
    assert_eq!(database.get("long"), Some(vec![b'x'; 33_000]));
    drop(database);
    assert!(before == contents());
}

#[test]
fn a_torn_journal_loses_only_its_last_record_but_a_torn_table_or_manifest_is_an_error() {
    let cut = |kind, length| {
        let folder = example();
        fs::File::options()
            .write(true)
            .open(&files(&folder, kind)[0])
            .unwrap()
            .set_len(length)
            .unwrap();
        Database::open(folder.path(), 0)
            .map(|it| [it.get("long"), it.get("H:1")].map(|it| it.is_some()))
    };
    assert_eq!(cut(".log", 33_000).unwrap(), [false, true]);
    assert!(cut("22.ldb", 100).is_err() && cut("MANIFEST", 0).is_err());
}

#[test]
fn a_changed_byte_in_a_live_tables_index_or_footer_is_an_error() {
    let folder = example();
    let table = &files(&folder, "22.ldb")[0];
    let sound = fs::read(table).unwrap();
    for from_end in [1, 45, 46, 47, 48, 49, 60] {
        let mut bytes = sound.clone();
        bytes[sound.len() - from_end] ^= 0x81;
        fs::write(table, bytes).unwrap();
        assert!(Database::open(folder.path(), 0).is_err(), "{from_end}");
    }
}

#[test]
fn damage_to_the_latest_blocks_records_is_an_error_wherever_in_a_table_they_are() {
    let folder = example();
    let table = &files(&folder, "22.ldb")[0];
    let mut bytes = fs::read(table).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x81;
    fs::write(table, bytes).unwrap();
    let opens = |height| Database::open(folder.path(), height).is_ok();
    assert!(opens(0) && !(1..300).step_by(4).all(opens));
}

#[test]
fn heights_fit_wherever_a_kill_leaves_them_and_nowhere_beyond() {
    for (blocks, applied, app) in [(9, 9, 9), (9, 8, 8), (9, 8, 9), (9, 9, 4), (9, 8, 4)] {
        assert_eq!(misfit(1, [5, blocks, applied], app), None);
    }
    for (initial, heights, app, expected) in [
        (1, [0, 0, 0], 0, None),
        (1, [1, 9, 9], 0, None),
        (7, [7, 9, 9], 0, None),
        (1, [5, 9, 9], 3, Some("pruned")),
        (1, [2, 9, 9], 0, Some("pruned")),
        (1, [1, 9, 9], 10, Some("ahead")),
        (1, [0, 0, 0], 1, Some("no blocks")),
        (1, [1, 9, 7], 7, Some("alone")),
        (1, [1, 8, 9], 8, Some("alone")),
    ] {
        let found = misfit(initial, heights, app);
        assert_eq!(
            found.map(|it| expected.is_some_and(|word| it.contains(word))),
            expected.map(|_| true)
        );
    }
}

#[test]
fn a_filling_disk_is_a_warning_and_then_an_error() {
    let levels = [10 << 30, (10 << 30) - 1, 1 << 30, (1 << 30) - 1].map(level_of_space);
    assert_eq!(levels, [Level::Ok, Level::Warning, Level::Warning, Level::Error]);
}
