//! The flags of `draw plan` that make a raffle.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::list::parse_count;
use crate::{
    cli::output::notice,
    draw::{
        Code, Pool, Prize, Raffle,
        tickets::{self, Ticket},
    },
    files,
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

    /// Draw this many more, to stand in for winners who drop out
    #[arg(long, value_name = "N", conflicts_with = "shuffle")]
    reserves: Option<usize>,

    /// Put salted hashes in the plan, and write each entrant's code to this new file
    #[arg(long, value_name = "TICKETS.csv", conflicts_with = "range")]
    private: Option<PathBuf>,
}

/// The text of the tickets' file, and where it goes.
pub struct Unsaved(PathBuf, String);

impl Args {
    /// How many the prizes are for, if there are any.
    pub fn prize_count(&self) -> Option<usize> {
        self.prize.iter().map(|prize| prize.count).reduce(usize::saturating_add)
    }

    /// The raffle over `pool`, whose entries are sealed if it is private.
    pub fn make(
        self,
        pool: &mut Pool,
        mut weights: Option<Vec<u64>>,
    ) -> Result<(Raffle, Option<Unsaved>)> {
        let mut unsaved = None;
        if let (Some(path), Pool::Entries(entries)) = (self.private, pool) {
            let tickets: Vec<_> = entries.drain(..).map(issue).collect::<Result<_>>()?;
            unsaved = Some(Unsaved(path, tickets::to_csv(&tickets)?));
            (*entries, weights) = tickets::sealed(tickets, weights);
        }
        let (title, prizes, reserves) = (self.title, self.prize, self.reserves.unwrap_or(0));
        Ok((Raffle { title, prizes, reserves, private: unsaved.is_some(), weights }, unsaved))
    }
}

impl Unsaved {
    /// It never replaces a file: that could be the list, or the only codes of a published plan.
    pub fn save(&self) -> Result<()> {
        let Self(path, csv) = self;
        files::create_secret(path, csv)
            .context("no plan was made, as --private needs a new file")?;
        notice(format_args!(
            "Keep {} secret and safe: nothing else can name the winners. Send each entrant their \
             own entry and code before the draw.",
            path.display()
        ));
        Ok(())
    }
}

fn issue(entry: String) -> Result<Ticket> {
    let mut random = [0; _];
    getrandom::fill(&mut random).context("cannot draw a code")?;
    Ok(Ticket::new(entry, Code::from_random(random)))
}

/// The count follows the last colon, so a name may hold others.
fn parse_prize(text: &str) -> Result<Prize, &'static str> {
    let parse = || {
        let (name, count) = text.rsplit_once([':', '：'])?;
        Some(Prize { name: name.to_owned(), count: parse_count(count).ok()? })
    };
    parse().ok_or("write the prize, a colon, and how many win it from 1, as in Bike:1")
}
