//! The words of a cell, in any script, whatever their case and accents.

use std::{borrow::Cow, iter};

use unicode_normalization::char::decompose_canonical;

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
fn is_gap(c: char) -> bool {
    match c {
        '\0'..='\u{bf}' => !c.is_ascii_alphanumeric(),
        _ => {
            matches!(c, '،' | '\u{2000}'..='\u{2bff}' | '\u{3000}'..='\u{301f}' | '・' | '\u{1f000}'..='\u{1faff}')
        }
    }
}
