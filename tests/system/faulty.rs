//! Faulty validators on real CometBFT: the honest ones go on, and an audit names the cheats.

use parking_lot::{Mutex, MutexGuard};
use serde_json::Value;

use crate::common::*;

/// Enough for every validator to have had two turns as proposer.
const ROUNDS: u64 = 8;

const RSA: &str = "rsa";
/// Its keys cost nothing to make, so it also serves where the cipher makes no difference.
const COMPACT: &str = "ristretto255";

/// Four validators, the last of them faulty.
struct Game {
    net: Localnet,
    _turn: MutexGuard<'static, ()>,
}

fn start(cipher: &str, kind: &str) -> Game {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let net = Localnet::with(
        NEWEST_ENGINE,
        &["--block-time=0", "--cipher", cipher, "--faulty", &format!("{kind}:1")],
    );
    let (faulty, honest) = net.validators.split_last().unwrap();
    assert_eq!(faulty.faulty.as_deref(), Some(kind));
    assert!(honest.iter().all(|validator| validator.faulty.is_none()));
    Game { net, _turn }
}

/// Goes on at least until a beacon lists the faulty validator in the field `until`. Tells whether
/// the audit ever shows it as a dealer, as a revealer, and as a cheat.
fn play(Game { net, .. }: &Game, until: Option<&str>) -> [bool; 3] {
    let (faulty, honest) = net.validators.split_last().unwrap();

    let is_listed = |&round: &u64| {
        let beacon = wait_for_round(net.rpc(0), round);
        until.is_none_or(|field| beacon[field].as_array().unwrap().contains(&faulty.seat.into()))
    };
    let last = (1..200).find(is_listed).expect("it never got into a set").max(ROUNDS);
    let beacon = wait_for_round(net.rpc(0), last);
    for validator in honest {
        assert_eq!(wait_for_round(&validator.rpc, last), beacon);
    }
    wait_for_more(net.rpc(0), 1);

    let (range, hash) = (format!("1..{last}"), &net.chain_hash);
    let audit = run(&["audit", &range, "--node", net.rpc(0), "--chain-hash", hash, "--json"]).ok();
    let audits: Vec<Value> = audit.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(audits.len() as u64, last);
    let cheats: Vec<_> = audits.iter().flat_map(|one| one["cheats"].as_array().unwrap()).collect();
    for cheat in &cheats {
        assert_eq!(cheat["name"], faulty.name, "an honest validator is blamed");
    }
    let is_among = |seats: &str| {
        let seats = audits.iter().map(|one| one.pointer(seats).unwrap().as_array().unwrap());
        seats.flatten().any(|seat| seat == faulty.seat)
    };
    [is_among("/beacon/dealers"), is_among("/revealers"), !cheats.is_empty()]
}

#[test]
fn a_silent_validator_is_not_waited_for() {
    assert_eq!(play(&start(COMPACT, "silent"), None), [false; 3]);
}

#[test]
fn those_who_deal_falsely_are_named() {
    for (cipher, kind) in [
        (RSA, "junk-ciphertext"),
        (RSA, "bad-codeword"),
        (RSA, "equivocate"),
        (COMPACT, "false-lock"),
    ] {
        let [deals, _, cheats] = play(&start(cipher, kind), Some("nullified"));
        assert!(deals && cheats, "{kind}");
    }
}

#[test]
fn a_withheld_or_false_reveal_is_not_needed() {
    for (cipher, kind) in
        [(COMPACT, "withhold-reveal"), (RSA, "false-reveal"), (COMPACT, "cancelling-reveal")]
    {
        assert_eq!(play(&start(cipher, kind), Some("dealers")), [true, false, false], "{kind}");
    }
}

#[test]
fn a_stolen_point_gets_into_no_set() {
    assert_eq!(play(&start(COMPACT, "blinded-point"), None), [false, true, false]);
}

#[test]
fn a_grinder_only_delays() {
    let [deals, _, cheats] = play(&start(RSA, "grind"), Some("dealers"));
    assert!(deals && !cheats);
}

#[test]
fn an_empty_proposer_only_delays() {
    let game = start(COMPACT, "empty-proposer");
    let [deals, _, cheats] = play(&game, Some("dealers"));
    assert!(deals && !cheats);

    let (honest, faulty) = (game.net.rpc(0), game.net.rpc(3));
    let address = &wait_for("its status", || rpc(faulty, "status"))["validator_info"]["address"];
    let block = |height| wait_for("a block", || rpc(honest, &format!("block?height={height}")));
    // The first block is empty whoever proposes it.
    let blocks = (2..200).map(|height| block(height)["block"].take());
    let its_own = blocks.filter(|block| block["header"]["proposer_address"] == *address);
    let sizes = its_own.take(2).map(|block| block["data"]["txs"].as_array().unwrap().len());
    assert_eq!(sizes.collect::<Vec<_>>(), [0, 0]);
}

#[test]
fn no_other_chain_can_have_a_faulty_player() {
    let dir = tempfile::tempdir().unwrap();
    let path = |name: &str| dir.path().join(name).to_str().unwrap().to_owned();
    let home = path("");
    run(&["init", "--home", &home, "--chain-id", "mainnet", "--name", "alpha"]).ok();
    let genesis = run(&["genesis", &path("config/randsolomon_card.json")]).ok();
    std::fs::write(path("config/genesis.json"), genesis).unwrap();
    run(&["faulty", "--kind", "silent", "--home", &home]).fails_with("this home's is `mainnet`");
    run(&["start", "--home", &home, "--kind", "silent"]).fails_with("unexpected argument");
}
