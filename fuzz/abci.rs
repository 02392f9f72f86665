//! Bytes on the ABCI socket: the framing, and every request with its queries and its genesis.

use prost::Message;
use randsolomon::internals::{
    node::{abci, app::testing::Cluster},
    protocol::Cipher,
};
use tendermint_proto::v0_38::abci::{request::Value as Call, *};

use crate::Target;

/// Each input goes to a chain of each cipher.
pub fn target() -> Target {
    let [mut rsa, mut compact] = Cipher::ALL.map(under);
    let seeds = [rsa.seeds, compact.seeds].concat();
    let run = move |input: &[u8]| {
        (rsa.run)(input);
        (compact.run)(input);
    };
    Target { seeds, run: Box::new(run) }
}

fn under(cipher: Cipher) -> Target {
    let mut cluster = Cluster::under(cipher, 4);
    cluster.run(12);
    let paths = "beacon/latest beacon/3 beacon/after/2030-01-01T00:00:04Z proof/latest proof/2 \
        proof/after/2030-01-01T00:00:04Z finish/1 committee committee/1 cards/1 status snapshots \
        history keys store/beacons/key";
    let query = |path: &str| {
        let (data, prove) = (2u64.to_be_bytes().to_vec().into(), path.starts_with("store"));
        Call::Query(RequestQuery { path: format!("/{path}"), data, height: 0, prove })
    };
    let mut calls: Vec<_> = paths.split(' ').map(query).collect();
    calls.extend([
        Call::Info(RequestInfo { abci_version: "2.0.0".into(), ..Default::default() }),
        Call::InitChain(cluster.genesis.to_request()),
        Call::PrepareProposal(RequestPrepareProposal { max_tx_bytes: 5000, ..Default::default() }),
        Call::ExtendVote(RequestExtendVote::default()),
        Call::FinalizeBlock(Cluster::finalize_request(13, cluster.propose(0))),
        Call::LoadSnapshotChunk(RequestLoadSnapshotChunk { height: 8, format: 1, chunk: 1 }),
    ]);
    let frame = |call| Request { value: Some(call) }.encode_length_delimited_to_vec();

    let run = move |mut input: &[u8]| {
        while let Ok(call) = abci::read_frame(&mut input) {
            match call {
                // With no Commit, every input meets the same state.
                Call::Commit(_) => continue,
                // An engine with another genesis or height rightly stops its app.
                Call::InitChain(_) | Call::FinalizeBlock(_) => abci::call(&cluster.apps[1], call),
                _ => abci::call(&cluster.apps[0], call),
            };
            assert!(cluster.apps[0].failure().is_none(), "a request stopped the node");
        }
    };
    Target { seeds: calls.into_iter().map(frame).collect(), run: Box::new(run) }
}
