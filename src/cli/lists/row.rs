//! A row of any kind of file.

use std::{borrow::Cow, ops::Range};

use anyhow::{Result, ensure};

use super::quote;
use crate::draw::{MAX_ENTRY_BYTES, entry};

/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;
/// A longer cell is no entry and no heading, however it normalises.
pub const MAX_CELL_BYTES: usize = 4 * MAX_ENTRY_BYTES;

#[derive(Default)]
pub struct Row {
    /// As a spreadsheet numbers it: blank rows count, and a line break inside quotes does not.
    pub number: usize,
    /// How many cells a line of text has, blank or not. A workbook's rows have no end.
    pub width: Option<usize>,
    pub follows_gap: bool,
    pub is_hidden: bool,
    /// It has a formula that adds up the rows above.
    pub has_sum: bool,
    /// The text of the cells that are not blank, and the column and the place of each.
    pub text: String,
    pub spans: Vec<(usize, Range<usize>)>,
}

impl Row {
    pub fn of<'a>(number: usize, cells: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let mut row = Self { number, ..Self::default() };
        for (column, text) in (1..).zip(cells) {
            row.width = Some(column);
            row.push(column, text)?;
        }
        Ok(row)
    }

    pub fn push(&mut self, column: usize, text: &str) -> Result<()> {
        let row = self.number;
        ensure!(self.len() < MAX_COLUMNS, "row {row} passes the limit of {MAX_COLUMNS} cells");
        if !text.chars().all(|c| c.is_whitespace() || entry::is_layout(c)) {
            self.spans.push((column, self.text.len()..self.text.len() + text.len()));
            self.text.push_str(text);
        }
        Ok(())
    }

    /// How many cells are not blank.
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Those cells, each after its column.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &str)> {
        self.spans.iter().map(|(column, span)| (*column, &self.text[span.clone()]))
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells().find(|cell| cell.0 == column).map_or("", |cell| cell.1)
    }

    pub fn describe(&self) -> String {
        self.cells().take(20).map(|(_, text)| quote(text)).collect::<Vec<_>>().join(", ")
    }
}

/// A cell as an entry. One that is far too long stays as it is.
pub fn normal(cell: &str) -> Cow<'_, str> {
    // Exporters write `="007"` to keep a spreadsheet from making a number of it.
    let guarded = cell.strip_prefix("=\"").and_then(|text| text.strip_suffix('"'));
    let bare = guarded.filter(|text| !text.contains('"')).unwrap_or(cell);
    if cell.len() > MAX_CELL_BYTES { cell.into() } else { entry::normalise(bare) }
}
