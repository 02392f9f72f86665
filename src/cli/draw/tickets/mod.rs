//! Private draws. Each entrant gets a secret code, and the plan holds only a hash of entry and code,
//! called the sealed entry. The organiser keeps the entries and codes in a file of tickets.

mod guess;
#[cfg(test)]
mod tests;

use std::{collections::HashMap, fmt, iter, str::FromStr};

use csv::{ReaderBuilder, StringRecord, Trim};

use unicode_normalization::UnicodeNormalization;

use super::export;
use crate::{
    base::hash::{Domain, Transcript},
    cli::spelling::is_unseen,
    draw::Winner,
};

/// Crockford's base 32, which has no two characters that look alike.
const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH: usize = 25;
/// How many bytes of a sealed entry depend on the code alone.
const LOCATOR_BYTES: usize = 8;

/// 125 random bits, as characters.
#[derive(Clone, Copy)]
pub struct Code([u8; LENGTH]);

#[derive(Debug, thiserror::Error)]
#[error("a code is {LENGTH} letters and digits, in five groups")]
pub struct NotACode;

impl Code {
    pub fn from_random(bytes: [u8; LENGTH]) -> Self {
        Self(bytes.map(|byte| ALPHABET[usize::from(byte % 32)]))
    }

    /// How this code's sealed entry begins, whatever the entry.
    pub fn locator(&self) -> String {
        let hash = Transcript::tagged(Domain::DrawCode).bytes(self.0).finish();
        hex::encode(&hash.0[..LOCATOR_BYTES])
    }

    /// A normalised `entry` as a private plan lists it. It starts with the locator, so the code finds it.
    /// The rest binds the entry, so that an organiser cannot give one ticket to two people.
    pub fn seal(&self, entry: &str) -> String {
        let hash = Transcript::tagged(Domain::DrawEntry).bytes(self.0).bytes(entry).finish();
        self.locator() + &hex::encode(&hash.0[..32 - LOCATOR_BYTES])
    }

    /// The entry that `sealed` was made for, if `typed` is one of its spellings. A hash cannot be
    /// compared loosely, so this seals one spelling after another.
    pub fn unseal(&self, sealed: &str, typed: &str) -> Option<String> {
        guess::spellings(typed).find(|spelling| self.seal(spelling) == sealed)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups: Vec<_> = self.0.chunks(5).map(String::from_utf8_lossy).collect();
        f.write_str(&groups.join("-"))
    }
}

impl FromStr for Code {
    type Err = NotACode;

    /// Finds the code in what was typed or pasted: in the whole text, or else in one of its words.
    /// Only letters and digits count, in any case or width.
    fn from_str(text: &str) -> Result<Self, NotACode> {
        let byte = |c: char| match c.to_ascii_uppercase() {
            'O' => Some(b'0'),
            'I' | 'L' => Some(b'1'),
            c => u8::try_from(c).ok().filter(|byte| ALPHABET.contains(byte)),
        };
        let read = |part: &str| {
            let kept = part.chars().filter(|&c| c.is_alphanumeric() && !is_unseen(c));
            let bytes: Vec<_> = kept.nfkc().map(byte).collect::<Option<_>>()?;
            bytes.try_into().ok().map(Self)
        };
        iter::once(text).chain(text.split_whitespace()).find_map(read).ok_or(NotACode)
    }
}

pub struct Ticket {
    pub entry: String,
    pub code: Code,
    /// The entry as the plan lists it.
    pub sealed: String,
}

#[derive(Debug, thiserror::Error)]
pub enum TicketsError {
    #[error("it is not the file that `draw plan --private` wrote: it needs `entry` and `code`")]
    Columns,
    #[error(transparent)]
    Csv(#[from] csv::Error),
    #[error("no row is the ticket of place {0}: the file is another plan's, or was changed")]
    Missing(usize),
    #[error("its entries are not the list's, from entry {0} on")]
    OtherList(usize),
}

impl Ticket {
    pub fn new(entry: String, code: Code) -> Self {
        Self { sealed: code.seal(&entry), entry, code }
    }
}

/// A private plan's entries and weights. They are sorted by hash, because the list's own order,
/// by name or by time of entry, would reveal who is who.
pub fn sealed(tickets: Vec<Ticket>, weights: Option<Vec<u64>>) -> (Vec<String>, Option<Vec<u64>>) {
    let mut rows: Vec<_> = tickets.into_iter().map(|ticket| ticket.sealed).zip(0..).collect();
    rows.sort_unstable();
    let weights = weights.map(|weights| rows.iter().map(|&(_, row)| weights[row]).collect());
    (rows.into_iter().map(|(sealed, _)| sealed).collect(), weights)
}

pub fn to_csv(tickets: &[Ticket]) -> csv::Result<String> {
    let row = |it: &Ticket| [export::as_text(&it.entry), it.code.to_string(), it.sealed.clone()];
    export::table("entry,code,hash", tickets.iter().map(row))
}

/// A file of tickets, as it was read: each row's `entry` cell and code.
pub struct Saved(Vec<(String, Code)>);

impl Saved {
    /// A spreadsheet may have saved the file again, in its own way.
    pub fn from_csv(csv: &str) -> Result<Self, TicketsError> {
        let separator = csv.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
        let mut reader = ReaderBuilder::new();
        reader.delimiter(separator).flexible(true).trim(Trim::All);
        let mut reader = reader.from_reader(csv.as_bytes());
        let header = reader.headers()?;
        let column = |name| header.iter().position(|it| it.eq_ignore_ascii_case(name));
        let (entry, code) = column("entry").zip(column("code")).ok_or(TicketsError::Columns)?;

        let read = |row: StringRecord| Some((row.get(entry)?.into(), row.get(code)?.parse().ok()?));
        let rows = reader.into_records().filter_map(|row| row.map(read).transpose());
        Ok(Self(rows.collect::<Result<_, _>>()?))
    }

    /// The same tickets again, for the list that they were made from.
    pub fn reissue(self, entries: Vec<String>) -> Result<Vec<Ticket>, TicketsError> {
        let is_alike = |(entry, (cell, _)): &(&String, &(String, Code))| {
            export::readings(cell).any(|reading| reading == **entry)
        };
        let alike = entries.iter().zip(&self.0).take_while(is_alike).count();
        if alike < entries.len().max(self.0.len()) {
            return Err(TicketsError::OtherList(alike + 1));
        }
        Ok(entries.into_iter().zip(self.0).map(|(it, (_, code))| Ticket::new(it, code)).collect())
    }

    /// The entries behind a private draw's winners. Each is sealed again, to catch an edited row.
    pub fn unseal(&self, winners: &[Winner]) -> Result<Vec<Winner>, TicketsError> {
        let mut names: HashMap<_, _> = winners.iter().map(|it| (it.to_string(), None)).collect();
        for (cell, code) in &self.0 {
            for entry in export::readings(cell) {
                names.entry(code.seal(&entry)).and_modify(|name| *name = Some(entry.into_owned()));
            }
        }
        let name = |(place, winner): (usize, &Winner)| {
            let name = names[&winner.to_string()].clone();
            name.map(Winner::Entry).ok_or(TicketsError::Missing(place))
        };
        (1..).zip(winners).map(name).collect()
    }
}
