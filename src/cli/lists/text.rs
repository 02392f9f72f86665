//! Lists in text files: decoding them, and finding what separates their cells.

use std::cmp::Reverse;

use encoding_rs::UTF_8;

use super::{
    List, ListError, Options, Row, Separator, TOP_ROWS, entries, header,
    markup::{self, Table},
    split::{Dialect, Rows},
};

/// In order of preference. A tab or a semicolon is less often part of an entry than a comma is.
const SEPARATORS: [u8; 4] = *b"\t;,|";

pub fn read(bytes: &[u8], options: &Options) -> Result<List, ListError> {
    if options.sheet.is_some() {
        return Err(ListError::Inapplicable("--sheet"));
    }
    // A byte-order mark overrides the encoding that is given here.
    let (text, encoding, is_malformed) = options.encoding.unwrap_or(UTF_8).decode(bytes);
    if is_malformed || text.contains('\0') {
        let good = text.lines().take_while(|line| !line.contains(['\u{fffd}', '\0'])).count();
        return Err(ListError::Encoding { line: good + 1, encoding: encoding.name() });
    }
    // DOS programs end a file with Ctrl-Z.
    read_text(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'), options)
}

fn read_text(text: &str, options: &Options) -> Result<List, ListError> {
    if options.separator != Separator::Lines {
        if let Some(rows) = markup::json(text) {
            return entries::collect(rows, options);
        }
        markup::refuse_others(text)?;
    }
    if matches!(options.separator, Separator::Detect | Separator::Byte(b'|'))
        && let Some(table) = Table::find(text, TOP_ROWS)
    {
        // A table must have a header, so some have a blank one, or their first entrant there.
        let has_header =
            table.rows().flatten().take(TOP_ROWS).any(|row| row.number == table.header);
        let is_implied = has_header
            && header::name(options).is_none()
            && !options.no_header
            && !options.skip_rows.contains(table.header);
        let header_row = options.header_row.or(is_implied.then_some(table.header));
        return entries::collect(table.rows(), &Options { header_row, ..options.clone() });
    }
    let (declared, text) = declared_separator(text);
    let is_chosen = header::is_chosen(options);
    let dialect = match (options.separator, declared) {
        (Separator::Lines, _) => Dialect::Lines,
        (Separator::Byte(byte), _) | (_, Some(byte)) => Dialect::Separated(byte),
        (Separator::Detect, None) => match options.split.filter(|_| !is_chosen) {
            Some('\n') => Dialect::OneColumn,
            Some(_) => Dialect::Lines,
            None => detect(text, options),
        },
    };
    if let (Dialect::Separated(byte), false) = (dialect, is_chosen)
        && let [Ok(only)] = &Rows::new(text, dialect).take(2).collect::<Vec<_>>()[..]
        && only.cells.len() > 1
    {
        return match options.keep_rows.contains(only.number) {
            true => entries::collect(Rows::new(text, Dialect::Lines), options),
            false => Err(ListError::crowded(only.number, text, byte.into())),
        };
    }
    entries::collect(Rows::new(text, dialect), options)
}

/// Takes off Excel's `sep=;` line, which a spreadsheet does not show as a row.
fn declared_separator(text: &str) -> (Option<u8>, &str) {
    let (line, rest) = text.split_once(['\r', '\n']).unwrap_or((text, ""));
    match line.trim_matches('"').as_bytes() {
        [key @ .., b'=', separator] if key.eq_ignore_ascii_case(b"sep") => {
            let is_crlf = text[line.len()..].starts_with("\r\n");
            (Some(*separator), if is_crlf { &rest[1..] } else { rest })
        }
        _ => (None, text),
    }
}

fn detect(text: &str, options: &Options) -> Dialect {
    let top = |dialect| -> Vec<_> {
        let rows = Rows::new(text, dialect).map_while(Result::ok);
        rows.filter(|row| !options.skip_rows.contains(row.number)).take(TOP_ROWS).collect()
    };
    let readings = SEPARATORS.map(|byte| (byte, top(Dialect::Separated(byte))));
    let width = |row: &Row| row.width.unwrap_or(1);

    // A named column settles it: the separator is the one that gives its row the most cells.
    let is_header = |row: &&Row| header::is_named(row, options);
    let headers = (readings.iter())
        .flat_map(|(byte, rows)| rows.iter().filter(is_header).map(move |row| (byte, row)));
    if let Some((&byte, row)) =
        headers.min_by_key(|(_, row)| Reverse((row.cells.len(), width(row))))
    {
        return if width(row) > 1 { Dialect::Separated(byte) } else { Dialect::OneColumn };
    }
    if top(Dialect::OneColumn).iter().any(|row| header::is_named(row, options)) {
        return Dialect::OneColumn;
    }

    // Otherwise it is one that splits a header, or most of the rows. `Smith, Ann` is not split.
    let expects_table = options.named_as_table || header::is_chosen(options);
    let score = |(byte, rows): &(u8, Vec<Row>)| {
        let is_prose = |row: &Row| {
            *byte == b','
                && row.cells.len() == width(row)
                && row.cells.iter().skip(1).all(|cell| cell.text.starts_with(' '))
        };
        let splits = |row: &&Row| width(row) > 1 && (expects_table || !is_prose(row));
        let split = rows.iter().filter(splits).count();
        match rows
            .first()
            .filter(|first| first.cells.iter().any(|cell| header::is_usual(&cell.text)))
        {
            Some(header) if width(header) > 1 => rows.len() + split,
            None if 2 * split > rows.len() => split,
            _ => 0,
        }
    };
    let scores = readings.iter().map(|reading| (reading.0, score(reading)));
    match scores.min_by_key(|&(_, score)| Reverse(score)) {
        Some((byte, 1..)) => Dialect::Separated(byte),
        _ => Dialect::OneColumn,
    }
}
