//! What a host and a validator store.

use std::fs;

use rand_core::Rng;

use crate::hosted::{Card, Key, Params, Record, State, Status, Unseated, testing::*};

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/fixtures/hosted/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A host that goes on from a stored state. Until that changes, it has the same app hash.
fn resumed(name: &str) -> Host {
    let (stored, mut host) = (fixture(name), Host::new(0));
    host.state = State::from_bytes(&stored).unwrap();
    assert_eq!(host.state.to_bytes(), stored);
    host.height = host.state.height();
    host
}

fn values(host: &Host) -> Vec<String> {
    host.settled.iter().map(|(_, settled)| settled.value.to_string()).collect()
}

/// It has two open rounds, a sent REVEAL, a replaced committee, a new card and waiting requests.
fn eventful() -> Host {
    let mut host = Host::new(1);
    host.run(3);
    host.step(State::request);
    let reveal = host.nodes[3].reveals(&host.state).pop().unwrap();
    host.step(|state| {
        state.request();
        state.send_reveal(&reveal).unwrap();
        state.register(key(4, 0).card().clone()).unwrap();
    });
    host.powers[3] = 90;
    host.end_block();
    host
}

// The values in these tests are those that version 1 of the rules computed from the same states.
#[test]
fn the_open_rounds_of_a_version_1_state_finish_with_the_same_values() {
    let mut host = resumed("state-v1.bin");
    assert!(host.dealers().is_empty());
    host.run(3);
    let expected = [
        "7b0d32a39a866b18d291258144384db30ab4d549de92f61f89462cc1ef953520",
        "6a6238e90f9b6094e36df9ec9e1807fd9e7b9d4c0c9d4575f8a334de1c67c518",
    ];
    assert_eq!(values(&host), expected);
}

#[test]
fn the_upgrade_chooses_a_committee_for_the_requests_that_wait() {
    for name in ["state-v1-128-seats.bin", "state-v1-restarted.bin"] {
        let mut host = resumed(name);
        let Status { parent, salt, open, .. } = host.state.status();
        assert_eq!((host.state.params().seats, salt, open[0].k), (256, parent, 86));
        host.run(1);
        let seated = host.state.status().committee.unwrap();
        assert_eq!((host.dealers(), seated.k, host.state.status().parent), (vec![2], 11, parent));

        let records = Vec::from_iter((0..5).flat_map(|_| host.decide(&host.propose()).rounds));
        let versions = Vec::from_iter(records.iter().map(|record| record.to_bytes()[1]));
        assert_eq!((versions, host.settled_rounds()), (vec![1, 2], vec![(1, 1), (2, 2)]));
        let first = "e72cffde6abe14f18c9184c1dc44557d0e56a3f0a7c97d8f931ffd2407317251";
        assert_eq!(values(&host)[0], first);
    }
}

#[test]
fn the_upgrade_seats_a_degraded_committee_if_it_must() {
    let mut host = resumed("state-v1-128-seats.bin");
    host.powers[4] = 90;
    host.run(6);
    assert!(host.state.status().committee.unwrap().is_degraded);
    assert_eq!(host.settled.len(), 2);
}

#[test]
fn a_version_1_state_with_no_committee_opens() {
    let mut host = resumed("state-v1-no-committee.bin");
    assert_eq!(host.state.status().committee.err(), Some(Unseated::TooLittleStake));
    (0..3).for_each(|index| host.state.register(key(index, 0).card().clone()).unwrap());
    host.run(1);
    assert_eq!(host.committee_number(), Some(1));
}

#[test]
fn a_stored_state_of_version_2_opens_and_goes_on() {
    let (mut steady, mut restored) = (eventful(), resumed("state-v2.bin"));
    assert_eq!(restored.dealers(), [2, 1]);
    [&mut steady, &mut restored].into_iter().for_each(|host| host.run(3));
    assert_eq!(restored.settled.len(), 2);
    assert_eq!(values(&restored), values(&steady));
}

#[test]
fn damaged_bytes_are_refused_or_are_safe_to_use() {
    let (mut host, rng) = (eventful(), &mut rng(1));
    let (state, block) = (host.state.to_bytes(), host.propose());
    let record = host.decide(&block).rounds[0].to_bytes();
    let mut damage = |bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        // The counters are at both ends.
        let at = (rng.next_u32() as usize % 160 + bytes.len() - 80) % bytes.len();
        bytes[at] ^= 1 << (rng.next_u32() % 8);
        bytes
    };
    let mut opened = 0;
    for _ in 0..150 {
        assert!(Card::from_bytes(&damage(&key(0, 0).card().to_bytes())).is_err());
        if let Ok(record) = Record::from_bytes(&damage(&record)) {
            assert!(record.nullified().len() + record.withheld().len() <= 4);
        }
        if let Ok(mut state) = State::from_bytes(&damage(&state)) {
            state.begin_block(6, &block);
            state.request();
            state.end_block(OPERATORS.into_iter().zip(POWERS), MAX_TX_BYTES);
            opened += 1;
        }
    }
    assert!((1..150).contains(&opened), "{opened}");
}

#[test]
fn a_key_file_is_read_back_and_is_never_quoted() {
    let key = key(0, 0);
    let text = key.to_json();
    assert_eq!(Key::parse(&text.replace('\n', "\r\n")).unwrap().card(), key.card());

    let file: serde_json::Value = serde_json::from_str(&text).unwrap();
    let seed = file["signing_seed"].as_str().unwrap();
    assert!(!format!("{key:?}").contains(seed));
    let damaged = [
        (text.replace("\"version\": 1", &format!("\"version\": \"{seed}\"")), "see line 2"),
        (text.replace("\"version\": 1", "\"version\": 2"), "upgrade"),
        (text.replace(seed, &format!("{seed}0")), "64 hex digits"),
        (text.replace(CHAIN_ID, "no spaces"), "a chain id is"),
        (text.replace(OPERATORS[0], ""), "an operator is"),
    ];
    for (text, cause) in damaged {
        let error = Key::parse(&text).unwrap_err().to_string();
        assert!(error.contains(cause) && !error.contains(seed), "{error}");
    }
}

#[test]
fn parameters_out_of_range_are_refused() {
    for (seats, epoch) in [(0, 1), (257, 1), (128, 0)] {
        let params = Params { seats, epoch, interval: 0 };
        assert!(State::new(CHAIN_ID, params, SALT).is_err());
        assert!(Host::new(0).state.set_params(params).is_err());
    }
}
