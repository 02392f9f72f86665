//! The app's half of a proof, under a header that is signed here in CometBFT's stead.

use crate::{
    client::api::{Scope, Which},
    node::app::testing::Cluster,
    proof::{
        Lineage, Page, Verifier,
        testing::{header, sign},
    },
    protocol::{
        Change, Transaction,
        testing::{self, Table},
    },
};

#[test]
fn rounds_of_both_committees_verify_from_one_chain_hash() {
    let mut cluster = Cluster::new(4);
    cluster.run(5);
    cluster.join(vec![testing::keys(4)]);
    let chain = cluster.genesis.chain.clone();
    let new = Table::of(2, (0..5).map(testing::keys).collect()).committee;
    let mut change =
        Change::between(chain.hash(), &cluster.table.committee, &new, Cluster::time_of(99));
    let keys = cluster.table.keys.iter();
    change.approvals = keys.map(|keys| change.terms.approve(&chain.id, keys.signing())).collect();
    assert_eq!(cluster.broadcast(&Transaction::Change(change).encode()).code, 0);
    // A reader may know the new committee before it has signed anything that this node has.
    cluster.run(1);
    let scope = Scope { limit: None, known: Some(new.hash()) };
    assert_eq!(cluster.apps[0].unsigned_proof(Which::Round(1), scope).unwrap().committees.len(), 2);
    cluster.run(4);
    let mut app_hashes = Vec::new();
    for _ in 0..3 {
        cluster.run(1);
        let state = cluster.apps[0].state();
        app_hashes.push((state.next_height(), state.app_hash()));
    }

    let (app, verifier) = (&cluster.apps[0], Verifier::new(chain.hash()));
    let seed = |seat: usize| {
        let public = new.committee_keys().members[seat].consensus_key;
        *(0..5).map(testing::consensus_key).find(|key| key.public() == public).unwrap().seed()
    };
    let page = |which, scope| -> Page {
        let unsigned = app.unsigned_proof(which, scope).unwrap();
        let &(height, hash) = app_hashes.iter().find(|it| it.0 == unsigned.header_height).unwrap();
        let header = header(chain.id.as_str(), new.committee_keys(), height, hash);
        unsigned.sign_page(sign(header, new.committee_keys(), seed)).unwrap()
    };
    let prove = |which| page(which, Scope::default()).proof;
    let latest = prove(Which::Latest).claim().clone();
    assert_eq!(latest.committee, 2);
    for round in 1..=latest.round {
        let beacon = app.beacon(Which::Round(round)).unwrap();
        assert_eq!(verifier.verify_round(&prove(Which::Round(round)), round), Ok(&beacon));
        let time = beacon.time;
        assert_eq!(verifier.verify_after(&prove(Which::After(time)), time), Ok(&beacon));
    }

    let all = Vec::from_iter((1..=latest.round).map(|n| app.beacon(Which::Round(n)).unwrap()));
    let known = verifier.verify_page(&page(Which::Latest, Scope::default()), &Lineage::default());
    for (first, limit) in [(1, 1000), (2, 4), (3, 2), (latest.round, 5)] {
        let page = page(Which::Round(first), Scope { limit: Some(limit), known: Some(new.hash()) });
        verifier.verify_page(&page, known.as_ref().unwrap()).unwrap();
        let expected = all.iter().skip(first as usize - 1).take(limit as usize);
        assert!(page.into_claims().iter().eq(expected));
    }
    let sent = |known| {
        let unsigned = app.unsigned_proof(Which::Latest, Scope { limit: None, known: Some(known) });
        Vec::from_iter(unsigned.unwrap().committees.iter().map(|link| link.number))
    };
    assert_eq!([sent(new.hash()), sent(chain.hash())], [vec![2], vec![1, 2]]);
    for limit in [0, 1001, u64::MAX] {
        assert!(
            app.unsigned_proof(Which::Round(1), Scope { limit: Some(limit), known: None }).is_err()
        );
    }
}
