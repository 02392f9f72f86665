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
    let has_several = match (common_shape(&pieces), separator) {
        // Mail programs write `ann@example.org <ann@example.org>`.
        (Some(Shape::Email), _) => return !words::split(first).eq(words::split(last)),
        (Some(Shape::Handle | Shape::Link), _) if top.len() <= FEW_LINES => true,
        (_, ' ') => top.len() == 1 && is_spaced_list(&pieces),
        // `Smith, Ann` is one.
        (None | Some(Shape::Word), ',' | '\n') if top.len() == 1 => pieces.len() >= 3,
        _ => top.len() == 1 || is_line_of_list(text, separator, &pieces, top),
    };
    let may_be_one = separator == ' ' || separator == ',' && pieces.len() <= 5;
    has_several && !(may_be_one && is_one(&words::folded(text)))
}

fn common_shape(pieces: &[String]) -> Option<Shape> {
    let shape = words::shape(pieces.first()?);
    pieces.iter().all(|piece| words::shape(piece) == shape).then_some(shape)
}

/// `101 102 103`, `张伟 王芳 李娜`, or more words than a name has.
fn is_spaced_list(pieces: &[String]) -> bool {
    let is_telephone = pieces[0].starts_with(['+', '0', '(']);
    let is_serial =
        matches!(common_shape(pieces), Some(Shape::Number | Shape::Code)) && !is_telephone;
    let is_ideographic = pieces.iter().all(|it| it.starts_with(|c| c >= '\u{2e80}'));
    let names = pieces.iter().filter(|it| !Senses::of(it).has(Sense::Fillers)).count();
    names >= 5 || pieces.len() >= 3 && (is_serial || is_ideographic)
}

/// Like pieces: many of them, or some in a short list, or in one where few lines have any.
fn is_line_of_list(text: &str, separator: char, pieces: &[String], top: &[String]) -> bool {
    let (count, common) = (pieces.len(), common_shape(pieces));
    let are_all = |shapes: [Shape; 2]| pieces.iter().all(|it| shapes.contains(&words::shape(it)));
    let is_wordy = || are_all([Shape::Word, Shape::Words]) || are_all([Shape::Word, Shape::Code]);
    let is_wrapped = common == Some(Shape::Words) && text.trim_end().ends_with(separator);
    let is_short = top.len() <= FEW_LINES && (count >= 3 || is_wrapped || separator == '、');
    let is_rare = || 4 * top.iter().filter(|it| it.contains(separator)).count() <= top.len();
    (common.is_some_and(|shape| shape != Shape::Mixed) || count >= 4 && is_wordy())
        && (count >= 5 || is_short || count >= 3 && is_rare())
}

/// Whether it is an address, or a name such as `Lee, Bo, Jr.`
fn is_one(folded: &str) -> bool {
    let is_address =
        PATTERNS.address.is_match(folded) && folded.contains(|c: char| c.is_ascii_digit());
    is_address || PATTERNS.suffix.is_match(folded) && folded.matches(',').count() <= 2
}

/// The pieces of `text` that are not blank. Quotes around one guard it, and are taken off.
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
