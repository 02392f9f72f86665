//! No other user can reach a validator's ABCI socket, or read its files.

use std::{
    fs::{self, Permissions},
    io::{Read, Write},
    net::TcpStream,
    os::unix::{
        fs::{MetadataExt, PermissionsExt},
        net::UnixStream,
    },
    path::{Path, PathBuf},
    process::Command,
};

use prost::Message;
use rustix::process::{Signal, geteuid};
use tendermint_proto::v0_38::abci::{Request, RequestEcho, request};

use crate::common::*;

fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().mode() & 0o777
}

fn socket_of(home: &Path) -> PathBuf {
    abci_address(home).unwrap().strip_prefix("unix://").unwrap().into()
}

/// The home of a one-validator chain, with the default ABCI address.
fn found(home: &Path) {
    let mut init = randsolomon(&["init", "--chain-id=a", "--name=a", "--cipher=ristretto255"]);
    let flag = |kind| format!("--{kind}-address=127.0.0.1:{}", free_port());
    Process::spawn(init.args(["p2p", "rpc", "http"].map(flag)).arg("--home").arg(home)).wait().ok();
    let card = home.join("config/randsolomon_card.json");
    Process::spawn(randsolomon(&["genesis", "--home"]).args([home, &card])).wait().ok();
    edit_engine_config(home, |config| config["consensus"]["timeout_commit"] = "50ms".into());
}

fn start_listening(home: &Path) -> Process {
    let mut app = start_app(home);
    wait_for("the app", || {
        assert!(app.try_wait().is_none(), "{}", app.stderr());
        app.stderr().contains("waiting for CometBFT").then_some(())
    });
    app
}

fn is_answered(address: &str) -> bool {
    fn echo(mut socket: impl Read + Write) -> bool {
        let value = Some(request::Value::Echo(RequestEcho::default()));
        socket.write_all(&Request { value }.encode_length_delimited_to_vec()).is_ok()
            && socket.read_exact(&mut [0]).is_ok()
    }
    match address.split_once("://").unwrap() {
        ("unix", path) => echo(UnixStream::connect(path).unwrap()),
        (_, host) => echo(TcpStream::connect(host).unwrap()),
    }
}

/// Only root can become another user, so here it is the app that expects another.
#[test]
fn only_cometbfts_user_is_answered_unless_a_setting_opens_tcp_to_all() {
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    found(home);
    let (config, unix) = (home.join("config/randsolomon.toml"), abci_address(home).unwrap());
    let http = format!("version = 1\nhttp_address = '127.0.0.1:{}'", free_port());
    let other = format!("cometbft_uid = {}", geteuid().as_raw() + 1);
    let anyone = format!("{other}\nallow_remote_abci = true");
    let [v4, v6] = ["127.0.0.1", "[::1]"].map(|host| format!("tcp://{host}:{}", free_port()));
    for address in [&unix, &v4, &v6] {
        edit_engine_config(home, |config| config["proxy_app"] = address.into());
        for (setting, expected) in [("", true), (&other, false), (&anyone, *address != unix)] {
            fs::write(&config, format!("{http}\n{setting}")).unwrap();
            let app = start_listening(home);
            assert_eq!(is_answered(address), expected, "{address} with {setting:?}");
            if !expected {
                wait_for("the advice", || app.stderr().contains("`cometbft_uid =").then_some(()));
            }
        }
    }
}

#[test]
fn a_home_has_a_private_socket_however_long_its_path_and_wherever_it_is_moved() {
    let dir = tempfile::tempdir().unwrap();
    let (short, long) = (dir.path().join("a b"), dir.path().join("long".repeat(30)));
    let mut cometbft = Command::new(engine(NEWEST_ENGINE));
    Process::spawn(cometbft.args(["init", "--home"]).arg(&short)).wait().ok();
    fs::remove_file(short.join("config/genesis.json")).unwrap();
    found(&short);
    let make_rounds = |home: &Path| {
        let _node = [start_listening(home), start_engine(home, NEWEST_ENGINE)];
        wait_for_more(&rpc_address(home), 2);
        let socket = socket_of(home);
        assert_eq!((mode(&socket), mode(socket.parent().unwrap())), (0o600, 0o700));
        socket
    };
    assert_eq!(make_rounds(&short), short.join("data/abci.sock"));
    fs::rename(&short, &long).unwrap();
    let spare = make_rounds(&long).parent().unwrap().to_owned();

    let copy = dir.path().join("copy");
    Process::spawn(Command::new("cp").arg("-R").args([&long, &copy])).wait().ok();
    drop(start_listening(&copy));
    assert_eq!(socket_of(&copy), copy.join("data/abci.sock"));

    fs::set_permissions(&spare, Permissions::from_mode(0o777)).unwrap();
    let refused = start_app(&long).wait();
    fs::remove_dir_all(spare).unwrap();
    refused.fails_with("is not a private folder");
}

