//! Holds the `proofs` of `docs/vectors-proofs.json` to the bytes that are hashed and signed.

use ed25519_consensus::VerificationKey;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tendermint::block::{CommitSig, Header};
use tendermint_proto::{Protobuf, v0_38 as raw};

use crate::proof::{
    Proof, Verifier, commit,
    testing::{Ledger, precommit},
};

/// CometBFT's simple Merkle tree.
fn root(leaves: &[Vec<u8>]) -> Vec<u8> {
    let node = match leaves.split_at(leaves.len().next_power_of_two() / 2) {
        ([], leaf) => [&[0], &*leaf[0]].concat(),
        (left, right) => [vec![1], root(left), root(right)].concat(),
    };
    Sha256::digest(node).to_vec()
}

fn header_leaves(header: Header) -> Vec<Vec<u8>> {
    vec![
        Protobuf::<raw::version::Consensus>::encode_vec(header.version),
        header.chain_id.encode_vec(),
        header.height.encode_vec(),
        header.time.encode_vec(),
        Protobuf::<raw::types::BlockId>::encode_vec(header.last_block_id.unwrap()),
        header.last_commit_hash.unwrap().encode_vec(),
        header.data_hash.unwrap().encode_vec(),
        header.validators_hash.encode_vec(),
        header.next_validators_hash.encode_vec(),
        header.consensus_hash.encode_vec(),
        header.app_hash.encode_vec(),
        header.last_results_hash.unwrap().encode_vec(),
        header.evidence_hash.unwrap().encode_vec(),
        header.proposer_address.encode_vec(),
    ]
}

/// A proof with the bytes behind it, each checked against its header or a signature.
fn vector(proof: &Proof) -> Value {
    let chain_hash = proof.claimed_chain().unwrap();
    Verifier::new(chain_hash).verify(proof).unwrap();
    let header = header_leaves(proof.header.clone());
    assert_eq!(root(&header), proof.header.hash().as_bytes());

    let committee_keys = proof.committees.last().unwrap().committee_keys();
    let (set, seats) = commit::validators(&committee_keys).unwrap();
    let validators: Vec<_> = set.validators().iter().map(|info| info.hash_bytes()).collect();
    assert_eq!(root(&validators), proof.header.validators_hash.as_bytes());

    let commit = proof.commit.expand(&proof.header, &set, &seats).unwrap().commit;
    let mut precommits = Vec::new();
    for (signed, &seat) in commit.signatures.iter().zip(&seats) {
        let CommitSig::BlockIdFlagCommit { timestamp, signature: Some(signature), .. } = signed
        else {
            continue;
        };
        let bytes = precommit(&proof.header, &commit, *timestamp);
        let key = VerificationKey::try_from(committee_keys.members[seat].consensus_key.0).unwrap();
        key.verify(&signature.as_bytes().try_into().unwrap(), &bytes).unwrap();
        precommits.push(hex::encode(bytes));
    }

    let hexes = |items: &[Vec<u8>]| items.iter().map(hex::encode).collect::<Vec<_>>();
    json!({
        "chain_hash": chain_hash,
        "seats_in_engine_order": seats,
        "validator_leaves": hexes(&validators),
        "validators_hash": hex::encode(root(&validators)),
        "header_leaves": hexes(&header),
        "header_hash": hex::encode(root(&header)),
        "precommits": precommits,
        "proof": proof,
    })
}

#[test]
fn the_published_proofs_are_what_this_code_computes() {
    let read = |path| std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR")));
    let real = Proof::from_json(&read("tests/fixtures/v1/proof.json").unwrap()).unwrap();
    let unequal = Ledger::new(&[10; 4]).then(&[10, 300, 10, 200, 250]).prove(5);
    let computed = json!([vector(&real), vector(&unequal)]);
    let published: Value =
        serde_json::from_str(&read("docs/vectors-proofs.json").unwrap()).unwrap();
    assert!(published["proofs"] == computed, "this code computes {computed}");
}
