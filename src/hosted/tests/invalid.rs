//! `docs/vectors-invalid.json`: messages that each fail exactly one check.

use std::sync::Arc;

use bytes::Bytes;
use curve25519_dalek::RistrettoPoint;
use serde_json::{Value, json};

use super::vectors::{assert_published, bytes, published};
use crate::{
    base::{Hash, wire},
    hosted::{Key, Member, committee::HostedCommittee, testing::*},
    protocol::{
        DecryptionKey, Generated, GeneratedSet, Header, Reveal, Transaction,
        ristretto::{Openings, Point, Scalar, Statement},
    },
};

const FILE: &str = "vectors-invalid.json";
const ROUND: u64 = 1;
const PARENT: Hash = Hash([7; 32]);
/// With k = 7, members 0 and 1 make a set, 1 and 2 are one seat short, and 3 can be spared.
const SEATS: [usize; 4] = [4, 3, 3, 1];
const K: usize = 7;

/// Changes the scalar at the end of a message's last part.
fn with_response(mut parts: Vec<Bytes>, change: fn([u8; 32]) -> [u8; 32]) -> Vec<Bytes> {
    let proof = parts.pop().unwrap();
    let (commitments, response) = proof.split_last_chunk().unwrap();
    parts.push([commitments, &change(*response)].concat().into());
    parts
}

fn plus_one(scalar: [u8; 32]) -> [u8; 32] {
    (Scalar::from_bytes_mod_order(scalar) + Scalar::ONE).to_bytes()
}

/// The same scalar, in a second encoding.
fn plus_the_order(mut scalar: [u8; 32]) -> [u8; 32] {
    let mut carry = 1;
    for (byte, order_less_one) in scalar.iter_mut().zip((-Scalar::ONE).to_bytes()) {
        let sum = u16::from(*byte) + u16::from(order_less_one) + carry;
        (*byte, carry) = (sum as u8, sum >> 8);
    }
    scalar
}

/// Openings under a secret that is not the logarithm of `key`. Only s·M = B + e·Z holds for them.
fn under_another_secret(statement: Statement, key: &Point) -> Openings {
    let (secret, nonce) = (Scalar::from(5u8), Scalar::from(9u8));
    let points = Vec::from_iter(statement.points().map(|r| Point::from(r.element * secret)));
    let seed = statement.seed(key, &points);
    let terms = statement.coefficients(seed).zip(statement.points());
    let m: RistrettoPoint = terms.map(|(c, r)| r.element * c).sum();
    let commitments = [Point::of_secret(&nonce), (m * nonce).into()];
    let response = nonce + statement.challenge(seed, &commitments) * secret;
    Openings { points, commitments, response }
}

fn vectors() -> Value {
    let mut keys = Vec::from_iter((0..4).map(|index| key(index, 0)));
    keys.sort_by_key(|key| key.card().signing_key());
    let member = |(key, seats): (&Key, _)| Member { card: key.card().clone(), seats };
    let members = keys.iter().zip(SEATS).map(member).collect();
    let committee = HostedCommittee::new(1, members, Some(K)).unwrap();
    let (chain_id, signing) = (committee.chain_id(), keys[0].0.signing());

    let deal = |signer: usize| {
        let header = Header { round: ROUND, committee: committee.hash(), set: PARENT, signer };
        Generated::deal(&committee, header, 0, keys[signer].0.signing(), &mut rng(signer as u64))
    };
    let spoiled = |change| {
        let Generated { header, ciphertexts, .. } = deal(0);
        let parts = with_response(ciphertexts, change);
        vec![Generated::sign(chain_id, header, parts, 0, signing), deal(1)]
    };
    let sets = [
        ("the first dealing's proof does not hold", spoiled(plus_one)),
        ("the s of the first dealing's proof is not canonical", spoiled(plus_the_order)),
        ("the dealers hold one seat fewer than k", [1, 2].map(deal).into()),
        ("the last dealer can be spared", [0, 1, 3].map(deal).into()),
    ];

    let set = GeneratedSet::of_decided(&committee, [0, 1].map(deal).into()).unwrap();
    let honest = Reveal::open(&set, 0, &keys[0].0, 0, &mut rng(0)).unwrap();
    let DecryptionKey::Ristretto255(secret) = keys[0].0.decryption() else { panic!("RSA") };
    let mut false_points = Openings::from_parts(&honest.openings).unwrap().points;
    false_points[0] = Point::of_secret(&Scalar::ONE);
    let reveals = [
        ("s*G = A + e*X fails", under_another_secret(set.statement(), secret.point()).to_parts()),
        ("s*M = B + e*Z fails", Openings::prove(set.statement(), secret, false_points).to_parts()),
        ("s is not canonical", with_response(honest.openings.clone(), plus_the_order)),
    ];
    let reveal =
        |parts| Transaction::Reveal(Reveal::sign(chain_id, honest.header, parts, 0, signing));

    let case = |why, message: Transaction| json!({"why": why, "transaction": hex::encode(message.encode())});
    json!({
        "committee": hex::encode(wire::encode(&committee.to_wire())),
        "committee_hash": committee.hash(),
        "round": ROUND,
        "parent": PARENT,
        "set": hex::encode(set.to_transaction().encode()),
        "reveal": hex::encode(reveal(honest.openings.clone()).encode()),
        "sets": sets.map(|(why, set)| case(why, Transaction::Set(set))),
        "reveals": reveals.map(|(why, parts)| case(why, reveal(parts))),
    })
}

#[test]
fn the_published_invalid_vectors_are_what_this_code_computes() {
    assert_published(FILE, &vectors());
}

#[test]
fn each_published_invalid_message_is_refused() {
    let vectors = published(FILE);
    let committee = wire::decode(&bytes(&vectors["committee"])).ok();
    let committee: Arc<HostedCommittee> = HostedCommittee::from_wire(committee).unwrap();
    let read_set = |hex: &Value| match Transaction::decode(&bytes(hex)).unwrap() {
        Transaction::Set(generated) => GeneratedSet::of_decided(&committee, generated),
        other => panic!("{other:?}"),
    };
    let set = read_set(&vectors["set"]).unwrap();
    let is_true = |hex: &Value| match Transaction::decode(&bytes(hex)).unwrap() {
        Transaction::Reveal(reveal) => {
            reveal.authenticate(&committee).unwrap().verify(&set).is_ok()
        }
        other => panic!("{other:?}"),
    };
    assert!(is_true(&vectors["reveal"]));

    let [sets, reveals] = ["sets", "reveals"].map(|name| vectors[name].as_array().unwrap());
    assert_eq!((sets.len(), reveals.len()), (4, 3));
    let accepted = sets.iter().filter(|case| read_set(&case["transaction"]).is_ok());
    let accepted = accepted.chain(reveals.iter().filter(|case| is_true(&case["transaction"])));
    let accepted = Vec::from_iter(accepted.map(|case| &case["why"]));
    assert!(accepted.is_empty(), "accepted: {accepted:?}");
}
