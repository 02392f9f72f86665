//! What a block tells the outside: ABCI events, and lines in the log.

use tendermint_proto::v0_38::abci::{Event, EventAttribute};
use tracing::{info, warn};

use crate::{
    base::{Beacon, Seat},
    node::chain::{Outcome, State},
    protocol::STALL_BLOCKS,
};

/// A `beacon` event for each finished round, and a `committee` event when a new one takes over.
pub fn events(before: &State, outcome: &Outcome) -> Vec<Event> {
    let mut events: Vec<_> = outcome.beacons.iter().map(beacon_event).collect();
    let committee = &outcome.state.committee;
    if committee.number() != before.committee.number() {
        let attributes =
            [("number", committee.number().to_string()), ("hash", committee.hash().to_string())];
        events.push(event("committee", attributes));
    }
    events
}

fn beacon_event(beacon: &Beacon) -> Event {
    let seats = |seats: &[Seat]| seats.iter().map(Seat::to_string).collect::<Vec<_>>().join(",");
    let attributes = [
        ("round", beacon.round.to_string()),
        ("height", beacon.height.to_string()),
        ("time", beacon.time.to_string()),
        ("randomness", beacon.randomness.to_string()),
        ("set_hash", beacon.set_hash.to_string()),
        ("committee", beacon.committee.to_string()),
        ("dealers", seats(&beacon.dealers)),
        ("nullified", seats(&beacon.nullified)),
    ];
    event("beacon", attributes)
}

/// Only the first attribute, which names the thing, is offered to CometBFT's index.
fn event<const N: usize>(kind: &str, attributes: [(&str, String); N]) -> Event {
    let attribute = |(position, (key, value)): (usize, (&str, String))| EventAttribute {
        key: key.to_owned(),
        value,
        index: position == 0,
    };
    Event {
        r#type: kind.to_owned(),
        attributes: attributes.into_iter().enumerate().map(attribute).collect(),
    }
}

/// Logs what a committed block did.
pub fn log(before: &State, outcome: &Outcome) {
    let state = &outcome.state;
    for beacon in &outcome.beacons {
        info!(round = beacon.round, height = state.height, randomness = %beacon.randomness, "beacon");
        for card in beacon.nullified.iter().filter_map(|&seat| before.committee.card(seat)) {
            warn!(round = beacon.round, dealer = card.name(), "a dealer cheated, and is nullified");
        }
    }
    let (committee, next) = (state.committee.number(), state.next_committee());
    if next.number() != before.next_committee().number() {
        info!(committee = next.number(), members = next.members().len(), cipher = %next.cipher(), "a change is approved");
        if next.is_lopsided() {
            warn!("under a third of the new committee's power holds more than f seats");
        }
    }
    if committee != before.committee.number() {
        info!(committee, from_height = state.next_height(), "a new committee is in force");
    }
    if state.idle_blocks == STALL_BLOCKS {
        warn!("the beacon has stalled: no block is accepted until k members take part again");
    }
}
