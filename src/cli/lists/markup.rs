//! Text that has a syntax of its own. What is simple and certain is read, and the rest refused.

use super::{Cell, ListError, Row, patterns::PATTERNS};

/// How many characters of a text tell its format.
const OPENING: usize = 2000;

/// The rows of a JSON array of strings, numbered as its items.
pub(super) fn json(text: &str) -> Option<impl Iterator<Item = Result<Row<'static>, ListError>>> {
    let items: Vec<String> = serde_json::from_str(text).ok()?;
    Some((1..).zip(items).filter_map(|(number, item)| row(number, [item])))
}

pub(super) fn refuse_others(text: &str) -> Result<(), ListError> {
    let opening: String = text.trim_start().chars().take(OPENING).collect();
    PATTERNS.formats.of(&opening).map_or(Ok(()), |format| Err(ListError::Format(format)))
}

/// A Markdown table, which is known by the rule under its header.
pub(super) struct Table<'a> {
    text: &'a str,
    /// The header's row.
    pub header: usize,
}

impl<'a> Table<'a> {
    pub fn find(text: &'a str, rows: usize) -> Option<Self> {
        let mut pairs = text.lines().zip(text.lines().skip(1)).take(rows);
        let at = pairs.position(|(header, rule)| header.contains('|') && is_rule(rule))?;
        Some(Self { text, header: at + 1 })
    }

    /// Its rows and the lines around it, but for the rule.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'static>, ListError>> {
        let lines = (1..).zip(self.text.lines()).filter(|(number, _)| *number != self.header + 1);
        lines.filter_map(|(number, line)| {
            if is_rule(line) {
                return Some(Err(ListError::SecondTable { row: number - 1 }));
            }
            let line = line.trim().replace("\\|", "\0");
            let inside = line.strip_prefix('|').unwrap_or(&line);
            let cells = inside.strip_suffix('|').unwrap_or(inside).split('|');
            let row = row(number, cells.map(|cell| cell.replace('\0', "|")))?;
            Some(row.map(|row| Row { is_outside: !line.contains('|'), ..row }))
        })
    }
}

fn is_rule(line: &str) -> bool {
    line.contains('|') && PATTERNS.table_rule.is_match(line)
}

/// The row of these cells, unless they are all blank.
fn row(
    number: usize,
    cells: impl IntoIterator<Item = String>,
) -> Option<Result<Row<'static>, ListError>> {
    let mut row = Row { number, ..Row::default() };
    for (column, text) in (1..).zip(cells) {
        row.width = Some(column);
        if let Err(error) = row.push(Cell { column, text: text.into(), doubt: None }) {
            return Some(Err(error));
        }
    }
    (!row.cells.is_empty()).then_some(Ok(row))
}