#[test]
fn a_home_whose_settings_cometbft_would_ignore_is_refused() {
    let dir = tempfile::tempdir().unwrap();
    let (plain, odd) = (dir.path().join("a"), dir.path().join("a$b"));
    let text = odd.to_str().unwrap();
    run(&["init", "--chain-id=a", "--name=a", "--home", text]).fails_with("`$` in its path");
    assert!(!odd.exists());
    found(&plain);
    fs::rename(plain, &odd).unwrap();
    start_app(&odd).wait().fails_with("`$` in its path");
    run(&["localnet", "--cometbft=false", "--base-port=0", "--dir", text]).fails_with("`$` in its");
}

#[test]
fn a_start_closes_the_files_that_were_left_open_and_makes_no_open_one() {
    fn files(path: &Path) -> Vec<PathBuf> {
        let inside = fs::read_dir(path).into_iter().flatten();
        inside.flat_map(|file| files(&file.unwrap().path())).chain([path.to_owned()]).collect()
    }
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    found(home);
    let ours = || {
        let is_public = |path: &str| path.contains("card") || path.ends_with(".toml");
        let is_ours = |path: &str| path.contains("/randsolomon") && !is_public(path);
        let files = [files(&home.join("config")), files(&home.join("data"))].concat().into_iter();
        Vec::from_iter(
            files.filter(|path| is_ours(path.strip_prefix(home).unwrap().to_str().unwrap())),
        )
    };
    let (mut app, mut cometbft) = (start_app(home), start_engine(home, NEWEST_ENGINE));
    wait_for("a snapshot", || query(&rpc_address(home), "/snapshots")?.get(0).cloned());
    cometbft.stop(Signal::KILL);
    app.stop(Signal::KILL);
    // The keys, two records, the store, its journal, and a snapshot in its two folders.
    assert!(ours().len() >= 8, "{:?}", ours());
    for path in ours() {
        assert_eq!(mode(&path) & 0o077, 0, "{path:?}");
        fs::set_permissions(&path, Permissions::from_mode(mode(&path) | 0o044)).unwrap();
    }
    let app = start_listening(home);
    ours().iter().for_each(|path| assert_eq!(mode(path) & 0o077, 0, "{path:?}"));

    let limits = fs::read_to_string(format!("/proc/{}/limits", app.id())).unwrap();
    let core = limits.lines().find_map(|line| line.strip_prefix("Max core file size")).unwrap();
    assert!(core.split_whitespace().eq(["0", "0", "bytes"]), "a core dump would hold the keys");
}

#[test]
fn localnet_has_private_sockets_and_a_file_to_source() {
    let dir = tempfile::Builder::new().prefix("it's `false` ").tempdir().unwrap();
    let odd = dir.path().join("randsolomon");
    Process::spawn(Command::new("cp").arg(RANDSOLOMON).arg(&odd)).wait().ok();
    let mut localnet = Command::new(&odd);
    localnet.args(["localnet", "--validators=1", "--cipher=ristretto255", "--base-port=0"]);
    localnet.arg("--dir").arg(dir.path()).arg("--cometbft").arg(engine(NEWEST_ENGINE));
    let localnet = Process::spawn(localnet.arg("--block-time=50ms"));
    let advice = wait_for("its advice", || {
        let log = localnet.stderr();
        Some(log[log.find("  source ")?..].to_owned()).filter(|advice| advice.contains(" get"))
    });
    assert_eq!(mode(&socket_of(&dir.path().join("node0"))), 0o600);

    let script = format!("{advice}\nrandsolomon status && cometbft version\ntype -P randsolomon");
    let ended = Process::spawn(Command::new("bash").args(["-ec", &script])).wait();
    assert!(ended.stderr.contains("Verified"), "{ended:#?}");
    let said = ended.ok();
    assert!(said.contains("is healthy") && said.trim().ends_with(odd.to_str().unwrap()), "{said}");
}
