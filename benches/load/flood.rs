//! Floods of transactions at the first validator's RPC: junk, and a member's signed messages.

use std::{collections::BTreeMap, sync::Arc, thread::sleep, time::Instant};

use bytes::Bytes;
use futures_util::future::join_all;
use rand_core::Rng;
use randsolomon::internals::{
    base::{Hash, Seat},
    client::{
        api::Status,
        cometbft::rpc::{Rpc, RpcError},
    },
    node::home::{Home, genesis_file, key_file},
    protocol::{
        Generated, GeneratedSet, Header, Keys, Reveal, StandaloneCommittee, Transaction, testing,
    },
};

use crate::{
    SPELL,
    common::{self, Localnet, latest_round, query},
    memory, stalled,
};

const MAX_TRANSACTIONS: u64 = 1_000_000;
/// Each batch is sent at once, and holds so many attempts for each slot.
const ATTEMPTS_A_BATCH: u64 = 8;

pub fn measure(network: &Localnet) {
    let node = network.rpc(0);
    let home = Home::new(&network.validators[3].home);
    let committee = genesis_file::read(&network.dir.path().join("genesis.json")).unwrap().committee;
    let keys = key_file::read(&home.key_file(1)).unwrap();
    let seat = committee.index_of(keys.card()).unwrap();
    // Above every attempt of the member's own app, so that the flood takes over its slots.
    let mut member = Member { committee, keys, seat, attempt: 1 << 48 };

    progress("No flood", node, || sleep(SPELL / 4));
    let rng = &mut testing::rng(0);
    let mut junk = async |_: &Rpc| {
        let one = |index| {
            let mut bytes = vec![0; if index == 0 { 100_000 } else { 1_000 }];
            rng.fill_bytes(&mut bytes);
            bytes.into()
        };
        (0..32).map(one).collect()
    };
    let load = "Flood of junk";
    progress(load, node, || memory::watch(load, network, || pour(load, node, &mut junk)));
    let mut signed = async |rpc: &Rpc| member.batch(rpc).await;
    let load = "Flood of signed messages";
    progress(load, node, || memory::watch(load, network, || pour(load, node, &mut signed)));
    // CometBFT evicts only after a block, so this is where a mempool would fill.
    let load = "The same, stalled";
    stalled(network, || memory::watch(load, network, || pour(load, node, &mut signed)));
}

/// Sends batch after batch, and tells what became of them.
fn pour(load: &str, node: &str, mut batch: impl AsyncFnMut(&Rpc) -> Vec<Bytes>) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (rpc, start): (Rpc, _) = (node.parse().unwrap(), Instant::now());
    let (mut sent, mut fullest, mut codes) = (0, 0, BTreeMap::<_, u64>::new());
    while start.elapsed() < SPELL && sent < MAX_TRANSACTIONS {
        let answers = runtime.block_on(async {
            join_all(batch(&rpc).await.iter().map(|tx| rpc.broadcast(tx))).await
        });
        for answer in answers {
            sent += 1;
            let code = match answer {
                Ok(()) => "admitted".to_owned(),
                Err(RpcError::Refused { code, .. }) => format!("code {code}"),
                Err(_) => "refused by CometBFT".to_owned(),
            };
            *codes.entry(code).or_default() += 1;
        }
        let mempool = common::rpc(node, "num_unconfirmed_txs").unwrap();
        fullest = fullest.max(mempool["total"].as_str().unwrap().parse::<u64>().unwrap());
    }
    eprintln!("{load}: {sent} sent, {codes:?}, and at most {fullest} in the mempool");
}

/// Tells how the beacon did during `work`. A REVEAL reaches the block right after its set's only
/// through the mempool, so the rounds that finish there show that honest messages got through.
fn progress(load: &str, node: &str, work: impl FnOnce()) {
    let (first, start) = (latest_round(node).unwrap() + 1, Instant::now());
    work();
    let (rounds, time) = (first..=latest_round(node).unwrap(), start.elapsed());
    assert!(!rounds.is_empty(), "{load}: the beacon stopped");
    let height = |path: String| query(node, &path).unwrap()["height"].as_u64().unwrap();
    let is_prompt = |r: &u64| height(format!("/finish/{r}")) == height(format!("/beacon/{r}")) + 1;
    let (count, prompt) = (rounds.clone().count(), rounds.filter(is_prompt).count());
    let rate = count as f64 / time.as_secs_f64();
    eprintln!("{load}: {count} rounds, {rate:.2} a second, {prompt} finished by the mempool");
}

/// A faulty member, with its own keys.
struct Member {
    committee: Arc<StandaloneCommittee>,
    keys: Keys,
    seat: Seat,
    attempt: u64,
}

impl Member {
    /// Rising attempts for every slot that the member has now. Its openings are false.
    async fn batch(&mut self, rpc: &Rpc) -> Vec<Bytes> {
        let status: Status = rpc.query("/status").await.unwrap();
        let mut sets = BTreeMap::new();
        for open in &status.open_rounds {
            sets.insert(open.round, self.set_at(rpc, open.height).await);
        }
        let next = status.latest_round + status.open_rounds.len() as u64 + 1;
        let (committee, signer) = (&self.committee, self.seat);
        let header = |round, of_set| {
            let set = sets.get(&of_set).copied().unwrap_or(status.chain_hash);
            Header { round, committee: committee.hash(), set, signer }
        };

        let (id, key, params) = (committee.chain_id(), self.keys.signing(), committee.params());
        let ciphertexts = vec![Bytes::from(vec![1; 256]); params.n];
        let openings = vec![Bytes::from(vec![1; 32]); params.k];
        let mut batch = Vec::new();
        for attempt in self.attempt..self.attempt + ATTEMPTS_A_BATCH {
            let deal = |r| Generated::sign(id, header(r, r - 1), ciphertexts.clone(), attempt, key);
            let reveal = |r| Reveal::sign(id, header(r, r), openings.clone(), attempt, key);
            batch.extend((next..=next + 2).map(deal).map(Transaction::Generated));
            batch.extend((status.latest_round + 1..=next + 1).map(reveal).map(Transaction::Reveal));
        }
        self.attempt += ATTEMPTS_A_BATCH;
        batch.iter().map(Transaction::encode).collect()
    }

    async fn set_at(&self, rpc: &Rpc, height: u64) -> Hash {
        let txs = rpc.block(height).await.unwrap().data.txs;
        let set = txs.into_iter().find_map(|tx| match Transaction::decode(&tx.into()) {
            Ok(Transaction::Set(generated)) => Some(generated),
            _ => None,
        });
        GeneratedSet::of_decided(&self.committee, set.unwrap()).unwrap().hash()
    }
}
