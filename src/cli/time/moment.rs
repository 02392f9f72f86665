//! Reading a moment word by word, so that the order of date, time and zone does not matter.
//!
//! The libraries that read free-form dates guess where a draw must not: at `01/03/2027`, at `CST`,
//! and at a missing zone. So this only sorts the words, and jiff reads each.

use jiff::{
    Timestamp,
    civil::{Date, Time, Weekday},
    tz::{Offset, TimeZone},
};

use super::pieces::{self, Refusal, is_digits};

pub fn parse(text: &str) -> Result<Timestamp, Refusal> {
    let text = text.trim().replace(['\u{2212}', '\u{2011}', '\u{2013}'], "-");
    let number = text.strip_prefix('@').unwrap_or(&text);
    let (seconds, fraction) = number.split_once('.').unwrap_or((number, "0"));
    if is_digits(seconds) && is_digits(fraction) {
        // Otherwise a year, a compact date or milliseconds would pass for seconds.
        if number == text && !(9..=10).contains(&seconds.len()) {
            return Err(Refusal::Number(text));
        }
        let since = format!("PT{number}S").parse().map_err(|_| Refusal::NoSuch("time"))?;
        return Timestamp::from_duration(since).map_err(|_| Refusal::NoSuch("time"));
    }
    // jiff would pass over a zone in brackets, even one that contradicts the offset.
    if let (false, Ok(time)) = (text.contains('['), text.parse()) {
        return Ok(time);
    }
    // Mail and JavaScript end with a comment that names the offset.
    let text = match text.split_once('(') {
        Some((before, _)) if [" +", " -", "GMT"].iter().any(|it| before.contains(it)) => before,
        _ => &text,
    };
    let mut parts = Parts::default();
    let words = text.split(|c: char| c.is_whitespace() || ",[]()".contains(c));
    words.filter(|word| !word.is_empty()).try_for_each(|word| parts.add(word))?;
    parts.resolve()
}

#[derive(Default)]
struct Parts {
    year: Option<i16>,
    month: Option<i8>,
    day: Option<i8>,
    weekday: Option<Weekday>,
    clock: Option<Time>,
    is_afternoon: Option<bool>,
    says_utc: bool,
    offset: Option<Offset>,
    zone: Option<String>,
    abbreviation: Option<String>,
}

