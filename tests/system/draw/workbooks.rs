//! Small workbooks that unpack to too much, given to our binary with 1 GiB of memory.

use std::{
    io::{Cursor, Write},
    process::Command,
};

use zip::{ZipWriter, write::SimpleFileOptions};

use super::{Folder, OTHER_HASH};
use crate::common::*;

const ROOT: &str = "_rels/.rels";
const MAIN: &str = "xl/workbook.xml";
const RELATIONSHIPS: &str = "xl/_rels/workbook.xml.rels";
const STYLES: &str = "xl/styles.xml";
const STRINGS: &str = "xl/sharedStrings.xml";
const SHEET: &str = "xl/sheet.xml";
const THEME: &str = "xl/theme/theme1.xml";

/// A workbook with one entry. Each `@` marks where a test may add to that part.
const PARTS: [(&str, &str); 7] = [
    (
        ROOT,
        r#"<Relationships>@<Relationship Id="w" Type="/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
    ),
    (MAIN, r#"<workbook>@<sheets><sheet name="List" r:id="s"/></sheets></workbook>"#),
    (
        RELATIONSHIPS,
        r#"<Relationships>@<Relationship Id="s" Type="/worksheet" Target="sheet.xml"/></Relationships>"#,
    ),
    (STYLES, "<styleSheet>@</styleSheet>"),
    (STRINGS, "<sst><si><t>Ada</t></si>@</sst>"),
    (SHEET, r#"<worksheet><sheetData><row><c t="s"><v>0</v></c></row>@</sheetData></worksheet>"#),
    (THEME, "<theme>@</theme>"),
];

fn workbook(additions: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, xml) in PARTS {
        let added = additions.iter().find(|it| it.0 == path).map_or("", |it| it.1);
        zip.start_file(path, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(xml.replace('@', added).as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// An archive of padding, whose zip64 end record claims `count` parts.
fn claiming_parts(count: u64) -> Vec<u8> {
    let mut bytes = b"PK\x03\x04".to_vec();
    bytes.resize(48 * count as usize, 0);
    let end = bytes.len() as u64;
    let numbers = |numbers: &[u64]| numbers.iter().flat_map(|it| it.to_le_bytes()).collect();
    let records: [Vec<u8>; 9] = [
        b"PK\x06\x06".into(),
        numbers(&[44]),
        [45, 0, 45, 0, 0, 0, 0, 0, 0, 0, 0, 0].into(),
        numbers(&[count, count, 46 * count, 2 * count]),
        b"PK\x06\x07\0\0\0\0".into(),
        numbers(&[end]),
        b"\x01\0\0\0PK\x05\x06\0\0\0\0".into(),
        [0xff; 12].into(),
        [0; 2].into(),
    ];
    [bytes, records.concat()].concat()
}

/// A process that passes its cap on memory or on CPU time dies of a signal.
fn plan(workbook: Vec<u8>) -> Ended {
    let folder = Folder::new();
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -v 1048576 && ulimit -t 10 && exec "$0" "$@""#, RANDSOLOMON]);
    command.args(["draw", "plan", &folder.save("list.xlsx", workbook), "--shuffle"]);
    Process::spawn(command.args(["--after", "+1h", "--chain-hash", OTHER_HASH])).wait()
}

#[test]
fn every_part_that_is_read_has_the_same_limits_on_nesting_and_on_one_node() {
    let deep = "<a>".repeat(1000);
    let long = format!("<a b='{}'/>", "x".repeat(8 << 20));
    for part in [ROOT, MAIN, RELATIONSHIPS, STYLES, STRINGS, SHEET] {
        plan(workbook(&[(part, &deep)])).fails_with("limit on nesting");
        plan(workbook(&[(part, &long)])).fails_with("limit on one cell, tag or text");
    }
    let runs = format!("<r><t>{}</t></r>", "x".repeat(1 << 20)).repeat(9);
    plan(workbook(&[(SHEET, &format!("<row><c><is>{runs}</is></c></row>"))]))
        .fails_with("limit on one cell");
    // This part is not needed, so it is never opened.
    assert_eq!(plan(workbook(&[(THEME, &deep)])).json()["entries"][0], "Ada");
}

#[test]
fn what_would_be_kept_in_memory_is_limited_however_it_adds_up() {
    let format = format!("<numFmt numFmtId='200' formatCode='{}'/>", "0".repeat(1 << 20));
    let styles = |xf: &str, count| format!("<cellXfs>{}</cellXfs>", xf.repeat(count));
    let copies =
        |count| format!("<numFmts>{format}</numFmts>{}", styles("<xf numFmtId='200'/>", count));
    for additions in [
        &[(STYLES, &*styles("<xf/>", 5_000_000))][..],
        &[(STYLES, &copies(2000))],
        // The styles take most of the budget, which spares a debug build counting 8 million strings.
        &[(STYLES, &copies(230)), (STRINGS, &"<si/>".repeat(1_000_000))],
    ] {
        plan(workbook(additions)).fails_with("limit on the memory");
    }
    // Excel's own limit.
    assert_eq!(plan(workbook(&[(STYLES, &styles("<xf/>", 65_490))])).json()["entries"][0], "Ada");
}

#[test]
fn so_are_parts_sheets_and_cells_that_share_a_string() {
    plan([workbook(&[]), b"PK\x01\x02".repeat(65_536)].concat()).fails_with("limit on its parts");
    plan(claiming_parts(100_000)).fails_with("limit on its parts");
    let sheets = r#"<sheet name="More" r:id="s"/>"#.repeat(4096);
    plan(workbook(&[(MAIN, &sheets)])).fails_with("limit on its sheets");

    let string = format!("<si><t>{}</t></si>", "x".repeat(1 << 20));
    let row = format!("<row>{}</row>", r#"<c t="s"><v>1</v></c>"#.repeat(300));
    plan(workbook(&[(STRINGS, &string), (SHEET, &row)])).fails_with("limit on the text");
}

#[test]
fn rows_count_against_the_same_memory_as_styles() {
    let name = "x".repeat(1 << 20);
    let styles = format!(
        "<numFmts><numFmt numFmtId='200' formatCode='0;{name}'/></numFmts>\
         <fonts><font><name val='{name}'/></font></fonts><cellXfs>{}</cellXfs>",
        "<xf numFmtId='200' fontId='0'/>".repeat(240)
    );
    let string = format!("<si><t>{}</t></si>", "x".repeat(5000));
    let rows = format!("<row>{}</row>", r#"<c t="s"><v>1</v></c>"#.repeat(2000)).repeat(20);
    plan(workbook(&[(STYLES, &styles), (STRINGS, &string), (SHEET, &rows)]))
        .fails_with("strings, styles and rows together");
}

#[test]
fn a_workbook_may_have_a_sheet_for_every_day_of_a_year() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "Ada").unwrap();
    (0..365).for_each(|_| _ = workbook.add_worksheet());
    assert_eq!(plan(workbook.save_to_buffer().unwrap()).json()["entries"][0], "Ada");
}
