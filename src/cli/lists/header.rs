//! Finding the header, and the column that holds the entries.

use std::cmp::Reverse;

use super::{
    Cell, ListError, MAX_CELL_BYTES, Options, Row,
    heading::{self, TITLE_ROWS},
    patterns::PATTERNS,
    quote, words,
};
use crate::draw::entry;

pub(super) struct Layout<'r, 'a> {
    /// Entries start below it.
    pub header: Option<&'r Row<'a>>,
    pub column: usize,
    pub weights: Option<usize>,
}

/// Whether two headings or sheet names differ only in case, spacing and the like.
pub(super) fn is_alike(text: &str, name: &str) -> bool {
    let likeness = |text| words::likeness(&entry::normalise(text));
    text.len() <= MAX_CELL_BYTES && likeness(text) == likeness(name)
}

pub(super) fn is_usual(text: &str) -> bool {
    PATTERNS.usual_headings.iter().any(|heading| is_alike(text, heading))
}

/// Whether `row` could be the header with the column that the user named.
pub(super) fn is_named(row: &Row, options: &Options) -> bool {
    named_columns(row, options).next().is_some()
}

/// The heading by which the header is found.
pub(super) fn name(options: &Options) -> Option<&String> {
    options.column.as_ref().or(options.weight_column.as_ref())
}

/// Whether the user has said which of several columns to read.
pub(super) fn is_chosen(options: &Options) -> bool {
    name(options).is_some() || options.column_number.is_some()
}

fn named_columns(row: &Row, options: &Options) -> impl Iterator<Item = usize> {
    let number = options.column_number.filter(|_| options.column.is_some());
    let is_named = move |cell: &&Cell| {
        options.header_row.is_none_or(|number| number == row.number)
            && number.is_none_or(|number| number == cell.column)
            && name(options).is_some_and(|name| is_alike(&cell.text, name))
    };
    row.cells.iter().filter(is_named).map(|cell| cell.column)
}

/// Settles the layout from a list's first rows.
pub(super) fn find<'r, 'a>(
    top: &'r [Row<'a>],
    options: &Options,
) -> Result<Layout<'r, 'a>, ListError> {
    let stated = options.header_row.map(|number| {
        top.iter().find(|row| row.number == number).ok_or(ListError::NoHeader { row: number })
    });
    let stated = stated.transpose()?;
    let below_title = top.iter().filter(|row| stated.is_none_or(|it| row.number >= it.number));
    let widest = below_title.min_by_key(|row| Reverse(row.cells.len())).ok_or(ListError::Empty)?;

    if let Some(name) = name(options) {
        let found = named(top, options)?;
        let (header, column) = found.ok_or_else(|| no_column(name, stated.unwrap_or(widest)))?;
        return match &options.weight_column {
            Some(name) => weighted(header, column, name, options),
            None => Ok(Layout { header: Some(header), column, weights: None }),
        };
    }
    let column = match (options.column_number, widest.cells.as_slice()) {
        (Some(column), _) => column,
        (None, [_]) => top.last().unwrap_or(widest).cells[0].column,
        (None, _) => return Err(several_columns(widest)),
    };
    if stated.is_some() || options.no_header {
        return Ok(Layout { header: stated, column, weights: None });
    }
    let header = unnamed(top, column, options)?;
    Ok(Layout { header, column, weights: None })
}

/// The first row, if it has a usual heading. Any other row that may be a header is refused.
fn unnamed<'r, 'a>(
    top: &'r [Row<'a>],
    column: usize,
    options: &Options,
) -> Result<Option<&'r Row<'a>>, ListError> {
    let places =
        (0..top.len().min(TITLE_ROWS)).filter(|&at| !options.keep_rows.contains(top[at].number));
    let text = |at: usize| top[at].cell(column).map_or("", |cell| &cell.text);
    let place = match places.clone().find(|&at| is_usual(text(at))) {
        Some(0) => return Ok(top.first()),
        // The last, so that titles above it go with it.
        usual => usual.or_else(|| places.rev().find(|&at| heading::is_likely(top, at, column))),
    };
    place.map_or(Ok(None), |at| {
        Err(ListError::MaybeHeader { row: top[at].number, text: quote(text(at).trim()) })
    })
}

/// The first row with the named column, unless that is a title which happens to say the same.
fn named<'r, 'a>(
    top: &'r [Row<'a>],
    options: &Options,
) -> Result<Option<(&'r Row<'a>, usize)>, ListError> {
    let mut candidates = top.iter().filter(|row| is_named(row, options));
    let Some(mut header) = candidates.next() else { return Ok(None) };
    if let Some(fuller) = candidates.find(|row| row.cells.len() > header.cells.len()) {
        let mut above = top.iter().take_while(|row| row.number < fuller.number);
        if above.any(|row| row.cells.len() > 1) {
            return Err(ListError::SeveralHeaders { first: header.number, second: fuller.number });
        }
        header = fuller;
    }
    // The same heading further down in its own column is a repeated header, and is refused later.
    let column = |row| named_columns(row, options).next();
    let is_rival =
        |row: &&Row| row.number == header.number + 1 && row.cells.len() == header.cells.len();
    if let Some(rival) = top.iter().find(is_rival)
        && column(rival).is_some_and(|other| Some(other) != column(header))
    {
        return Err(ListError::SeveralHeaders { first: header.number, second: rival.number });
    }
    let mut columns = named_columns(header, options);
    match (columns.next(), columns.next()) {
        (Some(first), Some(second)) if options.column.is_some() => {
            Err(ListError::RepeatedColumn { row: header.number, first, second })
        }
        (column, _) => Ok(column.map(|column| (header, column))),
    }
}

/// Finds the weights in a header. Beside them, a lone other column needs no name.
fn weighted<'r, 'a>(
    header: &'r Row<'a>,
    named: usize,
    name: &str,
    options: &Options,
) -> Result<Layout<'r, 'a>, ListError> {
    let (weights, others): (Vec<_>, Vec<_>) =
        header.cells.iter().partition(|cell| is_alike(&cell.text, name));
    let weights = match weights[..] {
        [] => return Err(no_column(name, header)),
        [only] => only.column,
        [first, second, ..] => {
            let (row, first, second) = (header.number, first.column, second.column);
            return Err(ListError::RepeatedWeights { row, first, second });
        }
    };
    let column = match (&options.column, options.column_number, &others[..]) {
        (Some(_), ..) => named,
        (_, Some(column), _) => column,
        (.., [only]) => only.column,
        _ => return Err(ListError::WhichColumn { row: header.number, cells: describe(header) }),
    };
    if column == weights {
        return Err(ListError::SameColumn(column));
    }
    Ok(Layout { header: Some(header), column, weights: Some(weights) })
}

fn no_column(name: &str, row: &Row) -> ListError {
    ListError::NoColumn { name: quote(name), row: row.number, cells: describe(row) }
}

pub(super) fn several_columns(row: &Row) -> ListError {
    ListError::SeveralColumns { row: row.number, cells: describe(row) }
}

fn describe(row: &Row) -> String {
    let cells: Vec<_> = row.cells.iter().take(20).map(|cell| quote(cell.text.trim())).collect();
    cells.join(", ")
}
