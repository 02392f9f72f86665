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
    /// Such as `S1041`, a number plate, or a wallet's address.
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
        let (mut has_space, mut has_at, mut accents) = (false, false, 0);
        for c in text.chars() {
            match c {
                'a'..='z' | 'A'..='Z' => letters += 1,
                ' ' => has_space = true,
                '@' => (has_at, is_odd) = (true, is_odd || has_at),
                '.' | '-' | '\'' | '’' | '_' => {}
                _ if digit(c).is_some() => digits += 1,
                // Text that was decoded wrongly is full of these.
                'Â'..='Å' | 'Ð' | 'Ñ' | '\u{fffd}' => (letters, is_odd) = (letters + 1, true),
                'À'..='ÿ' => (letters, accents) = (letters + 1, accents + 1),
                '\0'..='¿' | '،' | '・' | '\u{2000}'..='\u{301f}' | '！'..='？' => {
                    is_odd = true
                }
                '\u{e000}'..='\u{f8ff}' | '\u{1f000}'..='\u{1faff}' => is_odd = true,
                _ => letters += 1,
            }
        }
        let is_part = |word: &str| word.len() < 5 || word.contains(char::is_numeric);
        let is_plate = || is_capitals(text) && text.split(' ').all(is_part);
        let kind = match (digits, has_space) {
            (_, false) if text.starts_with('@') => Kind::Handle,
            (_, false) if is_odd && text.contains("://") => Kind::Link,
            _ if has_at && (!has_space || text.ends_with(['>', ')'])) => Kind::Email,
            (0, _) if letters == 0 => Kind::Signs,
            _ if letters == 0 => Kind::Number,
            (1.., _) if digits > 2 * letters || is_plate() => Kind::Code,
            (1.., false) if text.len() >= 25 && text.is_ascii() => Kind::Code,
            (_, false) => Kind::Word,
            (0, true) => Kind::Words,
            (_, true) => Kind::Mixed,
        };
        let is_sure = matches!(kind, Kind::Email | Kind::Link | Kind::Number | Kind::Code);
        let is_data = is_sure || digits > 0 && letters <= 2 * digits + 1;
        is_odd |= accents > 3 && 2 * accents > letters;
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

/// What a program puts for a value, such as `NULL`, `#Error` and `(blank)`, or else a hashtag.
pub fn is_error(text: &str) -> bool {
    let is_marked = match text.as_bytes() {
        [b'#', ..] => !text[1..].starts_with(char::is_lowercase),
        bytes => matches!(bytes, [b'(', .., b')'] | [b'[', .., b']']),
    };
    is_marked && !text.contains(char::is_numeric) || GAPS.contains(&text)
}

/// Such as `Raffle 2027`.
pub fn is_dated(text: &str) -> bool {
    static DATED: Pattern = pattern!(r"(^| )20[2-9][0-9]( |$)|20[2-9][0-9](-[0-9]{2}-|年)");
    Shape::of(text).kind == Kind::Mixed && DATED.is_match(text)
}

/// Such as `Spring raffle`, but also `Ann de Vries` and `Ann lee`, so it needs a second sign.
pub fn is_lowered(text: &str) -> bool {
    text.starts_with(char::is_uppercase)
        && text.split(' ').any(|word| word.starts_with(char::is_lowercase) && !word.contains('@'))
}

/// Such as `Good luck to all` and `Page 1 of 2`. A name's lower-case words are short, or its last.
pub fn is_prose(text: &str) -> bool {
    let words = text.rsplit(' ').filter(|it| !it.trim_end_matches('.').contains(['.', '@', '-']));
    let small = words.skip(1).filter(|word| word.starts_with(char::is_lowercase));
    let lengths: Vec<_> = small.map(|word| word.chars().count()).collect();
    let ends_small = text.rsplit(' ').next().is_some_and(|it| it.starts_with(char::is_lowercase));
    let least = if lengths.len() > 1 && ends_small { 4 } else { 6 };
    is_lowered(text) && (lengths.iter().any(|&it| it >= least) || text.contains(char::is_numeric))
        || is_dated(text)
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

/// An amount such as `-8`, `$1,200.50`, `12,5 €` or `2 tickets`, in hundredths.
pub fn amount(text: &str) -> Option<i64> {
    let (start, _) = text.char_indices().take(6).find(|it| digit(it.1).is_some())?;
    let number = text[start..].trim_end_matches(|c| digit(c).is_none() && c != '@');
    let mut whole = 0;
    for c in number.chars().filter(|&c| !c.is_whitespace() && !".,'’".contains(c)) {
        whole = Some(10 * whole + i64::from(digit(c)?)).filter(|&it| it < 1 << 32)?;
    }
    let decimals = number.rsplit_once(['.', ',']).map(|it| it.1.chars().count());
    let sign = if text[..start].contains(['-', '−', '(']) { -1 } else { 1 };
    Some(sign * whole * decimals.and_then(|count| [100, 10, 1].get(count)).unwrap_or(&100))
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
