//! From an xlsx workbook to rows. Cells are streamed, so a far-off one costs no more than a near one.

use std::{borrow::Cow, collections::HashSet, io::Cursor, iter, mem};

use anyhow::{Context, Result, bail, ensure};
use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::events::Event;

use super::{
    Lines, MAX_BYTES, Options, TOP_ROWS, header, line,
    marks::{Pattern, pattern},
    package::{self, LIMITS, STRING_BYTES, attribute, tag, within},
    quote,
    row::{MAX_CELL_BYTES, Row},
    some_of,
};

/// The limit on everything: the file, what `calamine` holds, and what is kept of a sheet's rows.
const MAX_MEMORY: u64 = 768 << 20;
const MAX_MARKS: usize = 1 << 22;
const UNREADABLE: &str = "cannot read this workbook (save the list as CSV instead)";

struct Workbook {
    xlsx: Xlsx<Cursor<Vec<u8>>>,
    /// The text in the cells that were read. Many cells can share one long string.
    text_bytes: u64,
    /// What is in use before any row is read.
    memory: u64,
}

/// What a sheet says of a row besides its values, which `calamine` does not pass on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mark {
    Hidden,
    Sum,
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Lines> {
    ensure!(options.separator.is_none() && !options.lines, "--separator and --lines are for text");
    let (mut marks, mut row, mut is_formula) = (HashSet::new(), 0, false);
    let checked = package::check(bytes, LIMITS, |sheet, node| {
        let number = tag(node, "row").map(|it| attribute(it, "r").and_then(|it| it.parse().ok()));
        row = number.map_or(row, |it| it.unwrap_or(row + 1).min(1 << 20));
        row = if tag(node, "sheetData").is_some() { 0 } else { row };
        let mark = mark(node, row, mem::replace(&mut is_formula, tag(node, "f").is_some()));
        marks.extend(mark.map(|mark| (sheet as u16, row as u32, mark)));
        within(marks.len() < MAX_MARKS, "its hidden rows and sums, 4 million")
    });
    let (checked, sheets, memory) = checked.context(UNREADABLE)?;
    let xlsx = Xlsx::new(Cursor::new(checked)).context(UNREADABLE)?;
    let mut workbook = Workbook { xlsx, text_bytes: 0, memory };
    let name = workbook.choose_sheet(options)?;
    let sheet = sheets.iter().position(|it| *it == name).context(UNREADABLE)? as u16;

    let mut hidden = Vec::new();
    let rows = workbook.rows(&name)?.map(|row| {
        let row = row?;
        let has = |mark| marks.contains(&(sheet, row.number as u32, mark));
        let is_hidden = !options.keep_hidden && has(Mark::Hidden) && !options.skips(row.number);
        hidden.extend(is_hidden.then_some(row.number));
        Ok(Row { is_hidden, has_sum: has(Mark::Sum), ..row })
    });
    let (lines, mut notices) = (line::gather(rows, options), vec![]);
    notices.extend((sheets.len() > 1).then(|| format!("Read the sheet {}.", quote(&name))));
    if let Some(rows) = some_of(hidden.iter().map(|row| format!("row {row}"))) {
        let advice = "give --skip-hidden to leave such rows out, or --keep-hidden to enter them";
        ensure!(options.skip_hidden, "the sheet hides or filters out {rows}: {advice}");
        notices.push(format!("Left out as hidden: {rows}."));
    }
    Ok(Lines { notices, ..lines? })
}

fn mark(node: &Event, row: usize, is_formula: bool) -> Option<Mark> {
    static SUM: Pattern =
        pattern!(r"^(?:SUM|COUNTA?|AVERAGE|SUBTOTAL)\(.*(?::[A-Z$]+([0-9]+)|\])\)$");
    if let (Event::Text(formula), true) = (node, is_formula) {
        // A summary beside the list does not end above its own row.
        let end = SUM.captures(formula)?.get(1).map_or(Ok(0), |end| end.as_str().parse());
        return end.is_ok_and(|end| end < row).then_some(Mark::Sum);
    }
    let tag = tag(node, "row")?;
    let is_hidden = attribute(tag, "hidden").is_some_and(|it| it == "1" || it == "true");
    (is_hidden || attribute(tag, "ht")?.parse() == Ok(0.0)).then_some(Mark::Hidden)
}

