//! Pins `docs/vectors.json`: a result that consensus depends on is the same everywhere (rule 7).

use std::{fs, path::Path};

use bytes::Bytes;
use serde_json::{Value, json};

use crate::{
    base::{Hash, Params, Seat},
    client::api::Which,
    node::app::testing::Cluster,
    protocol::{
        Change, GeneratedSet, Reveal, Transaction,
        code::{Code, Share},
        combine,
        retrace::{Contribution, retrace},
        rsa::{Label, certificate},
        testing::{self, Table, chain_id, rng},
    },
};

fn hexes(items: &[impl AsRef<[u8]>]) -> Vec<String> {
    items.iter().map(hex::encode).collect()
}

fn shares(count: usize, salt: u8) -> Vec<Share> {
    (0..count).map(|index| Hash::of(&[salt, index as u8]).0).collect()
}

fn codeword(n: usize) -> Value {
    let mut codeword = shares(n, 0);
    Code::new(Params::new(n)).encode(&mut codeword);
    json!(hexes(&codeword))
}

fn combination(round: u64, contributions: &[Contribution]) -> Value {
    let expand = |one| combine::expand(&chain_id(), round, one, contributions.len());
    let rows: Vec<_> = contributions.iter().map(expand).collect();
    let describe = |(one, row): (&Contribution, &Vec<Share>)| {
        let secret = one.secret.as_ref().ok().map(|secret| hex::encode(secret.as_flattened()));
        json!({ "dealer": one.dealer, "secret": secret, "expanded": hex::encode(row.as_flattened()) })
    };
    let output = combine::combine(&chain_id(), round, contributions.len(), contributions);
    json!({
        "round": round,
        "contributions": contributions.iter().zip(&rows).map(describe).collect::<Vec<_>>(),
        "pre": hexes(&combine::cyclic_xor(&rows)),
        "output": hex::encode(&output),
        "randomness": combine::randomness(&chain_id(), round, &output),
    })
}

/// Three sets. Seat 3 deals a bad codeword into the first, and junk for seat 0 into the second.
fn sets(table: &Table) -> Vec<GeneratedSet> {
    let (mut parent, rng) = (table.chain().hash(), &mut rng(1));
    let set = |(round, dealers): (u64, [Seat; 3])| {
        let generated = dealers.map(|dealer| {
            let mut codeword = table.codeword(rng);
            codeword[3][0] ^= u8::from((round, dealer) == (1, 3));
            let junk = ((round, dealer) == (2, 3)).then(|| table.junk(0, rng));
            table.forge(table.header(round, parent, dealer), &codeword, junk.as_slice())
        });
        let set = table.set(generated.into());
        parent = set.hash();
        set
    };
    (1..).zip([[0, 1, 3], [1, 2, 3], [0, 1, 2]]).map(set).collect()
}

/// A chain that meets every result code of a block, and changes its committee.
fn blocks(table: &Table, sets: &[GeneratedSet]) -> Vec<Vec<Bytes>> {
    let set = |round: usize| sets[round - 1].to_transaction().encode();
    let open = |round: usize, seat| table.open(&sets[round - 1], seat);
    let reveal = |round, seat| Transaction::Reveal(open(round, seat)).encode();
    let Reveal { header, mut openings, .. } = open(1, 3);
    openings.swap(0, 1);
    let false_reveal = Reveal::sign(&chain_id(), header, openings, 0, table.keys[3].signing());
    let false_reveal = Transaction::Reveal(false_reveal).encode();

    let next = Table::of(2, (1..5).map(testing::keys).collect()).committee;
    let change = |approvals: usize| {
        let (chain_hash, expiry) = (table.chain().hash(), Cluster::time_of(100));
        let mut change = Change::between(chain_hash, &table.committee, &next, expiry);
        let approve = |seat: Seat| change.terms.approve(&chain_id(), table.keys[seat].signing());
        change.approvals = (0..approvals).map(approve).collect();
        Transaction::Change(change).encode()
    };
    vec![
        vec![],
        vec![set(1)],
        vec![reveal(1, 1), reveal(1, 0), reveal(1, 0), Bytes::from_static(b"junk"), set(2)],
        vec![false_reveal, reveal(2, 0), reveal(2, 1), reveal(2, 3), set(3)],
        vec![set(3), reveal(1, 2)],
        vec![change(2), change(3)],
        vec![reveal(3, 1), reveal(3, 2), reveal(3, 3)],
        vec![],
    ]
}