impl Parts {
    fn add(&mut self, word: &str) -> Result<(), Refusal> {
        let unknown = || Refusal::Word(word.to_owned());
        let lower = word.trim_end_matches('.').to_ascii_lowercase();
        let utc = ["utc", "gmt", "ut", "z"].iter().find_map(|name| lower.strip_prefix(name));
        match &*lower {
            "" | "-" | "at" | "of" | "t" => Ok(()),
            "am" | "a.m" | "pm" | "p.m" => {
                set(&mut self.is_afternoon, lower.starts_with('p'), word)
            }
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => self.add_numeric(word),
            _ if word.starts_with(['+', '-']) => {
                // In `UTC+1`, the name only introduces the offset.
                self.says_utc = false;
                set(&mut self.offset, pieces::offset(word).ok_or_else(unknown)?, word)
            }
            _ if let Some(rest) = utc.filter(|it| it.is_empty() || it.starts_with(['+', '-'])) => {
                self.says_utc = true;
                self.add(rest)
            }
            _ if word.contains('/') => set(&mut self.zone, word.to_owned(), word),
            _ if let Some(month) = pieces::month(&lower) => set(&mut self.month, month, word),
            _ if let Some(day) = pieces::weekday(&lower) => set(&mut self.weekday, day, word),
            _ if word.len() <= 5 && word.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                set(&mut self.abbreviation, word.to_owned(), word)
            }
            _ => Err(unknown()),
        }
    }

    /// A date, a time of day, both, or a bare day or year.
    fn add_numeric(&mut self, word: &str) -> Result<(), Refusal> {
        let unknown = || Refusal::Word(word.to_owned());
        if let Some((date, clock)) = word.split_once(['T', 't', '_'])
            && date.len() >= 8
            && !date.contains(':')
            && clock.starts_with(|c: char| c.is_ascii_digit())
        {
            self.add_date(date)?;
            return self.add_clock(clock);
        }
        let digits = word.trim_end_matches(|c: char| !c.is_ascii_digit());
        match &*word[digits.len()..].to_ascii_lowercase() {
            suffix if word.contains(':') || matches!(suffix, "am" | "pm") => self.add_clock(word),
            _ if !is_digits(digits) => self.add_date(word),
            "" if digits.len() == 4 => {
                set(&mut self.year, digits.parse().map_err(|_| unknown())?, word)
            }
            "" | "." | "st" | "nd" | "rd" | "th" => {
                set(&mut self.day, digits.parse().map_err(|_| unknown())?, word)
            }
            _ => Err(unknown()),
        }
    }

    fn add_date(&mut self, word: &str) -> Result<(), Refusal> {
        let date = pieces::date(word)?;
        set(&mut self.year, date.year(), word)?;
        set(&mut self.month, date.month(), word)?;
        set(&mut self.day, date.day(), word)
    }

    /// A time of day, with whatever is joined to its end.
    fn add_clock(&mut self, word: &str) -> Result<(), Refusal> {
        let end = word.find(|c: char| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(word.len());
        let (clock, rest) = word.split_at(end);
        set(&mut self.clock, pieces::clock(clock)?, word)?;
        self.add(rest)
    }

    fn resolve(self) -> Result<Timestamp, Refusal> {
        let (Some(year), Some(month), Some(day)) = (self.year, self.month, self.day) else {
            return Err(Refusal::NoDate);
        };
        let date = Date::new(year, month, day).map_err(|_| Refusal::NoSuch("date"))?;
        if self.weekday.is_some_and(|day| day != date.weekday()) {
            return Err(Refusal::Conflict("weekday and date"));
        }
        let clock = self.clock.ok_or(Refusal::NoClock)?;
        let hour = match (self.is_afternoon, clock.hour()) {
            (None, hour) | (Some(true), hour @ 13..) => hour,
            (Some(is_afternoon), hour @ 1..=12) => hour % 12 + 12 * i8::from(is_afternoon),
            _ => return Err(Refusal::NoSuch("time of day")),
        };
        let civil = date.at(hour, clock.minute(), clock.second(), clock.subsec_nanosecond());

        let zone = self.zone.map(|name| match TimeZone::get(&name) {
            Ok(zone) => Ok((zone, name)),
            Err(_) => Err(Refusal::UnknownZone(name)),
        });
        let zone = zone.transpose()?;
        let offset = self.offset.or(self.says_utc.then_some(Offset::UTC));
        let time = match (offset, &zone, self.abbreviation) {
            // Only a number makes an abbreviation harmless, as in `+0100 CET`.
            (_, _, Some(name)) if self.offset.is_none() => return Err(Refusal::Abbreviation(name)),
            (Some(offset), ..) if self.says_utc && offset != Offset::UTC => {
                return Err(Refusal::Conflict("zone and offset"));
            }
            (Some(offset), ..) => offset.to_timestamp(civil),
            (None, Some((zone, name)), _) => match zone.to_ambiguous_timestamp(civil) {
                time if time.is_ambiguous() => return Err(Refusal::ClockChange(name.clone())),
                time => time.unambiguous(),
            },
            (None, None, _) => return Err(Refusal::NoZone),
        };
        let time = time.map_err(|_| Refusal::NoSuch("time"))?;
        match (offset, zone) {
            (Some(offset), Some((zone, _))) if zone.to_offset(time) != offset => {
                Err(Refusal::Conflict("zone and offset"))
            }
            _ => Ok(time),
        }
    }
}

/// Fills a part, which may be given only once.
fn set<T>(part: &mut Option<T>, value: T, word: &str) -> Result<(), Refusal> {
    part.replace(value).map_or(Ok(()), |_| Err(Refusal::Word(word.to_owned())))
}
