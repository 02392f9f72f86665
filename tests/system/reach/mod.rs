//! Nodes as they are really reached: through providers, proxies and balancers, at addresses as
//! people paste them. Mock servers stand before one real node.

mod addresses;
mod balancers;
mod credentials;
mod detours;
mod genesis;
mod limits;
pub mod mock;

use std::{fs, process::Command, thread};

use crate::common::*;

/// The node, and what it is known to answer.
struct Chain {
    rpc: String,
    http: String,
    hash: String,
    /// That of round 3.
    randomness: String,
    /// The file of a draw on round 3.
    plan: String,
}

#[test]
fn every_command_reaches_a_node_through_whatever_stands_before_it() {
    let network = Localnet::with(NEWEST_ENGINE, &["--validators", "1", "--block-time", "150ms"]);
    let (Validator { rpc, http, .. }, hash) = (network.validators[0].clone(), &network.chain_hash);
    let plan = network.dir.path().join("plan.json").display().to_string();
    let terms = ["--range", "1..9", "--winners", "1", "--round", "3", "--chain-hash", hash];
    fs::write(&plan, run(&[&["draw", "plan", "--rehearsal"], &terms[..]].concat()).ok()).unwrap();
    let randomness = wait_for_round(&rpc, 3)["randomness"].as_str().unwrap().to_owned();
    wait_for_round(&rpc, 5);
    let chain = &Chain { rpc, http, hash: hash.clone(), randomness, plan };

    let checks: [fn(&Chain); _] = [
        addresses::pasted_spellings_reach_the_node,
        addresses::a_chain_hash_in_the_address_is_checked,
        balancers::a_node_that_is_behind_is_passed_over,
        credentials::each_reaches_the_server_whole,
        credentials::none_is_printed_when_a_request_fails,
        detours::a_redirect_on_the_same_server_is_followed,
        detours::a_proxy_gets_its_own_login,
        detours::a_provider_may_be_strict,
        limits::retry_after_is_honoured,
        limits::a_gateway_may_drop_a_request,
        limits::a_busy_node_is_passed_over_and_left_alone,
    ];
    thread::scope(|scope| checks.iter().for_each(|check| drop(scope.spawn(|| check(chain)))));
}

impl Chain {
    fn doors(&self) -> [String; 2] {
        [self.rpc.clone(), self.http.clone()]
    }

    /// Runs every command that can use `door` with `address` as its node, and gives how each ended,
    /// with what it prints if it succeeds.
    fn run_all(
        &self,
        door: &str,
        address: &str,
        set_up: impl Fn(&mut Command),
    ) -> Vec<(Ended, &str)> {
        let (hash, value, home) =
            (self.hash.as_str(), self.randomness.as_str(), tempfile::tempdir().unwrap());
        let mut commands = vec![
            (vec!["get", "3", "--json", "--unverified", "--node"], value),
            (vec!["proof", "3", "--node"], value),
            (vec!["draw", "run", &self.plan, "--node"], value),
        ];
        if door == self.rpc {
            let home = home.path().to_str().unwrap();
            commands.extend([
                (vec!["audit", "3", "--chain-hash", hash, "--json", "--node"], value),
                (vec!["status", "--json", "--node"], hash),
                (vec!["committee", "show", "--node"], "ommittee"),
                (vec!["sync", "--home", home, "--chain-hash", hash, "--from"], "will join"),
            ]);
        }
        let start = |(args, expected): (Vec<&str>, _)| {
            let mut command = randsolomon(&args);
            set_up(command.arg(address));
            (Process::spawn(&mut command), expected)
        };
        let running: Vec<_> = commands.into_iter().map(start).collect();
        running.into_iter().map(|(mut process, expected)| (process.wait(), expected)).collect()
    }

    /// Checks that every command succeeds, `watch` too, and gives all that they printed.
    #[track_caller]
    fn all_succeed(&self, door: &str, address: &str, set_up: impl Fn(&mut Command)) -> String {
        let mut watch = randsolomon(&["watch", "--from", "2", "--count", "3", "--node", address]);
        set_up(watch.args(["--chain-hash", &self.hash]));
        let mut watch = Process::spawn(&mut watch);
        let mut ends = self.run_all(door, address, set_up);
        ends.push((watch.wait(), &self.randomness));
        let mut printed = String::new();
        for (ended, expected) in ends {
            assert!(
                ended.status.success() && ended.stdout.contains(expected),
                "{address}: {ended:#?}"
            );
            printed.extend([ended.stdout, ended.stderr]);
        }
        printed
    }

    /// Checks that every command that can fail says `cause`, and gives all that they printed.
    #[track_caller]
    fn all_fail(&self, door: &str, address: &str, cause: &str) -> String {
        let mut printed = String::new();
        for (ended, _) in self.run_all(door, address, |_| {}) {
            ended.fails_with(cause);
            printed.extend([ended.stdout, ended.stderr]);
        }
        printed
    }

    #[track_caller]
    fn get(&self, address: &str) {
        let printed = run(&["get", "3", "--chain-hash", &self.hash, "--node", address]).ok();
        assert!(printed.contains(&self.randomness), "{address}: {printed}");
    }
}

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}
