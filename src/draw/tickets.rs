//! The organiser's record of a private draw: each entry, with its code.

use std::collections::HashMap;

use csv::{ReaderBuilder, StringRecord, Trim};

use super::{Code, Winner, export};

pub struct Ticket {
    pub entry: String,
    pub code: Code,
    /// What stands for the entry in the plan.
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

/// A private plan's entries and weights. They stand in the order of the hashes, since the list's
/// own order, by name or by time of entry, would tell who is who.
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

    /// The entries behind a private draw's winners. Each is sealed again, so no changed row passes.
    pub fn unseal(&self, winners: &[Winner]) -> Result<Vec<Winner>, TicketsError> {
        let mut names: HashMap<_, _> = winners.iter().map(|it| (it.to_string(), None)).collect();
        for (cell, code) in &self.0 {
            for entry in export::readings(cell) {
                names.entry(code.seal(&entry)).and_modify(|name| *name = Some(entry));
            }
        }
        let name = |(place, winner): (usize, &Winner)| {
            let name = names[&winner.to_string()].clone();
            name.map(Winner::Entry).ok_or(TicketsError::Missing(place))
        };
        (1..).zip(winners).map(name).collect()
    }
}
