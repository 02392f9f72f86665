//! Rows that do not fit the rest. `tests/fixtures/lists/cases.json` has more, with their advice.

use super::*;

const PEOPLE: [&str; 6] = ["Ann Lee", "Bo Ray", "Cy Fox", "Di Poe", "Ed Orr", "Flo Day"];

fn table(header: &str, row: impl Fn(usize, &str) -> String) -> Vec<String> {
    [header.to_owned()].into_iter().chain((1..).zip(PEOPLE).map(|(n, it)| row(n, it))).collect()
}

/// With `stray` as its row `row`, the list is refused for that row alone, which either flag settles.
#[track_caller]
fn assert_stray(rows: &[String], row: usize, stray: &str, options: &Options) {
    let clean = entries(rows.join("\n"), options);
    let text = [&rows[..row - 1], &[stray.to_owned()], &rows[row - 1..]].concat().join("\n");
    assert_refused(&text, options, &format!("--skip-row {row} "));
    assert_eq!(entries(&text, &Options { skip_row: vec![row..=row], ..options.clone() }), clean);
    let kept = entries(&text, &Options { keep_row: vec![row..=row], ..options.clone() });
    assert_eq!(kept.len(), clean.len() + 1);
}

#[test]
fn text_among_addresses_numbers_or_codes_is_refused_anywhere() {
    let columns: [fn(usize) -> String; 6] = [
        |n| format!("guest{n}@example.org"),
        |n| format!("{}", 990 + 7 * n),
        |n| format!("0x{:040x}", u128::MAX / n as u128),
        |n| format!("TK-{n}7"),
        |n| format!("https://example.org/{n}"),
        |n| format!("Entrant {n}"),
    ];
    for entry in columns {
        let rows: Vec<_> = (1..8).map(entry).collect();
        for (row, stray) in [(1, "Kontakt"), (4, "see above"), (8, "おわり")] {
            assert_stray(&rows, row, stray, &Options::default());
        }
    }
}

#[test]
fn a_spreadsheets_error_is_refused_in_any_language() {
    let rows = PEOPLE.map(str::to_owned);
    for error in
        ["#N/A", "#NV", "#¡VALOR!", "#ДЕЛ/0!", "#NOM?", "Err:502", "####", "#Error", "1.2E+15"]
    {
        assert_stray(&rows, 4, error, &Options::default());
    }
}

#[test]
fn a_spreadsheets_error_is_refused_in_a_joined_column() {
    let rows = table("a,b", |_, it| it.replace(' ', ","));
    let joined = Options { column: vec!["a".into(), "b".into()], ..Options::default() };
    for stray in ["Gus,#N/A", "#ДЕЛ/0!,Ash", "Gus,Err:502", "Gus,#Error", "Gus,NULL"] {
        assert_stray(&rows, 4, stray, &joined);
    }
}

#[test]
fn a_total_or_a_note_is_told_by_the_other_columns() {
    type Cell = fn(usize) -> String;
    let cases: [(Cell, _, _); 9] = [
        (|n| format!("{}.00", 4 - n as i64), 8, "Jumla;3.00"),
        (|n| format!("CHF {n}.-"), 8, "Jumla;CHF 21.-"),
        (|n| format!("{n} tickets"), 8, "Jumla;21 tickets"),
        (|n| format!("{n}"), 8, "Overall average;3.50"),
        (|n| format!("{n}"), 2, "Jumla;21"),
        (|n| format!("{n}"), 5, "(blank);1"),
        (|n| format!("{n}@example.org"), 8, "Jumla;6"),
        (|n| format!("{n}@example.org"), 8, "Powered by Example;"),
        (|n| format!("{n}@example.org"), 5, "Page 1 of 2;"),
    ];
    for (cell, row, stray) in cases {
        let rows = table("name;n", |n, it| format!("{it};{}", cell(n)));
        assert_stray(&rows, row, stray, &column("name"));
    }
    let mut rows = table("name,n", |_, it| format!("{it},2"));
    rows.extend((b'A'..b'J').map(|it| format!("Gus {},1", char::from(it))));
    assert_stray(&rows, 8, "Välisumma,12", &column("name"));
    let rows = table("name,id,group,mark", |n, it| format!("{it},10{n},A,7"));
    assert_stray(&rows, 2, "Points Possible,,,10", &column("name"));
}

#[test]
fn numbers_that_add_up_by_chance_are_ordinary() {
    assert_eq!(entries("id,name\n1,Ann\n2,Bo\n3,Cy\n6,Di", &column("name")).len(), 4);
    assert_eq!(entries("name,paid\nAnn Lee,10\nBo Ray,10\nCy Fox,20", &column("name")).len(), 3);
}

#[test]
fn a_row_near_an_end_must_have_the_cells_of_the_others() {
    let rows = table("name;mail;paid", |n, it| format!("{it};{n}@example.org;{n},50 €"));
    for (row, stray) in [
        (2, "Ihr Name;Ihre Adresse;Betrag"),
        (3, "Gus Ash;g@example.org;später"),
        (2, "Erste Gruppe;;"),
        (8, "Beispiel GmbH;;"),
        (8, "Alle Zusammen;;24,00 €"),
        (5, "Gus Ash;1,00 €"),
        (5, "Gus;Ash;g@example.org;1,00 €"),
    ] {
        assert_stray(&rows, row, stray, &column("name"));
    }
}

