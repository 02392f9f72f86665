mod encodings;
mod exclusions;
mod strays;
mod weights;
mod workbooks;

use proptest::{prelude::*, test_runner::RngSeed};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use super::*;
use crate::draw::entry;

const NAMES: [&str; 3] = ["Zoë Müller", "Smith, Ann", "007"];

fn column(name: &str) -> Options {
    Options { column: vec![name.to_owned()], ..Options::default() }
}

#[track_caller]
fn entries(bytes: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    read(bytes.as_ref(), options, &[]).unwrap().entries
}

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    match read(bytes.as_ref(), options, &[]) {
        Ok(list) => panic!("taken as {:?}", list.entries),
        Err(error) => format!("{error:#}"),
    }
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, options: &Options, words: &str) {
    let said = refusal(bytes, options);
    assert!(said.contains(words), "{said}");
}

#[track_caller]
fn assert_notice(bytes: impl AsRef<[u8]>, options: &Options, notice: &str) {
    let notices = read(bytes.as_ref(), options, &[]).unwrap().notices;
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
        "Our spring raffle\nname\nZoë Müller\nSmith, Ann\n\"007\"\n",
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
    for (text, options, words) in [
        ("id,name\n\n1,\"Ann\n2,Bo\n", &name, "row 3 opens a quote"),
        ("id,name\n1,\"Ann\n2,\"Bo\"\n", &name, "row 2 opens a quote"),
        ("id,name\n1,Smith, Ann\n", &name, "row 2, \"Smith\", has too many cells"),
        ("name,id\nAnn,1\nName,id\n", &name, "row 3, \"Name\", repeats the header"),
        ("name,Name\na,b\n", &name, "row 1 names columns 1 and 2"),
        ("name,x\nid,name,y\n", &name, "could be row 1 or row 2"),
        ("sep=;\r\nid;name\r\n1;\r\n", &name, "row 2 has no entry"),
        ("name\n", &name, "no entry is left"),
        ("", &none, "no entry is left"),
        ("id;nom\n1;Ann\n", &name, "there is no column \"name\""),
        ("1,Ann\n2,Bo\n", &none, "row 1 has several columns"),
        ("Ann\nB\u{1b}o\n", &none, "row 2: the entry holds the control character"),
    ] {
        assert_refused(text, options, words);
    }
    assert_refused(b"Zo\xc3\xab\nZo\xe9\n", &none, "line 2 is not text in UTF-8");
    assert_refused(b"\x89PNG\0\0", &none, "line 1 is not text in UTF-8");
}

#[test]
fn a_row_has_the_number_that_a_spreadsheet_gives_it() {
    let text = "\n\nname,note\nAnn,\"a\nb\"\n\n\nBo,x\n#REF!,x\n";
    for bytes in savings(text).into_iter().chain([text.replace('\n', "\r\r\n").into()]) {
        assert_refused(bytes, &column("name"), "--skip-row 8 ");
    }
}

#[test]
fn columns_are_joined_in_the_order_of_their_flags() {
    let text = "id,First,Last\n1, Zoë ,Müller\n2,Cher,\n3,,=\"007\"\n";
    let named = Options { column: vec!["first".into(), "last".into()], ..Options::default() };
    assert_eq!(entries(text, &named), ["Zoë Müller", "Cher", "007"]);
    let numbered = Options { column_number: vec![3, 2], header_row: Some(1), ..Options::default() };
    assert_eq!(entries(text, &numbered), ["Müller Zoë", "Cher", "007"]);
    assert_refused(format!("{text}4,,\n"), &named, "row 5 has no entry");
    assert_refused("First,Town\nAnn,Oslo\n", &named, "no column \"last\"");
}

#[test]
fn a_row_of_text_is_limited_in_its_cells_and_its_size() {
    let stated = Options { separator: Some(b','), ..column("name") };
    assert_refused(format!("name,n\n{}", "a,".repeat(20_000)), &stated, "limit of 16384 cells");
    let long = format!("name,n\nAnn,{}", "x".repeat(17 << 20));
    assert_refused(long, &stated, "row 2 passes the limit of 16 MiB");
}

