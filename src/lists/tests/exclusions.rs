use super::*;

/// The entries that are left, and all that is said.
#[track_caller]
fn without(list: &str, file: impl AsRef<[u8]>, options: &Options) -> (Vec<String>, String) {
    let exclusion = Exclusion::read(file.as_ref(), options).unwrap();
    let options = Options { excluded: exclusion.likenesses().collect(), ..options.clone() };
    let list = read(list.as_bytes(), &options).unwrap();
    let said = [list.notices.clone(), exclusion.report("out", &list)].concat().join("\n");
    (list.entries, said)
}

#[test]
fn an_exclusion_is_any_list() {
    let list = "id,name\n1,Zoë Müller\n2,\"Smith, Ann\"\n3,007\n4,Bo\n5,ZOË MÜLLER\n";
    let mut files = savings("zoë müller\nSmith, Ann\n007\n007\n");
    files.extend([
        "Name\nZoë Müller\nSmith, Ann\n007\n".into(),
        "Staff\nName;Desk\nZoë Müller;1\nSmith, Ann;2\n007;3\n".into(),
        "winner,place\r\n\"Zoë Müller\",1\r\n\"Smith, Ann\",2\r\n\"'007\",3\r\n".into(),
        workbook(&["Staff"], |sheet| _ = sheet.write_column(3, 1, NAMES).unwrap()),
    ]);
    for file in files {
        let (left, said) = without(list, file, &column("name"));
        assert_eq!(left, ["Bo"]);
        assert!(said.contains("Excluded 4 rows") && !said.contains("nobody"), "{said}");
    }
}

#[test]
fn a_line_that_matches_nobody_is_named() {
    let file = "Email\nCy\n\nLee, Zoe\nAnn Smyth\nDi\n";
    let (left, said) = without("Zoë Lee\nAnn Smith\nCy\n", file, &Options::default());
    assert_eq!(left, ["Zoë Lee", "Ann Smith"]);
    assert_eq!(said.matches("matches nobody").count(), 3, "{said}");
    assert!(said.contains("line 4, \"Lee, Zoe\", matches nobody. Did you mean \"Zoë Lee\""));
    assert!(said.contains("line 5, \"Ann Smyth\", matches nobody. Did you mean \"Ann Smith\""));
    assert!(said.ends_with("line 6, \"Di\", matches nobody."));
}

#[test]
fn an_exclusion_may_be_empty_or_start_like_a_heading() {
    let none = Options { no_header: true, ..Options::default() };
    assert!(without("Ann\n", "\n", &none).1.contains("out is empty"));
    assert_eq!(without("Ann\nuser\n", "user\n", &none).0, ["Ann"]);
}

#[test]
fn an_exclusion_that_could_be_misread_is_refused() {
    let refusal = |file: &str| Exclusion::read(file.as_bytes(), &column("name")).err().unwrap();
    assert!(matches!(refusal("who,why\nAnn,staff\n"), SeveralColumns { .. }));
    assert_eq!(refusal("\"Ann\nBo\n"), Quote { row: 1 });
}
