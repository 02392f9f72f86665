//! What a host and a validator store.

use std::{fs, path::Path};

use rand_core::Rng;

use crate::hosted::{Card, Key, Params, Record, State, testing::*};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/hosted/state-v1.bin");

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
        state.remove(OPERATORS[3]);
    });
    host
}

#[test]
fn a_stored_state_of_version_1_opens_and_goes_on() {
    let [mut steady, mut restored] = [(); 2].map(|()| eventful());
    let stored = fs::read(FIXTURE).unwrap_or_else(|_| {
        let copy = Path::new(env!("OUT_DIR")).join("state-v1.bin");
        fs::write(&copy, steady.state.to_bytes()).unwrap();
        panic!("{FIXTURE} is missing: this code would make {copy:?}");
    });
    restored.state = State::from_bytes(&stored).unwrap();
    [&mut steady, &mut restored].into_iter().for_each(|host| host.run(3));
    assert_eq!(restored.settled.len(), 2);
    assert_eq!(restored.settled, steady.settled);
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
    assert_eq!(Key::from_json(&text.replace('\n', "\r\n")).unwrap().card(), key.card());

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
        let error = Key::from_json(&text).unwrap_err().to_string();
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
