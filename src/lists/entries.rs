//! From rows to entries.

use super::{
    Cell, Doubt, List, ListError, Options, Row, TOP_ROWS,
    header::{self, Layout},
    quote,
    tally::Tally,
    weight,
};
use crate::draw::entry::{self, Flaw};

const SPREADSHEET_ERRORS: [&str; 8] =
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"];

pub(super) fn collect<'a>(
    mut rows: impl Iterator<Item = Result<Row<'a>, ListError>>,
    options: &Options,
) -> Result<List, ListError> {
    let top: Vec<_> = rows.by_ref().take(TOP_ROWS).collect::<Result<_, _>>()?;
    let layout = header::find(&top, options)?;
    let header_row = layout.header.map_or(0, |header| header.number);
    let heading = layout.header.and_then(|header| header.cell(layout.column)?.normal());
    let mut collector = Collector {
        heading: heading.map(|heading| entry::likeness(&heading)),
        layout,
        options,
        tally: Tally::new(options),
    };
    for title in top.iter().filter(|row| row.number < header_row) {
        collector.tally.warn(title.number, "stands above the header, and is left out");
    }
    top.iter().filter(|row| row.number > header_row).try_for_each(|row| collector.add(row))?;
    rows.try_for_each(|row| collector.add(&row?))?;
    collector.tally.finish(collector.layout.header.map(|header| header.number))
}

struct Collector<'r, 'a> {
    layout: Layout<'r, 'a>,
    options: &'r Options,
    /// The likeness of the column's heading.
    heading: Option<String>,
    tally: Tally<'r>,
}

impl Collector<'_, '_> {
    fn add(&mut self, row: &Row) -> Result<(), ListError> {
        let Some(cell) = self.cell_of(row)? else { return Ok(()) };
        let entry = read_entry(cell, row.number)?;
        if let Some(cause) = suspicion(cell, &entry) {
            self.tally.warn(row.number, cause);
        }
        let likeness = entry::likeness(&entry);
        if self.tally.excludes(&likeness) {
            return Ok(());
        }
        if self.heading.as_ref() == Some(&likeness) && !self.options.is_exclusion {
            self.options.header_row.ok_or(ListError::RepeatedHeader { row: row.number })?;
            self.tally.warn(row.number, "repeats the heading, and is taken as an entry");
        }
        let weights = self.layout.weights.filter(|_| !self.options.is_exclusion);
        let weight = weights.map(|column| weight::read(row, column)).transpose()?;
        self.tally.add(row.number, entry, likeness, weight)
    }

    /// The cell with the row's entry, given that the row has the shape of the others.
    fn cell_of<'r, 'a>(&mut self, row: &'r Row<'a>) -> Result<Option<&'r Cell<'a>>, ListError> {
        let Layout { header, column, .. } = self.layout;
        let is_chosen =
            header::name(self.options).is_some() || self.options.column_number.is_some();
        if !is_chosen && row.cells.len() > 1 {
            return Err(header::several_columns(row));
        }
        let header_width = header.and_then(|header| header.width);
        if header_width.is_some_and(|width| row.cells.iter().any(|cell| cell.column > width)) {
            return Err(ListError::Slipped { row: row.number });
        }
        let cell = row.cell(column);
        if cell.is_none() && !self.options.skip_empty {
            return Err(ListError::EmptyCell { row: row.number, column });
        } else if cell.is_none() {
            self.tally.warn(row.number, "has no entry, and is left out");
        } else if row.cells.len() == 1 && header.is_some_and(|header| header.cells.len() > 1) {
            self.tally.warn(row.number, "has only its entry: remove it if it is a note or a total");
        } else if header.is_some() && row.width != header_width {
            self.tally.warn(row.number, "has not as many cells as the header: check its entry");
        }
        Ok(cell)
    }
}

fn read_entry(cell: &Cell, row: usize) -> Result<String, ListError> {
    let entry = cell.normal().ok_or(ListError::Entry { row, flaw: Flaw::TooLong })?;
    entry::check(&entry).map_err(|flaw| ListError::Entry { row, flaw })?;

    let cause = if cell.doubt == Some(Doubt::LostDigits) {
        "is a number too long for a spreadsheet to keep: format the column as text, and retype it"
    } else if entry.starts_with('#') && SPREADSHEET_ERRORS.contains(&entry.as_str()) {
        "is a spreadsheet's error, not an entry"
    } else if !entry.is_ascii() && entry.contains('\u{fffd}') {
        "has lost a character to a wrong encoding: retype it"
    } else {
        return Ok(entry);
    };
    Err(ListError::Damaged { row, text: quote(&entry), cause })
}

const LINE_BREAKS: [char; 7] = ['\n', '\u{b}', '\u{c}', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

/// Why an entry may not be what was meant.
fn suspicion(cell: &Cell, entry: &str) -> Option<&'static str> {
    let is_rounded = || entry.contains("E+") && entry.replace(',', ".").parse::<f64>().is_ok();
    let is_misdecoded = || {
        let (bytes, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(entry);
        !is_lossy && str::from_utf8(&bytes).is_ok()
    };
    Some(match cell.doubt {
        Some(Doubt::Date) => "holds a date or a time, which is entered in ISO 8601 form",
        Some(_) => "holds a formatted number, which is entered without its format",
        None if cell.text != entry && cell.text.trim().contains(LINE_BREAKS) => {
            "has a line break in its entry, which is read as a space"
        }
        None if entry.as_bytes()[0].is_ascii_digit() && is_rounded() => {
            "looks like a long number that a spreadsheet has rounded"
        }
        None if !entry.is_ascii() && is_misdecoded() => {
            "looks like UTF-8 that was once opened as Windows-1252"
        }
        None => return None,
    })
}
