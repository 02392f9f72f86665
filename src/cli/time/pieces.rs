//! One word of a moment, as jiff reads it.

use jiff::{
    civil::{Date, Time, Weekday},
    fmt::strtime::{self, BrokenDownTime},
    tz::Offset,
};

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("it has no time zone")]
    NoZone,
    #[error("it has no time of day, and no time zone to go with one")]
    NoClock,
    #[error("it has no full date")]
    NoDate,
    #[error("{0:?} is not understood")]
    Word(String),
    #[error("{0:?} is a zone's abbreviation, and those are ambiguous")]
    Abbreviation(String),
    #[error("{0:?} is not a known time zone")]
    UnknownZone(String),
    #[error("{0:?} is ambiguous: its day, month and year could be in another order")]
    Order(String),
    #[error("{0} is ambiguous as a number: Unix seconds have 9 or 10 digits, or follow an @")]
    Number(String),
    #[error("it is ambiguous: the clocks change then in {0}, which skips or repeats that time")]
    ClockChange(String),
    #[error("its {0} disagree")]
    Conflict(&'static str),
    #[error("there is no such {0}")]
    NoSuch(&'static str),
}

/// A date in one word. It is read in every order that it could be in, and must come out the same.
pub fn date(word: &str) -> Result<Date, Refusal> {
    let mut parts: Vec<_> = word.split(['-', '/', '.']).collect();
    let formats: &[&str] = match parts[..] {
        [all] if all.len() == 8 && is_digits(all) => &["%Y%m%d"],
        [year, _, _] if year.len() == 4 => &["%Y-%m-%d", "%Y-%b-%d"],
        [_, _, year] if year.len() == 4 => &["%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y"],
        [_, _, _] => return Err(Refusal::Order(word.to_owned())),
        _ => return Err(Refusal::Word(word.to_owned())),
    };
    if let [_, name, _] = &mut parts[..]
        && month(name).is_some()
    {
        *name = &name[..3];
    }
    let text = parts.join("-");
    let mut readings = formats.iter().filter_map(|format| Date::strptime(format, &text).ok());
    let date = readings.next().ok_or(Refusal::NoSuch("date"))?;
    if readings.all(|other| other == date) {
        Ok(date)
    } else {
        Err(Refusal::Order(word.to_owned()))
    }
}

/// A time of day in ISO 8601, where the hour may have one digit.
pub fn clock(word: &str) -> Result<Time, Refusal> {
    let zero = if word.find(':').unwrap_or(word.len()) == 1 { "0" } else { "" };
    format!("T{zero}{word}").parse().map_err(|_| Refusal::NoSuch("time of day"))
}

pub fn month(word: &str) -> Option<i8> {
    name(word, "%b", "%B")?.month()
}

pub fn weekday(word: &str) -> Option<Weekday> {
    name(word, "%a", "%A")?.weekday()
}

/// A name, or its first three letters or more, as in `Sept`.
fn name(word: &str, short: &str, long: &str) -> Option<BrokenDownTime> {
    let named = strtime::parse(short, word.get(..3)?).ok()?;
    named.to_string(long).ok()?.get(..word.len())?.eq_ignore_ascii_case(word).then_some(named)
}

/// `+1`, `+01`, `+5:30`, `+05:30` or `+0530`.
pub fn offset(word: &str) -> Option<Offset> {
    let (sign, digits) = word.split_at_checked(1)?;
    let zero = if digits.find(':').unwrap_or(digits.len()) == 1 { "0" } else { "" };
    let read = |format| strtime::parse(format, format!("{sign}{zero}{digits}")).ok()?.offset();
    read("%:::z").or_else(|| read("%z").filter(|_| digits.len() == 4))
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
