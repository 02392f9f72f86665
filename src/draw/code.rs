//! An entrant's secret in a private draw, and the salted hash that stands for them.

use std::{fmt, str::FromStr};

use crate::base::hash::{Domain, Transcript};

/// Crockford's base 32, which has no two characters that look alike.
const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH: usize = 25;
/// How many bytes of a sealed entry depend on the code alone.
const LOCATOR_BYTES: usize = 8;

/// 125 random bits, as characters.
#[derive(Clone, Copy)]
pub struct Code([u8; LENGTH]);

#[derive(Debug, thiserror::Error)]
#[error("a code is {LENGTH} letters and digits, in five groups")]
pub struct NotACode;

impl Code {
    pub fn from_random(bytes: [u8; LENGTH]) -> Self {
        Self(bytes.map(|byte| ALPHABET[usize::from(byte % 32)]))
    }

    /// How this code's sealed entry begins, whatever the entry.
    pub fn locator(&self) -> String {
        let hash = Transcript::tagged(Domain::DrawCode).bytes(self.0).finish();
        hex::encode(&hash.0[..LOCATOR_BYTES])
    }

    /// What stands in a private plan for a normal `entry`. The locator lets the code alone find it.
    /// The rest binds the entry, so that an organiser cannot give one ticket to two people.
    pub fn seal(&self, entry: &str) -> String {
        let hash = Transcript::tagged(Domain::DrawEntry).bytes(self.0).bytes(entry).finish();
        self.locator() + &hex::encode(&hash.0[..32 - LOCATOR_BYTES])
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups: Vec<_> = self.0.chunks(5).map(String::from_utf8_lossy).collect();
        f.write_str(&groups.join("-"))
    }
}

impl FromStr for Code {
    type Err = NotACode;

    /// Takes a code as it is retyped, or as a word processor leaves it.
    fn from_str(text: &str) -> Result<Self, NotACode> {
        let is_dash = |c| matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}');
        let read = |c: char| match c.to_ascii_uppercase() {
            'O' => Some(b'0'),
            'I' | 'L' => Some(b'1'),
            c => u8::try_from(c).ok().filter(|byte| ALPHABET.contains(byte)),
        };
        let kept = text.chars().filter(|&c| !c.is_whitespace() && !is_dash(c));
        let bytes: Vec<_> = kept.map(read).collect::<Option<_>>().ok_or(NotACode)?;
        bytes.try_into().map(Self).map_err(|_| NotACode)
    }
}
