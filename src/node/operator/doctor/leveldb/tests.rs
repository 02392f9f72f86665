use std::fs;

use tempfile::TempDir;

use super::*;

/// Written by goleveldb. The program beside it says what it holds.
const EXAMPLE: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/system/doctor/leveldb/example.db");

fn example() -> (TempDir, Vec<PathBuf>) {
    let folder = tempfile::tempdir().unwrap();
    let copy = |file: io::Result<fs::DirEntry>| {
        let file = file.unwrap();
        let to = folder.path().join(file.file_name());
        fs::write(&to, fs::read(file.path()).unwrap()).unwrap();
        to
    };
    let files = fs::read_dir(EXAMPLE).unwrap().map(copy).collect();
    (folder, files)
}

fn expected(i: usize) -> Option<Vec<u8>> {
    (i < 300 && !i.is_multiple_of(7)).then(|| format!("{i}/{}", i % 3).repeat(20).into_bytes())
}

#[test]
fn each_key_has_its_last_write_whether_in_a_table_or_in_the_journal() {
    let database = Database::open(Path::new(EXAMPLE)).unwrap();
    for i in 0..310 {
        assert_eq!(database.get(&format!("H:{i}")).unwrap(), expected(i), "{i}");
    }
    assert_eq!(database.get("long").unwrap(), Some(vec![b'x'; 33_000]));
    assert_eq!(
        Database::open(&Path::new(EXAMPLE).join("absent")).unwrap().get("H:1").unwrap(),
        None
    );
}

#[test]
fn a_torn_journal_loses_only_its_last_record() {
    let (folder, files) = example();
    let journal =
        files.iter().find(|file| file.extension().is_some_and(|end| end == "log")).unwrap();
    fs::File::options().write(true).open(journal).unwrap().set_len(33_000).unwrap();
    let database = Database::open(folder.path()).unwrap();
    assert_eq!([database.get("long").unwrap(), database.get("H:294").unwrap()], [None, None]);
}

#[test]
fn a_changed_byte_in_a_table_gives_an_error_and_never_another_value() {
    let (folder, files) = example();
    let mut errors = 0;
    for table in files.iter().filter(|file| file.extension().is_some_and(|end| end == "ldb")) {
        let sound = fs::read(table).unwrap();
        for place in (0..sound.len()).step_by(211).chain(sound.len() - 48..sound.len() - 40) {
            let mut bytes = sound.clone();
            bytes[place] ^= 0x81;
            fs::write(table, bytes).unwrap();
            let database = Database::open(folder.path()).unwrap();
            for i in (0..300).step_by(37) {
                match database.get(&format!("H:{i}")) {
                    Ok(value) => assert_eq!(value, expected(i)),
                    Err(_) => errors += 1,
                }
            }
        }
        fs::write(table, sound).unwrap();
    }
    assert!(errors > 0);

    let manifest = files.iter().find(|file| file.to_string_lossy().contains("MANIFEST")).unwrap();
    fs::write(manifest, "").unwrap();
    assert!(matches!(Database::open(folder.path()), Err(LevelDbError::Manifest)));
}