fn vectors() -> Value {
    let (mut cluster, table) = (Cluster::new(4), Table::new(4));
    let sets = sets(&table);
    let initial = cluster.apps[0].state();
    let mut chain = Vec::new();
    for (height, transactions) in (1..).zip(blocks(&table, &sets)) {
        let response = cluster.decide(transactions.clone());
        chain.push(json!({
            "height": height,
            "time": Cluster::time_of(height),
            "transactions": hexes(&transactions),
            "codes": response.tx_results.iter().map(|result| result.code).collect::<Vec<_>>(),
            "validator_updates": response.validator_updates.len(),
            "state": hex::encode(cluster.apps[0].state().encode()),
            "app_hash": hex::encode(response.app_hash),
        }));
    }
    let beacon = |round| {
        let beacon = cluster.apps[0].beacon(Which::Round(round)).unwrap();
        json!({ "record": hex::encode(beacon.encode()), "beacon": beacon })
    };

    let honest = |dealer| Contribution { dealer, secret: Ok(shares(7, dealer as u8)) };
    let mut combinations = vec![combination(9, &[0, 1, 2, 4, 6, 7, 9].map(honest))];
    combinations.push(combination(1, &retrace(&sets[0], &table.reveals(&sets[0])).unwrap()));

    let (card, share) = (table.keys[0].card(), shares(1, 0)[0]);
    let label = Label { chain_id: &chain_id(), round: 5, dealer: 2, recipient: 0 };
    let ciphertext = label.encrypt(card.encryption_key().as_rsa().unwrap(), &share);
    let challenge = certificate::challenge(
        &chain_id(),
        card.signing_key(),
        card.encryption_key().as_rsa().unwrap(),
        0,
    );
    json!({
        "version": 1,
        "genesis": {
            "chain_id": chain_id(),
            "genesis_time": testing::genesis_time(),
            "initial_height": 1,
            "max_block_bytes": initial.limits.block_bytes,
            "max_evidence_bytes": initial.limits.evidence_bytes,
            "members": table.committee.members(),
            "roster": table.committee.committee_keys(),
            "first_challenge_of_seat_0": hex::encode(challenge),
            "committee_hash": table.committee.hash(),
            "chain_hash": table.chain().hash(),
            "app_hash": initial.app_hash(),
        },
        "codewords": ([4, 6, 10].map(codeword)),
        "encryption": {
            "round": label.round,
            "dealer": label.dealer,
            "recipient": label.recipient,
            "share": hex::encode(share),
            "encoding": hex::encode(table.rsa_secret(0).invert(&ciphertext, &mut rng(1)).unwrap()),
            "ciphertext": hex::encode(ciphertext),
        },
        "combinations": combinations,
        "blocks": chain,
        "beacons": ([1, 2, 3].map(beacon)),
    })
}

#[test]
fn the_published_vectors_are_what_this_code_computes() {
    let published = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/vectors.json");
    let computed = crate::base::document::to_text(&vectors());
    if fs::read_to_string(&published).ok().as_ref() != Some(&computed) {
        let copy = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/vectors.json");
        fs::create_dir_all(copy.parent().unwrap())
            .and_then(|()| fs::write(&copy, computed))
            .unwrap();
        panic!("consensus bytes have changed: compare {published:?} with {copy:?}");
    }
}
