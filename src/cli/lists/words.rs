//! The words of a cell, in any script, whatever their case and accents.

use std::{borrow::Cow, iter};

use unicode_normalization::{UnicodeNormalization, char::decompose_canonical};

use crate::draw::entry;

/// Where the digits of the Arabic, Persian, Devanagari, Bengali, Thai and full-width forms start.
const ZEROS: [char; 6] = ['٠', '۰', '०', '০', '๐', '０'];

/// The ASCII form of a digit or a decimal mark. Any other character stays.
pub(super) fn plain_digit(c: char) -> char {
    let value = |&zero: &char| char::from_digit(u32::from(c).checked_sub(zero.into())?, 10);
    match c {
        '．' => '.',
        '，' => ',',
        _ => ZEROS.iter().find_map(value).unwrap_or(c),
    }
}

pub(super) fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || entry::is_layout(c))
}

/// Any text, folded.
pub(super) fn folded(text: &str) -> String {
    fold(&likeness(&entry::normalise(text))).into_owned()
}

/// A likeness with plain digits, and no accents on Latin, Greek and Cyrillic letters.
pub(super) fn fold(likeness: &str) -> Cow<'_, str> {
    if likeness.is_ascii() {
        return likeness.into();
    }
    let mut folded = String::with_capacity(likeness.len());
    let mut push = |c| folded.extend((!matches!(c, '\u{300}'..='\u{36f}')).then_some(c));
    for c in likeness.chars() {
        match c {
            '\0'..='\u{bf}' => push(c),
            '\u{c0}'..='\u{52f}' | '\u{1e00}'..='\u{1fff}' => decompose_canonical(c, &mut push),
            _ => push(plain_digit(c)),
        }
    }
    folded.into()
}

/// The runs of letters and the runs of digits in folded text.
pub(super) fn split(mut rest: &str) -> impl Iterator<Item = &str> {
    iter::from_fn(move || {
        rest = rest.trim_start_matches(is_gap);
        let is_number = rest.chars().next()?.is_ascii_digit();
        let length = rest.find(|c: char| is_gap(c) || c.is_ascii_digit() != is_number);
        let word;
        (word, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(word)
    })
}

/// Punctuation, symbols and emoji. Whatever else a script has belongs to its words.
pub(super) fn is_gap(c: char) -> bool {
    match c {
        '\0'..='\u{bf}' => !c.is_ascii_alphanumeric(),
        '،' | '・' | '\u{2000}'..='\u{2bff}' | '\u{3000}'..='\u{301f}' => true,
        _ => matches!(c, '\u{1f000}'..='\u{1faff}'),
    }
}

/// What an entry looks like, whatever it says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Email,
    Handle,
    Link,
    /// Digits and no letter, as tickets and telephones have.
    Number,
    /// One word with digits.
    Code,
    Word,
    Words,
    /// Words and digits.
    Mixed,
}

pub(super) fn shape(folded: &str) -> Shape {
    let is_number = |word: &str| word.as_bytes()[0].is_ascii_digit();
    match (split(folded).any(is_number), folded.contains(' ')) {
        (_, false) if folded.starts_with('@') => Shape::Handle,
        (_, false) if folded.contains("://") => Shape::Link,
        _ if folded.split(' ').any(|it| it.find('@').is_some_and(|at| at > 0)) => Shape::Email,
        (true, _) if split(folded).all(is_number) => Shape::Number,
        (true, false) => Shape::Code,
        (true, true) => Shape::Mixed,
        (false, false) => Shape::Word,
        (false, true) => Shape::Words,
    }
}

/// A normalised entry without its letter case, joiners and variant forms of characters. A person
/// would read two entries with the same likeness as one.
pub fn likeness(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters = text.nfkc().filter(|&c| !is_unseen(c));
    let letters: String = letters.map(|c| if c == '’' { '\'' } else { c }).collect();
    // By way of capitals, so that ß meets ss and ς meets σ.
    entry::normalise(&letters.to_uppercase().to_lowercase())
}

/// Joiners, fillers, variation selectors and tags. Some scripts and emoji need them, so they stay.
fn is_unseen(c: char) -> bool {
    matches!(c, '\u{34f}' | '\u{115f}' | '\u{1160}' | '\u{200c}' | '\u{200d}' | '\u{2800}')
        || matches!(c, '\u{180b}'..='\u{180f}' | '\u{206a}'..='\u{206f}')
        || matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{e0000}'..='\u{e0fff}')
}