#[test]
fn options_settle_what_is_ambiguous() {
    let (name, none) = (|| column("name"), Options::default);
    assert_eq!(entries("name,Name\na,b\n", &Options { column_number: vec![2], ..name() }), ["b"]);
    assert_eq!(
        entries("name,x\nid,name,y\n1,a,2", &Options { header_row: Some(2), ..name() }),
        ["a"]
    );
    assert_eq!(entries("id,name\n1,\n2,a\n", &Options { skip_empty: true, ..name() }), ["a"]);
    assert_eq!(entries("name\na\n", &Options { no_header: true, ..none() }), ["name", "a"]);
    assert_eq!(entries("\"1,a\n", &Options { lines: true, ..none() }), ["\"1,a"]);
    let polish = Options { encoding: Some(encoding_rs::WINDOWS_1250), ..none() };
    assert_eq!(entries(b"\xa3ucja", &polish), ["Łucja"]);
}

#[test]
fn repeats_are_named_merged_or_kept() {
    let text = "name,note\nAnn,\"a\nb\"\n\nBo,x\nAnn,x\nANN,x\nB\u{200d}o,x\n";
    for repeat in ["row 5, \"Ann\", repeats row 2,", "row 6, \"ANN\", repeats row 2,", "row 7"] {
        assert_refused(text, &column("name"), repeat);
    }
    let with = |duplicates| entries(text, &Options { duplicates, ..column("name") });
    assert_eq!(with(Duplicates::Merge), ["Ann", "Bo"]);
    assert_eq!(with(Duplicates::Keep).len(), 5);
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
    assert_eq!(entries(&bytes, &Options { keep_row: vec![4..=5], ..column("name") }), expected);

    let long = workbook(&["List"], |sheet| _ = sheet.write(3, 1, 4_111_111_111_111_111.0).unwrap());
    assert_refused(long, &column("name"), "--skip-row 4");
}

#[test]
fn several_sheets_with_the_column_need_a_choice() {
    let bytes = workbook(&["May", "June"], |sheet| _ = sheet.write(3, 1, sheet.name()).unwrap());
    assert_refused(&bytes, &column("name"), "\"May\"; \"June\": choose one with --sheet");
    let sheet = |name: &str| Options { sheet: Some(name.to_owned()), ..column("name") };
    assert_eq!(entries(&bytes, &sheet("june")), ["June"]);
    assert_refused(&bytes, &sheet("July"), "--sheet must be one of");
    assert_refused(&bytes[..bytes.len() / 2], &sheet("May"), "cannot read this workbook");
}

#[test]
fn a_workbook_is_limited_by_what_it_unpacks_to() {
    let bytes = workbook(&["List"], |sheet| {
        sheet.write_column(3, 1, (0..40).map(|row| format!("{row:30000}"))).unwrap();
    });
    assert!(bytes.len() < 1 << 16);
    let refusal =
        |limits| package::check(&bytes, limits, |_, _| Ok(())).err().map(|it| it.to_string());
    let most = package::LIMITS;
    assert!(refusal(package::Totals { bytes: 1 << 20, ..most }).unwrap().contains("unpacked size"));
    assert!(refusal(package::Totals { memory: 2 << 20, ..most }).unwrap().contains("the memory"));
    assert!(refusal(package::Totals { nodes: 500, ..most }).unwrap().contains("unpacked size"));
    assert_eq!(refusal(package::Totals { bytes: 2 << 20, nodes: 1000, ..most }), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_names_in_any_table_are_read_back_exactly(
        names in prop::collection::btree_set("Zo[éë]?[a-m]{2,6}( Q[ß']?[a-z]{2,6}| \"Q[a-z]{2}\")?", 1..12),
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
        let options = Options { duplicates: Duplicates::Keep, ..column("name") };
        prop_assert_eq!(entries(saving.get(&savings(&text)), &options), Vec::from_iter(names));
    }

    #[test]
    fn any_text_is_refused_or_gives_entries_fit_for_a_plan(
        text in "(name|sep=|[a,;\t\"\r\n =é\u{a0}\u{301}\u{200b}\u{2000}]){0,24}",
        is_named: bool,
    ) {
        let options = if is_named { column("name") } else { Options::default() };
        for entry in read(text.as_bytes(), &options, &[]).map_or(Vec::new(), |list| list.entries) {
            prop_assert_eq!(entry::check(&entry), Ok(()));
        }
    }
}
