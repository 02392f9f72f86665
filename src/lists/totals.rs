//! Rows of totals and counts.
//!
//! Words alone mislead, as there are people called Sum, and so do figures, as one entrant may hold
//! as many tickets as all before. Most totals are known by both.

use super::{
    Row,
    patterns::PATTERNS,
    vocabulary::{Reading, Sense, Senses},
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
    has_number: bool,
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
        if !is_kept && (it.row.has_sum || self.is_total(it, &reading)) {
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
        self.has_number |= reading.words == 0;
        self.has_figure |= has_figure(it.folded);
        self.has_short_name |= reading.words < 2 || reading.last_number.is_some();
        false
    }

    fn is_total(&self, it: &Candidate, reading: &Reading) -> bool {
        let Self { all, section, .. } = self;
        let number = reading.last_number.and_then(|number| number.parse().ok());
        let counts =
            number.is_some_and(|it: usize| it > 0 && (it == all.count || it == section.count));
        let adds_up = all.count >= 2
            && amounts(it).any(|(at, sum)| sum == all.columns[at] || sum == section.columns[at]);
        let is_labelled = has_figure(it.folded);
        let has_number = reading.last_number.is_some();
        let is_apart = it.row.number > self.previous.0 + 1 || it.row.cells.len() < self.previous.1;
        let ends_oddly = it.is_last && all.count >= 2 && reading.words == 1 && !self.has_short_name;

        let by_words = if reading.any.has(Sense::Subtotals) || reading.is_only(Sense::Totals) {
            true
        } else if reading.any.has(Sense::Totals) {
            let (starts, ends) =
                (reading.first.has(Sense::Totals), reading.last.has(Sense::Totals));
            // Row 3 of a numbered table adds up too.
            let starts = starts && all.count >= 3 && !PATTERNS.suffix.is_match(it.folded);
            is_labelled || counts || ends && has_number || (starts || ends) && adds_up
        } else if reading.is_only(Sense::Sums) {
            let is_phrase = reading.any.has(Sense::Units) || reading.any.has(Sense::Labels);
            // A sum that was not kept up may be too large.
            let is_tally = |(at, amount): (usize, u64)| {
                amount >= all.columns[at] || amount == 100 * all.count as u64
            };
            let closes = it.is_last && all.count >= 2 && (is_apart || amounts(it).any(is_tally));
            is_labelled || counts || is_phrase || closes || adds_up && all.count >= 3
        } else {
            let is_count = reading.is_only(Sense::Units) && has_number && !self.is_series;
            is_count && all.count > 0 && (is_labelled || counts || it.is_last)
                || reading.is_only(Sense::Units) && !has_number && adds_up
        };
        let by_figures = it.is_last
            && (all.count >= 3 && adds_up && (is_apart || ends_oddly)
                || all.count >= 2 && counts && is_labelled && !self.has_figure
                || all.count >= 2 && counts && reading.words == 0 && !self.has_number);
        // The label may stand beside the entry's column, which then holds a figure or a remark.
        let is_figure = reading.unknown == 0 && has_number;
        let may_be_beside = is_figure && (it.is_last || is_apart) || counts || adds_up;
        by_words
            || by_figures
            || PATTERNS.total_parts.is_match(it.folded)
            || may_be_beside && has_label(it, is_figure && counts, !self.has_number)
    }
}

/// Whether a cell before the entry says `Total`. Where the entry `is_count` of those above, any
/// cell may, and `Count` is enough if it is also the `first_number` among them.
fn has_label(it: &Candidate, is_count: bool, first_number: bool) -> bool {
    let is_sum_enough = is_count && first_number;
    let others = it.row.cells.iter().take(COLUMNS);
    let others =
        others.filter(|cell| cell.column < it.column || is_count && cell.column > it.column);
    others.map(|cell| cell.folded()).filter(|text| !is_handle(text)).any(|text| {
        let reading = Reading::of(&text, Senses::of);
        reading.is_only(Sense::Totals)
            || reading.any.has(Sense::Subtotals)
            || is_sum_enough && (reading.is_only(Sense::Sums) || reading.is_only(Sense::Units))
            || PATTERNS.total_parts.is_match(&text)
    })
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
