//! An old chain, made in seconds: the real app on a filled store, with a stand-in for CometBFT's RPC.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use axum::{Json, Router, extract::State, routing::post};
use base64::{Engine, prelude::BASE64_STANDARD};
use bytes::Bytes;
use randsolomon::{
    Hash,
    internals::{
        node::{
            app::{Genesis, testing::Cluster},
            home::Config,
        },
        proof::testing::{header, sign},
        protocol::{
            Change, Cipher, Transaction,
            testing::{self, Table},
        },
    },
};
use serde_json::{Value, json};
use tendermint_proto::v0_38::abci::{request::Value as Call, response::Value as Answer, *};
use tokio::{net::TcpListener, runtime::Runtime};

use crate::{
    common::rpc_address,
    driven::{Driven, Site},
    history, script,
};

/// A chain of four validators. Its first rounds are filler, then come its changes of committee, and
/// then rounds that are real, with their blocks.
pub struct Aged {
    pub http: String,
    pub rpc: String,
    pub chain_hash: Hash,
    pub committee_hash: Hash,
    /// How many rounds of filler it has.
    pub filler: u64,
    _server: Runtime,
    _site: Site,
}

struct Cometbft {
    app: Mutex<Driven>,
    /// The answers to `block`, by height, and the one to `commit`.
    blocks: BTreeMap<String, Value>,
    commit: Value,
}

impl Aged {
    /// It has `real` rounds to audit, from round `filler + 2` on.
    pub fn new(filler: u64, changes: u64, real: u64) -> Self {
        // Each change replaces one member.
        let table_of = |number: u64| {
            let members = [0, 1, 2, 3 + number as usize % 2];
            Table::of(number, members.map(|it| testing::keys_of(Cipher::Ristretto255, it)).into())
        };
        let mut table = table_of(1);
        let genesis = Genesis::new(Arc::clone(&table.committee), testing::genesis_time());
        let chain = genesis.chain.clone();
        let site = Site::new(&genesis, &testing::keys_of(Cipher::Ristretto255, 0));
        let mut state = history::fill(&site, &genesis, filler);
        let mut app = site.start();

        for new in (2..=changes + 1).map(table_of) {
            let expiry = Cluster::time_of(state.height + 9);
            let mut change =
                Change::between(chain.hash(), &table.committee, &new.committee, expiry);
            let keys = table.keys.iter();
            change.approvals =
                keys.map(|it| change.terms.approve(&chain.id, it.signing())).collect();
            for txs in [vec![Transaction::Change(change).encode()], Vec::new()] {
                state.height += 1;
                decide(&mut app, Cluster::finalize_request(state.height, txs));
            }
            table = new;
        }

        let keys = table.committee.committee_keys();
        let (mut blocks, mut app_hash, mut latest) = (BTreeMap::new(), chain.hash(), None);
        for call in script::blocks(&table, &state, real + 3).into_iter().flat_map(|it| it.calls) {
            let Call::FinalizeBlock(block) = call else { continue };
            let header = header(chain.id.as_str(), keys, block.height.cast_unsigned(), app_hash);
            let txs = Vec::from_iter(block.txs.iter().map(|tx| BASE64_STANDARD.encode(tx)));
            let answer = json!({"block": {"header": header, "data": {"txs": txs}}});
            blocks.insert(block.height.to_string(), answer);
            (app_hash, latest) = (decide(&mut app, block), Some(header));
        }
        let seed = |seat: usize| {
            let mut all = (0..5).map(testing::consensus_key);
            *all.find(|key| key.public() == keys.members[seat].consensus_key).unwrap().seed()
        };
        let commit = json!({"signed_header": sign(latest.unwrap(), keys, seed)});

        let (server, rpc) = (Runtime::new().unwrap(), rpc_address(site.home.root()));
        let listener = server.block_on(TcpListener::bind(&rpc["http://".len()..])).unwrap();
        let cometbft = Arc::new(Cometbft { app: Mutex::new(app), blocks, commit });
        let routes = Router::new().route("/", post(answer)).with_state(cometbft);
        server.spawn(async { axum::serve(listener, routes).await });
        Self {
            http: format!("http://{}", Config::read(&site.home).unwrap().http_address.unwrap()),
            rpc,
            chain_hash: chain.hash(),
            committee_hash: table.committee.hash(),
            filler,
            _server: server,
            _site: site,
        }
    }
}

/// Commits a block of valid transactions, and gives the app hash after it.
fn decide(app: &mut Driven, block: RequestFinalizeBlock) -> Hash {
    let Answer::FinalizeBlock(result) = app.call(Call::FinalizeBlock(block)) else { panic!() };
    assert!(result.tx_results.iter().all(|tx| tx.code == 0), "{result:?}");
    app.call(Call::Commit(RequestCommit {}));
    Hash(result.app_hash[..].try_into().unwrap())
}

async fn answer(State(cometbft): State<Arc<Cometbft>>, Json(call): Json<Value>) -> Json<Value> {
    let param = |name| call["params"][name].as_str().unwrap_or_default();
    let result = match call["method"].as_str().unwrap() {
        "block" => cometbft.blocks[param("height")].clone(),
        "commit" => cometbft.commit.clone(),
        "abci_query" => {
            let (path, data) =
                (param("path").into(), Bytes::from(hex::decode(param("data")).unwrap()));
            let query = Call::Query(RequestQuery { path, data, ..Default::default() });
            let Answer::Query(it) = cometbft.app.lock().unwrap().call(query) else { panic!() };
            json!({"response": {"code": it.code, "log": it.log, "value": BASE64_STANDARD.encode(it.value)}})
        }
        // The app sends its own messages here, and no block comes to take them.
        _ => json!({"code": 0}),
    };
    Json(json!({"result": result}))
}
