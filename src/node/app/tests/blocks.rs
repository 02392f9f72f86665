//! What a block may hold.

use bytes::Bytes;
use jiff::Timestamp;
use rand_core::Rng;
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::RequestPrepareProposal;

use super::*;
use crate::{
    node::{
        app::{Invalid, STALL_BLOCKS},
        chain::OnInvalid,
    },
    protocol::{Fault, MessageError, testing},
};

fn faults(cluster: &Cluster, txs: &[Bytes]) -> Vec<(usize, Invalid)> {
    let faults = cluster.apps[0].judge(Timestamp::UNIX_EPOCH, txs, OnInvalid::Skip).1;
    assert_eq!(cluster.accepts(txs), faults.is_empty());
    faults
}

#[test]
fn a_third_round_opens_only_in_a_block_that_finishes_the_first_whatever_the_order() {
    let cluster = with_open_rounds(2);
    let set = vec![next_set(&cluster)];
    let (first, second) = (reveals(&cluster, 1), reveals(&cluster, 2));
    assert_eq!(faults(&cluster, &set), [(0, Invalid::TooManyOpen)]);
    assert_eq!(faults(&cluster, &[&set, &second[..3]].concat()), [(0, Invalid::TooManyOpen)]);
    assert_eq!(faults(&cluster, &[&set, &first[..3]].concat()), []);
    assert_eq!(faults(&cluster, &[&first[..3], &set].concat()), []);
}

#[test]
fn rounds_finish_in_order() {
    let mut cluster = with_open_rounds(2);
    let (first, second) = (reveals(&cluster, 1), reveals(&cluster, 2));
    assert_eq!(cluster.decide(second[..3].to_vec()).events, []);
    let events = cluster.decide(first[1..].to_vec()).events;
    let rounds: Vec<_> = events.iter().map(|e| (&*e.r#type, &*e.attributes[0].value)).collect();
    assert_eq!(rounds, [("beacon", "1"), ("beacon", "2")]);
}

#[test]
fn a_generated_stands_in_a_block_only_inside_a_set() {
    let cluster = Cluster::new(4);
    let lone = Transaction::Generated(generated(&cluster, 0)).encode();
    assert_eq!(faults(&cluster, &[lone]), [(0, Invalid::LoneGenerated)]);
}

#[test]
fn a_false_reveal_is_left_out_and_bars_its_signer_from_the_pool_but_not_from_the_chain() {
    let cluster = with_open_rounds(1);
    let true_one = reveals(&cluster, 1).swap_remove(1);
    let Reveal { header, mut openings, .. } = as_reveal(&true_one).unwrap();
    openings[2] = vec![9; 32].into();
    let key = cluster.table.keys[1].signing();
    let false_one =
        Transaction::Reveal(Reveal::sign(&testing::chain_id(), header, openings, 0, key)).encode();

    cluster.broadcast(&false_one);
    assert!(!cluster.propose(0).contains(&false_one));
    let fault = MessageError { round: 1, signer: 1, fault: Fault::FalseOpening { dealer: 2 } };
    assert_eq!(faults(&cluster, &[false_one]), [(0, fault.into())]);
    let barred = cluster.apps[0].admit(&true_one, false);
    assert!(matches!(barred, Err(Invalid::Barred { round: 1, signer: 1 } | Invalid::TooSoon(_))));
    assert_eq!(faults(&cluster, &[true_one]), []);
}

#[test]
fn junk_in_a_decided_block_is_skipped_with_a_code_and_changes_nothing() {
    let (mut clean, mut dirty) = (with_open_rounds(1), with_open_rounds(1));
    let valid = [&reveals(&clean, 1)[..3], &[next_set(&clean)]].concat();
    let rng = &mut testing::rng(5);
    let mut junk = vec![Bytes::new(), vec![0xff; 2 << 20].into()];
    for bytes in valid.iter().cycle().take(200) {
        let mut bytes = bytes.to_vec();
        let index = rng.next_u32() as usize % bytes.len();
        match rng.next_u32() % 2 {
            0 => bytes[index] ^= 1 << (rng.next_u32() % 8),
            _ => bytes.truncate(index),
        }
        junk.push(bytes.into());
    }
    for bytes in &junk {
        let answer = dirty.broadcast(bytes);
        assert!(answer.code != 0 && !answer.log.is_empty(), "{bytes:?}");
    }

    let with_junk = dirty.decide([&junk[..], &valid].concat());
    let (skipped, taken) = with_junk.tx_results.split_at(junk.len());
    assert!(skipped.iter().all(|result| result.code != 0 && !result.log.is_empty()));
    assert!(taken.len() == valid.len() && taken.iter().all(|result| result.code == 0));
    assert_eq!(with_junk.app_hash, clean.decide(valid).app_hash);
}

#[test]
fn a_proposal_stays_within_max_tx_bytes_framing_included() {
    let mut cluster = Cluster::new(4);
    cluster.run(3);
    let framed = |txs: &[Bytes]| {
        prost::Message::encoded_len(&tendermint_proto::v0_38::types::Data {
            txs: txs.iter().map(|tx| tx.to_vec()).collect(),
        })
    };
    let full = cluster.propose(0);
    for limit in [0, 1, 300, 700, framed(&full) - 1, framed(&full)] {
        let request = RequestPrepareProposal { max_tx_bytes: limit as i64, ..Default::default() };
        let txs = cluster.apps[0].prepare_proposal(request).txs;
        assert!(framed(&txs) <= limit && cluster.accepts(&txs));
        assert_eq!(txs == full, limit == framed(&full));
    }
}

#[test]
fn after_32_idle_blocks_only_progress_is_accepted() {
    let mut cluster = with_open_rounds(1);
    for _ in 0..STALL_BLOCKS {
        assert!(cluster.accepts(&[]));
        cluster.decide(Vec::new());
    }
    assert!(!cluster.accepts(&[]));
    let one_reveal = reveals(&cluster, 1)[..1].to_vec();
    assert!(cluster.accepts(&one_reveal));
    cluster.decide(one_reveal);
    assert!(cluster.accepts(&[]));
}
