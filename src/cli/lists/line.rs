//! From rows to lines: each row's entry, and as much of its other cells as tells whether it fits.

use std::{fmt, iter, mem};

use anyhow::{Result, ensure};

use super::{
    Options, TOP_ROWS, header, marks, quote,
    row::{Row, normal},
    shape::{self, GAPS, Shape},
};
use crate::draw::MAX_ENTRIES;

/// Repeats and exclusions may bring a list back within the limit on a plan's entries.
pub const MAX_LINES: usize = 2 * MAX_ENTRIES;
/// How many columns are compared between rows.
pub const COLUMNS: usize = 64;

#[derive(Default)]
pub struct Lines {
    pub lines: Vec<Line>,
    /// The header's row, and its text above the entries.
    pub header: Option<(usize, String)>,
    pub notices: Vec<String>,
}

#[derive(Clone)]
pub struct Line {
    pub row: usize,
    pub entry: String,
    pub shape: Shape,
    pub cells: Cells,
    pub weight: Option<Result<u64, &'static str>>,
    /// Why it is refused, unless it is kept.
    pub doubt: Option<&'static str>,
    /// How many entries it seems to hold, if several, and what stands between them.
    pub crowd: Option<(u8, char)>,
}

/// What a row has besides its entry. The sets have a bit for each of the first columns.
#[derive(Clone, Copy, Default)]
pub struct Cells {
    pub filled: u64,
    pub data: u64,
    pub text: u64,
    pub amounts: u64,
    /// How surely one of its cells is a total: about the number of rows that it adds up.
    pub adds_up: u8,
    /// It has nothing besides its entry, not even `n/a`.
    pub is_alone: bool,
    pub has_sum: bool,
    pub follows_gap: bool,
}

/// A column's amounts so far.
#[derive(Clone, Copy, Default)]
struct Sum {
    first: i64,
    last: i64,
    total: i64,
    count: i64,
    /// How many of its cells are no amounts.
    others: i64,
    has_fallen: bool,
}

impl Sum {
    /// Adds an amount, and says how surely it is the sum, the mean or the count of those above.
    fn add(&mut self, amount: i64, may_be_id: bool) -> u8 {
        let Self { last, total, count, others, has_fallen, .. } = *self;
        let is_mean = count > 3 && amount % 100 != 0 && amount.abs_diff(total / count) < 2;
        self.first = if count == 0 { amount } else { self.first };
        self.has_fallen |= count > 0 && amount <= last;
        (self.last, self.total, self.count) = (amount, total.saturating_add(amount), count + 1);
        if amount == total && amount > 0 && (has_fallen || !may_be_id) {
            count.min(9) as u8 + u8::from(amount >= 500 && count > 1)
        } else {
            3 * u8::from(
                is_mean && amount != last || count == 0 && others > 2 && amount == 100 * others,
            )
        }
    }
}

pub fn gather(rows: impl Iterator<Item = Result<Row>>, options: &Options) -> Result<Lines> {
    let mut previous = 0;
    let mut rows = rows.filter_map(|row| match row {
        Ok(row) if row.len() == 0 => None,
        Ok(mut row) => {
            row.follows_gap = mem::replace(&mut previous, row.number) + 1 < row.number;
            (!row.is_hidden && !options.skips(row.number)).then_some(Ok(row))
        }
        error => Some(error),
    });
    let top = rows.by_ref().take(TOP_ROWS).collect::<Result<Vec<_>>>()?;
    let layout = header::find(&top, options)?;
    let header = layout.header.map_or(0, |row| row.number);
    let (mut lines, mut sums) = (Vec::new(), [Sum::default(); COLUMNS]);
    let mut add = |row: &Row| {
        let (text, number) = (layout.entry(row), row.number);
        if number == header || number < header && text.is_empty() {
            sums.fill(Sum::default());
            return Ok(());
        }
        ensure!(row.len() == 1 || options.is_chosen() || number < header, header::several(row));
        ensure!(
            !text.is_empty() || options.skip_empty,
            "row {number} has no entry, only {}: fill it in, or give --skip-row {number}, or \
             --skip-empty for all such rows",
            row.describe()
        );
        let pieces = options.split.map(|separator| marks::split(&text, separator));
        let is_sentence = pieces.as_deref().is_some_and(marks::is_sentence);
        let doubt = layout.misfit(row).or(is_sentence.then_some("ends like a sentence"));
        let cells = cells(row, &layout.columns, &mut sums);
        let weight = layout.weights.map(|column| shape::weight(&normal(row.cell(column))));
        let whole = iter::once(&*text).filter(|text| pieces.is_none() && !text.is_empty());
        for text in whole.chain(pieces.iter().flatten().copied()) {
            ensure!(lines.len() < MAX_LINES, "row {number} passes the limit of {MAX_LINES} rows");
            let entry = normal(text).into_owned();
            let shape = Shape::of(&entry);
            let may_be_several = (shape.is_odd || entry != text) && !options.lines;
            let crowd = may_be_several.then(|| marks::crowd(text)).flatten();
            lines.push(Line { row: number, entry, shape, cells, weight, doubt, crowd });
        }
        Ok(())
    };
    top.iter().try_for_each(&mut add)?;
    rows.try_for_each(|row| add(&row?))?;
    if let Some(first) = lines.iter_mut().find(|line| line.row > header) {
        let is_above = |sum: &Sum| sum.count > 4 && sum.first >= 500 && sum.total == 2 * sum.first;
        first.cells.adds_up = 5 * u8::from(sums.iter().any(is_above));
    }
    marks::check(&mut lines, options);
    let header = layout.header.map(|row| (header, normal(&layout.entry(row)).into_owned()));
    Ok(Lines { lines, header, notices: Vec::new() })
}

fn cells(row: &Row, entry: &[usize], sums: &mut [Sum; COLUMNS]) -> Cells {
    let Row { has_sum, follows_gap, .. } = *row;
    let mut cells = Cells { has_sum, follows_gap, is_alone: true, ..Cells::default() };
    for (column, text) in row.cells().filter(|(column, _)| *column <= COLUMNS) {
        let (amount, sum) = (shape::amount(text), &mut sums[column - 1]);
        match amount {
            // Numbers that ascend before the entry, or in its place, only number the rows.
            Some(it) => cells.adds_up = cells.adds_up.max(sum.add(it, column <= entry[0])),
            None => sum.others += 1,
        }
        cells.is_alone &= entry.contains(&column);
        if !entry.contains(&column) && !GAPS.contains(&text.trim()) {
            let (shape, bit) = (Shape::of(text.trim()), 1 << (column - 1));
            cells.filled |= bit;
            cells.data |= bit * u64::from(shape.is_data);
            cells.text |= bit * u64::from(shape.is_text);
            cells.amounts |= bit * u64::from(amount.is_some());
        }
    }
    // No total has an address.
    Cells { adds_up: if row.text.contains('@') { 0 } else { cells.adds_up }, ..cells }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}, {}", self.row, quote(&self.entry))
    }
}
