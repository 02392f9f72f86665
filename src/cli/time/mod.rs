//! Times and durations, as people type them. A time that could mean two moments is refused.

#[cfg(test)]
mod tests;

use std::time::Duration;

use jiff::{
    RoundMode, SignedDuration, SpanRelativeTo, Timestamp, TimestampRound, Unit,
    civil::DateTime,
    fmt::{strtime, temporal::DateTimeParser},
    tz::{Disambiguation, TimeZone},
};

const EXAMPLE: &str = "write a time with its zone, such as 2027-03-01T18:00:00Z, \
    \"2027-03-01 18:00 +01:00\" or \"1 March 2027 6pm Europe/Paris\"";

// A local time is one format from each of these tables, in this order. Commas are ignored.
const WEEKDAYS: [&str; 3] = ["", "%a ", "%A "];
const DATES: [&str; 10] = [
    "%Y-%m-%d", "%Y/%m/%d", "%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y", "%d/%m/%Y", "%m/%d/%Y",
    "%d.%m.%Y", "%m.%d.%Y",
];
const JOINERS: [&str; 3] = [" ", "T", " at "];
const CLOCKS: [&str; 5] = ["%H:%M", "%H:%M:%S%.f", "%I %p", "%I:%M %p", "%I:%M:%S %p"];

/// A moment: RFC 3339, RFC 2822, Unix seconds, or a local time followed by its zone.
pub fn parse_time(text: &str) -> Result<Timestamp, String> {
    moment(text.trim()).map_err(|cause| format!("{cause}: {EXAMPLE}"))
}

fn moment(text: &str) -> Result<Timestamp, String> {
    let number = text.strip_prefix('@').unwrap_or(text);
    if number.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.'))
        && let Ok(time) = format!("PT{number}S").parse().and_then(Timestamp::from_duration)
    {
        // Otherwise a year, a compact date or milliseconds would pass for seconds.
        let is_clear = number != text || (100_000_000..10_000_000_000).contains(&time.as_second());
        let unclear =
            "it is ambiguous as a number: Unix seconds have 9 or 10 digits, or follow an @";
        return is_clear.then_some(time).ok_or(unclear.to_owned());
    }
    // `Timestamp`'s parser would ignore a zone in brackets, even one that contradicts the offset.
    if text.contains('[') {
        let parser = DateTimeParser::new().disambiguation(Disambiguation::Reject);
        return parser
            .parse_zoned_datetime(text)
            .map(Timestamp::from)
            .map_err(|error| error.to_string());
    }
    if let Ok(time) = text.parse() {
        return Ok(time);
    }
    // RFC 2822 may end with a comment.
    let text = text.split('(').next().unwrap_or(text).replace(',', " ");
    let words: Vec<_> = text.split_whitespace().collect();
    let (name, before) = words.split_last().ok_or("it is empty")?;
    if local(&words.join(" ")).is_ok() {
        return Err("it has no time zone".to_owned());
    }
    let local = local(&before.join(" "))?;
    let zone = zone(name).ok_or(format!("{name:?} is not a known time zone, or is ambiguous"))?;
    zone.to_ambiguous_timestamp(local)
        .unambiguous()
        .map_err(|_| format!("it is ambiguous: the clocks change then in {name}"))
}

/// Reads a date and a time of day in every format. All those that match must agree.
fn local(text: &str) -> Result<DateTime, &'static str> {
    let dates = WEEKDAYS.iter().flat_map(|day| DATES.map(|date| format!("{day}{date}")));
    let starts = dates.flat_map(|date| JOINERS.map(|joiner| format!("{date}{joiner}")));
    let formats = starts.flat_map(|start| CLOCKS.map(|clock| format!("{start}{clock}")));
    let readings = formats.filter_map(|format| DateTime::strptime(format, text).ok());
    // `%Y` also matches two digits, which could be a day.
    let mut readings = readings.filter(|time| time.year() >= 1000);

    let first =
        readings.next().ok_or("it is not a valid date, time of day and zone, in that order")?;
    if readings.any(|other| other != first) {
        return Err("it is ambiguous: the day and the month could be swapped");
    }
    Ok(first)
}

/// An IANA name, UTC, or an offset such as `+01:00`, `-0500` or `UTC+1`. Abbreviations such as `CST`
/// name several zones, and are refused.
fn zone(name: &str) -> Option<TimeZone> {
    if name.contains('/') {
        return TimeZone::get(name).ok();
    }
    let name = name.to_ascii_uppercase();
    let utc = ["UTC", "GMT", "UT", "Z"].iter().find_map(|utc| name.strip_prefix(utc));
    let mut offset = utc.unwrap_or(&name).to_owned();
    match offset.find(':').unwrap_or(offset.len()) {
        0 if offset.is_empty() => return Some(TimeZone::UTC),
        // jiff needs two digits for the hour.
        2 if offset.is_ascii() => offset.insert(1, '0'),
        _ => {}
    }
    let read = |format| strtime::parse(format, &offset).ok()?.offset();
    ["%:::z", "%z"].into_iter().find_map(read).map(TimeZone::fixed)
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

/// A time, or a wait such as `+10m`, `+1h30m` or `+3d`.
pub fn parse_ahead(text: &str) -> Result<Ahead, String> {
    match parse_duration(text) {
        Ok(wait) if !wait.is_zero() => Ok(Ahead::Wait(wait)),
        _ => (parse_time(text).map(Ahead::Time))
            .map_err(|cause| cause + ", or a wait such as +10m, +2h or +3d"),
    }
}

/// A time, or a wait counted from now.
pub fn parse_time_ahead(text: &str) -> Result<Timestamp, String> {
    parse_ahead(text)?.counted_from(Timestamp::now())
}
