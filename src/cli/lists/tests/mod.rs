mod encodings;
mod exclusions;
mod strays;
mod weights;
mod workbooks;

use proptest::{prelude::*, test_runner::RngSeed};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use super::{ListError::*, *};
use crate::draw::entry;

const NAMES: [&str; 3] = ["Zoë Müller", "Smith, Ann", "007"];

fn column(name: &str) -> Options {
    Options { column: Some(name.to_owned()), ..Options::default() }
}

#[track_caller]
fn entries(bytes: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    read(bytes.as_ref(), options).unwrap().entries
}

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>, options: &Options) -> ListError {
    read(bytes.as_ref(), options).unwrap_err()
}

#[track_caller]
fn assert_notice(bytes: impl AsRef<[u8]>, options: &Options, notice: &str) {
    let notices = read(bytes.as_ref(), options).unwrap().notices;
    assert!(notices.iter().any(|it| it.contains(notice)), "{notices:?}");
}

/// A text in every encoding that needs no flag, with every line ending.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for text in ["\n", "\r\n", "\r"].map(|end| text.replace('\n', end)) {
        let marked = format!("\u{feff}{text}");
        all.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
        all.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
        all.extend([marked, text.replace('ë', "e\u{308}"), text].map(String::into_bytes));
    }
    all
}

#[test]
fn every_form_of_a_table_gives_the_same_entries() {
    for text in [
        "id,name\n1,Zoë Müller\n2,\"Smith, Ann\"\n3,007",
        "Name;id\nZoë Müller;1,5\nSmith, Ann;2,5\n=\"007\";3,5\n",
        "id\t NAME \n1\tZoë\u{a0}Müller\n\t\n2\tSmith, Ann\n\n3\t007\n",
        "sep=|\nid|name\n1|Zoë Müller\n2|Smith, Ann\n3|007\n",
        "Raffle; spring, 2027\n\nid, name\n1, Zoë Müller\n2, \"Smith, Ann\" \n,\n3, 007\n",
        "Name,,\nid,name,note\n1,Zoë Müller,\"a\n\"\"b\"\"\"\n2,\"Smith,\nAnn\",name\n3,007,\n",
        "Raffle\nname\nZoë Müller\nSmith, Ann\n\"007\"\n",
    ] {
        for bytes in savings(text) {
            assert_eq!(entries(bytes, &column("name")), NAMES, "{text}");
        }
    }
}

#[test]
fn plain_lines_and_one_column_need_no_heading() {
    for text in [
        "Zoë Müller\nSmith, Ann\n007",
        "\n  Zoë  Müller \n\n\"Smith, Ann\"\n007\n\u{1a}",
        "Name\nZoë Müller\nSmith, Ann\n007\n",
        "Zoë Müller;\nSmith, Ann;\n007;\n",
    ] {
        for bytes in savings(text) {
            assert_eq!(entries(bytes, &Options::default()), NAMES, "{text}");
        }
    }
    let lines = ["Smith, Ann", "Lee, Bo", "\"Weird Al\" Y"];
    assert_eq!(entries(lines.join("\n"), &Options::default()), lines);
}

