//! Normalising entries, so that each has one spelling in a plan.

use std::{borrow::Cow, mem};

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::MAX_ENTRY_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("is empty")]
    Empty,
    #[error("is longer than the limit of {MAX_ENTRY_BYTES} bytes")]
    TooLong,
    #[error("holds the control character U+{:04X}", u32::from(*.0))]
    Control(char),
    #[error("has stray spaces, invisible characters or decomposed accents")]
    NotNormal,
}

/// Composes accents, drops invisible layout marks, and leaves one space between words.
pub fn normalise<'a>(text: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let text = text.into();
    if is_plain(&text) {
        return text;
    }
    let visible: String = text.chars().filter(|&c| !is_layout(c)).nfc().collect();
    visible.split_whitespace().collect::<Vec<_>>().join(" ").into()
}

pub fn normalise_in_place(text: &mut String) {
    *text = normalise(mem::take(text)).into_owned();
}

/// Checks that `entry` is allowed in a plan, which also makes it safe to print.
pub fn check(entry: &str) -> Result<(), Flaw> {
    match entry.len() {
        0 => Err(Flaw::Empty),
        length if length > MAX_ENTRY_BYTES => Err(Flaw::TooLong),
        _ if is_plain(entry) => Ok(()),
        _ if normalise(entry) != entry => Err(Flaw::NotNormal),
        _ => entry.chars().find(|c| c.is_control()).map_or(Ok(()), |c| Err(Flaw::Control(c))),
    }
}

/// Whether a quick look shows it to be normal and free of control characters, as most entries are.
fn is_plain(text: &str) -> bool {
    // The bytes of printable ASCII and of U+00C0 to U+02FF, none of which composing changes.
    let (mut last, mut is_latin, mut is_spaced) = (b' ', true, true);
    for byte in text.bytes() {
        is_latin &= (b' '..0xcc).contains(&byte) & (byte != 0x7f) & (byte != 0xc2);
        is_spaced &= (byte != b' ') | (last != b' ');
        last = byte;
    }
    let is_odd = |c: char| c != ' ' && (c.is_control() || c.is_whitespace() || is_layout(c));
    let is_composed = || is_nfc_quick(text.chars()) == IsNormalized::Yes;
    is_spaced && last != b' ' && (is_latin || !text.contains(is_odd) && is_composed())
}

/// The soft hyphen, zero-width spaces, and marks of writing direction.
pub fn is_layout(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_look_passes_only_what_is_normal() {
        let letters = ('\0'..='\u{3100}').chain(['\u{f900}', '\u{fb1d}', '\u{feff}']);
        for text in letters.map(|c| format!("e{c}e")).filter(|text| is_plain(text)) {
            assert!(text.nfc().eq(text.chars()), "{text:?}");
            assert!(!text.contains(|c: char| c.is_control() || is_layout(c)), "{text:?}");
            assert_eq!(text.split_whitespace().collect::<Vec<_>>().join(" "), text);
        }
        assert!(["Chloé", "Иван Петров", "山田 太郎", "Nguyễn"].into_iter().all(is_plain));
    }
}
