//! Lists of entries as people save them: plain lines, CSV, TSV or xlsx.
//!
//! Either kind of file becomes rows. The first of them settle the header and the column, and
//! that column's cells become the entries. What could be read in two ways is refused or reported.
//!
//! `js/pages/list` reads pasted text in the same way, and a test there holds it to this module.

mod cell;
mod crowd;
mod entries;
mod error;
mod exclude;
mod header;
mod heading;
mod limits;
mod markers;
mod markup;
mod package;
mod patterns;
mod sheet;
mod split;
mod tally;
#[cfg(test)]
mod tests;
mod text;
mod totals;
mod vocabulary;
mod weight;
mod words;
mod xlsx;

use std::{collections::HashSet, ops::RangeInclusive};

use cell::{Cell, Doubt, Row};
pub use error::ListError;
pub use exclude::Exclusion;
pub use words::likeness;

use crate::draw::{MAX_ENTRY_BYTES, MAX_TOTAL_WEIGHT};

/// The limit on a list's file.
pub const MAX_BYTES: u64 = 256 << 20;
/// How many rows that are not blank are searched for the header.
const TOP_ROWS: usize = 100;
/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;
/// A longer cell is no entry and no heading, however it normalises.
const MAX_CELL_BYTES: usize = 4 * MAX_ENTRY_BYTES;

/// How many rows a message names.
const NAMED_ROWS: usize = 50;

/// What the user has said about a list. Rows and columns count from 1.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub column: Option<String>,
    pub column_number: Option<usize>,
    pub weight_column: Option<String>,
    pub header_row: Option<usize>,
    pub no_header: bool,
    pub sheet: Option<String>,
    pub separator: Separator,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub duplicates: Duplicates,
    /// What stands between the entries, where a cell has several.
    pub split: Option<char>,
    /// Unless this is given, numbers and bullets before entries are refused.
    pub numbering: Option<Numbering>,
    pub skip_empty: bool,
    pub skip_hidden: bool,
    pub skip_rows: RowSet,
    /// These are entries, whatever they look like.
    pub keep_rows: RowSet,
    /// The file's name says that it is a table, so `Smith, Ann` may well be two cells.
    pub named_as_table: bool,
    /// The likenesses of entries to leave out.
    pub excluded: HashSet<String>,
    /// The file says whom to leave out, so a line that is no entrant only matches nobody.
    pub is_exclusion: bool,
}

/// What stands between the cells of a text file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Separator {
    #[default]
    Detect,
    Byte(u8),
    /// Nothing: a line is an entry, quotes and all.
    Lines,
}

/// What to do with a number or a bullet before an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbering {
    Strip,
    Keep,
}

#[derive(Clone, Debug, Default)]
pub struct RowSet(pub Vec<RangeInclusive<usize>>);

impl RowSet {
    fn contains(&self, row: usize) -> bool {
        self.0.iter().any(|rows| rows.contains(&row))
    }
}

/// What to do with an entry that repeats an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Duplicates {
    #[default]
    Refuse,
    Merge,
    Keep,
}

#[derive(Debug, Default)]
pub struct List {
    /// Normalised, in the order of their rows.
    pub entries: Vec<String>,
    /// One for each entry, from 1, if a column of weights was named.
    pub weights: Option<Vec<u64>>,
    /// How the file was read, and what its owner should look at.
    pub notices: Vec<String>,
    /// The row of each entry.
    rows: Vec<usize>,
    /// Those of [`Options::excluded`] that some row had.
    matched: HashSet<String>,
}

/// Reads a list. Its content tells a workbook from text.
pub fn read(bytes: &[u8], options: &Options) -> Result<List, ListError> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => xlsx::read(bytes, options),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(ListError::OldWorkbook),
        _ => text::read(bytes, options),
    }
}

/// Text from a file, quoted, cut short and safe to print.
fn quote(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}
