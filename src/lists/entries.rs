//! From rows to entries.

use std::collections::{BTreeMap, HashMap, hash_map::Entry};

use super::{
    Cell, Doubt, Duplicates, List, ListError, MAX_CELL_BYTES, Options, Row, TOP_ROWS,
    header::{self, Layout},
    quote,
};
use crate::draw::{
    MAX_ENTRIES, MAX_TEXT_BYTES,
    entry::{self, Flaw},
};

/// How many repeats a message names.
const NAMED_REPEATS: usize = 10;

const SPREADSHEET_ERRORS: [&str; 8] =
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"];

pub(super) fn collect<'a>(
    mut rows: impl Iterator<Item = Result<Row<'a>, ListError>>,
    options: &Options,
) -> Result<List, ListError> {
    let top: Vec<_> = rows.by_ref().take(TOP_ROWS).collect::<Result<_, _>>()?;
    let layout = header::find(&top, options)?;
    let header_row = layout.header.map_or(0, |header| header.number);
    let heading = layout.header.and_then(|header| header.cell(layout.column));
    let heading = heading.filter(|cell| cell.text.len() <= MAX_CELL_BYTES);
    let mut collector = Collector {
        heading: heading.map(|cell| entry::likeness(&entry::normalise(&cell.text))),
        layout,
        options,
        found: Found::default(),
    };
    for title in top.iter().filter(|row| row.number < header_row) {
        collector.found.warn(title.number, "stands above the header, and is left out");
    }
    top.iter().filter(|row| row.number > header_row).try_for_each(|row| collector.add(row))?;
    rows.try_for_each(|row| collector.add(&row?))?;
    collector.finish()
}

struct Collector<'r, 'a> {
    layout: Layout<'r, 'a>,
    options: &'r Options,
    /// The likeness of the column's heading.
    heading: Option<String>,
    found: Found,
}

#[derive(Default)]
struct Found {
    entries: Vec<String>,
    /// The row of each entry.
    rows: Vec<usize>,
    bytes: usize,
    /// The first entry of each likeness.
    seen: HashMap<String, usize>,
    repeats: usize,
    named_repeats: Vec<String>,
    /// For each cause, the first row and how many more.
    warnings: BTreeMap<&'static str, (usize, usize)>,
}

impl Collector<'_, '_> {
    fn add(&mut self, row: &Row) -> Result<(), ListError> {
        let Some(cell) = self.cell_of(row)? else { return Ok(()) };
        let row = row.number;
        let entry = read_entry(cell, row)?;
        if let Some(cause) = suspicion(cell, &entry) {
            self.found.warn(row, cause);
        }
        let likeness = entry::likeness(&entry);
        if self.heading.as_ref() == Some(&likeness) {
            self.options.header_row.ok_or(ListError::RepeatedHeader { row })?;
            self.found.warn(row, "repeats the heading, and is taken as an entry");
        }
        self.found.add(row, entry, likeness, self.options.duplicates)
    }

    /// The cell with the row's entry, given that the row has the shape of the others.
    fn cell_of<'r, 'a>(&mut self, row: &'r Row<'a>) -> Result<Option<&'r Cell<'a>>, ListError> {
        let Layout { header, column } = self.layout;
        let is_chosen = self.options.column.is_some() || self.options.column_number.is_some();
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
            self.found.warn(row.number, "has no entry, and is left out");
        } else if row.cells.len() == 1 && header.is_some_and(|header| header.cells.len() > 1) {
            self.found.warn(row.number, "has only its entry: remove it if it is a note or a total");
        } else if header.is_some() && row.width != header_width {
            self.found.warn(row.number, "has not as many cells as the header: check its entry");
        }
        Ok(cell)
    }

    fn finish(self) -> Result<List, ListError> {
        let Found { entries, rows, repeats, mut named_repeats, warnings, .. } = self.found;
        let describe = |index: usize| format!("{} in row {}", quote(&entries[index]), rows[index]);
        let last = entries.len().checked_sub(1).ok_or(ListError::Empty)?;
        let header = match self.layout.header {
            Some(header) => format!("Row {} is the header.", header.number),
            None => "There is no header: if the first entry is one, give --column.".to_owned(),
        };
        let mut notices =
            vec![format!("The entries run from {} to {}. {header}", describe(0), describe(last))];

        if repeats > NAMED_REPEATS {
            named_repeats.push(format!("and {} more", repeats - NAMED_REPEATS));
        }
        let repeated = named_repeats.join("; ");
        notices.extend(match self.options.duplicates {
            _ if repeats == 0 => None,
            Duplicates::Refuse => return Err(ListError::Duplicates(repeated)),
            Duplicates::Merge => Some(format!("Counted once: {repeated}.")),
            Duplicates::Keep => Some(format!("Kept as further tickets: {repeated}.")),
        });
        notices.extend(warnings.into_iter().map(|(cause, (row, more))| match more {
            0 => format!("warning: row {row} {cause}."),
            _ => format!("warning: row {row} (and {more} more) {cause}."),
        }));
        Ok(List { entries, notices })
    }
}

impl Found {
    fn warn(&mut self, row: usize, cause: &'static str) {
        self.warnings.entry(cause).and_modify(|(_, more)| *more += 1).or_insert((row, 0));
    }

    fn add(
        &mut self,
        row: usize,
        entry: String,
        likeness: String,
        duplicates: Duplicates,
    ) -> Result<(), ListError> {
        match self.seen.entry(likeness) {
            Entry::Vacant(vacant) => _ = vacant.insert(self.entries.len()),
            Entry::Occupied(first) => {
                self.repeats += 1;
                if self.repeats <= NAMED_REPEATS {
                    let (earlier, twin) = (self.rows[*first.get()], &self.entries[*first.get()]);
                    let mut named = format!("row {row}, {}, repeats row {earlier}", quote(&entry));
                    if *twin != entry {
                        named += &format!(", {}, but for case or unseen marks", quote(twin));
                    }
                    self.named_repeats.push(named);
                }
                if duplicates != Duplicates::Keep {
                    return Ok(());
                }
            }
        }
        self.bytes += entry.len();
        if self.entries.len() == MAX_ENTRIES || self.bytes > MAX_TEXT_BYTES {
            return Err(ListError::TooMany { row });
        }
        self.entries.push(entry);
        self.rows.push(row);
        Ok(())
    }
}

fn read_entry(cell: &Cell, row: usize) -> Result<String, ListError> {
    if cell.text.len() > MAX_CELL_BYTES {
        return Err(ListError::Entry { row, flaw: Flaw::TooLong });
    }
    // Exporters write `="007"` to keep a spreadsheet from making a number of it.
    let guarded = cell.text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"'));
    let entry = entry::normalise(guarded.filter(|text| !text.contains('"')).unwrap_or(&cell.text));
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
