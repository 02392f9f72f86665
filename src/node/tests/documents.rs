//! Each kind of file opens as an editor saves it, and a newer version of it is refused.

use super::*;

#[test]
fn every_file_opens_as_editors_save_it_and_a_newer_version_of_it_is_refused_by_name() {
    fn opens<T, E: ToString>(opened: Result<T, E>) -> Result<(), String> {
        opened.map(drop).map_err(|error| error.to_string())
    }
    fn read(path: &Path) -> String {
        files::read_text(path, files::MAX_DOCUMENT_BYTES).unwrap().to_string()
    }
    type Open = fn(&Path) -> Result<(), String>;
    let formats: [(&str, Open); 9] = [
        ("home/config/randsolomon_key.json", |path| opens(key_file::read(path))),
        ("home/config/randsolomon_card.json", |path| opens(files::read_document::<Card>(path))),
        ("home/config/genesis.json", |path| opens(genesis_file::read(path))),
        ("home/config/randsolomon.toml", |path| opens(Config::parse(&read(path)))),
        ("change.json", |path| opens(Proposal::read(path))),
        ("approval.1.json", |path| {
            opens(Approvals::read(
                &Proposal::read(&fixture("change.json")).unwrap(),
                &[path.into()],
            ))
        }),
        ("proof.json", |path| opens(Proof::from_json(&read(path)))),
        ("plan.json", |path| opens(Plan::from_json(&read(path)))),
        ("receipt.json", |path| opens(Receipt::verify(&read(path)))),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for (name, open) in formats {
        let saved = format!("\u{feff}\r\n {}\r\n", text(name).replace('\n', " \t\r\n"));
        for bytes in [saved.encode_utf16().flat_map(u16::to_be_bytes).collect(), saved.into_bytes()]
        {
            fs::write(&path, bytes).unwrap();
            assert_eq!(open(&path), Ok(()), "{name}");
        }
        fs::write(&path, newer(&text(name))).unwrap();
        let refusal = open(&path).unwrap_err();
        assert!(refusal.contains("format version 9"), "{name}: {refusal}");
    }
}
