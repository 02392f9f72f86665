//! Lists in xlsx workbooks. Cells are streamed, so a far-off one costs no more than a near one.

use std::{borrow::Cow, io::Cursor, iter};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::{
    Cell, Doubt, List, ListError, MAX_BYTES, MAX_CELL_BYTES, Options, Row, Separator, TOP_ROWS,
    entries, header,
    limits::{self, Limit},
    package, quote, sheet,
};

struct Workbook<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    /// The text in the cells that were read. Many cells can share one long string.
    text_bytes: u64,
    /// What is in use before any row is read.
    memory: u64,
}

pub fn read(bytes: &[u8], options: &Options) -> Result<List, ListError> {
    if options.separator != Separator::Detect {
        return Err(ListError::Inapplicable("--separator or --lines"));
    }
    let checked = package::check(bytes, limits::MAX_TOTALS)?;
    let xlsx = Xlsx::new(Cursor::new(&*checked.bytes)).map_err(ListError::workbook)?;
    let mut workbook = Workbook { xlsx, text_bytes: 0, memory: checked.memory };
    let sheet = choose_sheet(&mut workbook, options)?;
    let is_one_of_several = workbook.xlsx.sheets_metadata().len() > 1;
    let marks = sheet::marks(&checked, &sheet)?;
    let rows = rows(&mut workbook, &sheet)?.map(|row| {
        row.map(|row| Row {
            is_hidden: marks.hidden.contains(&row.number),
            has_sum: marks.sums.contains(&row.number),
            ..row
        })
    });
    let has_hidden = !marks.hidden.is_empty() && !options.skip_hidden;
    let mut list = entries::collect(rows, options).map_err(|error| match error {
        ListError::Duplicates(_)
        | ListError::WeightedDuplicates(_)
        | ListError::UnequalWeights { .. }
        | ListError::EmptyCell { .. }
        | ListError::Weight { .. }
            if has_hidden =>
        {
            ListError::AmongHidden(error.to_string())
        }
        error => error,
    })?;
    if is_one_of_several {
        list.notices.insert(0, format!("Read the sheet {}.", quote(&sheet)));
    }
    Ok(list)
}

/// The sheet that was named, or else the only visible one that has the column, or has anything.
fn choose_sheet(workbook: &mut Workbook, options: &Options) -> Result<String, ListError> {
    let list = |names: &[String]| names.iter().map(|it| quote(it)).collect::<Vec<_>>().join(", ");
    let names = workbook.xlsx.sheet_names();
    if let Some(name) = &options.sheet {
        let sheet = names.iter().find(|sheet| header::is_alike(sheet, name)).cloned();
        return sheet.ok_or_else(|| ListError::NoSheet { name: quote(name), sheets: list(&names) });
    }
    let (mut filled, mut with_column) = (Vec::new(), Vec::new());
    for sheet in workbook.xlsx.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet || sheet.visible != SheetVisible::Visible {
            continue;
        }
        let top = rows(workbook, &sheet.name)?.take(TOP_ROWS).collect::<Result<Vec<_>, _>>()?;
        if top.iter().any(|row| header::is_named(row, options)) {
            with_column.push(sheet.name);
        } else if !top.is_empty() {
            filled.push(sheet.name);
        }
    }
    match if with_column.is_empty() { filled } else { with_column }.as_slice() {
        [] => Err(ListError::Empty),
        [only] => Ok(only.clone()),
        several => Err(ListError::SeveralSheets(list(several))),
    }
}

fn rows<'a>(
    workbook: &'a mut Workbook,
    sheet: &str,
) -> Result<impl Iterator<Item = Result<Row<'a>, ListError>>, ListError> {
    let mut memory = workbook.memory;
    let Workbook { xlsx, text_bytes, .. } = workbook;
    let mut reader = xlsx.worksheet_cells_reader(sheet).map_err(ListError::workbook)?;
    let mut open: Option<Row> = None;
    let mut has_ended = false;
    let mut next_row = move || {
        while !has_ended {
            let Some((cell, style)) =
                reader.next_cell_with_style_id().map_err(ListError::workbook)?
            else {
                has_ended = true;
                break;
            };
            let format = reader.styles().get(style).and_then(|it| it.number_format.as_ref());
            let (mut text, doubt) =
                text_of(cell.get_value(), format.map_or("", |it| &it.format_code));
            *text_bytes += text.len() as u64;
            limits::within(*text_bytes <= MAX_BYTES, Limit::Text)?;
            // A longer cell is refused whatever it says, so the rest need not be held.
            if text.len() > MAX_CELL_BYTES {
                text = text[..text.ceil_char_boundary(MAX_CELL_BYTES + 1)].to_owned().into();
            }
            let from_one = |index: u32| (index as usize).saturating_add(1);
            let (number, column) =
                (from_one(cell.get_position().0), from_one(cell.get_position().1));

            let finished = open.take_if(|row| row.number != number);
            let row = open.get_or_insert(Row { number, ..Row::default() });
            row.push(Cell { column, text, doubt })?;
            if let Some(row) = finished.filter(|row| !row.cells.is_empty()) {
                return Ok(Some(row));
            }
        }
        Ok(open.take().filter(|row| !row.cells.is_empty()))
    };
    Ok(iter::from_fn(move || next_row().transpose()).enumerate().map(move |(index, row)| {
        memory += row.as_ref().map_or(0, |row| limits::row_memory(row, index));
        limits::within(memory <= limits::MAX_MEMORY, Limit::Rows).and(row)
    }))
}

fn text_of<'a>(value: &DataRef<'a>, format: &str) -> (Cow<'a, str>, Option<Doubt>) {
    let (text, doubt) = match value {
        DataRef::Empty => return ("".into(), None),
        DataRef::SharedString(text) => return ((*text).into(), None),
        DataRef::String(text) => (text.clone(), None),
        DataRef::Bool(truth) => (truth.to_string().to_uppercase(), None),
        DataRef::Error(error) => (error.to_string(), None),
        DataRef::Int(number) => number_text(*number as f64, format),
        DataRef::Float(number) => number_text(*number, format),
        DataRef::DateTime(date) => date_text(date),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            (text.clone(), Some(Doubt::Date))
        }
    };
    (text.into(), doubt)
}

/// A number as the sheet shows it, if its format is plain or only adds leading zeros.
fn number_text(number: f64, format: &str) -> (String, Option<Doubt>) {
    if !number.is_finite() || number.abs() >= 1e15 {
        return (format!("{number:e}"), Some(Doubt::LostDigits));
    }
    let is_plain = matches!(format, "" | "@") || format.eq_ignore_ascii_case("general");
    let is_padded = format.len() <= 64 && format.bytes().all(|byte| byte == b'0');
    if is_padded && number.fract() == 0.0 {
        return (format!("{number:0width$}", width = format.len()), None);
    }
    (number.to_string(), (!is_plain).then_some(Doubt::Formatted))
}

fn date_text(date: &ExcelDateTime) -> (String, Option<Doubt>) {
    // Days since 1900, of which a spreadsheet has as many as reach the year 9999.
    if date.is_duration() || !(0.0..2_957_004.0).contains(&date.as_f64()) {
        return (date.as_f64().to_string(), Some(Doubt::Formatted));
    }
    let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
    let (day, time) =
        (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}"));
    let text = match date.as_f64() {
        ..1.0 => time,
        days if days.fract() == 0.0 => day,
        _ => format!("{day} {time}"),
    };
    (text, Some(Doubt::Date))
}
