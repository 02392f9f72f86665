//! `docs/vectors-hosted.json` and `docs/vectors-hosted-v2.json`, which every implementation of the hosted rules must pass.

use std::{collections::BTreeMap, fs, path::Path};

use bytes::Bytes;
use serde_json::{Value, json};

use super::story::chain;
use crate::{
    base::{
        hash::{Domain, Transcript},
        wire,
    },
    hosted::{Card, Key, Record, envelope::Part, own_extension, signer::whose_turn, testing::*},
};

fn published_text(file: &str) -> std::io::Result<String> {
    fs::read_to_string(format!("{}/docs/{file}", env!("CARGO_MANIFEST_DIR")))
}

pub fn published(file: &str) -> Value {
    published_text(file).unwrap().parse().unwrap()
}

pub fn assert_published(file: &str, vectors: &Value) {
    let computed = serde_json::to_string_pretty(vectors).unwrap() + "\n";
    if published_text(file).ok().as_ref() != Some(&computed) {
        let copy = Path::new(env!("OUT_DIR")).join(file);
        fs::write(&copy, computed).unwrap();
        panic!("consensus bytes have changed: compare docs/{file} with {copy:?}");
    }
}

pub fn bytes(hex: &Value) -> Bytes {
    hex::decode(hex.as_str().unwrap()).unwrap().into()
}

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
fn choice(powers: &[u64], cards: usize, seats: usize, room: i64, has_started: bool) -> Value {
    let seated = chosen(powers, cards, seats, room, has_started).status().committee;
    let choice = seated.ok().map(|seated| {
        let seats = seated.members.iter().map(|one| (one.card.operator(), one.seats));
        json!({
            "seats": BTreeMap::from_iter(seats),
            "k": seated.k,
            "degraded": seated.is_degraded,
            "predict": seated.stake.predict,
            "stall": seated.stake.stall,
            "total": seated.stake.total,
        })
    });
    let validator = |(index, (operator, power))| json!({"operator": operator, "power": power, "card": index < cards});
    json!({
        "seats": seats,
        "max_tx_bytes": room,
        "has_started": has_started,
        "validators": Vec::from_iter(validators(powers).into_iter().enumerate().map(validator)),
        "choice": choice,
    })
}

fn choices() -> Vec<Value> {
    let room = MAX_TX_BYTES;
    let table = table_of_stakes().map(|powers| choice(&powers, powers.len(), 256, room, false));
    let others = [
        choice(&[5000, 2300, 1900, 700, 90, 3], 6, 128, room, false),
        choice(&[7; 6], 6, 4, room, false),
        choice(&[7; 6], 6, 4, room, true),
        choice(&[(1 << 58) + 1, 1 << 58], 2, 255, room, false),
        choice(&[3, 2], 2, 1, room, false),
        // Exactly 35%, and just over.
        choice(&[35, 65], 1, 16, room, true),
        choice(&[36, 64], 1, 16, room, false),
        choice(&[1; 20], 13, 256, room, false),
        choice(&[1; 20], 13, 256, room, true),
        choice(&[1; 20], 14, 256, room, false),
        choice(&[1; 20], 20, 8, room, true),
        choice(&POWERS, 4, 16, 3528, false),
        choice(&POWERS, 4, 16, 3527, false),
        choice(&POWERS, 4, 256, 3527, true),
        choice(&POWERS, 0, 16, room, true),
        // The limit on a member's part of a vote.
        choice(&[&[1; 256][..], &[416]].concat(), 256, 256, 4 << 20, true),
    ];
    table.into_iter().chain(others).collect()
}

fn turns(powers: &[u64]) -> Value {
    let bonded = BTreeMap::from_iter(validators(powers));
    let validator = |(operator, power)| json!({"operator": operator, "power": power});
    json!({
        "validators": Vec::from_iter(bonded.iter().map(validator)),
        "turns": Vec::from_iter((1..=14).map(|height| whose_turn(&bonded, height))),
    })
}

#[test]
fn the_published_vectors_are_what_this_code_computes() {
    let turns = [turns(&POWERS), turns(&[4, 6, 1, 25, 9, 2, 8, 5])];
    let vectors = json!({"seats": choices(), "turns": turns, "chain": chain()});
    assert_published("vectors-hosted-v2.json", &vectors);
}

#[test]
fn the_keys_cards_and_extensions_of_version_1_have_not_changed() {
    let published = published("vectors-hosted.json");
    assert_eq!(published["keys"], json!(keys()));
    assert_eq!(published["bad_cards"], json!(bad_cards()));
    for entry in published["keys"].as_array().unwrap() {
        let key = Key::parse(&entry["key"].to_string()).unwrap();
        assert_eq!(*key.card(), Card::from_bytes(&bytes(&entry["card"])).unwrap());
    }
    for case in published["extensions"].as_array().unwrap() {
        let whole = bytes(&case["bytes"]);
        let (own, ours) = (own_extension(&whole), Part::of(&whole).map(|part| part.content));
        assert_eq!(own, bytes(&case["host"]));
        assert_eq!(json!(ours.map(hex::encode)), case["extension"]);
        if let Some(ours) = ours {
            assert_eq!(Part::append(own, ours), whole);
        }
    }
}

#[test]
fn the_records_of_version_1_open_and_keep_their_bytes() {
    let published = published("vectors-hosted.json");
    let mut values = 0;
    for block in published["chain"]["blocks"].as_array().unwrap() {
        for stored in block["ended"].as_array().unwrap().iter().map(bytes) {
            let record = Record::from_bytes(&stored).unwrap();
            assert_eq!(record.to_bytes(), stored);
            let settled = block["settled"].as_array().unwrap().iter();
            for request in settled.filter(|request| request["round"] == record.round()) {
                assert_eq!(json!(record.value(request["id"].as_u64().unwrap())), request["value"]);
                values += 1;
            }
            // A committee with no k has records of version 1 only.
            assert!(Record::from_bytes(&[&[0x08, 2], &stored[2..]].concat()).is_err());
        }
    }
    assert!(values > 5);
}
