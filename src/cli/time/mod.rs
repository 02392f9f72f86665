//! Times and durations, as people type them.

mod moment;
mod pieces;
#[cfg(test)]
mod tests;

use std::time::Duration;

use jiff::{SignedDuration, SpanRelativeTo, Timestamp};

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