#[test]
fn what_is_ambiguous_is_refused_by_row() {
    let (name, none) = (column("name"), Options::default());
    assert_eq!(refusal("id,name\n\n1,\"Ann\n2,Bo\n", &name), Quote { row: 3 });
    assert_eq!(refusal("id,name\n1,Smith, Ann\n", &name), Slipped { row: 2 });
    assert_eq!(refusal("name,id\nAnn,1\nName,id\n", &name), RepeatedHeader { row: 3 });
    assert_eq!(refusal("name,Name\na,b\n", &name), RepeatedColumn { row: 1, first: 1, second: 2 });
    assert_eq!(refusal("name,x\nid,name,y\n", &name), SeveralHeaders { first: 1, second: 2 });
    assert_eq!(refusal("sep=;\r\nid;name\r\n1;\r\n", &name), EmptyCell { row: 2, column: 2 });
    assert_eq!(refusal(b"Zo\xc3\xab\nZo\xe9\n", &none), Encoding { line: 2, encoding: "UTF-8" });
    assert_eq!(refusal("name\n", &name), Empty);
    assert_eq!(refusal(b"\x89PNG\0\0", &none), Encoding { line: 1, encoding: "UTF-8" });
    assert!(matches!(refusal("id;nom\n1;Ann\n", &name), NoColumn { row: 1, .. }));
    assert!(matches!(refusal("1,Ann\n2,Bo\n", &none), SeveralColumns { row: 1, .. }));
    assert!(matches!(refusal("Raffle\nName\nAnn\n", &none), MaybeHeader { row: 2, .. }));
    assert!(matches!(refusal("Ann\n#N/A\n", &none), Damaged { row: 2, .. }));
    assert!(matches!(refusal("Ann\nB\u{1b}o\n", &none), Entry { row: 2, .. }));
}

#[test]
fn options_settle_what_is_ambiguous() {
    let (name, none) = (|| column("name"), Options::default);
    assert_eq!(entries("name,Name\na,b\n", &Options { column_number: Some(2), ..name() }), ["b"]);
    assert_eq!(
        entries("name,x\nid,name,y\n1,a,2", &Options { header_row: Some(2), ..name() }),
        ["a"]
    );
    assert_eq!(entries("id,name\n1,\n2,a\n", &Options { skip_empty: true, ..name() }), ["a"]);
    assert_eq!(entries("name\na\n", &Options { no_header: true, ..none() }), ["name", "a"]);
    assert_eq!(entries("\"1,a\n", &Options { separator: Separator::Lines, ..none() }), ["\"1,a"]);
    let polish = Options { encoding: Some(encoding_rs::WINDOWS_1250), ..none() };
    assert_eq!(entries(b"\xa3ucja", &polish), ["Łucja"]);
}

#[test]
fn what_is_doubtful_is_reported_by_row() {
    let name = column("name");
    assert_notice("name\n\"Ann\nBo\"\n", &name, "row 2 has a line break");
    assert_notice("name,id\nAnn,1\nBo,\n", &name, "row 3 has only its entry");
    assert_notice("name\n1.23457E+15\n", &name, "row 2 looks like a long number");
}

#[test]
fn repeats_are_named_merged_or_kept() {
    let text = "name,note\nAnn,\"a\nb\"\n\nBo,x\nAnn,x\nANN,x\nB\u{200d}o,x\n";
    let Duplicates(named) = refusal(text, &column("name")) else { panic!("not refused") };
    for repeat in ["row 5, \"Ann\", repeats row 2;", "row 6, \"ANN\", repeats row 2,", "row 7"] {
        assert!(named.contains(repeat), "{named}");
    }
    let with = |duplicates| entries(text, &Options { duplicates, ..column("name") });
    assert_eq!(with(super::Duplicates::Merge), ["Ann", "Bo"]);
    assert_eq!(with(super::Duplicates::Keep).len(), 5);
}

