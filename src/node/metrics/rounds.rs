//! The metrics that count over finished rounds.

use std::sync::Arc;

use prometheus_client::{
    metrics::{counter::Counter, family::Family, histogram::Histogram},
    registry::Registry,
};

use super::Label;
use crate::{
    base::Round,
    client::api::Which,
    node::{
        app::{App, QueryError, State},
        attendance::{self, Attendance, Part},
    },
    protocol::StandaloneCommittee,
};

/// The most rounds that one scrape counts. Older ones, as after a sync, are passed over.
const MAX_ROUNDS: u64 = 10_000;

/// A counter's name, its help, and whether a round adds to it.
type Tally = (&'static str, &'static str, fn(Attendance) -> bool);

const TALLIES: [Tally; 5] = [
    ("member_dealings", "Rounds whose set held this member's GENERATED", |member| {
        member.dealing == Part::Used
    }),
    ("member_missing_dealings", "Rounds in which it missed its turn to deal", |member| {
        member.dealing == Part::Missed
    }),
    ("member_reveals", "Rounds that used this member's REVEAL", |member| {
        member.reveal == Part::Used
    }),
    ("member_missing_reveals", "Rounds in which it missed its turn to reveal", |member| {
        member.reveal == Part::Missed
    }),
    ("member_nullifications", "Rounds in which it was shown to cheat", |member| member.nullified),
];

pub struct Rounds {
    /// The last round that was counted, and the committee whose members have counters.
    counted: Round,
    committee: Arc<StandaloneCommittee>,
    blocks: Histogram,
    tallies: [Family<Label<String>, Counter>; TALLIES.len()],
}

impl Rounds {
    pub fn register(registry: &mut Registry, state: &State) -> Self {
        let blocks = Histogram::new([1.0, 2.0, 3.0, 4.0, 6.0, 10.0, 32.0]);
        registry.register("round_blocks", "Blocks from a set to its beacon", blocks.clone());
        let tallies = TALLIES.map(|(name, help, _)| {
            let family = Family::default();
            registry.register(name, help, family.clone());
            family
        });
        let committee = Arc::clone(&state.committee);
        Self { counted: state.latest_round(), committee, blocks, tallies }
    }

    /// Counts the rounds that have finished since the last call.
    pub fn catch_up(&mut self, app: &App) -> Result<(), QueryError> {
        let state = app.state();
        let latest = app.latest_served();
        for round in self.counted.max(latest.saturating_sub(MAX_ROUNDS)) + 1..=latest {
            let (beacon, finish) = (app.beacon(Which::Round(round))?, app.finish(round)?);
            if beacon.committee != self.committee.number() {
                self.seat(app.committee(beacon.committee)?);
            }
            self.blocks.observe(finish.height.saturating_sub(beacon.height) as f64);
            let parts = attendance::of_round(&beacon, &finish, self.committee.params());
            for (label, part) in labels(&self.committee).zip(parts) {
                for (family, (.., counts)) in self.tallies.iter().zip(TALLIES) {
                    family.get_or_create(&label).inc_by(counts(part).into());
                }
            }
            self.counted = round;
        }
        self.seat(Arc::clone(&state.committee));
        Ok(())
    }

    /// Drops the counters of those who have left, and starts those of newcomers at zero.
    fn seat(&mut self, committee: Arc<StandaloneCommittee>) {
        let seated: Vec<_> = labels(&committee).collect();
        for family in &self.tallies {
            for left in labels(&self.committee).filter(|label| !seated.contains(label)) {
                family.remove(&left);
            }
            seated.iter().for_each(|label| drop(family.get_or_create(label)));
        }
        self.committee = committee;
    }
}

/// A member goes by its name, which outlasts its seat and its keys.
fn labels(committee: &StandaloneCommittee) -> impl Iterator<Item = Label<String>> {
    committee.members().iter().map(|member| [("member", member.card.name().to_owned())])
}