impl Workbook {
    /// The sheet that was named, or else the only visible one that has the column, or has anything.
    fn choose_sheet(&mut self, options: &Options) -> Result<String> {
        let list = |names: &[String]| some_of(names.iter().map(|it| quote(it))).unwrap_or_default();
        let names = self.xlsx.sheet_names();
        if let Some(name) = &options.sheet {
            let sheet = names.iter().find(|sheet| header::is_alike(sheet, name)).cloned();
            return sheet.with_context(|| format!("--sheet must be one of {}", list(&names)));
        }
        let (mut filled, mut with_column) = (Vec::new(), Vec::new());
        for sheet in self.xlsx.sheets_metadata().to_vec() {
            if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
                let top = self.rows(&sheet.name)?.take(TOP_ROWS).collect::<Result<Vec<_>>>()?;
                let is_named = top.iter().any(|row| header::is_named(row, options));
                let kind = if is_named { &mut with_column } else { &mut filled };
                kind.extend((!top.is_empty()).then_some(sheet.name));
            }
        }
        let several = match if with_column.is_empty() { filled } else { with_column }.as_slice() {
            [] => return names.first().cloned().context("it has no sheets"),
            [only] => return Ok(only.clone()),
            several => list(several),
        };
        bail!(header::WhichColumn(format!(
            "the list could be on {several}: choose one with --sheet"
        )))
    }

    /// The rows that are not blank.
    fn rows(&mut self, sheet: &str) -> Result<impl Iterator<Item = Result<Row>> + use<'_>> {
        let (text_bytes, mut memory) = (&mut self.text_bytes, self.memory);
        let mut reader = self.xlsx.worksheet_cells_reader(sheet).context(UNREADABLE)?;
        let (mut open, mut count) = (Some(Row::default()), 0);
        let mut next = move || loop {
            let Some(row) = &mut open else { return Ok(None) };
            let Some((cell, style)) = reader.next_cell_with_style_id().context(UNREADABLE)? else {
                return Ok(open.take().filter(|row| row.len() > 0));
            };
            let format = reader.styles().get(style).and_then(|it| it.number_format.as_ref());
            let text = text_of(cell.get_value(), format.map_or("", |it| &it.format_code));
            *text_bytes += text.len() as u64;
            within(*text_bytes <= MAX_BYTES, "the text in its cells, 256 MiB")?;

            let [number, column] = <[u32; 2]>::from(cell.get_position()).map(|it| it as usize + 1);
            let next = Row { number, ..Row::default() };
            let finished = (row.number != number).then(|| mem::replace(row, next));
            // A longer cell is refused whatever it says, so the rest need not be held.
            row.push(column, &text[..text.ceil_char_boundary(MAX_CELL_BYTES + 1)])?;
            let Some(row) = finished.filter(|row| row.len() > 0) else { continue };

            // All the cells of the first rows are kept, and one of each later row.
            let sizes = row.cells().map(|(_, text)| 2 * (text.len() as u64 + STRING_BYTES));
            let kept = if count < TOP_ROWS { sizes.sum() } else { sizes.max().unwrap_or(0) };
            (memory, count) = (memory + STRING_BYTES + kept, count + 1);
            within(memory <= MAX_MEMORY, "the memory for its strings, styles and rows together")?;
            return Ok(Some(row));
        };
        Ok(iter::from_fn(move || next().transpose()))
    }
}

/// A value as the sheet shows it, if its format is plain or only adds leading zeros.
fn text_of<'a>(value: &'a DataRef, format: &str) -> Cow<'a, str> {
    let width = if format.bytes().take(65).all(|it| it == b'0') { format.len().min(64) } else { 0 };
    Cow::Owned(match value {
        DataRef::SharedString(text) => return Cow::Borrowed(text),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        // It has lost digits, and is refused in this form.
        DataRef::Float(it) if it.abs() >= 1e15 => format!("{:E}", it.abs()).replace('E', "E+"),
        DataRef::Float(number) if number.fract() == 0.0 => format!("{number:0width$}"),
        // Days since 1900, of which a spreadsheet has as many as reach the year 9999.
        DataRef::DateTime(it) if !it.is_duration() && (0.0..2_957_004.0).contains(&it.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = it.to_ymd_hms_milli();
            let text = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
            match it.as_f64() {
                ..1.0 => text[11..].to_owned(),
                days if days.fract() == 0.0 => text[..10].to_owned(),
                _ => text,
            }
        }
        other => Data::from(other.clone()).to_string(),
    })
}
