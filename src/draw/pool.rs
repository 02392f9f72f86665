//! What the winners are drawn from, and the winners themselves.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{DrawError, MAX_ENTRIES, MAX_TEXT_BYTES, entry};

/// The largest integer that every reader of JSON holds exactly.
pub const MAX_INTEGER: i64 = (1 << 53) - 1;

/// What the winners are drawn from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pool {
    /// Entries, in an order that is part of the plan. Each is one ticket, and wins at most once.
    Entries(Vec<String>),
    /// The integers from `min` to `max`, both included, within ±(2⁵³ − 1).
    Range {
        /// The smallest.
        min: i64,
        /// The largest.
        max: i64,
        /// Whether one can be drawn again, as with dice.
        repeats: bool,
    },
}

impl Pool {
    /// How many entries or integers there are.
    pub(crate) fn size(&self) -> u64 {
        match *self {
            Self::Entries(ref entries) => entries.len() as u64,
            Self::Range { min, max, .. } => max.abs_diff(min).saturating_add(1),
        }
    }

    pub(super) fn check(&self, winners: usize) -> Result<(), DrawError> {
        let impossible = |cause| Err(DrawError::Impossible(cause));
        match *self {
            Self::Entries(ref entries) => {
                let bytes: usize = entries.iter().map(String::len).sum();
                if entries.len() > MAX_ENTRIES || bytes > MAX_TEXT_BYTES {
                    let mib = MAX_TEXT_BYTES >> 20;
                    return impossible(format!(
                        "a plan holds at most {MAX_ENTRIES} entries, of {mib} MiB together"
                    ));
                }
                for (number, entry) in (1..).zip(entries) {
                    entry::check(entry)
                        .map_err(|flaw| DrawError::Entry { number, cause: flaw.to_string() })?;
                }
            }
            Self::Range { min, max, .. } if min > max => {
                return impossible(format!("the range {min}..{max} ends before it starts"));
            }
            Self::Range { min, max, .. } if min < -MAX_INTEGER || max > MAX_INTEGER => {
                return impossible(format!("a range must lie within ±{MAX_INTEGER}"));
            }
            Self::Range { .. } => {}
        }
        if !(1..=MAX_ENTRIES).contains(&winners) {
            return impossible(format!("a draw has 1 to {MAX_ENTRIES} winners, not {winners}"));
        }
        if winners as u64 > self.size() && !matches!(self, Self::Range { repeats: true, .. }) {
            return impossible(format!("{winners} winners cannot be drawn from {self}"));
        }
        Ok(())
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entries(entries) if entries.len() == 1 => f.write_str("1 entry"),
            Self::Entries(entries) => write!(f, "{} entries", entries.len()),
            Self::Range { min, max, repeats } => {
                let with = if *repeats { "with" } else { "without" };
                write!(f, "the integers {min} to {max}, {with} repeats")
            }
        }
    }
}

/// One result of a draw. In JSON it is a string or a number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a winner must be an entry or an integer")]
#[non_exhaustive]
pub enum Winner {
    /// One of the plan's entries.
    Entry(String),
    /// An integer in the plan's range.
    Integer(i64),
}

impl fmt::Display for Winner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entry(entry) => entry.fmt(f),
            Self::Integer(integer) => integer.fmt(f),
        }
    }
}
