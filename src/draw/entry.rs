//! Normalising entries, so that each has one spelling in a plan.

use unicode_normalization::UnicodeNormalization;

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
pub fn normalise(text: &str) -> String {
    if is_plain(text) {
        return text.to_owned();
    }
    let visible: String = text.chars().filter(|&c| !is_layout(c)).nfc().collect();
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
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

/// Printable ASCII with single spaces between words: most entries, and already normalised.
fn is_plain(text: &str) -> bool {
    let mut last = b' ';
    for &byte in text.as_bytes() {
        if !matches!(byte, b' '..=b'~') || byte == b' ' && last == b' ' {
            return false;
        }
        last = byte;
    }
    last != b' '
}

/// The soft hyphen, zero-width spaces, and marks of writing direction.
pub fn is_layout(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}
