//! One result of a draw.

use std::fmt;

use serde::{Deserialize, Serialize};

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
