//! The metrics that say where this node stands now.

use std::sync::atomic::AtomicU64;

use jiff::Timestamp;
use prometheus_client::{
    metrics::{family::Family, gauge::Gauge},
    registry::Registry,
};

use super::Label;
use crate::{
    client::api::Status,
    node::app::{App, QueryError},
};

type Number = Gauge<f64, AtomicU64>;

/// A gauge's name, its help, and its value.
type Reading = (&'static str, &'static str, fn(&App, &Status) -> f64);

const READINGS: [Reading; 12] = [
    ("latest_round", "The last finished round", |_, status| status.latest_round as f64),
    ("latest_round_age_seconds", "The time since that round's set was proposed", |app, status| {
        age(app, status.latest_time.unwrap_or(status.genesis_time))
    }),
    ("block_height", "The last committed block", |_, status| status.height as f64),
    ("block_age_seconds", "The time since that block", |app, status| age(app, status.time)),
    ("clock_offset_seconds", "This machine's time minus the chain's", |app, _| {
        app.chain_time()
            .map_or(f64::NAN, |time| Timestamp::now().duration_since(time).as_secs_f64())
    }),
    ("open_rounds", "Rounds that wait for REVEALs", |_, status| status.open_rounds.len() as f64),
    ("idle_blocks", "Blocks in a row with no set, REVEAL or change", |_, status| {
        status.idle_blocks as f64
    }),
    ("pool_messages", "Messages that wait for a block", |app, _| app.pool_size() as f64),
    ("committee_number", "The committee in force", |_, status| status.committee as f64),
    ("committee_members", "Its size, N", |app, _| app.state().committee.params().n as f64),
    ("committee_tolerated_faults", "How many of its members may fail, f", |app, _| {
        app.state().committee.params().f as f64
    }),
    ("committee_change_waiting", "1 while an approved change waits", |_, status| {
        status.waiting_committee.is_some().into()
    }),
];

/// Infinite while the chain's time is unknown, so that a restart clears no alert.
fn age(app: &App, time: Timestamp) -> f64 {
    app.chain_time().map_or(f64::INFINITY, |now| now.duration_since(time).as_secs_f64())
}

pub struct Gauges {
    numbers: [Number; READINGS.len()],
    awaited: Family<Label<String>, Gauge>,
}

impl Gauges {
    pub fn register(registry: &mut Registry) -> Self {
        let build = Family::<Label<&str>, Gauge>::default();
        build.get_or_create(&[("version", env!("CARGO_PKG_VERSION"))]).set(1);
        registry.register("build_info", "Always 1, with the release as a label", build);

        let numbers = READINGS.map(|(name, help, _)| {
            let number = Number::default();
            registry.register(name, help, number.clone());
            number
        });
        let awaited = Family::default();
        let help = "Open rounds that still lack this member's REVEAL";
        registry.register("member_awaited_reveals", help, awaited.clone());
        Self { numbers, awaited }
    }

    pub fn read(&self, app: &App) -> Result<(), QueryError> {
        let status = app.status()?;
        for (number, (.., value)) in self.numbers.iter().zip(READINGS) {
            number.set(value(app, &status));
        }
        let state = app.state();
        self.awaited.clear();
        for (seat, member) in state.committee.members().iter().enumerate() {
            let rounds = state.open.iter().filter(|open| open.needs_reveal_of(seat)).count();
            let label = [("member", member.card.name().to_owned())];
            self.awaited.get_or_create(&label).set(rounds as i64);
        }
        Ok(())
    }
}
