//! Rows and cells, and the entry that a cell holds.

use std::borrow::Cow;

use super::{ListError, MAX_CELL_BYTES, MAX_COLUMNS, patterns::PATTERNS, quote, words};
use crate::draw::entry::{self, Flaw};

pub(super) const LINE_BREAKS: [char; 7] =
    ['\n', '\u{b}', '\u{c}', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

/// A row that is not blank.
#[derive(Clone, Debug, Default)]
pub(super) struct Row<'a> {
    /// As a spreadsheet numbers it: blank rows count, and a line break inside quotes does not.
    pub number: usize,
    /// Those that are not blank.
    pub cells: Vec<Cell<'a>>,
    /// How many cells a line of text has, blank or not. A workbook's rows have no end.
    pub width: Option<usize>,
    pub is_hidden: bool,
    /// It has a formula that adds up the rows above.
    pub has_sum: bool,
    /// It is text around a Markdown table.
    pub is_outside: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Cell<'a> {
    /// From 1.
    pub column: usize,
    pub text: Cow<'a, str>,
    pub doubt: Option<Doubt>,
}

/// Why a workbook's cell may not hold what its owner sees or typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    Date,
    Formatted,
    LostDigits,
}

impl<'a> Row<'a> {
    pub fn push(&mut self, cell: Cell<'a>) -> Result<(), ListError> {
        if self.cells.len() == MAX_COLUMNS {
            return Err(ListError::TooWide { row: self.number });
        }
        if cell.text.len() > MAX_CELL_BYTES || !words::is_blank(&cell.text) {
            self.cells.push(cell);
        }
        Ok(())
    }

    pub fn cell(&self, column: usize) -> Option<&Cell<'a>> {
        self.cells.iter().find(|cell| cell.column == column)
    }
}

/// The normal form of a cell's text, unless that is too long to be anything.
pub(super) fn normal(text: &str) -> Option<String> {
    // Exporters write `="007"` to keep a spreadsheet from making a number of it.
    let guarded = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"'));
    let bare = guarded.filter(|text| !text.contains('"')).unwrap_or(text);
    (text.len() <= MAX_CELL_BYTES).then(|| entry::normalise(bare))
}

impl Cell<'_> {
    pub fn folded(&self) -> String {
        normal(&self.text).map_or(String::new(), |text| words::folded(&text))
    }

    pub fn entry(&self, row: usize) -> Result<String, ListError> {
        let entry = normal(&self.text).ok_or(ListError::Entry { row, flaw: Flaw::TooLong })?;
        entry::check(&entry).map_err(|flaw| ListError::Entry { row, flaw })?;

        let cause = if self.doubt == Some(Doubt::LostDigits) {
            "is a number too long for a spreadsheet to keep: format the column as text, and retype it"
        } else if entry.starts_with('#') && PATTERNS.spreadsheet_errors.contains(&entry) {
            "is a spreadsheet's error, not an entry"
        } else if !entry.is_ascii() && entry.contains('\u{fffd}') {
            "has lost a character to a wrong encoding: retype it"
        } else {
            return Ok(entry);
        };
        Err(ListError::Damaged { row, text: quote(&entry), cause })
    }

    /// Why its entry may not be what was meant.
    pub fn suspicion(&self, entry: &str) -> Option<&'static str> {
        let is_rounded = || entry.contains("E+") && entry.replace(',', ".").parse::<f64>().is_ok();
        Some(match self.doubt {
            Some(Doubt::Date) => "holds a date or a time, which is entered in ISO 8601 form",
            Some(_) => "holds a formatted number, which is entered without its format",
            None if self.text != entry && self.text.trim().contains(LINE_BREAKS) => {
                "has a line break in its entry, which is read as a space"
            }
            None if entry.starts_with(|c: char| c.is_ascii_digit()) && is_rounded() => {
                "looks like a long number that a spreadsheet has rounded"
            }
            None => return None,
        })
    }
}
