//! `/store/beacons/key`: a round's record, with a proof in the form that `cometbft light` checks.

use prost::Message;
use tendermint_proto::v0_38::{
    abci::{RequestQuery, ResponseQuery},
    crypto::{Proof, ProofOp, ProofOps, ValueOp},
};

use super::{QueryError, provable_checkpoint, unfinished};
use crate::{
    base::{Hash, Round, merkle},
    node::{
        app::App,
        store::{Checkpoint, Reader},
    },
};

pub fn answer(app: &App, request: &RequestQuery) -> Result<ResponseQuery, QueryError> {
    let (reader, chain_hash) = (&app.store().read()?, app.genesis().chain.hash());
    let key = <[u8; 8]>::try_from(&*request.data).map_err(|_| QueryError::Malformed {
        found: hex::encode(&request.data),
        expected: "a round as 8 big-endian bytes",
    })?;
    let round = Round::from_be_bytes(key);
    let record = reader.record(round)?.ok_or_else(|| unfinished(reader, round))?;
    app.vouch_for(round)?;

    let checkpoint = match request.height.cast_unsigned() {
        0 if request.prove => provable_checkpoint(reader, round)?,
        0 => reader.latest_checkpoint()?.ok_or(QueryError::NoRound)?,
        height => reader.checkpoint(height)?.ok_or(QueryError::HeightNotKept(height))?,
    };
    if round > checkpoint.rounds {
        return Err(QueryError::Unfinished { round, latest: checkpoint.rounds });
    }
    let proof = request.prove.then(|| proof(reader, chain_hash, round, &record, checkpoint));
    Ok(ResponseQuery {
        proof_ops: proof.transpose()?,
        key: request.data.clone(),
        value: record,
        height: checkpoint.height.cast_signed(),
        ..Default::default()
    })
}

/// Two steps: from the round to the root of `beacons`, and from that store to the app hash.
fn proof(
    reader: &Reader,
    chain_hash: Hash,
    round: Round,
    record: &[u8],
    checkpoint: Checkpoint,
) -> Result<ProofOps, QueryError> {
    let leaf = merkle::beacon_leaf(round, record);
    let path = reader.path(round, checkpoint.rounds)?;
    let [beacons, state] =
        merkle::store_leaves(chain_hash, merkle::climb(leaf, &path), checkpoint.state_hash);
    let aunts = path.into_iter().map(merkle::Sibling::hash).collect();
    let ops = vec![
        value_op(&round.to_be_bytes(), round - 1, checkpoint.rounds, leaf, aunts),
        value_op(merkle::BEACONS_STORE.as_bytes(), 0, 2, beacons, vec![state]),
    ];
    Ok(ProofOps { ops })
}

fn value_op(key: &[u8], index: u64, total: u64, leaf: Hash, aunts: Vec<Hash>) -> ProofOp {
    let proof = Proof {
        total: total.cast_signed(),
        index: index.cast_signed(),
        leaf_hash: leaf.0.to_vec(),
        aunts: aunts.iter().map(|aunt| aunt.0.to_vec()).collect(),
    };
    let data = ValueOp { key: key.to_vec(), proof: Some(proof) }.encode_to_vec();
    ProofOp { r#type: "simple:v".to_owned(), key: key.to_vec(), data }
}
