//! Why a list is refused. Each message says what to do about it.

use std::fmt::Display;

use super::{MAX_COLUMNS, MAX_TOTAL_WEIGHT, TOP_ROWS, limits::Limit, quote};
use crate::draw::{MAX_ENTRIES, MAX_TEXT_BYTES, entry::Flaw};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ListError {
    #[error(
        "line {line} is not text in {encoding}: save the list as UTF-8 (\"CSV UTF-8\" in Excel) or as \
         xlsx, or give its encoding with --encoding, such as windows-1252 or utf-16le"
    )]
    Encoding { line: usize, encoding: &'static str },
    #[error(
        "it is {0}, from row 1 on: copy the entries into plain text, one a line, or save them as \
         CSV. Give --lines only if each line is an entry as it stands"
    )]
    Format(&'static str),
    #[error("row {row} starts a second Markdown table: make them one, or keep only one")]
    SecondTable { row: usize },
    #[error("it is an old xls workbook, or has a password: save it as xlsx with none, or as CSV")]
    OldWorkbook,
    #[error("it cannot be read as an xlsx workbook ({0}): save it again as xlsx or as CSV")]
    Workbook(String),
    #[error("the workbook is past the limit on {0}: save the list as CSV")]
    WorkbookLimit(Limit),
    #[error("{0} does not apply to this kind of file")]
    Inapplicable(&'static str),
    #[error("there is no sheet {name}: the sheets are {sheets}")]
    NoSheet { name: String, sheets: String },
    #[error("the list could be on any of the sheets {0}: choose one with --sheet")]
    SeveralSheets(String),

    #[error("row {row} opens a quote that is not closed properly: fix it, or give --lines")]
    Quote { row: usize },
    #[error("row {row} has more than the limit of {MAX_COLUMNS} cells")]
    TooWide { row: usize },
    #[error("there is no column {name} in the first {TOP_ROWS} rows: row {row} has {cells}")]
    NoColumn { name: String, row: usize, cells: String },
    #[error("row {row} is blank, or not among the first {TOP_ROWS}, so it cannot be the header")]
    NoHeader { row: usize },
    #[error("row {row} names columns {first} and {second} alike: choose one with --column-number")]
    RepeatedColumn { row: usize, first: usize, second: usize },
    #[error("the header could be row {first} or row {second}: choose one with --header-row")]
    SeveralHeaders { first: usize, second: usize },
    #[error(
        "row {row} has several columns ({cells}): choose one with --column or --column-number, \
         or give --lines if each line of text is one entry, or --split if every cell of every \
         column is one"
    )]
    SeveralColumns { row: usize, cells: String },
    #[error(
        "row {row}, {text}, looks like a header: give --header-row {row} or --column {text} if it \
         is, or --no-header if every row is an entry"
    )]
    MaybeHeader { row: usize, text: String },

    #[error(
        "row {row} repeats the header: give --skip-row {row}, or --keep-row {row} if it is an entry"
    )]
    RepeatedHeader { row: usize },
    #[error(
        "row {row} has more cells than the header, so its columns may have slipped: put quotes \
         around any cell that holds the separator, or give --skip-row {row}"
    )]
    Slipped { row: usize },
    #[error("row {row} has nothing in column {column}: fill it in, or give --skip-empty")]
    EmptyCell { row: usize, column: usize },
    #[error(
        "{causes}. Give --skip-row {rows} to leave out what is no entry, or \
         --keep-row {rows} to enter it as it stands"
    )]
    Strays { causes: String, rows: String },
    #[error(
        "row {row}, {text}, starts with a number or a bullet, which can hide a repeat: give \
         --numbering strip to take these off, or --numbering keep if they are part of the entries"
    )]
    Marked { row: usize, text: String },
    #[error(
        "row {row}, {text}, looks like several entries on one line: put each on its own, or give \
         --split {separator} to part them, or --keep-row {row} if it is one entry"
    )]
    Crowded { row: usize, text: String, separator: String },
    #[error("row {row}: the entry {flaw}")]
    Entry { row: usize, flaw: Flaw },
    #[error("row {row}: {text} {cause}")]
    Damaged { row: usize, text: String, cause: &'static str },
    #[error(
        "{0}. Fix the list, or give --duplicates merge to count each once, or --duplicates keep \
         to make every row a ticket"
    )]
    Duplicates(String),
    #[error(
        "row {row} passes the limit of {MAX_ENTRIES} entries, of {} MiB together",
        MAX_TEXT_BYTES >> 20
    )]
    TooMany { row: usize },
    #[error("{0}. The sheet has hidden rows, which count unless you give --skip-hidden")]
    AmongHidden(String),
    #[error("it has no entries")]
    Empty,
    #[error("every entry is left out, so nobody is left to draw")]
    NobodyLeft,

    #[error("row {row} has {cells}: choose the entries with --column or --column-number")]
    WhichColumn { row: usize, cells: String },
    #[error("column {0} cannot hold both the entries and their weights")]
    SameColumn(usize),
    #[error("row {row} names columns {first} and {second} as the weights: rename one")]
    RepeatedWeights { row: usize, first: usize, second: usize },
    #[error("row {row}: the weight {text} {cause}")]
    Weight { row: usize, text: String, cause: &'static str },
    #[error("row {row} takes the sum of the weights past the limit of {MAX_TOTAL_WEIGHT}")]
    TooHeavy { row: usize },
    #[error(
        "{0}. Fix the list, or give --duplicates keep to add up the weights of each entry's \
         rows, or --duplicates merge to count each once"
    )]
    WeightedDuplicates(String),
    #[error(
        "row {row} repeats row {first} with another weight: fix the list, or give --duplicates \
         keep to add them up"
    )]
    UnequalWeights { row: usize, first: usize },
}

impl ListError {
    pub(super) fn workbook(cause: impl Display) -> Self {
        Self::Workbook(cause.to_string().chars().take(200).collect())
    }

    pub(super) fn crowded(row: usize, text: &str, separator: char) -> Self {
        let separator = match separator {
            '\t' => "tab".to_owned(),
            '\n' => "line".to_owned(),
            ' ' => "space (if no entry has one)".to_owned(),
            other => format!("'{}'", other.escape_debug()),
        };
        Self::Crowded { row, text: quote(text.trim()), separator }
    }
}
