use super::*;

fn excluding(list: &str, file: impl AsRef<[u8]>, options: &Options) -> Result<List> {
    read(list.as_bytes(), options, &[Exclusion::read("out", file.as_ref(), options)?])
}

/// The entries that are left, and all that is said.
#[track_caller]
fn without(list: &str, file: impl AsRef<[u8]>, options: &Options) -> (Vec<String>, String) {
    let list = excluding(list, file, options).unwrap();
    (list.entries, list.notices.join("\n"))
}

#[track_caller]
fn refusal(list: &str, file: &str) -> String {
    format!("{:#}", excluding(list, file, &Options::default()).err().expect(file))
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
        assert!(said.contains("Excluded 4 of 5 rows") && !said.contains("nobody"), "{said}");
    }
}

#[test]
fn a_name_that_nearly_matches_is_refused_until_its_row_is_settled() {
    let list = "Cy Fox\nChloé\nZoë Lee\nAnn Smith\n";
    for (file, row) in [("Chloe", 2), ("Lee, Zoe", 3), ("Cy Fox\nAnn Smyth", 4)] {
        assert!(refusal(list, file).contains(&format!("--keep-row {row} ")), "{file}");
    }
    let (skip_row, keep_row) = (vec![2..=2], vec![2..=2]);
    assert_eq!(without(list, "Chloe", &Options { skip_row, ..Options::default() }).0.len(), 3);
    assert_eq!(without(list, "Chloe", &Options { keep_row, ..Options::default() }).0.len(), 4);
    assert_eq!(without("Chloé\nChloe\n", "chloe", &Options::default()).0, ["Chloé"]);
}

#[test]
fn a_name_that_matches_nobody_is_named() {
    let (left, said) = without("1041\n1042\n1043\n", "Ticket\n1042\n\n1044\n", &Options::default());
    assert_eq!(left, ["1041", "1043"]);
    assert!(said.ends_with("--exclude out: row 4, \"1044\", matches nobody."), "{said}");
    let (_, said) = without("Ann Lee\nBo Ray\n", "Mary Jane Fox\n", &Options::default());
    assert!(said.ends_with("\"Mary Jane Fox\", matches nobody."), "{said}");
}

#[test]
fn an_exclusion_may_be_empty_or_look_like_a_heading() {
    let none = Options { no_header: true, ..Options::default() };
    assert_eq!(without("Ann\n", "\n", &none).0, ["Ann"]);
    assert_eq!(without("Ann\nuser\n", "user\n", &none).0, ["Ann"]);
    assert_eq!(without("Ann\nBo\nCy\n", "Ann\nWinner\nBo\n", &none).0, ["Cy"]);
}

#[test]
fn an_exclusion_is_read_by_a_usual_heading_or_as_the_list_is() {
    assert_eq!(without("Ann\nBo\n", "Desk,Name\n4,Ann\n", &Options::default()).0, ["Bo"]);
    let joined = Options { column: vec!["a".into(), "b".into()], ..Options::default() };
    for file in ["b,a\nLee,Ann\n", "Ann Lee\n"] {
        assert_eq!(without("a,b\nAnn,Lee\nBo,Ray\n", file, &joined).0, ["Bo Ray"]);
    }
    let split = Options { split: Some(','), ..Options::default() };
    assert_eq!(without("Ann, Bo, Cy, Di\n", "Ann, Bo, Di\n", &split).0, ["Cy"]);
}

#[test]
fn an_exclusion_that_could_be_misread_is_refused() {
    for (file, words) in [
        ("name,email\nAnn,a@example.org\n", "several columns"),
        ("\"Ann\nBo\n", "opens a quote"),
        ("1. Ann\n2. Bo\n", "a number or a bullet"),
        ("Ann, Bo, Cy\n", "several entries"),
        ("Ann,Bo,Cy\n", "several entries"),
        ("<ul><li>Ann</li></ul>", "it is markup"),
        ("ZoÃ«\n", "garbled"),
    ] {
        let said = refusal("Ann\nBo\n", file);
        assert!(said.starts_with("--exclude out") && said.contains(words), "{said}");
    }
}
