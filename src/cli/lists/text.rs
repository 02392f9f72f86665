//! From a text file to rows.

use std::{cmp::Reverse, io::Read, iter};

use anyhow::{Result, anyhow, bail, ensure};
use csv::{ReaderBuilder, StringRecord};

use super::{Lines, Options, TOP_ROWS, header, line, marks, row::Row};

/// The separator of a lone column. No text holds it.
const NONE: u8 = 0;
/// In order of preference. A tab or a semicolon is less often part of an entry than a comma is.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', NONE];
/// The `csv` crate holds eight bytes for each cell of a row, blank or not.
const MAX_ROW_BYTES: u64 = 16 << 20;

pub fn read(bytes: &[u8], options: &Options) -> Result<Lines> {
    ensure!(options.sheet.is_none(), "--sheet applies only to a workbook");
    // A byte-order mark overrides the encoding that is given here.
    let (text, encoding, is_bad) = options.encoding.unwrap_or(encoding_rs::UTF_8).decode(bytes);
    ensure!(
        !is_bad && !text.contains('\0'),
        "line {} is not text in {}: save the list as UTF-8 (\"CSV UTF-8\" in Excel) or as xlsx, or \
         give its encoding with --encoding, such as windows-1252 or utf-16le",
        1 + text.lines().take_while(|line| !line.contains(['\u{fffd}', '\0'])).count(),
        encoding.name()
    );
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if !options.lines {
        if let Ok(items) = serde_json::from_str::<Vec<String>>(text) {
            return line::gather((1..).zip(items).map(|(n, item)| Row::of(n, [&*item])), options);
        }
        marks::refuse_markup(text)?;
        let mut pairs = text.lines().zip(text.lines().skip(1)).take(TOP_ROWS);
        let table = pairs.position(|(header, rule)| header.contains('|') && is_rule(rule));
        if let (Some(at), None | Some(b'|')) = (table, options.separator) {
            return markdown(text, at + 1, options);
        }
    }
    // Excel takes the separator from a first line such as `sep=;`, and does not show that row.
    let (first, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
    let (declared, text) = match first.trim_matches('"').as_bytes() {
        [key @ .., b'=', byte] if key.eq_ignore_ascii_case(b"sep") && !rest.is_empty() => {
            (Some(*byte), rest.strip_prefix("\r\n").unwrap_or(&rest[1..]))
        }
        _ => (None, text),
    };
    let separator = match (options.separator.or(declared), options.split) {
        _ if options.lines => None,
        (None, Some(split)) if !options.is_chosen() => (split == '\n').then_some(NONE),
        (stated, _) => stated.or_else(|| Some(detect(text, options))),
    };
    // One line of cells is several entries, and not a table.
    let is_one_line = !options.is_chosen() && !text.trim().contains(['\n', '\r']);
    let is_split = |it: &u8| rows(text, Some(*it)).flatten().any(|row| row.len() > 2);
    line::gather(rows(text, separator.filter(|it| !(is_one_line && is_split(it)))), options)
}

/// The rows of a text. With no separator at all, each line is a cell, quotes and all.
fn rows(text: &str, separator: Option<u8>) -> impl Iterator<Item = Result<Row>> {
    let (bytes, is_cut) =
        separator.map_or_else(|| (text.into(), false), |it| mend_quotes(text, it.into()));
    let limit = if separator.is_some_and(|it| it != NONE) { MAX_ROW_BYTES } else { u64::MAX };
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).quoting(separator.is_some());
    let source = std::io::Cursor::new(bytes).take(limit);
    let mut reader = builder.delimiter(separator.unwrap_or(NONE)).from_reader(source);
    let (mut record, mut number) = (StringRecord::new(), 1);
    iter::from_fn(move || {
        // The crate passes over blank rows in silence, so the line breaks before a row are counted.
        let at = reader.position().byte() as usize;
        let (before, after) = reader.get_ref().get_ref().get_ref().split_at(at);
        let is_break = |byte: &&u8| matches!(byte, b'\r' | b'\n');
        let run = before.iter().rev().take_while(is_break).chain(after.iter().take_while(is_break));
        let feeds = run.clone().filter(|byte| **byte == b'\n').count();
        number += if feeds > 0 { feeds } else { run.count() };

        let end = (at + after.len()) as u64;
        reader.get_mut().set_limit(limit);
        Some(match reader.read_record(&mut record) {
            _ if reader.get_ref().limit() == 0 => {
                Err(anyhow!("row {number} passes the limit of {} MiB", MAX_ROW_BYTES >> 20))
            }
            Ok(false) => return None,
            Ok(true) if is_cut && reader.position().byte() == end => Err(anyhow!(
                "row {number} opens a quote that is not closed properly: fix it, or give --lines"
            )),
            read => read.map_err(Into::into).and_then(|_| Row::of(number, &record)),
        })
    })
}

