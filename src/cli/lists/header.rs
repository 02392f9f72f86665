//! Finding the header, and the columns that hold the entries and the weights.

use std::{borrow::Cow, cmp::Reverse};

use anyhow::{Context, Result, bail, ensure};

use super::{
    Options, TOP_ROWS, quote,
    row::{MAX_CELL_BYTES, Row, normal},
    shape,
};
use crate::cli::spelling::likeness;

/// These are taken for a header with no flag.
pub const USUAL: &str = "name,names,full name,first name,last name,email,emails,e-mail,email \
    address,entry,entries,entrant,entrants,participant,participants,id,ticket,tickets,ticket \
    number,number,code,user,username,handle,address,wallet,member,members,customer,candidate,\
    winner,nom,nombre";
/// How far down a header is noticed that the user has not named.
const TITLE_ROWS: usize = 5;

/// The flags choose no column that the file has. An excluded file is then read in another way.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WhichColumn(pub String);

pub struct Layout<'a> {
    pub header: Option<&'a Row>,
    /// Those that are joined into an entry.
    pub columns: Vec<usize>,
    pub weights: Option<usize>,
    /// How many cells a row of text should have.
    width: Option<usize>,
}

impl Layout<'_> {
    /// The text of a row's entry.
    pub fn entry<'r>(&self, row: &'r Row) -> Cow<'r, str> {
        if let [only] = self.columns[..] {
            return row.cell(only).into();
        }
        let cells = self.columns.iter().map(|&column| normal(row.cell(column)));
        cells.collect::<Vec<_>>().join(" ").trim().to_owned().into()
    }

    /// Why a row's cells may have slipped into other columns, or should not be joined.
    pub fn misfit(&self, row: &Row) -> Option<&'static str> {
        let last = self.header.and_then(|header| header.width);
        if row.width > self.width || last.is_some_and(|last| row.cells().any(|it| it.0 > last)) {
            return Some("has too many cells, as if one with a separator lacked its quotes");
        }
        let is_error = |&column: &usize| shape::is_error(row.cell(column).trim());
        if self.columns.len() > 1 && self.columns.iter().any(is_error) {
            return Some("has a spreadsheet's error in one of its columns");
        }
        (row.width < self.width).then_some("has too few cells")
    }
}

/// Whether two headings or sheet names differ only in case, spacing and the like.
pub fn is_alike(text: &str, name: &str) -> bool {
    text.len() <= MAX_CELL_BYTES && likeness(&normal(text)) == likeness(&normal(name))
}

pub fn is_usual(text: &str) -> bool {
    let text = likeness(&normal(&text[..text.floor_char_boundary(100)]));
    USUAL.split(',').any(|heading| heading == text)
}

/// Whether `row` could be the header that the user named.
pub fn is_named(row: &Row, options: &Options) -> bool {
    options.header_row.is_none_or(|number| number == row.number)
        && options.names().first().is_some_and(|name| columns(row, name).next().is_some())
}

fn columns(row: &Row, name: &str) -> impl Iterator<Item = usize> {
    row.cells().filter(move |(_, text)| is_alike(text, name)).map(|(column, _)| column)
}

/// Settles the layout from a list's first rows.
pub fn find<'a>(top: &'a [Row], options: &Options) -> Result<Layout<'a>> {
    let stated = options.header_row.map(|row| {
        top.iter().find(|it| it.number == row).with_context(|| {
            format!("row {row} is blank, or not among the first {TOP_ROWS}, so it is no header")
        })
    });
    let header = stated.transpose()?.map_or_else(|| named(top, options), |it| Ok(Some(it)))?;
    let Some(widest) = header.or(top.iter().min_by_key(|row| Reverse(row.len()))) else {
        return Ok(Layout { header, columns: vec![1], weights: None, width: None });
    };
    let column = |name, number: Option<&usize>| {
        let (row, cells) = (widest.number, widest.describe());
        let mut found = columns(widest, name).filter(|it| number.is_none_or(|n| n == it));
        let name = quote(name);
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (Some(a), Some(b)) => bail!(
                "row {row} names columns {a} and {b} {name}: rename one, or give --column-number"
            ),
            _ => bail!(WhichColumn(format!(
                "there is no column {name} in the first {TOP_ROWS} rows: row {row} has {cells}"
            ))),
        }
    };
    let weights = options.weight_column.as_ref().map(|name| column(name, None)).transpose()?;
    let weights = weights.or(options.weight_column_number);
    let named = (options.column.iter().zip(0..))
        .map(|(name, at)| column(name, options.column_number.get(at)));
    let others = |row: &Row| row.cells().map(|it| it.0).filter(|&it| Some(it) != weights).collect();
    let columns: Vec<_> = match (&options.column[..], &options.column_number[..]) {
        ([_, ..], _) => named.collect::<Result<_>>()?,
        (_, numbers @ [_, ..]) => numbers.to_vec(),
        _ if widest.len() > 1 + usize::from(weights.is_some()) => bail!(several(widest)),
        // A title may stand in another column than the entries.
        _ => others(if weights.is_none() { top.last().unwrap_or(widest) } else { widest }),
    };
    ensure!(
        !columns.is_empty() && weights.is_none_or(|weights| !columns.contains(&weights)),
        "one column cannot hold both the entries and their weights"
    );
    let mut titles = top.iter().take(TITLE_ROWS).filter(|row| !options.keeps(row.number));
    let usual = titles.find(|row| !options.no_header && is_usual(row.cell(columns[0])));
    let header = header.or(usual);
    // Some programs end every row but the header with a separator, or the header alone.
    let (model, middle) = (header.unwrap_or(&top[top.len() / 2]), top[top.len() / 2].width);
    let is_alone =
        top.iter().filter(|row| row.number > model.number).all(|it| it.width != model.width);
    let is_enough = model.cells().all(|(column, _)| Some(column) <= middle);
    let width = if is_alone && is_enough { middle } else { model.width };
    Ok(Layout { header, columns, weights, width })
}

/// The first row with the named column, unless that is a title which happens to say the same.
fn named<'a>(top: &'a [Row], options: &Options) -> Result<Option<&'a Row>> {
    let candidates = top.iter().filter(|row| is_named(row, options));
    let Some(header) = candidates.clone().min_by_key(|row| row.len() == 1) else { return Ok(None) };
    let (first, column) = (header.number, |row: &Row| columns(row, &options.names()[0]).next());
    let is_rival = |row: &&Row| {
        row.len() > header.len()
            || row.len() == header.len() && row.number == first + 1 && column(row) != column(header)
    };
    if let Some(Row { number, .. }) = candidates.into_iter().find(is_rival) {
        bail!("the header could be row {first} or row {number}: choose one with --header-row");
    }
    Ok(Some(header))
}

pub fn several(row: &Row) -> WhichColumn {
    let (number, cells) = (row.number, row.describe());
    WhichColumn(format!(
        "row {number} has several columns ({cells}): choose one with --column or --column-number, \
         or give --split with the separator if every cell is an entry, or --lines if each line is"
    ))
}
