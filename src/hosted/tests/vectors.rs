//! `docs/vectors-hosted.json`, which every implementation of the hosted rules must pass.

use std::{collections::BTreeMap, fs, path::Path};

use bytes::Bytes;
use serde_json::{Value, json};

use super::story::chain;
use crate::{
    base::{
        hash::{Domain, Transcript},
        wire,
    },
    hosted::{Card, Key, Params, Record, State, extension::Part, own_extension, testing::*},
};

const PUBLISHED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/vectors-hosted.json");

fn keys() -> Vec<Value> {
    let all = (0..OPERATORS.len()).map(|index| key(index, 0)).chain([key(1, 1)]);
    all.map(|key| {
        let file: Value = serde_json::from_str(&key.to_json()).unwrap();
        json!({"key": file, "card": hex::encode(key.card().to_bytes()), "card_hash": key.card().hash()})
    })
    .collect()
}

fn bad_cards() -> Vec<Value> {
    let [own, other] = [0, 1].map(|index| key(index, 0));
    let fields = |card: &Card| wire::decode::<wire::HostedCard>(&card.to_bytes()).unwrap();
    let signed = |change: &dyn Fn(&mut wire::HostedCard)| {
        let mut card = fields(own.card());
        change(&mut card);
        let start =
            Transcript::of_chain(Domain::HostedCard, own.0.chain_id()).bytes(&card.operator);
        let hash =
            start.bytes(&card.signing_key).bytes(&card.encryption_key).bytes(&card.key_proof);
        card.signature = wire::copy(own.0.signing().sign(hash.finish()).0);
        wire::encode(&card)
    };
    assert_eq!(signed(&|_| ()), own.card().to_bytes());
    let (theirs, unsigned) = (fields(other.card()), fields(own.card()));
    let stolen = |card: &mut wire::HostedCard| {
        (card.encryption_key, card.key_proof) =
            (theirs.encryption_key.clone(), theirs.key_proof.clone());
    };
    let cases = [
        ("another's key and proof", signed(&stolen)),
        ("the identity", signed(&|card| card.encryption_key = vec![0; 32].into())),
        ("a short key", signed(&|card| card.encryption_key.truncate(31))),
        ("a space in the operator", signed(&|card| card.operator.push(' '))),
        ("a long operator", signed(&|card| card.operator = "a".repeat(129))),
        ("version 2", signed(&|card| card.version = 2)),
        ("an unknown field", [&signed(&|_| ())[..], &[0x78, 1]].concat().into()),
        (
            "an edited operator",
            wire::encode(&wire::HostedCard { operator: "a".into(), ..unsigned }),
        ),
    ];
    let case = |(why, card): (&str, Bytes)| {
        assert!(Card::from_bytes(&card).is_err(), "{why}");
        json!({"why": why, "card": hex::encode(card)})
    };
    cases.map(case).into()
}

/// The first `cards` of the validators with `powers` have a card.
fn choice(seats: usize, max_tx_bytes: i64, powers: &[u64], cards: usize) -> Value {
    let mut state = State::new(CHAIN_ID, Params { seats, ..params(0) }, SALT).unwrap();
    (0..cards).for_each(|index| state.register(key(index, 0).card().clone()).unwrap());
    state.end_block(OPERATORS.into_iter().zip(powers.iter().copied()), max_tx_bytes);
    let choice = state.status().committee.ok().map(|committee| {
        let seats = committee.members.iter().map(|one| (one.card.operator(), one.seats));
        let (seats, stake) = (BTreeMap::from_iter(seats), committee.stake);
        json!({"seats": seats, "predict": stake.predict, "stall": stake.stall, "total": stake.total})
    });
    let validator = |(index, power): (usize, _)| json!({"operator": OPERATORS[index], "power": power, "card": index < cards});
    let validators = Vec::from_iter(powers.iter().enumerate().map(validator));
    json!({"seats": seats, "max_tx_bytes": max_tx_bytes, "validators": validators, "choice": choice})
}

fn choices() -> Vec<Value> {
    vec![
        choice(128, MAX_TX_BYTES, &[5000, 2300, 1900, 700, 90, 3], 6),
        choice(4, MAX_TX_BYTES, &[7; 6], 6),
        choice(255, MAX_TX_BYTES, &[(1 << 58) + 1, 1 << 58], 2),
        choice(1, MAX_TX_BYTES, &[3, 2], 2),
        choice(16, MAX_TX_BYTES, &[30, 26, 24, 20, 109], 4),
        choice(16, MAX_TX_BYTES, &[30, 26, 24, 20, 110], 4),
        choice(16, 3528, &POWERS, 4),
        choice(16, 3527, &POWERS, 4),
        choice(16, MAX_TX_BYTES, &POWERS, 0),
    ]
}

fn extensions() -> Vec<Value> {
    let ours = Host::new(1).vote(0, &[]);
    let with_own = [b"own", &ours[..]].concat();
    let cases: [&[u8]; 9] = [
        b"",
        b"own",
        &ours,
        &with_own,
        &Part::append(&with_own, &[]),
        &ours[1..],
        &ours[..ours.len() - 1],
        b"\xfa\x7f\x8c\x00\0\0\0\x10RandSol1",
        b"\xff\xff\xff\xffRandSol1",
    ];
    let case = |bytes: &[u8]| {
        let (own, ours) = (own_extension(bytes), Part::of(bytes));
        let ours = ours.map(|part| hex::encode(part.content));
        json!({"bytes": hex::encode(bytes), "host": hex::encode(own), "extension": ours})
    };
    cases.map(case).into()
}

#[test]
fn the_published_vectors_are_what_this_code_computes() {
    let vectors = json!({
        "keys": keys(),
        "bad_cards": bad_cards(),
        "seats": choices(),
        "extensions": extensions(),
        "chain": chain(),
    });
    let computed = serde_json::to_string_pretty(&vectors).unwrap() + "\n";
    if fs::read_to_string(PUBLISHED).ok().as_ref() != Some(&computed) {
        let copy = Path::new(env!("OUT_DIR")).join("vectors-hosted.json");
        fs::write(&copy, computed).unwrap();
        panic!("consensus bytes have changed: compare {PUBLISHED} with {copy:?}");
    }
}

#[test]
fn the_published_keys_and_records_open() {
    let published: Value = serde_json::from_str(&fs::read_to_string(PUBLISHED).unwrap()).unwrap();
    let bytes = |hex: &Value| hex::decode(hex.as_str().unwrap()).unwrap();
    for entry in published["keys"].as_array().unwrap() {
        let key = Key::from_json(&entry["key"].to_string()).unwrap();
        assert_eq!(*key.card(), Card::from_bytes(&bytes(&entry["card"])).unwrap());
    }
    let block = &published["chain"]["blocks"][4];
    let record = Record::from_bytes(&bytes(&block["ended"][0])).unwrap();
    assert_eq!(json!(record.value(2)), block["settled"][1]["value"]);
}
