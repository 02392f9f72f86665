//! `docs/vectors-ristretto255.json`: the compact cipher's bytes, step by step.

use std::{fs, path::Path, sync::Arc};

use serde_json::{Value, json};

use super::{PARENT, beacon};
use crate::{
    base::MemberIndex,
    protocol::{
        Card, Generated, Keys, Reveal, Transaction,
        ristretto::Openings,
        testing::{Table, chain_id, rng},
    },
};

/// What a dealer does: nothing wrong, or one share changed before it seals.
type Conduct = (MemberIndex, Option<usize>);

fn hexes(items: impl IntoIterator<Item: AsRef<[u8]>>) -> Vec<String> {
    items.into_iter().map(hex::encode).collect()
}

fn deal(table: &Table, (dealer, changed): Conduct) -> (Generated, Value) {
    let (header, id) = (table.header(1, PARENT, dealer), chain_id());
    let mut draft = table.draft(header, &mut rng(dealer as u64));
    let codeword = hexes(draft.shares.iter());
    changed.into_iter().for_each(|seat| draft.shares[seat][0] ^= 1);
    let data = draft.shares[..table.committee.params().k].to_vec();
    let dealing = draft.seal();
    let generated = table.sign(header, dealing.to_parts());
    let vector = json!({
        "dealer": dealer,
        "rho": hex::encode(dealing.unlock(header.label(&id), &data).unwrap().as_bytes()),
        "codeword": codeword,
        "seat_whose_first_byte_is_xored_with_1": changed,
        "parts": hexes(&generated.ciphertexts),
        "hash": generated.digest(&id),
    });
    (generated, vector)
}

fn round(weights: &[usize], dealers: &[Conduct], revealers: &[MemberIndex]) -> Value {
    let table = Table::weighted(weights);
    let (generated, dealings): (_, Vec<_>) = dealers.iter().map(|&one| deal(&table, one)).unzip();
    let set = table.set(generated);
    let statement = set.statement();

    let all = table.reveals(&set);
    let reveal = |&index: &MemberIndex| {
        let openings = Openings::from_parts(&all[index].openings).unwrap();
        let seed = statement.seed(table.ristretto_secret(index).point(), &openings.points);
        json!({
            "revealer": index,
            "parts": hexes(&all[index].openings),
            "seed": seed,
            "coefficients": hexes(statement.coefficients(seed).map(|c| c.to_bytes())),
            "challenge": hex::encode(statement.challenge(seed, &openings.commitments).as_bytes()),
            "transaction": hex::encode(Transaction::Reveal(Reveal::clone(&all[index])).encode()),
        })
    };
    let used: Vec<_> = revealers.iter().map(|&index| all[index].clone()).collect();
    let beacon = beacon(&set, &used);
    json!({
        "seats": weights,
        "committee_hash": table.committee.hash(),
        "round": 1,
        "parent": PARENT,
        "dealings": dealings,
        "set_transaction": hex::encode(set.to_transaction().encode()),
        "set_hash": set.hash(),
        "reveals": Vec::from_iter(revealers.iter().map(reveal)),
        "nullified": beacon.nullified,
        "output": hex::encode(beacon.output),
        "randomness": beacon.randomness,
    })
}

fn vectors() -> Value {
    let table = Table::weighted(&[1; 4]);
    let member = |(index, keys): (MemberIndex, &Arc<Keys>)| {
        json!({
            "card": keys.card(),
            "card_record": hex::encode(keys.card().encode()),
            "card_rest_hash": keys.card().rest_hash(),
            "power": table.committee.members()[index].power,
            "x": hex::encode(table.ristretto_secret(index).as_bytes()),
        })
    };
    json!({
        "version": 1,
        "chain_id": chain_id(),
        "committee": 1,
        "members": Vec::from_iter(table.keys.iter().enumerate().map(member)),
        "rounds": {
            "honest": round(&[1; 4], &[(0, None), (1, None), (2, None)], &[0, 2, 3]),
            "false_lock_and_wrong_hidden_share":
                round(&[1; 4], &[(0, None), (1, Some(0)), (3, Some(3))], &[0, 1, 2]),
            "wrong_share_revealed_and_not_decoded_from":
                round(&[1, 1, 1, 4], &[(0, None), (3, Some(6))], &[0, 1, 3]),
        },
    })
}

const PUBLISHED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/vectors-ristretto255.json");

#[test]
fn the_published_vectors_are_what_this_code_computes() {
    let computed = serde_json::to_string_pretty(&vectors()).unwrap() + "\n";
    if fs::read_to_string(PUBLISHED).ok().as_ref() != Some(&computed) {
        let copy = Path::new(env!("OUT_DIR")).join("vectors-ristretto255.json");
        fs::write(&copy, computed).unwrap();
        panic!("consensus bytes have changed: compare {PUBLISHED} with {copy:?}");
    }
}

#[test]
fn the_published_cards_open_in_both_encodings() {
    let published: Value = serde_json::from_str(&fs::read_to_string(PUBLISHED).unwrap()).unwrap();
    for index in 0..4 {
        let member = &published["members"][index];
        let card: Card = serde_json::from_value(member["card"].clone()).unwrap();
        let record = hex::decode(member["card_record"].as_str().unwrap()).unwrap();
        assert_eq!(Card::decode(&record.into()).unwrap(), card);
    }
}
