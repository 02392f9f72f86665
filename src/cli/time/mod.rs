//! Times and durations, as people type them.

mod moment;
mod pieces;
#[cfg(test)]
mod tests;

use std::time::Duration;

use jiff::{RoundMode, SignedDuration, SpanRelativeTo, Timestamp, TimestampRound, Unit};

const EXAMPLE: &str = "write a time with its zone, such as 2027-03-01T18:00:00Z, \
    \"2027-03-01 18:00 +01:00\" or \"2027-03-01 18:00 Europe/Paris\"";

/// A moment, in any usual spelling that has one meaning everywhere.
pub fn parse_time(text: &str) -> Result<Timestamp, String> {
    moment::parse(text).map_err(|cause| format!("{cause}: {EXAMPLE}"))
}

/// A duration such as `200ms`, `1s`, `1.5h` or `7d`. A bare `0` needs no unit.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let parse = |text: &str| {
        let span: jiff::Span = text.parse().ok()?;
        let duration: SignedDuration =
            span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
        duration.try_into().ok()
    };
    match text.trim() {
        "0" => Ok(Duration::ZERO),
        text => parse(text)
            .ok_or_else(|| "write a duration with its unit, such as 200ms, 1s or 2h".to_owned()),
    }
}

/// A time, or a wait that has yet to be counted from some moment.
#[derive(Clone, Copy)]
pub enum Ahead {
    Time(Timestamp),
    Wait(Duration),
}

impl Ahead {
    /// The time that is meant, if it is `now` now. A wait ends on a whole second, which is easier
    /// to announce, and is rounded up so that it is never shortened.
    pub fn counted_from(self, now: Timestamp) -> Result<Timestamp, String> {
        let up = TimestampRound::new().smallest(Unit::Second).mode(RoundMode::Ceil);
        match self {
            Self::Time(time) => Ok(time),
            Self::Wait(wait) => (now.checked_add(wait).and_then(|time| time.round(up)))
                .map_err(|_| "the wait is too long".to_owned()),
        }
    }
}

/// A time, or a wait such as `+10m`, `2h 30m` or `in 3 days`.
pub fn parse_ahead(text: &str) -> Result<Ahead, String> {
    let wait = || {
        // A lone capital M is months to some, and minutes to others.
        let is_ambiguous = text.split(|c: char| !c.is_alphabetic()).any(|word| word == "M");
        let text =
            Some(text.trim().to_lowercase()).filter(|text| !is_ambiguous || text.contains("pt"))?;
        let lead = ["now", "in "].iter().find_map(|lead| text.strip_prefix(lead));
        let wait = lead.unwrap_or(&text).trim_start().trim_start_matches('+');
        parse_duration(wait.trim_end_matches("from now")).ok().filter(|wait| !wait.is_zero())
    };
    parse_time(text).map(Ahead::Time).or_else(|cause| {
        wait().map(Ahead::Wait).ok_or(cause + ", or a wait such as +10m, +2h or +3d")
    })
}

/// A time, or a wait counted from now.
pub fn parse_time_ahead(text: &str) -> Result<Timestamp, String> {
    parse_ahead(text)?.counted_from(Timestamp::now())
}
