//! What a cell looks like, whatever its language, and the number that it holds.

use super::marks::{Pattern, pattern};
use crate::draw::MAX_TOTAL_WEIGHT;

/// What programs and people write for a gap.
pub const GAPS: [&str; 7] = ["NULL", "\\N", "N/A", "n/a", "NaN", "None", "undefined"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Email,
    Link,
    Handle,
    /// Digits and no letter, as tickets, telephones and dates have.
    Number,
    /// Such as `S1041`, or a wallet's address.
    Code,
    Word,
    Words,
    /// Words and digits.
    Mixed,
    /// No letter and no digit.
    Signs,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub kind: Kind,
    /// It is an address, or mostly a number.
    pub is_data: bool,
    /// It is words, with few digits or none.
    pub is_text: bool,
    /// It has a character that few names and addresses have, so it is worth a closer look.
    pub is_odd: bool,
}

impl Shape {
    pub fn of(text: &str) -> Self {
        let (mut letters, mut digits, mut is_odd) = (0usize, 0usize, false);
        let (mut has_space, mut has_at) = (false, false);
        for c in text.chars() {
            match c {
                'a'..='z' | 'A'..='Z' => letters += 1,
                ' ' => has_space = true,
                '@' => (has_at, is_odd) = (true, is_odd || has_at),
                '.' | '-' | '\'' | '’' | '_' => {}
                _ if digit(c).is_some() => digits += 1,
                // Text that was decoded wrongly is full of these.
                'Â'..='Å' | 'Ð' | 'Ñ' | '\u{fffd}' => (letters, is_odd) = (letters + 1, true),
                '\0'..='¿' | '،' | '・' | '\u{2000}'..='\u{301f}' | '！'..='？' => {
                    is_odd = true
                }
                '\u{e000}'..='\u{f8ff}' | '\u{1f000}'..='\u{1faff}' => is_odd = true,
                _ => letters += 1,
            }
        }
        let kind = match (digits, has_space) {
            (_, false) if text.starts_with('@') => Kind::Handle,
            (_, false) if is_odd && text.contains("://") => Kind::Link,
            _ if has_at && (!has_space || text.ends_with(['>', ')'])) => Kind::Email,
            (0, _) if letters == 0 => Kind::Signs,
            _ if letters == 0 => Kind::Number,
            (1.., _) if digits > 2 * letters || letters < 5 && is_capitals(text) => Kind::Code,
            (1.., false) if text.len() >= 25 && text.is_ascii() || is_capitals(text) => Kind::Code,
            (_, false) => Kind::Word,
            (0, true) => Kind::Words,
            (_, true) => Kind::Mixed,
        };
        let is_sure = matches!(kind, Kind::Email | Kind::Link | Kind::Number | Kind::Code);
        let is_data = is_sure || digits > 0 && letters <= 2 * digits + 1;
        Self { kind, is_data, is_text: !is_data && letters > 4 * digits, is_odd }
    }
}

pub fn is_capitals(text: &str) -> bool {
    !text.contains(char::is_lowercase) && text.contains(char::is_uppercase)
}

/// Such as `Upstairs:`, `Sold: 4`, `n=4`, `Who is coming?` and `# Spring`.
pub fn is_label(text: &str) -> bool {
    static LABEL: Pattern = pattern!(r"[^0-9:=-][:=]([^/-]|$)|：|[?？؟!。]$|^(#+|//) ");
    LABEL.is_match(text)
}

/// Such as `Spring raffle` and `Raffle 2027`. In a name, only short middle words lack a capital.
pub fn is_prose(text: &str) -> bool {
    static DATED: Pattern =
        pattern!(r"(^| )20[2-9][0-9]( |$)|20[2-9][0-9](-[0-9]{2}-|年)| [a-z]+ .* [a-z]+ [0-9]");
    let mut words = text.rsplit(' ').filter(|word| word.starts_with(char::is_alphabetic));
    let is_small = |word: &str| {
        word.starts_with(char::is_lowercase)
            && !word.trim_end_matches('.').contains(['.', '@', '-', '\''])
    };
    let is_sentence = words.next().is_some_and(|it| it.len() > 2 && is_small(it))
        || words.any(|it| it.chars().count() > 5 && is_small(it));
    text.starts_with(char::is_uppercase) && is_sentence
        || Shape::of(text).kind == Kind::Mixed && DATED.is_match(text)
}

/// The value of an ASCII, Arabic, Persian, Devanagari, Bengali, Thai or full-width digit.
pub fn digit(c: char) -> Option<u32> {
    let value = |zero: char| u32::from(c).checked_sub(zero.into()).filter(|&value| value < 10);
    if c < '٠' {
        c.to_digit(10)
    } else {
        ['٠', '۰', '०', '০', '๐', '０'].into_iter().find_map(value)
    }
}

/// The text with ASCII digits and decimal marks.
pub fn plain_digits(text: &str) -> String {
    let plain = |c| digit(c).and_then(|value| char::from_digit(value, 10)).unwrap_or(c);
    text.chars().map(plain).collect::<String>().replace('．', ".").replace('，', ",")
}

/// An amount such as `8`, `$1,200.50` or `12,5 €`, in hundredths.
pub fn amount(text: &str) -> Option<u64> {
    let mut others = text.chars().filter(|&c| digit(c).is_none() && !" .,'".contains(c));
    if others.nth(3).is_some() || text.contains(['-', '/', ':']) {
        return None;
    }
    let mut digits = text.chars().filter_map(digit).map(u64::from);
    let first = digits.next()?;
    let whole =
        digits.try_fold(first, |sum, digit| Some(10 * sum + digit).filter(|&it| it < 1 << 36))?;
    let decimals = text.rsplit_once(['.', ',']).map(|it| it.1.chars().filter_map(digit).count());
    Some(whole * decimals.and_then(|count| [100, 10, 1].get(count)).unwrap_or(&100))
}

/// A weight: a whole number, as people and spreadsheets write it. Or else what is wrong with it.
pub fn weight(text: &str) -> Result<u64, &'static str> {
    static AMBIGUOUS: Pattern = pattern!(r"^\+?[1-9][0-9]{0,2}[.,][0-9]{3}$");
    static WHOLE: Pattern = pattern!(
        r"^\+?([0-9]+|[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+)(?:[.,]0*)?$",
        r"^\+?(?:([1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.0*)?|([1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,0*)?)$"
    );
    let weight = text.parse().or_else(|_| {
        let text = plain_digits(text);
        if AMBIGUOUS.is_match(&text) {
            return Err(
                "could have a decimal mark or a mark of thousands: write it in digits alone",
            );
        }
        let whole = WHOLE.captures(&text).and_then(|it| it.iter().skip(1).flatten().next());
        let whole =
            whole.ok_or("is not a whole number: write digits alone, with 0 for no chance")?;
        Ok(whole.as_str().replace(|c: char| !c.is_ascii_digit(), "").parse().unwrap_or(u64::MAX))
    })?;
    (weight <= MAX_TOTAL_WEIGHT).then_some(weight).ok_or("is too large: divide them all alike")
}
