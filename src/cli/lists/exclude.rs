//! Lists of those to leave out.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};

use super::{
    Lines, Options,
    header::{self, USUAL, WhichColumn},
    line::Line,
    some_of, tally,
};
use crate::cli::spelling::{self, Plain};

/// The heading of the winners that `--csv` writes.
const WINNER: &str = "winner";

pub struct Exclusion {
    /// The flag and the file, for messages.
    name: String,
    lines: Vec<Line>,
}

impl Exclusion {
    /// Reads a file that may be laid out as the `list` is, or in its own way.
    pub fn read(file: &str, bytes: &[u8], list: &Options) -> Result<Self> {
        let Options { numbering, skip_hidden, keep_hidden, .. } = *list;
        let encoding = list.encoding.filter(|_| str::from_utf8(bytes).is_err());
        let own = Options { encoding, numbering, skip_hidden, keep_hidden, ..Options::default() };
        let own = Options { skip_empty: true, no_header: true, ..own };
        let named = |name: &str| Options { column: vec![name.to_owned()], ..own.clone() };
        let alike = Options { skip_row: Vec::new(), header_row: None, encoding, ..list.clone() };
        let alike = Options { skip_empty: true, ..alike };

        let columns = Options { column: list.column.clone(), ..own.clone() };
        let lone = Options { split: list.split, ..own.clone() };
        let first = (!list.column.is_empty()).then_some(columns);
        let ways = first.into_iter().chain([named(WINNER), lone, alike]);
        let usual = USUAL.split(',').filter(|_| list.column.is_empty()).map(named);
        let has_column = |it: &Result<Lines>| !it.as_ref().is_err_and(|it| it.is::<WhichColumn>());
        let mut usual = usual.map(|way| super::lines(bytes, &way)).filter(has_column);
        let found = ways.map(|way| super::lines(bytes, &way)).find(has_column);
        let found = found.or_else(|| usual.next().filter(|_| usual.next().is_none()));

        let name = format!("--exclude {file}");
        let lines = found.unwrap_or_else(|| super::lines(bytes, &own));
        let Lines { mut lines, header, .. } = lines.with_context(|| advice(&name))?;
        let (row, heading) = header.unwrap_or_default();
        lines.retain(|line| line.row > row || line.doubt.is_none());
        if header::is_alike(&heading, WINNER) {
            let guarded = lines.iter_mut().filter(|line| line.entry.starts_with('\''));
            guarded.for_each(|line| _ = line.entry.remove(0));
        }
        Ok(Self { name, lines })
    }
}

/// The advice of a refusal would name flags that do not apply to this file.
fn advice(name: &str) -> String {
    format!("{name} (flags are for the list, so save this as UTF-8, one entry a line)")
}

/// Takes the excluded lines out of `list`. A name that matches nobody must not nearly match anybody.
pub fn apply(exclusions: &[Exclusion], list: &mut Lines, options: &Options) -> Result<()> {
    if exclusions.is_empty() {
        return Ok(());
    }
    let names = exclusions.iter().flat_map(|it| &it.lines);
    let mut found: HashMap<_, _> = names.map(|it| (spelling::likeness(&it.entry), false)).collect();
    let (before, mut likeness) = (list.lines.len(), String::new());
    list.lines.retain(|line| {
        spelling::write_likeness(&line.entry, &mut likeness);
        found.get_mut(&likeness).map(|is_found| *is_found = true).is_none()
    });
    list.notices.push(format!("Excluded {} of {before} rows.", before - list.lines.len()));

    for Exclusion { name, lines } in exclusions {
        let is_heading = |line: &Line| line.row == lines[0].row && header::is_usual(&line.entry);
        let is_missing = |it: &&Line| !found[&spelling::likeness(&it.entry)] && !is_heading(it);
        let missing: Vec<_> = lines.iter().filter(is_missing).collect();
        let Some(rows) = some_of(missing.iter()) else { continue };
        // Where entries have spaces, `Ann Mary Lee` is one of them and not three.
        let has_spaces = list.lines.iter().any(|line| line.entry.contains(' '));
        let is_one = |line: &Line| has_spaces && matches!(line.crowd, Some((_, ' ')));
        let doubted = missing.iter().copied().filter(|it| it.doubt.is_some() && !is_one(it));
        tally::refuse(doubted).with_context(|| advice(name))?;

        let plain: Vec<_> = missing.iter().map(|line| Plain::of(&line.entry)).collect();
        let near = spelling::near_one_of(&plain, list.lines.len());
        let mut others = list.lines.iter().filter(|line| !options.keeps(line.row));
        if let Some((line, at)) = others.find_map(|line| Some((line, near(&line.entry)?))) {
            let (row, excluded) = (line.row, missing[at]);
            bail!(
                "{line}, nearly matches {excluded}, of {name}: spell them alike, or give \
                 --skip-row {row} to leave it out, or --keep-row {row} if it is someone else"
            );
        }
        list.notices.push(format!("warning: {name}: {rows}, matches nobody."));
    }
    Ok(())
}
