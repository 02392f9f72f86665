//! A node's answers, as `sync`, `status` and `committee` read them. One answer is the fuzzer's, and
//! the others are a real node's, served on loopback.

#[path = "../tests/system/governance/mock.rs"]
pub mod mock;

use std::{
    path::Path,
    sync::{Arc, Mutex},
    time::Duration,
};

use mock::{ANSWERS, Chain};
use randsolomon::{
    Timestamp, Verifier,
    internals::{
        client::cometbft::rpc::Rpc,
        node::{
            home::Home,
            operator::{
                approval_file::Approvals,
                change_file::{Edits, Proposal},
                governance::{self, Submission},
                health, join,
            },
        },
    },
};

use crate::{Target, tagged};

/// Long enough for `submit` to look at the chain once.
const ONE_LOOK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
enum Command {
    Status,
    Propose,
    Submit,
    Sync,
}

/// The answers that each command reads. An input's first byte picks one of these pairs.
fn readers() -> Vec<(Command, &'static str)> {
    use Command::*;
    let read: [(Command, &[&str]); 4] = [
        (
            Status,
            &[
                "/status",
                "/committee",
                "/beacon",
                "/finish",
                "status",
                "net_info",
                "consensus_state",
                "dump_consensus_state",
            ],
        ),
        (Propose, &["/status", "/cards", "consensus_params"]),
        (Submit, &["/status", "/keys", "commit"]),
        (
            Sync,
            &["/status", "/beacon", "/proof", "/snapshots", "status", "commit", "genesis_chunked"],
        ),
    ];
    read.iter().flat_map(|&(command, keys)| keys.iter().map(move |&key| (command, key))).collect()
}

pub fn target() -> Target {
    let readers = readers();
    let seed = |(tag, (_, key)): (usize, &(Command, &str))| tagged(tag, ANSWERS[*key].to_string());
    let seeds = readers.iter().enumerate().map(seed).collect();

    let case = Arc::new(Mutex::new((readers[0], Vec::new())));
    let (served, chain) = (Arc::clone(&case), Chain::running());
    let address = mock::raw_node(move |request| {
        let ((command, key), bytes) = served.lock().unwrap().clone();
        let mut answer = ANSWERS.get(&request.key).cloned().unwrap_or_default();
        if let Command::Submit = command {
            chain.play(request, &mut answer);
        }
        match serde_json::from_slice(&bytes) {
            _ if request.key != key => mock::to_bytes(request, answer),
            Ok(fuzzed) => mock::to_bytes(request, fuzzed),
            Err(_) => bytes,
        }
    });
    let honest = mock::node(|_, _| {});
    let nodes: [Rpc; 2] = [address, honest].map(|address| address.parse().unwrap());

    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/system/governance/recorded");
    let proposal = Proposal::read(&folder.join("change.json")).unwrap();
    let approvals = [1, 2, 3].map(|number| folder.join(format!("approval.{number}.json")));
    let approvals = Approvals::read(&proposal, &approvals).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let run = move |input: &[u8]| {
        let Some((&tag, bytes)) = input.split_first() else { return };
        let reader = readers[usize::from(tag) % readers.len()];
        *case.lock().unwrap() = (reader, bytes.to_vec());
        runtime.block_on(run(reader.0, &nodes, &proposal, &approvals));
    };
    Target { seeds, run: Box::new(run) }
}

async fn run(command: Command, both: &[Rpc; 2], proposal: &Proposal, approvals: &Approvals) {
    let (nodes, chain_hash) = (&both[..1], proposal.change.terms.chain_hash);
    // Finding a route only reads the home, which does not exist.
    let home = &Home::new(std::env::temp_dir().join("no-home"));
    let outcome = match command {
        Command::Status => {
            health::health(nodes, Duration::ZERO).await.map(drop).map_err(Into::into)
        }
        Command::Propose => {
            let edits = Edits { remove: vec!["node3".to_owned()], ..Edits::default() };
            governance::propose(nodes, edits, Timestamp::MAX).await.map(drop).map_err(Into::into)
        }
        Command::Submit => {
            let submission =
                Submission { nodes, proposal, approvals, force: false, limit: ONE_LOOK };
            submission.run(|_| {}).await.map_err(Into::into)
        }
        Command::Sync => {
            match join::find_route(home, both, Verifier::new(chain_hash), false, false).await {
                Ok(route) => return assert_eq!(route.genesis.chain.hash(), chain_hash),
                Err(error) => Err(anyhow::Error::from(error)),
            }
        }
    };
    // An error's words are made from the answer too.
    drop(outcome.map_err(|error| error.to_string()));
}
