//! Rows of totals and counts.
//!
//! Words alone mislead, as there are people called Sum, and so do figures, as one entrant may hold
//! as many tickets as all before. Most totals are known by both.

mod signs;

use signs::Signs;

use super::{
    Row,
    vocabulary::{Reading, Senses},
};

/// How many columns are added up.
const COLUMNS: usize = 32;

/// What the entrants so far add up to.
#[derive(Default)]
pub(super) struct Totals {
    all: Sums,
    /// Since the last total, or the last gap between rows.
    section: Sums,
    /// The last entrant's row, and how many cells it had.
    previous: (usize, usize),
    /// The last entrant was such as `Teilnehmer 3`, so the next may be.
    is_series: bool,
    has_digit: bool,
    has_figure: bool,
    /// Somebody is not several words without a digit.
    has_short_name: bool,
}

#[derive(Default)]
struct Sums {
    count: usize,
    /// In hundredths.
    columns: [u64; COLUMNS],
}

/// An entry in its row.
pub(super) struct Candidate<'a> {
    pub row: &'a Row<'a>,
    pub column: usize,
    pub folded: &'a str,
    pub is_last: bool,
}

impl Totals {
    /// Whether it is a total. If it is not, or `is_kept` all the same, it is added to the sums.
    pub fn judge(&mut self, it: &Candidate, is_kept: bool) -> bool {
        let reading = match is_handle(it.folded) {
            true => Reading { words: 1, unknown: 1, ..Reading::default() },
            false => Reading::of(it.folded, Senses::of),
        };
        if !is_kept && (it.row.has_sum || Signs::of(self, it, &reading).is_total()) {
            self.section = Sums::default();
            return true;
        }
        if it.row.number > self.previous.0 + 1 {
            self.section = Sums::default();
        }
        for (column, amount) in amounts(it) {
            for sums in [&mut self.all, &mut self.section] {
                sums.columns[column] = sums.columns[column].saturating_add(amount);
            }
        }
        self.all.count += 1;
        self.section.count += 1;
        self.previous = (it.row.number, it.row.cells.len());
        self.is_series = reading.unknown == 0 && reading.last_number.is_some();
        self.has_digit = self.has_digit || it.folded.contains(|c: char| c.is_ascii_digit());
        self.has_figure |= has_figure(it.folded);
        self.has_short_name |= reading.words < 2 || reading.last_number.is_some();
        false
    }
}

/// Such as `total@example.org`, `#total` and `total_99`, whose words say nothing.
fn is_handle(text: &str) -> bool {
    let is_joined = |byte: u8| matches!(byte, b'@' | b'#' | b'_' | b'/' | b'0'..=b'9');
    let is_parted = |byte: u8| matches!(byte, b' ' | b':' | b'=' | b'(' | 0x80..);
    text.bytes().any(is_joined)
        && !text.bytes().any(is_parted)
        && text.bytes().any(|byte| byte.is_ascii_alphabetic())
}

/// Such as `Sold: 4` and `n=4`.
fn has_figure(text: &str) -> bool {
    let figure = text.bytes().rposition(|byte| byte == b':' || byte == b'=').map(|at| &text[at..]);
    figure.is_some_and(|it| !it.starts_with(":/") && it.bytes().any(|byte| byte.is_ascii_digit()))
}

/// The amounts beside an entry, by column from 0.
fn amounts(it: &Candidate) -> impl Iterator<Item = (usize, u64)> {
    let cells =
        it.row.cells.iter().filter(|cell| cell.column != it.column && cell.column <= COLUMNS);
    cells.filter_map(|cell| Some((cell.column - 1, hundredths(&cell.text)?)))
}

/// A positive amount such as `8`, `$1,200.50` or `12,5 €`.
fn hundredths(text: &str) -> Option<u64> {
    let (mut amount, mut decimals, mut others) = (0, None, 0);
    for c in text.chars() {
        match c {
            '0'..='9' => {
                amount = amount * 10 + u64::from(c) - u64::from('0');
                decimals = decimals.map(|count| count + 1);
            }
            '.' | ',' => decimals = Some(0),
            ' ' => {}
            _ => others += 1,
        }
        if others > 3 || amount >= 1_000_000_000 {
            return None;
        }
    }
    let scale = match decimals {
        Some(1) => 10,
        Some(2) => 1,
        _ => 100,
    };
    (amount > 0).then_some(amount * scale)
}
