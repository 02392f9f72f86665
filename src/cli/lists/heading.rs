//! Headings that the user has not named, and that are not among the usual ones.
//!
//! They are guessed from their words and their shape, so they are refused and never dropped.

use super::{
    Cell, Row,
    patterns::PATTERNS,
    vocabulary::{Reading, Sense, Senses},
    words::{self, Shape},
};

/// How far down a heading is noticed.
pub(super) const TITLE_ROWS: usize = 5;
/// How many cells of a row are looked at.
const CELLS: usize = 20;

/// Whether the row at `place` of a list's first rows looks like the header above `column`.
pub(super) fn is_likely(top: &[Row], place: usize, column: usize) -> bool {
    let (above, row, below) = (&top[..place], &top[place], &top[place + 1..]);
    let opens_table = above.iter().all(|title| title.cells.len() < row.cells.len());
    let follows_title = matches!(above, [title] if title.number + 1 < row.number);
    let is_heading = |cell: &Cell| {
        let text = cell.folded();
        let is_own = cell.column == column;
        let others: Vec<_> =
            below.iter().filter_map(|it| it.cell(cell.column)).map(Cell::folded).collect();
        let Some(next) = others.first() else { return false };
        if !opens_table && !follows_title {
            return is_own && is_label(&text) && is_sure(&text);
        }
        is_label(&text) && !is_label(next)
            || stands_out(&text, &others)
            || !is_own && heads_figures(&text, &others)
            || is_own && is_sure(&text) && !others.iter().any(|other| is_sure(other))
            || is_own && next.len() >= 3 && next.bytes().all(|byte| byte == b'=' || byte == b'-')
    };
    // Markdown's headings get a refusal that says so.
    let is_markdown = |cell: &Cell| cell.text.starts_with("# ") || cell.text.starts_with("##");
    row.cell(column).is_some_and(|cell| !is_markdown(cell))
        && row.cells.iter().take(CELLS).any(is_heading)
}

/// A word's senses, or those of its stem, or of a heading that ends it, as in `studentid`.
fn senses(word: &str) -> Senses {
    let ending = |(at, _)| {
        let (start, end) = (Senses::of(&word[..at]), Senses::of(&word[at..]));
        (names_column(start) && names_column(end) && at > 2).then_some(end)
    };
    let stems = PATTERNS.inflections.iter().filter_map(|ending| word.strip_suffix(ending));
    let mut stems = stems.filter(|stem| stem.chars().count() >= 4).map(Senses::of);
    match Senses::of(word) {
        own if own != Senses::default() => own,
        none => (stems.find(|&it| names_column(it)))
            .or_else(|| word.char_indices().take(20).find_map(ending))
            .unwrap_or(none),
    }
}

fn names_column(senses: Senses) -> bool {
    [Sense::Headings, Sense::Labels, Sense::Units].into_iter().any(|sense| senses.has(sense))
}

/// Whether it is made of the words of headings, and nothing else.
fn is_label(text: &str) -> bool {
    let reading = Reading::of(text, senses);
    let is_known = reading.unknown == 0 && reading.last_number.is_none();
    is_known && names_column(reading.any) && !text.contains('@') && !text.starts_with('#')
}

/// Whether it has a word that few entrants have, or asks a question.
fn is_sure(text: &str) -> bool {
    let reading = Reading::of(text, senses);
    // `the_name_is_bo` is somebody, and `scout_name` is not.
    let telling = if text.contains(' ') { reading.any } else { reading.last };
    let is_worded = telling.has(Sense::Headings) || PATTERNS.heading_parts.is_match(text);
    let is_tag = text.contains('@') || text.starts_with('#') || text.contains("://");
    let is_address = reading.last_number.is_some() && reading.words > 4;
    !is_tag && !is_address && (is_worded || text.contains(' ') && text.ends_with('?'))
}

/// Whether it has no digit, above several cells that each have, as `Form` above `7B` and `10C`.
fn heads_figures(text: &str, others: &[String]) -> bool {
    let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    others.len() >= 2
        && !has_digit(text)
        && !text.contains('@')
        && others.iter().all(|it| has_digit(it))
}

/// Whether it is words, above rows that are all addresses, numbers or codes.
fn stands_out(text: &str, others: &[String]) -> bool {
    let (own, common) = (words::shape(text), words::shape(&others[0]));
    let is_wordy = matches!(own, Shape::Word | Shape::Words);
    let digits = |text: &str| text.bytes().filter(u8::is_ascii_digit).count();
    let differs = match common {
        Shape::Email | Shape::Link => own != common && own != Shape::Handle,
        Shape::Handle => own == Shape::Words,
        Shape::Number => (is_wordy || own == Shape::Mixed) && others.len() >= 3,
        // Unlike `bo99` and `dee7`, which may follow `ann`.
        Shape::Code => {
            let is_serial = |code: &String| {
                let starts_alike = code.chars().next() == others[0].chars().next();
                let is_as_long = code.len() == others[0].len();
                let signs = [digits(code) >= 3, starts_alike, is_as_long];
                digits(code) >= 2 && signs.into_iter().filter(|&sign| sign).count() >= 2
            };
            (is_wordy || own == Shape::Mixed) && others.iter().all(is_serial)
        }
        Shape::Word | Shape::Words | Shape::Mixed => false,
    };
    differs && others.len() >= 2 && others.iter().all(|it| words::shape(it) == common)
}
