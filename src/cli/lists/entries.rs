//! From rows to entries.

use std::iter;

use super::{
    Cell, List, ListError, Numbering, Options, Row, Separator, TOP_ROWS, cell, crowd,
    header::{self, Layout},
    markers::Markers,
    patterns::PATTERNS,
    quote,
    tally::{Named, Tally},
    totals::{Candidate, Totals},
    weight, words,
};

pub(super) fn collect<'a>(
    rows: impl Iterator<Item = Result<Row<'a>, ListError>>,
    options: &Options,
) -> Result<List, ListError> {
    let mut skipped = Named::default();
    let mut rows = rows.filter(|row| match row {
        Ok(row) if options.skip_rows.contains(row.number) => {
            skipped.push_row(row.number, &row.cells[0].text);
            false
        }
        _ => true,
    });
    let top: Vec<_> = rows.by_ref().take(TOP_ROWS).collect::<Result<_, _>>()?;
    let layout = header::find(&top, options)?;
    let header = layout.header.map(|header| header.number);
    let (above, below) = top.split_at(top.partition_point(|row| Some(row.number) <= header));
    let mut collector = Collector::new(layout, below, options);
    for title in above.iter().filter(|row| Some(row.number) != header) {
        collector.tally.warn(title.number, "stands above the header, and is left out");
    }
    let mut rows = below.iter().cloned().map(Ok).chain(rows).peekable();
    while let Some(row) = rows.next() {
        collector.add(&row?, rows.peek().is_none())?;
    }
    let mut list = collector.tally.finish(header)?;
    match skipped.text() {
        Some(rows) => list.notices.push(format!("Left out by --skip-row: {rows}.")),
        None if options.skip_rows.0.is_empty() => {}
        None => list.notices.push("warning: --skip-row names no row that has anything.".into()),
    }
    Ok(list)
}

struct Collector<'r, 'a> {
    layout: Layout<'r, 'a>,
    options: &'r Options,
    /// The likeness of the column's heading.
    heading: Option<String>,
    /// The first entries, which show what is usual in this list.
    top: Vec<String>,
    markers: Markers,
    totals: Totals,
    tally: Tally<'r>,
}

impl<'r, 'a> Collector<'r, 'a> {
    fn new(layout: Layout<'r, 'a>, rows: &[Row], options: &'r Options) -> Self {
        let heading = layout.header.and_then(|header| header.cell(layout.column));
        let cells = rows.iter().filter_map(|row| row.cell(layout.column));
        let pieces = cells.flat_map(|cell| pieces(cell, options)).take(TOP_ROWS);
        let top: Vec<_> = pieces.filter_map(cell::normal).collect();
        Self {
            heading: heading
                .and_then(|cell| cell::normal(&cell.text))
                .map(|it| words::likeness(&it)),
            layout,
            options,
            markers: Markers::of(&top, options.numbering == Some(Numbering::Strip)),
            top,
            totals: Totals::default(),
            tally: Tally::new(options),
        }
    }

    fn add(&mut self, row: &Row, is_last: bool) -> Result<(), ListError> {
        let number = row.number;
        let shown = &row.cell(self.layout.column).unwrap_or(&row.cells[0]).text;
        if row.is_hidden && self.tally.hides(number, shown) {
            return Ok(());
        }
        if row.is_outside && !self.options.keep_rows.contains(number) {
            self.tally.refuse(number, shown, "stands outside the table");
            return Ok(());
        }
        let Some(cell) = self.cell_of(row)? else { return Ok(()) };
        let Some(separator) = self.options.split else {
            return self.add_entry(row, cell, is_last);
        };
        let pieces = crowd::split(&cell.text, separator);
        if crowd::is_sentence(&pieces) && !self.options.keep_rows.contains(number) {
            self.tally.refuse(
                number,
                shown,
                "starts or ends like a sentence: leave only entries and separators in it",
            );
            return Ok(());
        }
        iter::zip(1.., &pieces).try_for_each(|(place, &text)| {
            let piece = Cell { text: text.into(), ..*cell };
            self.add_entry(row, &piece, is_last && place == pieces.len())
        })
    }

    fn add_entry(&mut self, row: &Row, cell: &Cell, is_last: bool) -> Result<(), ListError> {
        let (number, options) = (row.number, self.options);
        let is_kept = options.keep_rows.contains(number);
        // `--lines` says that each line is one entry, and as it should be.
        let is_trusted = is_kept || options.separator == Separator::Lines;
        if !is_trusted && let Some(separator) = crowd::separator(&cell.text, &self.top) {
            return Err(ListError::crowded(number, &cell.text, separator));
        }
        let mut entry = cell.entry(number)?;
        match options.numbering {
            None if !is_kept && self.markers.is_marked(&entry) => {
                return Err(ListError::Marked { row: number, text: quote(&entry) });
            }
            Some(Numbering::Strip) => entry = self.markers.strip(&entry),
            _ => {}
        }
        if entry.is_empty() {
            self.tally.warn(number, "has only a number or a bullet, and is left out");
            return Ok(());
        }
        let likeness = words::likeness(&entry);
        let folded = words::fold(&likeness);
        let candidate = Candidate { row, column: cell.column, folded: &folded, is_last };
        let is_harmless = is_kept || options.is_exclusion;
        let is_total = self.totals.judge(&candidate, is_harmless);
        if self.tally.excludes(&likeness) {
            return Ok(());
        }
        let cause = (is_total.then_some("looks like a total"))
            .or_else(|| PATTERNS.damage.of(&entry).filter(|_| !is_kept))
            .or_else(|| PATTERNS.notes.of(&folded).filter(|_| !is_harmless));
        if let Some(cause) = cause {
            self.tally.refuse(number, &entry, cause);
            return Ok(());
        }
        if self.heading.as_ref() == Some(&likeness) && !is_harmless {
            options.header_row.ok_or(ListError::RepeatedHeader { row: number })?;
            self.tally.warn(number, "repeats the heading, and is taken as an entry");
        }
        if let Some(cause) = cell.suspicion(&entry) {
            self.tally.warn(number, cause);
        }
        let weights = self.layout.weights.filter(|_| !options.is_exclusion);
        let weight = weights.map(|column| weight::read(row, column)).transpose()?;
        self.tally.add(number, entry, likeness, weight)
    }

    /// The cell with the row's entry, given that the row has the shape of the others.
    fn cell_of<'c>(&mut self, row: &'c Row<'c>) -> Result<Option<&'c Cell<'c>>, ListError> {
        let Layout { header, column, .. } = self.layout;
        if !header::is_chosen(self.options) && row.cells.len() > 1 {
            return Err(header::several_columns(row));
        }
        let header_width = header.and_then(|header| header.width);
        if header_width.is_some_and(|width| row.cells.iter().any(|cell| cell.column > width)) {
            return Err(ListError::Slipped { row: row.number });
        }
        let cell = row.cell(column);
        if cell.is_none() && !self.options.skip_empty {
            return Err(ListError::EmptyCell { row: row.number, column });
        } else if cell.is_none() {
            self.tally.warn(row.number, "has no entry, and is left out");
        } else if row.cells.len() == 1 && header.is_some_and(|header| header.cells.len() > 1) {
            self.tally.warn(row.number, "has only its entry: remove it if it is a note or a total");
        } else if header.is_some() && row.width != header_width {
            self.tally.warn(row.number, "has not as many cells as the header: check its entry");
        }
        Ok(cell)
    }
}

fn pieces<'c>(cell: &'c Cell, options: &Options) -> Vec<&'c str> {
    options.split.map_or(vec![&cell.text], |separator| crowd::split(&cell.text, separator))
}
