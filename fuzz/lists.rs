//! Lists for draws: text in any encoding, and workbooks.

use std::io::{Cursor, Read, Write};

use randsolomon::internals::cli::lists::{self, Duplicates, Exclusion, Numbering, Options};
use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::{Target, fixture, tagged};

/// The input starts with two bytes of flags, and this one makes the rest a workbook's sheet.
/// A whole workbook seldom survives a mutation, because of its checksums.
const SHEET: usize = 0x80;
const SHEET_PATH: &str = "xl/worksheets/sheet1.xml";

pub fn target() -> Target {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_column(1, 0, ["Name", "Zoë", "Ann"])
        .unwrap()
        .write_column(1, 1, [7.0, 1e20, 0.5])
        .unwrap();
    let workbook = workbook.save_to_buffer().unwrap();
    let mut archive = ZipArchive::new(Cursor::new(&workbook)).unwrap();
    let part = |index| {
        let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        (file.enclosed_name().unwrap().display().to_string(), bytes)
    };
    let parts: Vec<_> =
        (0..ZipArchive::new(Cursor::new(&workbook)).unwrap().len()).map(part).collect();

    let lists = ["entrants.csv", "entrants.txt", "windows-1252.csv"]
        .map(|name| fixture(&format!("lists/{name}")));
    let others = [
        "name,weight\nAda,3\nBo,1.0\nTotal,4\n",
        "# Draw\n\n| name | weight |\n|---|---|\n| Ada | 3 |\n",
        "1. Ada\n2) Bo, Cy and Dev\n• Eun\n",
        r#"["Ada", "Bo"]"#,
    ]
    .map(Vec::from);
    let flagged = |flags: usize, bytes: &[u8]| tagged(flags & 0xff, tagged(flags >> 8, bytes));
    let files = lists.iter().chain(&others).chain([&workbook]);
    let mut seeds: Vec<_> = files
        .flat_map(|list| [0, 1, 0x101, 0x600, 0x2000].map(|flags| flagged(flags, list)))
        .collect();
    seeds.extend(
        parts.iter().filter(|(name, _)| name == SHEET_PATH).map(|(_, xml)| flagged(SHEET | 1, xml)),
    );

    let run = move |input: &[u8]| {
        let Some((&flags, bytes)) = input.split_first_chunk() else { return };
        let has = |bit: usize| usize::from(u16::from_le_bytes(flags)) & bit != 0;
        let options = Options {
            column: Vec::from_iter(has(1).then(|| "name".to_owned())),
            column_number: if has(2) && !has(1) { vec![2, 1] } else { Vec::new() },
            header_row: (has(4) && !has(8)).then_some(2),
            no_header: has(8) && !has(1),
            duplicates: if has(16) { Duplicates::Merge } else { Duplicates::Refuse },
            skip_empty: has(32),
            named_as_table: has(64),
            weight_column: (has(0x100) && !has(8)).then(|| "weight".to_owned()),
            split: (has(0x200) && !has(0x100)).then_some(','),
            numbering: has(0x400).then_some(Numbering::Strip),
            skip_hidden: has(0x800),
            keep_hidden: !has(0x800) && has(0x1000),
            ..Options::default()
        };
        let file = if has(SHEET) { with_sheet(&parts, bytes) } else { bytes.to_vec() };
        let excluded =
            has(0x2000).then(|| Exclusion::read("out", &file[..file.len() / 2], &options));
        match lists::read(&file, &options, excluded.and_then(Result::ok).as_slice()) {
            Ok(list) => {
                assert!(
                    list.entries.iter().all(|entry| !entry.is_empty() && entry.trim() == entry)
                );
                assert!(list.weights.is_none_or(|weights| weights.len() == list.entries.len()));
            }
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    };
    Target { seeds, run: Box::new(run) }
}

fn with_sheet(parts: &[(String, Vec<u8>)], sheet: &[u8]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        zip.start_file(
            name,
            SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
        )
        .unwrap();
        zip.write_all(if name == SHEET_PATH { sheet } else { bytes }).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
