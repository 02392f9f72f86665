//! The two ways to a proposer: vote extensions, and the mempool.

use std::{sync::atomic::Ordering, time::Duration};

use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{
    RequestVerifyVoteExtension, response_verify_vote_extension::VerifyStatus,
};

use super::*;
use crate::{
    base::Hash,
    node::app::{App, Invalid, outbox::MEMPOOL_BLOCKS},
    protocol::testing,
};

fn verify(app: &App, vote_extension: Bytes) -> VerifyStatus {
    app.verify_vote_extension(RequestVerifyVoteExtension { vote_extension, ..Default::default() })
        .status()
}

fn attempt(cluster: &Cluster, generated: &Generated, attempt: u64) -> Bytes {
    let Generated { header, ciphertexts, .. } = generated.clone();
    let key = cluster.table.keys[header.signer].signing();
    Transaction::Generated(Generated::sign(&testing::chain_id(), header, ciphertexts, attempt, key))
        .encode()
}

fn pass(cluster: &Cluster, millis: u64) {
    cluster.clock.fetch_add(millis, Ordering::Relaxed);
}

#[test]
fn either_lane_alone_makes_a_beacon_a_block() {
    let mut cluster = Cluster::new(4);
    for height in 0..10 {
        cluster.decide(cluster.propose(height % 4));
    }
    assert_eq!(cluster.apps[0].state().latest_round(), 7, "extensions take one block longer");

    let mut cluster = Cluster::new(4);
    for height in 0..10 {
        cluster.decide(cluster.propose(height % 4));
        cluster.extensions.clear();
        cluster.gossip();
    }
    assert_eq!(cluster.apps[0].state().latest_round(), 7, "one block tries extensions");
}

#[test]
fn generated_goes_to_the_mempool_from_a_missing_set_until_extensions_serve() {
    let mut cluster = with_open_rounds(1);
    let sends_generated =
        |cluster: &Cluster| cluster.apps[0].outbox().iter().any(|tx| as_generated(tx).is_some());
    assert!(!sends_generated(&cluster));
    cluster.decide(reveals(&cluster, 1)[..3].to_vec());
    assert!(sends_generated(&cluster));

    for _ in 1..MEMPOOL_BLOCKS {
        cluster.decide(cluster.propose(0));
        assert!(sends_generated(&cluster));
    }
    cluster.decide(cluster.propose(0));
    assert!(!sends_generated(&cluster));
}

#[test]
fn only_an_extension_longer_than_any_honest_one_is_rejected() {
    let cluster = with_open_rounds(2);
    let (app, limit) = (&cluster.apps[0], Extension::max_len(&cluster.table.committee));
    let fullest = cluster.extend(1, &[]);
    assert_eq!(Extension::decode(&fullest).unwrap().0.len(), 3);
    for extension in [fullest, Bytes::new(), vec![0xff; limit].into()] {
        assert_eq!(verify(app, extension), VerifyStatus::Accept);
    }
    assert_eq!(verify(app, vec![0; limit + 1].into()), VerifyStatus::Reject);
}

#[test]
fn extensions_that_were_verified_serve_a_proposer_whose_last_commit_lacks_them() {
    let mut cluster = Cluster::new(4);
    cluster.decide(Vec::new());
    for extension in std::mem::take(&mut cluster.extensions) {
        assert_eq!(verify(&cluster.apps[0], extension), VerifyStatus::Accept);
    }
    assert_eq!((cluster.propose(0).len(), cluster.propose(1).len()), (1, 0));
}

#[test]
fn junk_in_the_last_commit_leaves_the_proposal_whole() {
    let mut cluster = Cluster::new(4);
    cluster.run(2);
    let junk_inside = Extension(vec![Bytes::from_static(b"junk"), next_set(&cluster)]).encode();
    cluster.extensions[0] = junk_inside;
    cluster.extensions.extend([vec![0xff; 40].into(), vec![1; 1 << 20].into()]);
    let txs = cluster.propose(1);
    assert!(txs.len() == 4 && cluster.accepts(&txs));
}

