//! Readers of an HTTP API: a few that ask without pause, and many that wait for the next round.

use std::time::{Duration, Instant};

use futures_util::future::join_all;
use randsolomon::internals::client::cometbft::rpc::Rpc;

use crate::{
    common::{Localnet, latest_round, query},
    meter,
    report::{Report, Samples, Target},
};

const CONNECTIONS: usize = 16;
const WAITERS: usize = 1000;

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

/// Reads a second of rounds 1 to 20, in five windows of a second.
pub fn reads_a_second(node: &str) -> Samples {
    let node: &Rpc = &node.parse().unwrap();
    let window = async || {
        let start = Instant::now();
        let read = |_| async move {
            let mut count = 0;
            while start.elapsed() < Duration::from_secs(1) {
                let (status, _) =
                    node.get(&format!("public/{}", 1 + count % 20), Duration::ZERO).await.unwrap();
                assert!(status.is_success(), "{status}");
                count += 1;
            }
            count
        };
        let reads: u32 = join_all((0..CONNECTIONS).map(read)).await.into_iter().sum();
        f64::from(reads) / start.elapsed().as_secs_f64()
    };
    block_on(async {
        [window().await, window().await, window().await, window().await, window().await]
    })
    .into_iter()
    .collect()
}

/// The block rate with many clients waiting on one node, and without, in turns.
pub fn compare_waiters(network: &Localnet, pace: &str, report: &mut Report) {
    let node = &network.validators[0];
    let height = || query(&node.rpc, "/status").unwrap()["height"].as_u64().unwrap();
    let rate = || meter::window(&[], height, 3).rate;
    let turn = |_| [with_waiters(&node.http, latest_round(&node.rpc).unwrap() + 1, rate), rate()];
    let turns: Vec<_> = (0..5).map(turn).collect();
    let [with, without] = [0, 1].map(|which| turns.iter().map(|turn| turn[which]).collect());
    let what = format!("Blocks with {WAITERS} clients waiting for every round, {pace}, N=4");
    report.compare(&what, "a second", &with, ("with none", &without), Target::AtLeast(0.9));
}

/// Runs `measure` while [`WAITERS`] clients each ask for one round after another, from `first`.
fn with_waiters<T: Send>(node: &str, first: u64, measure: impl FnOnce() -> T + Send) -> T {
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile);
    let raised = rustix::process::Rlimit { current: limit.maximum, ..limit };
    rustix::process::setrlimit(rustix::process::Resource::Nofile, raised).unwrap();

    let node: &Rpc = &node.parse().unwrap();
    std::thread::scope(|scope| {
        let measurement = scope.spawn(measure);
        let measuring = &measurement;
        let wait = |_| async move {
            let mut round = first;
            while !measuring.is_finished() {
                let (status, _) =
                    node.get(&format!("public/{round}"), Duration::from_secs(60)).await.unwrap();
                assert!(status.is_success(), "a waiting client got {status}");
                round += 1;
            }
        };
        block_on(join_all((0..WAITERS).map(wait)));
        measurement.join().unwrap()
    })
}
