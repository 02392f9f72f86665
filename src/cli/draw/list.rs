//! The flags that say how to read a list.

use std::{
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use encoding_rs::Encoding;

use crate::{
    cli::{
        lists::{self, Exclusion, List, Options, RowSet, Separator},
        output::notice,
    },
    node::files,
};

#[derive(clap::Args)]
#[group(id = "reading", multiple = true, conflicts_with = "range")]
#[command(next_help_heading = "Reading the list")]
pub struct Args {
    /// The heading of the column with the entries; not needed for plain lines or one column
    #[arg(long, value_name = "NAME")]
    column: Option<String>,

    /// The number of the column with the entries, from 1, if its heading is missing or repeated
    #[arg(long, value_name = "N", value_parser = parse_count)]
    column_number: Option<usize>,

    /// The heading of a column of whole numbers, to which the chances are proportional
    #[arg(long, value_name = "NAME", conflicts_with_all = ["no_header", "lines"])]
    weight_column: Option<String>,

    /// Leave out the entries listed in this file, such as earlier winners; may be repeated
    #[arg(long, value_name = "FILE")]
    exclude: Vec<PathBuf>,

    /// The number of the header's row; entries start below it
    #[arg(long, value_name = "N", value_parser = parse_count)]
    header_row: Option<usize>,

    /// Take every row as an entry
    #[arg(long, conflicts_with_all = ["column", "header_row"])]
    no_header: bool,

    /// The sheet to read, if several in the workbook could hold the list
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// The separator between cells: one character, or "tab" [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = parse_separator)]
    separator: Option<u8>,

    /// Take each line whole, with any commas and quotes
    #[arg(long, conflicts_with_all = ["separator", "column_number"])]
    lines: bool,

    /// Split each line into several entries at this: one character, "tab", "space" or "line"
    #[arg(long, value_name = "CHAR", value_parser = parse_split)]
    #[arg(conflicts_with_all = ["lines", "weight_column"])]
    split: Option<char>,

    /// The text's encoding, such as windows-1252 or shift_jis, if it has no byte-order mark [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,

    /// What to do with an entry that repeats another, even in another letter case
    #[arg(long, value_name = "HOW", default_value = "refuse")]
    duplicates: Duplicates,

    /// Leave out rows that have other cells and no entry
    #[arg(long)]
    skip_empty: bool,

    /// Leave out a workbook's hidden and filtered rows, which otherwise count
    #[arg(long)]
    skip_hidden: bool,

    /// Leave out these rows, such as totals: 6, or 6,9, or 6-9
    #[arg(long, value_name = "ROWS", value_parser = parse_rows, value_delimiter = ',')]
    skip_row: Vec<RangeInclusive<usize>>,

    /// Take these rows as entries, even if they look like totals, notes or markup
    #[arg(long, value_name = "ROWS", value_parser = parse_rows, value_delimiter = ',')]
    keep_row: Vec<RangeInclusive<usize>>,

    /// What to do with numbers and bullets before entries [default: refuse them]
    #[arg(long, value_name = "HOW")]
    numbering: Option<Numbering>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Numbering {
    /// Remove them
    Strip,
    /// They are part of the entries
    Keep,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Duplicates {
    /// Stop, and name the rows
    Refuse,
    /// Count each once, as it is first spelled
    Merge,
    /// Make every row a ticket, or add up the weights of its rows
    Keep,
}

impl Args {
    /// The entries of the list at `path`. Says how it was read.
    pub fn read(self, path: &Path) -> Result<List> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let mut options = Options {
            column: self.column,
            column_number: self.column_number,
            weight_column: self.weight_column,
            header_row: self.header_row,
            no_header: self.no_header,
            sheet: self.sheet,
            separator: match self.separator {
                Some(byte) => Separator::Byte(byte),
                None if self.lines => Separator::Lines,
                None => Separator::Detect,
            },
            encoding: self.encoding,
            duplicates: match self.duplicates {
                Duplicates::Refuse => lists::Duplicates::Refuse,
                Duplicates::Merge => lists::Duplicates::Merge,
                Duplicates::Keep => lists::Duplicates::Keep,
            },
            split: self.split,
            numbering: self.numbering.map(|numbering| match numbering {
                Numbering::Strip => lists::Numbering::Strip,
                Numbering::Keep => lists::Numbering::Keep,
            }),
            skip_empty: self.skip_empty,
            skip_hidden: self.skip_hidden,
            skip_rows: RowSet(self.skip_row),
            keep_rows: RowSet(self.keep_row),
            named_as_table: extension == "csv",
            ..Options::default()
        };
        let piped = self.exclude.iter().map(PathBuf::as_path).chain([path]);
        ensure!(
            piped.filter(|path| *path == "-").count() < 2,
            "only one file can be standard input"
        );

        let exclusions = self.exclude.iter().map(|path| read_exclusion(path, &options));
        let exclusions = exclusions.collect::<Result<Vec<_>>>()?;
        options.excluded = exclusions.iter().flat_map(Exclusion::likenesses).collect();
        let bytes = files::read(path, lists::MAX_BYTES)?;
        let list = lists::read(&bytes, &options).with_context(|| path.display().to_string())?;
        list.notices.iter().for_each(notice);
        for (exclusion, path) in exclusions.into_iter().zip(&self.exclude) {
            let report = exclusion.report(&path.display().to_string(), &list);
            report.with_context(|| excluding(path))?.iter().for_each(notice);
        }
        Ok(list)
    }
}

fn read_exclusion(path: &Path, options: &Options) -> Result<Exclusion> {
    let bytes = files::read(path, lists::MAX_BYTES)?;
    Exclusion::read(&bytes, options).with_context(|| excluding(path))
}

/// The context for an error in an excluded file, whose advice would name flags that do not apply.
fn excluding(path: &Path) -> String {
    let path = path.display();
    format!("--exclude {path} (flags are for the list, so save this as UTF-8, one entry a line)")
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