/// Rewrites what the `csv` crate would misread: spaces around a quoted cell, and quotes that are
/// part of the text, as in `"Weird Al" Yankovic`. A quote that is never closed would swallow the
/// rows below, so the text is cut there, and the second result says so.
fn mend_quotes(text: &str, separator: char) -> (Vec<u8>, bool) {
    let ends = [separator, '\n', '\r'];
    let is_padding = |c: char| c.is_whitespace() && !ends.contains(&c);
    let (mut mended, mut rest) = (String::new(), text);
    while let Some((before, opened)) = rest.split_once('"') {
        let lead = before.trim_end_matches(is_padding);
        if !(lead.ends_with(ends) || lead.is_empty() && mended.is_empty()) {
            mended.extend([before, "\""]);
            rest = opened;
            continue;
        }
        mended.extend([lead, "\""]);
        let mut is_open = true;
        let close = opened.match_indices('"').find(|&(at, _)| {
            is_open = !is_open;
            !is_open && !opened[at + 1..].starts_with('"')
        });
        let Some((close, _)) = close else { return (mended.into(), true) };
        rest = opened[close + 1..].trim_start_matches(is_padding);
        if rest.is_empty() || rest.starts_with(ends) {
            mended += &opened[..=close];
        } else if opened[..close].contains(ends) {
            return (mended.into(), true);
        } else {
            let cell;
            (cell, rest) = opened.split_at(opened.find(ends).unwrap_or(opened.len()));
            mended.extend(["\"\"", &cell.replace('"', "\"\""), "\""]);
        }
    }
    ((mended + rest).into(), false)
}

fn detect(text: &str, options: &Options) -> u8 {
    let readings = SEPARATORS.map(|byte| {
        let rows = rows(&text[..text.floor_char_boundary(1 << 20)], Some(byte));
        let rows =
            rows.map_while(Result::ok).filter(|it| it.len() > 0 && !options.skips(it.number));
        (byte, rows.take(TOP_ROWS).collect::<Vec<_>>())
    });
    // A named column settles it: the separator is the one that gives its row the most cells.
    let all = readings.iter().flat_map(|(byte, rows)| rows.iter().map(|row| (*byte, row)));
    let headers = all.filter(|(_, row)| header::is_named(row, options));
    if let Some((byte, row)) = headers.min_by_key(|(_, row)| Reverse((row.len(), row.width))) {
        return if row.width > Some(1) { byte } else { NONE };
    }
    // Otherwise it is one that splits a header, or most of the rows. `Smith, Ann` is not split.
    let score = |(byte, rows): &(u8, Vec<Row>)| {
        let may_be_prose = *byte == b',' && !options.named_as_table && !options.is_chosen();
        let is_prose = |row: &Row| {
            Some(row.len()) == row.width && row.cells().skip(1).all(|it| it.1.starts_with(' '))
        };
        let splits = |row: &&Row| row.width > Some(1) && !(may_be_prose && is_prose(row));
        let split = rows.iter().filter(splits).count();
        match rows.first().filter(|first| first.cells().any(|it| header::is_usual(it.1))) {
            Some(header) if header.width > Some(1) => rows.len() + split,
            None if 2 * split > rows.len() => split,
            _ => 0,
        }
    };
    let best = readings.iter().filter(|it| score(it) > 0).min_by_key(|it| Reverse(score(it)));
    best.map_or(NONE, |(byte, _)| *byte)
}

/// Whether a line is the rule under a Markdown table's header.
fn is_rule(line: &str) -> bool {
    line.contains('|') && line.contains('-') && line.chars().all(|c| "|-: \t".contains(c))
}

/// Reads a Markdown table, and the text around it as rows with too few cells.
fn markdown(text: &str, header: usize, options: &Options) -> Result<Lines> {
    let row = |(number, line): (usize, &str)| {
        if number == header + 1 {
            return Row::of(number, []);
        } else if is_rule(line) {
            bail!("row {} starts a second Markdown table: make them one", number - 1);
        }
        let line = line.trim().replace("\\|", "\0");
        let inside = line.strip_prefix('|').unwrap_or(&line);
        let mut row = Row::of(number, inside.strip_suffix('|').unwrap_or(inside).split('|'))?;
        row.text = row.text.replace('\0', "|");
        Ok(if line.contains('|') { row } else { Row { width: Some(0), ..row } })
    };
    let rows = || (1..).zip(text.lines()).map(row);
    // A table must have a header, so some have a blank one, or their first entrant there.
    let is_filled = rows().nth(header - 1).is_some_and(|row| row.is_ok_and(|it| it.len() > 0));
    let is_implied = options.names().is_empty() && !options.no_header && !options.skips(header);
    let header_row = options.header_row.or((is_filled && is_implied).then_some(header));
    line::gather(rows(), &Options { header_row, ..options.clone() })
}
