//! Several entries on one line.

use super::{
    cell::LINE_BREAKS,
    header,
    patterns::PATTERNS,
    vocabulary::{Sense, Senses},
    words::{self, Shape},
};

/// A space comes last, since it also stands beside the others.
const SEPARATORS: [char; 14] =
    ['\n', '\t', ';', '；', ',', '，', '、', '،', '|', '•', '/', '·', '・', ' '];
/// These also stand inside names and links, so it takes more of them, or spaces around them.
const JOINERS: [char; 3] = ['/', '·', '・'];
/// A list of no more lines may well be a paragraph.
const FEW_LINES: usize = 4;

/// What stands between the entries, if `text` seems to hold several. `top` is the first entries.
///
/// The shorter the list, the less it takes: `Leeds, Yorkshire, England` may be one of many places.
pub(super) fn separator(text: &str, top: &[String]) -> Option<char> {
    let marks = text.chars().filter(|&c| !c.is_ascii_alphanumeric() && c != ' ');
    let marks = marks.filter(|c| *c == '@' || SEPARATORS.contains(c) || LINE_BREAKS.contains(c));
    if top.len() > FEW_LINES && marks.take(2).count() < 2 {
        return None;
    }
    SEPARATORS.into_iter().find(|&separator| {
        let count = text.matches(|c| stands_for(separator, c)).count();
        let is_loose = || {
            count >= 3 && top.len() == 1 && !text.contains("://")
                || text.contains(&format!(" {separator} "))
        };
        count > 0
            && (!JOINERS.contains(&separator) || is_loose())
            && is_crowded(text, separator, top)
    })
}

fn stands_for(separator: char, c: char) -> bool {
    match separator {
        '\n' => LINE_BREAKS.contains(&c),
        ' ' => c.is_whitespace(),
        _ => c == separator,
    }
}

fn is_crowded(text: &str, separator: char, top: &[String]) -> bool {
    let pieces: Vec<_> = split(text, separator).into_iter().map(words::folded).collect();
    let [first, .., last] = &pieces[..] else { return false };
    let (count, shape) = (pieces.len(), words::shape(first));
    let is_alike = pieces.iter().all(|piece| words::shape(piece) == shape);
    let are_all = |shapes: [Shape; 2]| pieces.iter().all(|it| shapes.contains(&words::shape(it)));
    let is_wordy = are_all([Shape::Word, Shape::Words]) || are_all([Shape::Word, Shape::Code]);
    let (is_alone, is_among_few) = (top.len() == 1, top.len() <= FEW_LINES);

    if is_alike && shape == Shape::Email {
        // Mail programs write `ann@example.org <ann@example.org>`.
        return !words::split(first).eq(words::split(last));
    }
    let is_crowded = if is_alike && matches!(shape, Shape::Handle | Shape::Link) && is_among_few {
        true
    } else if separator == ' ' {
        let is_telephone = first.starts_with(['+', '0', '(']);
        let is_serial = is_alike && matches!(shape, Shape::Number | Shape::Code) && !is_telephone;
        let is_ideographic = pieces.iter().all(|it| it.starts_with(|c| c >= '\u{2e80}'));
        let names = pieces.iter().filter(|it| !Senses::of(it).has(Sense::Fillers)).count();
        is_alone && (names >= 6 || count >= 3 && (is_serial || is_ideographic))
    } else if is_alone {
        count >= 3 || !matches!(separator, ',' | '\n') || is_alike && shape != Shape::Word
    } else {
        let is_rare =
            || 4 * top.iter().filter(|entry| entry.contains(separator)).count() <= top.len();
        let is_wrapped = shape == Shape::Words && text.trim_end().ends_with(separator);
        let is_short = is_among_few && (count >= 3 || is_wrapped || separator == '、');
        (is_alike && shape != Shape::Mixed || is_wordy && count >= 4)
            && (count >= 5 || is_short || count >= 3 && is_rare())
    };
    is_crowded
        && !((separator == ' ' || separator == ',' && count <= 5) && is_one(&words::folded(text)))
}

/// Whether it is an address, or a name such as `Lee, Bo, Jr.`
fn is_one(folded: &str) -> bool {
    let is_address =
        PATTERNS.address.is_match(folded) && folded.contains(|c: char| c.is_ascii_digit());
    is_address || PATTERNS.suffix.is_match(folded) && folded.matches(',').count() <= 2
}

/// The pieces of `text` that are not blank. Quotes around one are taken off, and guard what is in it.
pub(super) fn split(text: &str, separator: char) -> Vec<&str> {
    let ends = |c| stands_for(separator, c) || stands_for('\n', c);
    let mut is_quoted = false;
    let is_paired = text.matches('"').count().is_multiple_of(2);
    let pieces = text.split(|c| {
        is_quoted ^= is_paired && c == '"';
        !is_quoted && ends(c)
    });
    pieces.map(|piece| unquoted(piece.trim())).filter(|piece| !words::is_blank(piece)).collect()
}

fn unquoted(piece: &str) -> &str {
    let inside = piece.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    inside.filter(|it| !it.contains('"')).unwrap_or(piece)
}

/// Whether pieces were a sentence, as in `Names: Ann, Bo and Cy.`, whose ends are not entries.
pub(super) fn is_sentence(pieces: &[&str]) -> bool {
    let [first, .., last] = pieces else { return false };
    let has_colon = |piece: &str| piece.contains([':', '：']);
    header::is_usual(first)
        || has_colon(first) && !has_colon(last)
        || PATTERNS.conjunction.is_match(last)
}
