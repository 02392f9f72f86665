use super::*;

/// The entries that are left, and all that is said.
#[track_caller]
fn without(list: &str, file: impl AsRef<[u8]>, options: &Options) -> (Vec<String>, String) {
    let exclusion = Exclusion::read(file.as_ref(), options).unwrap();
    let options = Options { excluded: exclusion.likenesses().collect(), ..options.clone() };
    let list = read(list.as_bytes(), &options).unwrap();
    let said = [list.notices.clone(), exclusion.report("out", &list).unwrap()].concat().join("\n");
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
    assert_eq!(without("Ann\nBo\nCy\n", "Ann\nWinner\nBo\n", &none).0, ["Cy"]);
}

#[test]
fn a_plain_list_takes_the_one_usual_column_of_a_table() {
    assert_eq!(without("Ann\nBo\n", "Desk,Name\n4,Ann\n", &Options::default()).0, ["Bo"]);
}

#[test]
fn an_exclusion_that_could_be_misread_is_refused() {
    let refusal = |file: &str| {
        let exclusion = Exclusion::read(file.as_bytes(), &Options::default());
        exclusion.and_then(|it| it.report("out", &List::default())).unwrap_err()
    };
    assert!(matches!(refusal("name,email\nAnn,a@example.org\n"), SeveralColumns { .. }));
    assert_eq!(refusal("\"Ann\nBo\n"), Quote { row: 1 });
    assert!(matches!(refusal("1. Ann\n2. Bo\n"), Marked { .. }));
    assert!(matches!(refusal("Ann, Bo, Cy\n"), Crowded { .. }));
    assert!(matches!(refusal("Ann,Bo,Cy\n"), Crowded { .. }));
    assert!(matches!(refusal("<ul><li>Ann</li></ul>"), ListError::Format(_)));
    assert!(matches!(refusal("ZoÃ«\n"), Strays { .. }));
}

#[test]
fn a_doubtful_line_stands_if_it_is_an_entry() {
    let (list, file) = ("García López, Ana María\nLee, Bo\n", "García López, Ana María\n");
    assert_eq!(without(list, file, &Options::default()).0, ["Lee, Bo"]);
}
