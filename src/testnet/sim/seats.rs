//! How many seats each member of a committee holds, as a command line gives them.

use std::{fmt, ops::Deref, str::FromStr};

use crate::base::Params;

/// One number for each member. None is 0, and they sum to at most 256.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeatCounts(Vec<usize>);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SeatsError {
    #[error(
        "member {0} needs a number of seats from 1 to {max}: write one for each, such as 5,3,1,1,1",
        max = Params::MAX_MEMBERS
    )]
    Member(usize),
    #[error("that is {0} seats, and a committee has at most {max}", max = Params::MAX_MEMBERS)]
    Total(usize),
}

impl FromStr for SeatCounts {
    type Err = SeatsError;

    fn from_str(text: &str) -> Result<Self, SeatsError> {
        let read = |(member, text): (usize, &str)| {
            let seats = text.trim().parse().ok();
            let seats = seats.filter(|seats| (1..=Params::MAX_MEMBERS).contains(seats));
            seats.ok_or(SeatsError::Member(member))
        };
        let seats: Vec<usize> = text.split(',').enumerate().map(read).collect::<Result<_, _>>()?;
        match seats.iter().sum() {
            ..=Params::MAX_MEMBERS => Ok(Self(seats)),
            total => Err(SeatsError::Total(total)),
        }
    }
}

impl Deref for SeatCounts {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.0
    }
}

impl fmt::Display for SeatCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.iter().map(usize::to_string).collect::<Vec<_>>().join(","))
    }
}
