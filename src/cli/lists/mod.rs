//! Lists of entries as people save them: plain lines, CSV, TSV, JSON, a Markdown table or xlsx.
//!
//! Every kind of file becomes rows. The first rows settle the header and the columns, and each row
//! below becomes a line with one entry. A line that does not fit the others is refused by its row,
//! until a flag says what it is. The lines that remain are the list.

mod exclude;
mod fit;
mod header;
mod line;
mod marks;
mod options;
mod package;
mod row;
mod shape;
mod tally;
#[cfg(test)]
mod tests;
mod text;
mod xlsx;

use std::path::Path;

use anyhow::{Context, Result, ensure};
pub use exclude::Exclusion;
use line::Lines;
pub use options::{Duplicates, Numbering, Options, parse_count};
pub use tally::List;

use crate::node::files;

/// The limit on a list's file.
const MAX_BYTES: u64 = 256 << 20;
/// How many rows that are not blank are searched for the header.
const TOP_ROWS: usize = 100;
/// How many rows a message names.
const NAMED_ROWS: usize = 50;

/// Reads the list at `path`, and the files that it excludes.
pub fn read_file(path: &Path, mut options: Options) -> Result<List> {
    let paths = options.exclude.iter().map(AsRef::as_ref).chain([path]);
    ensure!(paths.filter(|path| *path == "-").count() < 2, "only one file can be standard input");
    options.named_as_table = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("csv"));

    let exclusion = |path: &Path| {
        Exclusion::read(&path.display().to_string(), &files::read(path, MAX_BYTES)?, &options)
    };
    let exclusions = options.exclude.iter().map(|it| exclusion(it)).collect::<Result<Vec<_>>>()?;
    let bytes = files::read(path, MAX_BYTES)?;
    read(&bytes, &options, &exclusions).with_context(|| path.display().to_string())
}

pub fn read(bytes: &[u8], options: &Options, exclusions: &[Exclusion]) -> Result<List> {
    let mut lines = lines(bytes, options)?;
    fit::judge(&mut lines, options)?;
    exclude::apply(exclusions, &mut lines, options)?;
    tally::count(lines, options)
}

/// A file's content tells a workbook from text.
fn lines(bytes: &[u8], options: &Options) -> Result<Lines> {
    ensure!(
        !bytes.starts_with(b"\xd0\xcf\x11\xe0"),
        "it is an old xls workbook, or has a password: save it as xlsx with none, or as CSV"
    );
    let read = if bytes.starts_with(b"PK\x03\x04") { xlsx::read } else { text::read };
    read(bytes, options)
}

/// Text from a file, quoted, cut short and safe to print.
fn quote(text: &str) -> String {
    let shown: String = text.trim().chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.trim().len() { "…" } else { "" })
}

/// The first few items for a message, and a count of the rest. It is `None` if there are none.
fn some_of(mut items: impl Iterator<Item: ToString>) -> Option<String> {
    let first = items.by_ref().take(NAMED_ROWS).map(|it| it.to_string());
    let first = first.reduce(|a, b| a + "; " + &b)?;
    Some(match items.count() {
        0 => first,
        more => format!("{first}; and {more} more"),
    })
}
