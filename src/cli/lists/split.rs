//! From text to rows.
//!
//! The `csv` crate does not count blank rows, and lets a quote that is never closed swallow the
//! rest of the file. Here the first would misname rows, and the second would drop entrants.

use std::borrow::Cow;

use super::{Cell, ListError, Row};

#[derive(Clone, Copy, Debug)]
pub enum Dialect {
    /// Cells between these ASCII bytes, quoted as in RFC 4180.
    Separated(u8),
    /// One cell a row, which may be quoted.
    OneColumn,
    /// One cell a line, as it stands.
    Lines,
}

/// The rows of a text that are not blank. It ends after an error.
pub(super) struct Rows<'a> {
    rest: &'a str,
    dialect: Dialect,
    number: usize,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        Self { rest: text, dialect, number: 0 }
    }

    fn row(&mut self) -> Result<Row<'a>, ListError> {
        self.number += 1;
        let mut row = Row { number: self.number, ..Row::default() };
        let mut column = 1;
        loop {
            row.push(Cell { column, text: self.cell()?, doubt: None })?;
            let (skip, is_last) = match self.rest.as_bytes() {
                [] => (0, true),
                [b'\r', b'\n', ..] => (2, true),
                [b'\r', b'\r', b'\n', ..] => (3, true),
                [end, ..] => (1, matches!(end, b'\r' | b'\n')),
            };
            self.rest = &self.rest[skip..];
            if is_last {
                return Ok(Row { width: Some(column), ..row });
            }
            column += 1;
        }
    }

    /// Takes a cell, up to the separator or the line break that ends it.
    fn cell(&mut self) -> Result<Cow<'a, str>, ListError> {
        let separator = match self.dialect {
            Dialect::Separated(separator) => separator,
            Dialect::OneColumn | Dialect::Lines => b'\n',
        };
        let ends = |byte: u8| byte == separator || byte == b'\n' || byte == b'\r';
        let is_padding = |c: char| c.is_whitespace() && !u8::try_from(c).is_ok_and(ends);

        if !matches!(self.dialect, Dialect::Lines)
            && let Some(opened) = self.rest.trim_start_matches(is_padding).strip_prefix('"')
        {
            let unclosed = ListError::Quote { row: self.number };
            let Some((inside, after)) = close_quote(opened) else { return Err(unclosed) };
            let after = after.trim_start_matches(is_padding);
            if after.bytes().next().is_none_or(ends) {
                self.rest = after;
                return Ok(inside.replace("\"\"", "\"").into());
            }
            if inside.bytes().any(ends) {
                return Err(unclosed);
            }
            // The quotes are part of the text, as in `"Weird Al" Yankovic`.
        }
        let length = self.rest.bytes().position(ends).unwrap_or(self.rest.len());
        let cell;
        (cell, self.rest) = self.rest.split_at(length);
        Ok(cell.into())
    }
}

/// Splits text around its first quote that is not doubled.
fn close_quote(text: &str) -> Option<(&str, &str)> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"')?;
        if !text[quote + 1..].starts_with('"') {
            return Some((&text[..quote], &text[quote + 1..]));
        }
        from = quote + 2;
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, ListError>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if row.cells.is_empty() => {}
                Ok(row) => return Some(Ok(row)),
                Err(error) => {
                    self.rest = "";
                    return Some(Err(error));
                }
            }
        }
        None
    }
}