#[test]
fn a_slot_takes_higher_attempts_ever_more_slowly_and_recheck_evicts_the_rest() {
    let mut cluster = Cluster::new(4);
    let (app, dealt) = (cluster.apps[0].clone(), generated(&cluster, 1));
    let [first, second, third] = [5, 6, 7].map(|number| attempt(&cluster, &dealt, number));
    assert_eq!(app.admit(&first, false), Ok(()));
    assert_eq!(app.admit(&attempt(&cluster, &dealt, 4), false), Err(Invalid::Superseded));
    assert_eq!(app.admit(&second, false), Err(Invalid::TooSoon(Duration::from_millis(250))));
    pass(&cluster, 250);
    assert_eq!(app.admit(&second, false), Ok(()));
    assert_eq!(app.admit(&third, false), Err(Invalid::TooSoon(Duration::from_millis(500))));
    assert_eq!(app.pool_size(), 1);

    cluster.decide(Vec::new());
    assert_eq!(app.admit(&first, true), Err(Invalid::Superseded));
    assert_eq!(app.admit(&second, true), Ok(()));
    cluster.decide(vec![next_set(&cluster)]);
    assert_eq!(app.admit(&second, true), Err(Invalid::NotNeeded { round: 1, signer: 1 }));
    assert_eq!(app.pool_size(), 0);
}

#[test]
fn a_forged_attempt_does_not_take_the_slot() {
    let cluster = Cluster::new(4);
    let dealt = generated(&cluster, 1);
    let mut forged = dealt.clone();
    forged.seal.attempt = u64::MAX;
    assert_ne!(cluster.broadcast(&Transaction::Generated(forged).encode()).code, 0);
    assert_eq!(cluster.broadcast(&Transaction::Generated(dealt).encode()).code, 0);
}

#[test]
fn a_sender_may_be_two_blocks_ahead_and_no_more() {
    let ahead = with_open_rounds(2);
    let behind = Cluster::new(4);
    let app = &behind.apps[0];
    assert_eq!(app.admit(&reveals(&ahead, 2)[1], false), Ok(()));
    assert_eq!(app.admit(&Transaction::Generated(generated(&ahead, 1)).encode(), false), Ok(()));
    let too_far = behind.table.deal(4, Hash([1; 32]), 1, &mut testing::rng(1));
    assert_eq!(
        app.admit(&Transaction::Generated(too_far).encode(), false),
        Err(Invalid::TooEarly(4))
    );
}

#[test]
fn what_is_still_needed_is_sent_again_with_back_off_under_rising_attempts() {
    let cluster = with_open_rounds(1);
    let app = &cluster.apps[0];
    let mut last = as_reveal(&app.outbox()[0]).unwrap();
    for wait in [1000, 2000, 4000] {
        assert_eq!(app.next_resend(), Some(Duration::from_millis(wait)));
        pass(&cluster, wait - 1);
        assert_eq!(app.outbox(), Vec::<Bytes>::new());
        pass(&cluster, 1);
        let sent = app.outbox().remove(0);
        assert_eq!(cluster.broadcast(&sent).code, 0);
        let again = as_reveal(&sent).unwrap();
        assert!(again.seal.attempt > last.seal.attempt && again.openings == last.openings);
        last = again;
    }
    app.restart_resends();
    assert_eq!(app.outbox().len(), 1);
}

#[test]
fn a_reveal_is_spare_only_out_of_turn_and_while_rounds_finish_in_one_block() {
    let mut cluster = Cluster::under(Cipher::Ristretto255, 4);
    let spare = |cluster: &Cluster| -> Vec<_> {
        (0..4).filter(|&index| cluster.apps[index].is_spare()).collect()
    };
    cluster.run(2);
    for round in 1..5 {
        let out_of_turn = (round + 3) % 4;
        assert_eq!(spare(&cluster), [out_of_turn]);
        for app in cluster.apps.iter().filter(|app| !app.is_spare()) {
            app.outbox().iter().for_each(|reveal| drop(cluster.broadcast(reveal)));
        }
        cluster.decide(cluster.propose(0));
        assert_eq!(cluster.apps[0].state().latest_round(), round as u64);
    }

    cluster.decide(cluster.propose(0));
    for _ in 0..MEMPOOL_BLOCKS {
        assert_eq!(spare(&cluster), [0; 0], "a round was late");
        cluster.gossip();
        cluster.decide(cluster.propose(0));
    }
    assert_eq!(spare(&cluster).len(), 1);
}