#[test]
fn one_gap_is_ordinary_and_so_is_a_number_or_a_handle_among_names() {
    let rows = table("name,mail,paid", |n, it| format!("{it},{n}@example.org,{n}"));
    for at in [1, 4, 7] {
        for row in ["Gus Ash,,3", "Gus Ash,g@example.org,", "Cher,,3", "Gus Ash,g@example.org,NULL"]
        {
            let text = [&rows[..at], &[row.to_owned()], &rows[at..]].concat().join("\n");
            assert_eq!(entries(text, &column("name")).len(), 7, "{row}");
        }
        for entry in ["1042", "#1042", "Ticket 1042", "@gus", "gus_99", "Cher", "李娜", "gus ash"]
        {
            let lines = [&PEOPLE[..at - 1], &[entry], &PEOPLE[at - 1..]].concat();
            assert_eq!(entries(lines.join("\n"), &Options::default()), lines);
        }
    }
    assert_eq!(entries("n,name\n1,Ann Lee\n2,Bo Ray\n3,Cy Fox\n", &column("name")).len(), 3);
    assert_eq!(entries("n,name\n1,Ann,\n2,Bo,\n", &column("name")), ["Ann", "Bo"]);
}

#[test]
fn a_last_row_with_the_sum_is_refused_unless_it_has_an_address() {
    assert_refused("name,n\n山田,2\n佐藤,3\n総数,5\n", &column("name"), "--skip-row 4 ");
    assert_eq!(entries("name,n\nAnn Lee,1\nBo Ray,1\nCy Fox,2\n", &column("name")).len(), 3);
    let rows = table("name,mail,n", |n, it| format!("{it},{n}@example.org,1")).join("\n");
    assert_eq!(entries(rows + "\nGus Ash,g@example.org,6", &column("name")).len(), 7);
}

#[test]
fn a_footer_is_refused_whole() {
    let text = PEOPLE.join("\n") + "\n\nOur spring contacts\nExample Ltd\n";
    assert_refused(text, &Options::default(), "--skip-row 8,9 ");
    let text = table("name,n", |n, it| format!("{it},{n}")).join("\n") + "\nYhteensä,21\nKa,3.5";
    assert_refused(text, &column("name"), "--skip-row 8,9 ");
}

#[test]
fn entrants_above_the_header_are_refused_and_a_title_is_left_out() {
    let body = table("name,tickets", |n, it| format!("{it},{n}")).join("\n");
    let (lone, name) = (format!("Name\n{}", PEOPLE.join("\n")), || column("name"));
    for title in ["Spring Raffle", "Spring Raffle,", "Exported,2027-03-01", "Event,Spring Raffle\n"]
    {
        assert_eq!(entries(format!("{title}\n{body}"), &name()), PEOPLE, "{title}");
    }
    assert_eq!(entries(format!("Spring raffle 2027\n\n{lone}"), &Options::default()), PEOPLE);
    for text in [
        format!("Gus Ash,2\n{body}"),
        format!("Gus Ash,two\n{body}"),
        format!("Gus Ash,n/a\n{body}"),
        format!("Yahoo!,2\n{body}"),
        format!("Yahoo!\n{lone}"),
        format!("Gus de la cruz\n{lone}"),
        format!("Maria fernanda lopez\n{lone}"),
        format!("Gus Ash: 2\n{lone}"),
        format!("Gus Ash\n{lone}"),
        format!("Gus ash\n{lone}"),
        format!("7\n{lone}"),
    ] {
        assert_refused(&text, &name(), "row 2 is the header, but row 1");
        assert_eq!(entries(&text, &Options { header_row: Some(2), ..name() }), PEOPLE);
        assert_eq!(entries(&text, &Options { keep_row: vec![1..=1], ..name() }).len(), 7);
    }
}

#[test]
fn an_unusual_heading_is_settled_either_way() {
    let text = "Rhif\nS1041\nS1042\nS1043\n";
    assert_eq!(entries(text, &Options { header_row: Some(1), ..Options::default() }).len(), 3);
    assert_eq!(entries(text, &Options { no_header: true, ..Options::default() }).len(), 4);
}

#[test]
fn numbers_hide_no_repeat() {
    let with = |numbering| Options { numbering: Some(numbering), ..Options::default() };
    let text = "1. Ann\n2. 50 Cent\n3. Ann\n";
    assert_refused(text, &with(Numbering::Strip), "repeats row 1");
    assert_eq!(entries(text, &with(Numbering::Keep)), ["1. Ann", "2. 50 Cent", "3. Ann"]);
    let text = "1. 1. FC Köln\n2. 50 Cent";
    assert_eq!(entries(text, &with(Numbering::Strip)), ["1. FC Köln", "50 Cent"]);
}

#[test]
fn a_sentence_is_not_split_into_entries() {
    let commas = Options { split: Some(','), ..Options::default() };
    assert_eq!(entries("Ann, \"Lee, Bo\",\nCy", &commas), ["Ann", "Lee, Bo", "Cy"]);
    for text in ["Ann, Bo and Cy", "Coming: Ann, Bo, Cy", "name, Ann, Bo", "Ann, Bo, Cy Fox."] {
        assert_refused(text, &commas, "--keep-row 1 ");
    }
}
