//! `init`, `genesis` and `start`, as an operator meets them.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, process::Command};

use base64::{Engine, prelude::BASE64_STANDARD};
use rustix::process::Signal;
use serde_json::Value;

use crate::common::*;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// Makes the home `dir/name` on free ports, and gives the path of its card.
fn init(dir: &Path, name: &str, chain_id: &str, more: &[&str]) -> String {
    let home = dir.join(name);
    let mut command =
        randsolomon(&["init", "--home", text(&home), "--chain-id", chain_id, "--name", name]);
    for kind in ["p2p", "rpc", "abci", "http"].map(|kind| format!("--{kind}-address")) {
        if !more.contains(&kind.as_str()) {
            command.args([kind, format!("127.0.0.1:{}", free_port())]);
        }
    }
    let card = dir.join(format!("{name}.json"));
    fs::write(&card, Process::spawn(command.args(more)).wait().ok()).unwrap();
    text(&card).to_owned()
}

/// A value in a home's config.toml.
fn setting(home: &Path, section: &str, key: &str) -> String {
    let config: toml_edit::DocumentMut =
        fs::read_to_string(home.join("config/config.toml")).unwrap().parse().unwrap();
    config[section][key].as_str().unwrap().to_owned()
}

#[test]
fn init_keeps_its_keys_private_and_never_overwrites_one() {
    let dir = tempfile::tempdir().unwrap();
    let home = dir.path().join("alpha");
    Process::spawn(Command::new(engine(NEWEST_ENGINE)).args(["init", "--home", text(&home)]))
        .wait()
        .ok();
    let files =
        ["priv_validator_key.json", "node_key.json"].map(|name| home.join("config").join(name));
    let engine_keys = files.clone().map(|file| fs::read(file).unwrap());

    let card = fs::read_to_string(init(dir.path(), "alpha", "chain", &[])).unwrap();
    let key_file = home.join("config/randsolomon_key.json");
    let keys = fs::read_to_string(&key_file).unwrap();
    assert_eq!(fs::metadata(&key_file).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(card, fs::read_to_string(home.join("config/randsolomon_card.json")).unwrap());
    let secrets: Value = serde_json::from_str(&keys).unwrap();
    assert!(!card.contains(secrets["signing_key"].as_str().unwrap()));

    let again = |chain_id, name| {
        run(&["init", "--home", text(&home), "--chain-id", chain_id, "--name", name])
    };
    again("chain", "alpha").fails_with("never overwritten");
    again("a chain", "alpha").fails_with("a chain id is");
    again("chain", " alpha").fails_with("a name is");
    assert_eq!(fs::read_to_string(&key_file).unwrap(), keys);
    assert_eq!(files.map(|file| fs::read(file).unwrap()), engine_keys);
    run(&["start", "--home", text(&home)]).fails_with("randsolomon genesis");
}

#[test]
fn init_writes_nothing_that_the_engine_cannot_start_with_and_can_mend_what_it_finds() {
    let dir = tempfile::tempdir().unwrap();
    let home = dir.path().join("alpha");
    let change = |flag, value: &str| run(&["init", "--home", text(&home), flag, value]);
    let id = "ab".repeat(20);
    let secret = BASE64_STANDARD.encode([0xfb; 64]);
    for (flag, value, cause) in [
        ("--p2p-address", "unix:///run/p2p.sock", "cannot be a Unix socket"),
        ("--p2p-address", "::1:26656", "in brackets"),
        ("--p2p-address", "localhost:26657", "`p2p.laddr` and `rpc.laddr` are both at"),
        ("--rpc-address", "127.0.0.1:26659", "`rpc.laddr` and `http_address` are both at"),
        ("--rpc-address", "127.0.0.1:0", "port 0"),
        ("--rpc-address", "unix:///run/é.sock", "plain ASCII"),
        ("--abci-address", "unix:///run/a,b", "comma"),
        ("--rpc-address", "tcp://127.0.0.1:1,tcp://127.0.0.1:1", "are both at"),
        ("--abci-address", "26658", "must end in a port"),
        ("--abci-address", "unix://~/abci.sock", "nothing expands"),
        ("--abci-address", &format!("unix:///{}", "a".repeat(107)), "at most"),
        ("--abci-address", "localhost:26659", "`proxy_app` and `http_address` are both at"),
        ("--http-address", "beacon.example:80", "an IP address or localhost"),
        ("--peers", &format!("{id}@::1:26656"), "in brackets"),
        ("--peers", ",", "no peer"),
        ("--consensus-key", &id, "address"),
        ("--consensus-key", &secret, "secret key"),
    ] {
        let new = ["init", "--home", text(&home), "--chain-id", "chain", "--name", "alpha"];
        let ended = run(&[&new[..], &[flag, value]].concat());
        ended.fails_with(cause);
        assert!(!home.exists() && !ended.stderr.contains(&secret[..20]), "{ended:#?}");
    }

    init(dir.path(), "alpha", "chain", &[]);
    let peer = format!("{id}@127.0.0.1:1");
    for (section, key, wrong, flag, right) in [
        ("rpc", "laddr", "127.0.0.1:2", "--rpc-address", "tcp://127.0.0.1:2"),
        ("rpc", "laddr", "nonsense", "--rpc-address", "tcp://127.0.0.1:2"),
        ("p2p", "laddr", "tcp://:3", "--p2p-address", "tcp://127.0.0.1:3"),
        ("p2p", "persistent_peers", &format!("{peer},\n{peer}"), "--peers", &peer),
        ("p2p", "persistent_peers", &peer.to_uppercase(), "--peers", &peer),
    ] {
        edit_engine_config(&home, |config| config[section][key] = wrong.into());
        change("--http-address", "localhost:4").fails_with(&format!("`{section}.{key}` has"));
        assert_eq!(setting(&home, section, key), wrong);
        change(flag, right).ok();
        assert_eq!(setting(&home, section, key), right);
    }
    let elsewhere = change("--abci-address", "unix:///no/such/folder/abci.sock");
    assert!(elsewhere.stderr.contains("there is no folder /no/such/folder"), "{elsewhere:#?}");
}

#[test]
fn a_rotation_keeps_the_cipher_unless_it_names_the_other() {
    let dir = tempfile::tempdir().unwrap();
    let compact = init(dir.path(), "a", "chain", &["--cipher", "ristretto255"]);
    let home = dir.path().join("a");
    let rotate =
        |more: &[&str]| run(&[&["init", "--home", text(&home), "--rotate"], more].concat());
    rotate(&["--rsa-bits", "2048"]).fails_with("--rsa-bits needs --cipher rsa");
    rotate(&["--cipher", "ristretto"]).fails_with("`rsa` and `ristretto255`");
    run(&["init", "--home", text(&home), "--cipher", "rsa", "--http-address", "localhost:1"])
        .fails_with("need both --chain-id and --name");

    let first: Value = serde_json::from_str(&fs::read_to_string(&compact).unwrap()).unwrap();
    let steps: [(&[&str], _, _); 4] = [
        (&[], 2, "ristretto255_key"),
        (&["--cipher", "rsa"], 1, "rsa_key"),
        (&[], 1, "rsa_key"),
        (&["--cipher", "ristretto255"], 2, "ristretto255_key"),
    ];
    for (generation, (flags, version, field)) in (2..).zip(steps) {
        let ended = rotate(flags);
        assert_eq!(ended.stderr.contains("every member's card"), !flags.is_empty(), "{ended:#?}");
        let card = ended.json();
        let path = home.join(format!("config/randsolomon_key.{generation}.json"));
        let file: Value = serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap();
        assert_eq!((&file["version"], &file["card"]), (&version.into(), &card));
        assert!(file[field].is_string());
        assert_eq!(card["consensus_key"], first["consensus_key"]);
    }
}

#[test]
fn a_test_network_is_never_resumed_under_another_cipher() {
    let (dir, _) = localnet_homes(&["--validators", "1", "--cipher", "ristretto255"]);
    let localnet = |more: &[&str]| {
        let flags =
            ["localnet", "--cometbft", "false", "--base-port", "0", "--dir", text(dir.path())];
        run(&[&flags[..], more].concat())
    };
    localnet(&["--cipher", "rsa"]).fails_with("cipher is ristretto255, not rsa");
    localnet(&[]).fails_with("Resuming");
    // As a run that was cut short leaves it.
    fs::remove_file(dir.path().join("genesis.json")).unwrap();
    localnet(&["--cipher", "rsa"]).fails_with("cipher is ristretto255, not rsa");

    let dir = tempfile::tempdir().unwrap();
    let containers = |cipher| {
        let mut containers = randsolomon(&["containers", "--dir", text(dir.path()), "a", "b"]);
        Process::spawn(containers.env("RANDSOLOMON_CIPHER", cipher)).wait()
    };
    assert_eq!(containers("ristretto255").ok(), containers("ristretto255").ok());
    containers("rsa").fails_with("cipher is ristretto255, not rsa");
    // Where docker-compose.yml mounts a home.
    assert_eq!(abci_address(&dir.path().join("node1")).unwrap(), "unix:///node/data/abci.sock");
}

#[test]
fn genesis_is_the_same_in_any_order_and_names_a_bad_card_with_the_cause() {
    let dir = tempfile::tempdir().unwrap();
    let [a, b] = ["a", "b"].map(|name| init(dir.path(), name, "chain", &[]));
    let genesis = run(&["genesis", &a, &b]).ok();
    assert_eq!(run(&["genesis", &b, &a]).ok(), genesis);

    let (card, other) = (fs::read_to_string(&b).unwrap(), dir.path().join("other.json"));
    let with = |contents: &[u8]| {
        fs::write(&other, contents).unwrap();
        run(&["genesis", &a, text(&other)])
    };
    let mailed = format!("\u{feff} {}\r\n", card.replace('\n', " \r\n"));
    let utf16: Vec<u8> = mailed.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(with(mailed.as_bytes()).ok(), genesis);
    assert_eq!(with(&utf16).ok(), genesis);

    let foreign = fs::read_to_string(init(dir.path(), "c", "another-chain", &[])).unwrap();
    for (contents, cause) in [
        (card.replace("\"b\"", "\"e\"").into_bytes(), "signature is wrong"),
        (card[..card.len() / 2].into(), "not a valid card"),
        (card.replace("\"version\": 1", "\"version\": 3").into(), "format version 3"),
        (fs::read(&a).unwrap(), "repeated"),
        (foreign.into(), "made for chain another-chain"),
        (vec![0xc3, 0x28, 0xff], "not text"),
        (Vec::new(), "not a valid card"),
    ] {
        let ended = with(&contents);
        ended.fails_with(cause);
        ended.fails_with("other.json");
        assert_eq!(ended.stdout, "");
    }
}

#[test]
fn start_says_what_does_not_belong_together() {
    let dir = tempfile::tempdir().unwrap();
    let cards = ["a", "b"].map(|name| init(dir.path(), name, "chain", &[]));
    init(dir.path(), "c", "another-chain", &[]);
    let [a, b, c] = ["a", "b", "c"].map(|name| dir.path().join(name));
    run(&["genesis", &cards[0], &cards[1], "--home", text(&a), "--home", text(&c)]).ok();
    let start = |home: &Path| run(&["start", "--home", text(home)]);
    let keys = |home: &Path| home.join("config/randsolomon_key.json");

    start(&dir.path().join("nowhere")).fails_with("not a node's home");
    start(&b).fails_with("genesis.json: no such file");
    start(&c).fails_with("made for chain another-chain");

    let own = fs::read_to_string(keys(&a)).unwrap();
    fs::copy(keys(&b), keys(&a)).unwrap();
    start(&a).fails_with("of different validators");
    fs::write(keys(&a), &own[..own.len() - 200]).unwrap();
    start(&a).fails_with("damaged");
    fs::remove_file(keys(&a)).unwrap();
    start(&a).fails_with("keys are missing");
    fs::write(keys(&a), own).unwrap();

    // An engine with another genesis dials this app.
    run(&["genesis", &cards[1], "--home", text(&b)]).ok();
    let config = a.join("config/config.toml");
    let settings = fs::read_to_string(&config).unwrap();
    let abci = settings
        .lines()
        .find_map(|line| line.strip_prefix("proxy_app = "))
        .unwrap()
        .trim_matches('"');
    let mut app = start_app(&a);
    let _engine = Process::spawn(Command::new(engine(NEWEST_ENGINE)).args([
        "start",
        "--home",
        text(&b),
        "--proxy_app",
        abci,
    ]));
    app.wait().fails_with("CometBFT runs another genesis");

    // A relaunch under the same chain id, with the same keys.
    let relaunch = run(&["genesis", &cards[0], "--genesis-time", "2020-01-01T00:00:00Z"]).ok();
    fs::write(a.join("config/genesis.json"), relaunch).unwrap();
    start(&a).fails_with("a relaunch needs new keys");

    fs::write(&config, settings.replace(abci, "tcp://0.0.0.0:1")).unwrap();
    start(&a).fails_with("not on loopback");
}

#[test]
fn a_validator_on_a_unix_socket_and_a_node_with_no_seat_need_no_flag_but_home() {
    let dir = tempfile::tempdir().unwrap();
    let socket = format!("unix://{}/abci.sock", text(dir.path()));
    let card =
        init(dir.path(), "seated", "chain", &["--abci-address", &socket, "--rsa-bits", "3072"]);
    init(dir.path(), "follower", "chain", &[]);
    let [seated, follower] = ["seated", "follower"].map(|name| dir.path().join(name));
    fs::remove_file(follower.join("config/randsolomon_key.json")).unwrap();
    run(&["genesis", &card, "--home", text(&seated), "--home", text(&follower)]).ok();

    let mut show = Command::new(engine(NEWEST_ENGINE));
    let id = Process::spawn(show.args(["show-node-id", "--home", text(&seated)])).wait().ok();
    let peer = format!("{}@{}", id.trim(), setting(&seated, "p2p", "laddr").replace("tcp://", ""));
    let config = follower.join("config/config.toml");
    let settings = fs::read_to_string(&config).unwrap();
    fs::write(
        &config,
        settings.replace("persistent_peers = \"\"", &format!("persistent_peers = \"{peer}\"")),
    )
    .unwrap();

    let mut apps = [&seated, &follower].map(|home| start_app(home));
    let engines = [&seated, &follower].map(|home| start_engine(home, NEWEST_ENGINE));
    let [first, second] = [&seated, &follower]
        .map(|home| wait_for_round(&setting(home, "rpc", "laddr").replace("tcp", "http"), 2));
    assert_eq!(first, second);

    drop(engines);
    assert!(apps[1].stop(Signal::TERM).stderr.contains("no seat"));
    assert_eq!(apps[0].stop(Signal::TERM).ok(), "", "logs go to standard error");
    assert!(!dir.path().join("abci.sock").exists());
}

#[test]
fn localnet_says_how_to_get_an_engine_and_which_port_is_taken() {
    let dir = tempfile::tempdir().unwrap();
    let localnet = |more: &[&str]| run(&[&["localnet", "--dir", text(dir.path())], more].concat());
    localnet(&["--cometbft", "/nowhere/cometbft"]).fails_with("go install");
    localnet(&["--block-time", "5"]).fails_with("with its unit");
    localnet(&["--validators", "257"]).fails_with("257");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    localnet(&["--cometbft", text(&engine(NEWEST_ENGINE)), "--base-port", &port])
        .fails_with(&format!("port {port}"));
}
