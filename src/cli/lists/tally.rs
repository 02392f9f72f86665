//! From lines to the list: refusing those in doubt, and counting repeats and weights.

use anyhow::{Result, anyhow, bail, ensure};

use super::{Duplicates, Lines, NAMED_ROWS, Options, line::Line, marks::MARKED, some_of};
use crate::{
    cli::spelling,
    draw::{MAX_TOTAL_WEIGHT, entry},
};

pub struct List {
    /// Normalised, in the order of their rows.
    pub entries: Vec<String>,
    /// One for each entry, from 1, if a column of weights was named.
    pub weights: Option<Vec<u64>>,
    /// How many of the entries repeat an earlier one.
    pub repeats: usize,
    /// How the file was read.
    pub notices: Vec<String>,
}

/// Refuses all the lines that are in doubt at once, so that one flag can settle them.
pub fn refuse<'a>(doubted: impl Iterator<Item = &'a Line> + Clone) -> Result<()> {
    let name = |line: &Line| format!("{line}, {}", line.doubt.unwrap_or_default());
    if let Some(line) = doubted.clone().find(|line| line.doubt == Some(MARKED)) {
        let keep = "--numbering keep if they are part of the entries";
        bail!("{}: give --numbering strip to take these off, or {keep}", name(line));
    }
    if let Some((line, (_, between))) = doubted.clone().find_map(|it| Some((it, it.crowd?))) {
        let between = match between {
            '\t' => "tab".to_owned(),
            '\n' => "line".to_owned(),
            ' ' => "space".to_owned(),
            other => format!("'{other}'"),
        };
        let (line, row) = (name(line), line.row);
        bail!("{line}: give --split {between} to part them, or --keep-row {row} if it is one");
    }
    let mut rows: Vec<_> = doubted.clone().take(NAMED_ROWS).map(|it| it.row.to_string()).collect();
    rows.dedup();
    let (Some(causes), rows) = (some_of(doubted.map(name)), rows.join(",")) else { return Ok(()) };
    bail!(
        "{causes}. Give --skip-row {rows} to leave out what is no entry, or --keep-row {rows} to \
         enter it as it stands"
    )
}

pub fn count(Lines { mut lines, header, mut notices }: Lines, options: &Options) -> Result<List> {
    refuse(lines.iter().filter(|line| line.doubt.is_some() && !options.keeps(line.row)))?;
    let mut weights = Vec::new();
    for Line { row, entry, weight, .. } in &lines {
        entry::check(entry).map_err(|flaw| anyhow!("row {row}: the entry {flaw}: retype it"))?;
        let refusal = |flaw| anyhow!("row {row}: the weight {flaw}, or give --skip-row {row}");
        weights.extend(weight.transpose().map_err(refusal)?);
    }
    let (is_weighted, mode) = (!weights.is_empty(), options.duplicates);
    weights.resize(lines.len(), 1);

    let repeats = spelling::repeats(lines.len(), |at| &lines[at].entry);
    let name = |&(at, first): &(usize, usize)| format!("{}, repeats {}", lines[at], lines[first]);
    if let Some(rows) = some_of(repeats.iter().map(name)) {
        let keeping = if is_weighted { "add up their weights" } else { "make each a ticket" };
        ensure!(
            mode != Duplicates::Refuse,
            "{rows}. Fix the list, or give --duplicates merge to count each once, or \
             --duplicates keep to {keeping}"
        );
        let done = if mode == Duplicates::Keep { "Repeats kept" } else { "Counted once" };
        notices.push(format!("{done}: {rows}."));
    }
    let weightless = some_of(lines.iter().filter(|it| it.weight == Some(Ok(0))));
    notices.extend(weightless.map(|rows| format!("Weight 0 has no chance: {rows}.")));
    // Nobody wins twice by weight, so a weighted entry that is kept gains the weight of its repeat.
    let are_tickets = mode == Duplicates::Keep && !is_weighted;
    for pair @ &(at, first) in repeats.iter().filter(|_| !are_tickets) {
        let weight = std::mem::take(&mut weights[at]);
        match mode {
            Duplicates::Keep => weights[first] = weights[first].saturating_add(weight),
            _ if weight == weights[first] => {}
            _ => bail!("{}, with another weight: give --duplicates keep to add them", name(pair)),
        }
    }
    let mut stays = weights.iter().map(|&weight| weight > 0);
    lines.retain(|_| stays.next() == Some(true));
    weights.retain(|&weight| weight > 0);
    let total = weights.iter().fold(0, |sum: u64, &weight| sum.saturating_add(weight));
    ensure!(total <= MAX_TOTAL_WEIGHT, "the weights add up to more than {MAX_TOTAL_WEIGHT}");

    let Some((first, last)) = lines.first().zip(lines.last()) else { bail!("no entry is left") };
    let header =
        header.map_or("There is no header".into(), |it| format!("Row {} is the header", it.0));
    notices.insert(0, format!("The entries run from {first}, to {last}. {header}."));
    Ok(List {
        entries: lines.into_iter().map(|line| line.entry).collect(),
        weights: is_weighted.then_some(weights),
        repeats: if are_tickets { repeats.len() } else { 0 },
        notices,
    })
}
