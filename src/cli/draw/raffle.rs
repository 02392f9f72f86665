//! The flags of `draw plan` that make a raffle.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};

use super::{
    MAX_FILE_BYTES,
    tickets::{self, Code, Saved, Ticket},
};
use crate::{
    cli::{lists::parse_count, output::notice},
    draw::{Pool, Prize, Raffle},
    node::files,
};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "For a raffle")]
pub struct Args {
    /// What the draw is called
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    /// A prize and how many win it. Repeat it for each, from first place on
    #[arg(long, value_name = "NAME:COUNT", value_parser = parse_prize, conflicts_with = "shuffle")]
    prize: Vec<Prize>,

    /// Draw this many extra places, to replace winners who drop out
    #[arg(long, value_name = "N", conflicts_with = "shuffle")]
    reserves: Option<usize>,

    /// Hide the entries: put only hashes in the plan, and write each entrant's secret code to this new file
    #[arg(long, value_name = "TICKETS.csv", conflicts_with = "range")]
    private: Option<PathBuf>,

    /// Read the codes from the --private file instead of making new ones, to remake a lost plan from the same list
    #[arg(long, requires = "private")]
    reuse_tickets: bool,
}

/// Tickets that have not been saved yet.
pub struct NewTickets {
    path: PathBuf,
    csv: String,
}

impl Args {
    /// The number of places that win a prize, if there are prizes.
    pub fn prize_count(&self) -> Option<usize> {
        self.prize.iter().map(|prize| prize.count).reduce(usize::saturating_add)
    }

    /// The plan's pool and raffle. For a private draw the entries are sealed, and new tickets made.
    pub fn make(
        self,
        pool: Pool,
        weights: Option<Vec<u64>>,
    ) -> Result<(Pool, Raffle, Option<NewTickets>)> {
        let (title, prizes, reserves) = (self.title, self.prize, self.reserves.unwrap_or(0));
        let raffle = Raffle { title, prizes, reserves, private: false, weights };
        let (path, entries) = match (self.private, pool) {
            (Some(path), Pool::Entries(entries)) => (path, entries),
            (_, pool) => return Ok((pool, raffle, None)),
        };
        ensure!(path != Path::new("-"), "--private needs a file's name");
        let (tickets, new) = if self.reuse_tickets {
            let tickets = read_tickets(&path)?.reissue(entries);
            (tickets.with_context(|| path.display().to_string())?, None)
        } else {
            let tickets = issue(entries)?;
            let csv = tickets::to_csv(&tickets)?;
            (tickets, Some(NewTickets { path, csv }))
        };
        let (sealed, weights) = tickets::sealed(tickets, raffle.weights);
        Ok((Pool::Entries(sealed), Raffle { private: true, weights, ..raffle }, new))
    }
}

impl NewTickets {
    /// It never replaces a file: that could be the list, or the only codes of a published plan.
    pub fn save(&self) -> Result<()> {
        let path = self.path.display();
        match files::create_secret(&self.path, &self.csv) {
            Err(error) if error.is(ErrorKind::AlreadyExists) => bail!(
                "{path} exists, and --private needs a new file: name another, or give \
                 --reuse-tickets to make the plan again with the codes in it"
            ),
            saved => saved?,
        }
        notice(format_args!(
            "Keep {path} secret and safe: nothing else can name the winners. Send each entrant \
             their own entry and code before the draw."
        ));
        Ok(())
    }
}

pub fn read_tickets(path: &Path) -> Result<Saved> {
    let csv = files::read_text(path, MAX_FILE_BYTES)?;
    Saved::from_csv(&csv).with_context(|| path.display().to_string())
}

fn issue(entries: Vec<String>) -> Result<Vec<Ticket>> {
    let mut random = vec![[0; _]; entries.len()];
    getrandom::fill(random.as_flattened_mut()).context("cannot draw the codes")?;
    let codes = random.into_iter().map(Code::from_random);
    Ok(entries.into_iter().zip(codes).map(|(entry, code)| Ticket::new(entry, code)).collect())
}

/// The count follows the last colon, so a name may hold others.
fn parse_prize(text: &str) -> Result<Prize, String> {
    const USAGE: &str = "write the prize, a colon, and how many win it from 1, as in Bike:1";
    let (name, count) = text.rsplit_once([':', '：']).ok_or(USAGE)?;
    if is_time(name, count) {
        return Err(format!(
            "its end reads as a time or a ratio: write '{text}:1' for one such prize, or \
             '{name}: {count}' if {count} is the count"
        ));
    }
    Ok(Prize { name: name.to_owned(), count: parse_count(count).map_err(|_| USAGE)? })
}

/// Whether a colon stands as in `at 7:30` or `scale 1:100`, and not as in `PS5:10` or `$5:10`.
fn is_time(before: &str, after: &str) -> bool {
    let stem = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_joined = stem.ends_with(|c: char| c.is_ascii_alphabetic() || ":.,$€£¥".contains(c));
    let is_hour = matches!(before[stem.len()..].parse(), Ok(0..=24u8));
    is_hour && !is_joined && after.len() >= 2 && after.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_no_count_of_prizes() {
        for text in ["Dinner at 7:30", "Show 19:05", "Model 1:100", "晚餐7：30", "7:30"] {
            assert!(parse_prize(text).unwrap_err().contains(&format!("'{text}:1'")), "{text}");
        }
        for (text, name, count) in [
            ("Dinner at 7:30:1", "Dinner at 7:30", 1),
            ("Dinner at 7:30:12", "Dinner at 7:30", 12),
            ("Dinner at 7: 30", "Dinner at 7", 30),
            ("Phone 15:2", "Phone 15", 2),
            ("PS5:10", "PS5", 10),
            ("Voucher for $20:10", "Voucher for $20", 10),
        ] {
            assert_eq!(parse_prize(text), Ok(Prize { name: name.to_owned(), count }));
        }
    }
}
