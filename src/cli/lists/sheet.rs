//! What a workbook says of its rows besides their values, which `calamine` does not pass on.

use std::{collections::HashSet, sync::LazyLock};

use quick_xml::events::Event;
use regex::Regex;

use super::{
    ListError,
    limits::{Kept, MAX_TOTALS},
    package::{Checked, Package, attribute},
};

/// As many as a spreadsheet has.
const MAX_ROWS: usize = 1 << 20;

/// A formula that only sums or counts a column of a table, or a range whose rows are the groups.
/// A running sum starts at a fixed row, as in `B$2:B5`, and is none.
static SUM: LazyLock<Regex> = LazyLock::new(|| {
    let range = r"\$?[A-Z]+([0-9]+):\$?[A-Z]+([0-9]+)|\$?[A-Z]+\$[0-9]+:\$?[A-Z]+\$([0-9]+)";
    let sum = format!(r"(?:SUM|COUNTA?|AVERAGE|ROWS|SUBTOTAL)\((?:[0-9]+, ?)?(?:{range})\)");
    let added = r"[A-Z]+[0-9]+(?:\+[A-Z]+([0-9]+)){2,}";
    Regex::new(&format!(r"^=?(?:{sum}|{added}|SUBTOTAL\(1[0-9]{{2}},[^\[\]]*\[[^\[\]@]+\]\))$"))
        .expect("the pattern compiles")
});

/// Numbers of rows.
#[derive(Default)]
pub(super) struct Marks {
    /// By hand, by a filter or by an outline.
    pub hidden: HashSet<usize>,
    /// With a formula that adds up rows above.
    pub sums: HashSet<usize>,
}

pub(super) fn marks(workbook: &Checked, sheet: &str) -> Result<Marks, ListError> {
    let path = workbook.sheets.get(sheet).ok_or(ListError::workbook("a sheet is missing"))?;
    let (mut marks, mut row, mut is_formula) = (Marks::default(), 0usize, false);
    Package::open(&workbook.bytes, MAX_TOTALS)?.scan(path, Kept::Nothing, |event| {
        match event {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == "row" => {
                row = attribute(tag, "r")
                    .and_then(|it| it.parse().ok())
                    .unwrap_or(row + 1)
                    .min(MAX_ROWS + 1);
                let is_hidden =
                    attribute(tag, "hidden").is_some_and(|it| it == "1" || it == "true");
                if is_hidden || attribute(tag, "ht").is_some_and(|it| it.parse() == Ok(0.0)) {
                    marks.hidden.insert(row);
                }
            }
            Event::Text(formula) if is_formula && is_sum(formula, row) => {
                _ = marks.sums.insert(row)
            }
            _ => {}
        }
        is_formula = matches!(event, Event::Start(tag) if tag.local_name().as_ref() == "f");
    })?;
    Ok(marks)
}

fn is_sum(formula: &str, row: usize) -> bool {
    SUM.captures(formula).is_some_and(|found| {
        let end = found
            .get(2)
            .or(found.get(3))
            .or(found.get(4))
            .and_then(|end| end.as_str().parse::<usize>().ok());
        // A summary beside the list, or a copy of one cell, ends elsewhere.
        end.is_none_or(|end| end < row && row - end <= 5)
    })
}
