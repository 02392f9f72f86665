//! A chain that the released commit made, upgraded as docs/operating.md says.

use std::process::Command;

use rustix::process::Signal;

use crate::common::*;

#[test]
fn a_released_chain_takes_this_build_node_by_node_and_then_the_new_engine_all_at_once() {
    let released = || Command::new(released_binary());
    let dir = tempfile::tempdir().unwrap();
    let network = Localnet::run_by(released(), dir, RELEASED_ENGINE, &["--block-time", "50ms"]);
    let (chain_hash, validators) = (network.chain_hash.clone(), network.validators.clone());
    let first = wait_for_round(network.rpc(0), 2);
    let dir = network.stop();

    // Two of each, so that no block is made and no round is finished by one kind alone.
    let start = |(index, validator): (usize, &Validator)| {
        let mut start = if index < 2 { randsolomon(&[]) } else { released() };
        start_app_by(start.arg("start"), &validator.home)
    };
    let mut apps: Vec<_> = validators.iter().enumerate().map(start).collect();
    let mut engines: Vec<_> =
        validators.iter().map(|validator| start_engine(&validator.home, RELEASED_ENGINE)).collect();
    let mixed = wait_for_more(&validators[0].rpc, 6);
    let beacon = wait_for_round(&validators[0].rpc, mixed);
    assert_eq!(beacon["nullified"], serde_json::json!([]));
    let verified = |mut get: Command, node: &str, round: u64| {
        get.args(["get", &round.to_string(), "--json", "--chain-hash", &chain_hash]);
        Process::spawn(get.args(["--node", node])).wait().json()
    };
    for validator in &validators {
        assert_eq!(wait_for_round(&validator.rpc, mixed), beacon);
        wait_for_round(&validator.rpc, mixed + 2);
    }
    assert_eq!(verified(released(), &validators[0].http, mixed), beacon);
    assert_eq!(verified(randsolomon(&[]), &validators[3].http, mixed), beacon);

    engines.iter().for_each(|engine| signal(engine.id(), Signal::TERM));
    engines.iter_mut().for_each(|engine| drop(engine.wait()));
    apps.iter_mut().for_each(|app| drop(app.stop(Signal::TERM).ok()));
    let network = Localnet::in_dir(dir, NEWEST_ENGINE, &[]);
    assert_eq!(network.chain_hash, chain_hash);
    let last = wait_for_more(network.rpc(0), 5);
    let newest = wait_for_round(network.rpc(0), last);
    for validator in &network.validators {
        let rounds = [2, mixed, last].map(|round| wait_for_round(&validator.rpc, round));
        assert_eq!(rounds.each_ref(), [&first, &beacon, &newest]);
    }
    wait_for_round(network.rpc(0), last + 2);
    assert_eq!(verified(released(), network.rpc(0), last), newest);
}
