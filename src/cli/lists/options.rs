//! The flags that say how to read a list. Rows and columns count from 1.

use std::{ops::RangeInclusive, path::PathBuf};

use encoding_rs::Encoding;

#[derive(Clone, Default, clap::Args)]
#[group(id = "reading", multiple = true, conflicts_with = "range")]
#[command(next_help_heading = "Reading the list")]
pub struct Options {
    /// The heading of the column with the entries. Repeat it to join columns, such as first and last names
    #[arg(long, value_name = "NAME")]
    pub column: Vec<String>,
    /// The number of that column, from 1, if its heading is missing or repeated; may be repeated too
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub column_number: Vec<usize>,
    /// The heading of a column of whole numbers, to which the chances are proportional
    #[arg(long, value_name = "NAME", conflicts_with_all = ["no_header", "lines", "split"])]
    pub weight_column: Option<String>,
    /// The number of that column, if it has no heading
    #[arg(long, value_name = "N", value_parser = parse_count)]
    #[arg(conflicts_with_all = ["weight_column", "lines", "split"])]
    pub weight_column_number: Option<usize>,
    /// Leave out the entries listed in this file, such as earlier winners; may be repeated
    #[arg(long, value_name = "FILE")]
    pub exclude: Vec<PathBuf>,
    /// The number of the header's row; entries start below it
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub header_row: Option<usize>,
    /// The first row is an entry, and not a header
    #[arg(long, conflicts_with_all = ["column", "header_row"])]
    pub no_header: bool,
    /// The sheet to read, if several in the workbook could hold the list
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The separator between cells: one character, or "tab" [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = parse_separator)]
    pub separator: Option<u8>,
    /// Take each line whole, with any commas and quotes
    #[arg(long, conflicts_with_all = ["separator", "column_number", "split"])]
    pub lines: bool,
    /// Split each line into several entries at this: one character, "tab", "space" or "line"
    #[arg(long, value_name = "CHAR", value_parser = parse_split)]
    pub split: Option<char>,
    /// The text's encoding, such as windows-1252 or shift_jis, if it has no byte-order mark [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,
    /// What to do with an entry that repeats another, even in another letter case
    #[arg(long, value_name = "HOW", default_value = "refuse")]
    pub duplicates: Duplicates,
    /// Leave out rows that have other cells and no entry
    #[arg(long)]
    pub skip_empty: bool,
    /// Leave out a workbook's hidden and filtered rows
    #[arg(long)]
    pub skip_hidden: bool,
    /// Enter a workbook's hidden and filtered rows
    #[arg(long, conflicts_with = "skip_hidden")]
    pub keep_hidden: bool,
    /// Leave out these rows, such as totals: 6, or 6,9, or 6-9
    #[arg(long, value_name = "ROWS", value_parser = parse_rows, value_delimiter = ',')]
    pub skip_row: Vec<RangeInclusive<usize>>,
    /// Take these rows as entries, even if they do not fit the others
    #[arg(long, value_name = "ROWS", value_parser = parse_rows, value_delimiter = ',')]
    pub keep_row: Vec<RangeInclusive<usize>>,
    /// What to do with numbers and bullets before entries [default: refuse them]
    #[arg(long, value_name = "HOW")]
    pub numbering: Option<Numbering>,
    /// The file's name says that it is a table, so `Smith, Ann` may well be two cells.
    #[arg(skip)]
    pub named_as_table: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Numbering {
    /// Remove them
    Strip,
    /// They are part of the entries
    Keep,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Duplicates {
    /// Stop, and name the rows
    #[default]
    Refuse,
    /// Count each once, as it is first spelled
    Merge,
    /// Make every row a ticket, or add up the weights of its rows
    Keep,
}

impl Options {
    pub(super) fn skips(&self, row: usize) -> bool {
        self.skip_row.iter().any(|rows| rows.contains(&row))
    }

    pub(super) fn keeps(&self, row: usize) -> bool {
        self.keep_row.iter().any(|rows| rows.contains(&row))
    }

    /// The headings by which the header is found.
    pub(super) fn names(&self) -> &[String] {
        if self.column.is_empty() { self.weight_column.as_slice() } else { &self.column }
    }

    /// Whether the user has said that there are several columns, or what one is called.
    pub(super) fn is_chosen(&self) -> bool {
        self.names().len() + self.column_number.len() > 0 || self.weight_column_number.is_some()
    }
}

fn parse_separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("a separator is one ASCII character other than a quote, or \"tab\""),
    }
}

fn parse_split(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        "line" => Ok('\n'),
        _ => (text.parse().ok().filter(|&c| c != '"'))
            .ok_or("write one character other than a quote, or \"tab\", \"space\" or \"line\""),
    }
}

fn parse_rows(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once("..").or(text.split_once('-')).unwrap_or((text, text));
    let rows = parse_count(first)?..=parse_count(last)?;
    if rows.is_empty() { Err("write the first row before the last, as in 6-9") } else { Ok(rows) }
}

fn parse_encoding(text: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(text.as_bytes())
        .ok_or("name an encoding such as utf-8, windows-1250, macintosh or shift_jis")
}

pub fn parse_count(text: &str) -> Result<usize, &'static str> {
    text.trim().parse().ok().filter(|&count| count > 0).ok_or("write a whole number from 1")
}