/// A workbook whose sheets each have a title, and the heading `Name` in B3.
fn workbook(sheets: &[&str], fill: impl Fn(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Drawn in March").unwrap();
    for name in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        sheet.write(0, 0, "Raffle").unwrap().write(2, 1, " Name").unwrap();
        fill(sheet);
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_gives_what_its_cells_show() {
    let format = |code| Format::new().set_num_format(code);
    let date = ExcelDateTime::from_ymd(2027, 3, 1).unwrap();
    let bytes = workbook(&["List"], |sheet| {
        sheet.write_column(3, 1, ["Zoe\u{308} Müller", "Smith, Ann"]).unwrap();
        sheet.write_with_format(6, 1, 7, &format("000")).unwrap();
        sheet.write(7, 1, 123_456_789_012_345.0).unwrap();
        sheet.write_with_format(8, 1, 1234.5, &format("#,##0.00")).unwrap();
        sheet.write_with_format(1_048_575, 1, &date, &format("d/m/yy")).unwrap();
    });
    let expected = [&NAMES[..], &["123456789012345", "1234.5", "2027-03-01"]].concat();
    assert_eq!(entries(&bytes, &column("name")), expected);
    assert_notice(&bytes, &column("name"), "row 9 holds a formatted number");
    assert_notice(&bytes, &column("name"), "row 1048576 holds a date");

    let long = workbook(&["List"], |sheet| _ = sheet.write(3, 1, 4_111_111_111_111_111.0).unwrap());
    assert!(matches!(refusal(long, &column("name")), Damaged { row: 4, .. }));
}

#[test]
fn several_sheets_with_the_column_need_a_choice() {
    let bytes = workbook(&["May", "June"], |sheet| _ = sheet.write(3, 1, sheet.name()).unwrap());
    assert_eq!(refusal(&bytes, &column("name")), SeveralSheets("\"May\", \"June\"".to_owned()));
    let sheet = |name: &str| Options { sheet: Some(name.to_owned()), ..column("name") };
    assert_eq!(entries(&bytes, &sheet("june")), ["June"]);
    assert!(matches!(refusal(&bytes, &sheet("July")), NoSheet { .. }));
    assert!(matches!(refusal(&bytes[..bytes.len() / 2], &sheet("May")), ListError::Workbook(_)));
}

#[test]
fn a_workbook_is_limited_by_what_it_unpacks_to() {
    let bytes = workbook(&["List"], |sheet| {
        sheet.write_column(3, 1, (0..40).map(|row| format!("{row:30000}"))).unwrap();
    });
    assert!(bytes.len() < 1 << 16);
    let refusal = |limits| package::check(&bytes, limits).err();
    let (most, size) = (limits::MAX_TOTALS, Some(WorkbookLimit(limits::Limit::Size)));
    assert_eq!(refusal(limits::Totals { bytes: 1 << 20, ..most }), size);
    let memory = Some(WorkbookLimit(limits::Limit::Memory));
    assert_eq!(refusal(limits::Totals { memory: 2 << 20, ..most }), memory);
    assert_eq!(refusal(limits::Totals { nodes: 500, ..most }), size);
    assert_eq!(refusal(limits::Totals { bytes: 2 << 20, nodes: 1000, ..most }), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_names_in_any_table_are_read_back_exactly(
        names in prop::collection::btree_set("Zo[éë]?[a-z]{2,6}( Q[ß']?[a-z]{2,6}| \"Q[a-z]{2}\")?", 1..12),
        separator in prop::sample::select(&b",;\t|"[..]),
        name_column in 0..3usize,
        saving: prop::sample::Index,
    ) {
        let mut table = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        let header = ["name", "town", "note"];
        let rows = names.iter().map(|name| [&**name, "Oslo", "a,b;\tc|\"d\""]);
        for mut row in [header].into_iter().chain(rows) {
            row.rotate_right(name_column);
            table.write_record(row).unwrap();
        }
        let text = String::from_utf8(table.into_inner().unwrap()).unwrap();
        let options = Options { duplicates: super::Duplicates::Keep, ..column("name") };
        prop_assert_eq!(entries(saving.get(&savings(&text)), &options), Vec::from_iter(names));
    }

    #[test]
    fn any_text_is_refused_or_gives_entries_fit_for_a_plan(
        text in "(name|sep=|[a,;\t\"\r\n =é\u{a0}\u{301}\u{200b}\u{2000}]){0,24}",
        is_named: bool,
    ) {
        let options = if is_named { column("name") } else { Options::default() };
        for entry in read(text.as_bytes(), &options).map_or(Vec::new(), |list| list.entries) {
            prop_assert_eq!(entry::check(&entry), Ok(()));
        }
    }
}
