//! One chain hash, one history: real nodes that have lost their data, or some of it.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;

use crate::common::*;

const REFUSED: &str = "refused to help make another history";

/// Both processes are killed when it is dropped.
struct Node {
    app: Process,
    engine: Process,
}

fn start(home: &Path) -> Node {
    Node { app: start_app(home), engine: start_engine(home, NEWEST_ENGINE) }
}

impl Drop for Node {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}\n{}", self.app.stderr(), self.engine.stdout());
        }
    }
}

fn reset(home: &Path) {
    let mut command = Command::new(engine(NEWEST_ENGINE));
    Process::spawn(command.args(["unsafe-reset-all", "--home"]).arg(home)).wait().ok();
}

/// Takes back its votes on the block that was under way, as if it had stopped between two blocks.
fn forget_votes(home: &Path) {
    fs::remove_dir_all(home.join("data/cs.wal")).unwrap();
    let unsigned = r#"{"height": "0", "round": 0, "step": 0}"#;
    fs::write(home.join("data/priv_validator_state.json"), unsigned).unwrap();
}

/// Makes `to` a copy of `from`.
fn copy(from: &Path, to: &Path) {
    let _ = fs::remove_dir_all(to);
    Process::spawn(Command::new("cp").arg("-R").args([from, to])).wait().ok();
}

fn record(home: &Path) -> PathBuf {
    let mut files = fs::read_dir(home.join("config")).unwrap().map(|entry| entry.unwrap().path());
    files.find(|path| path.to_string_lossy().contains("randsolomon_history")).unwrap()
}

/// Waits until a node has refused a block, and checks that it has said so and made none.
fn assert_refuses(Node { app, .. }: &Node, rpc: &str) {
    let history = wait_for("a refusal", || {
        query(rpc, "/history").filter(|history| history["refused_blocks"] != 0)
    });
    let log = wait_for("its log line", || Some(app.stderr()).filter(|log| log.contains(REFUSED)));
    assert!(log.contains("sync --reset") && log.contains("new keys"), "{log}");
    let lost = history["lost_from"].as_u64().unwrap();
    assert_eq!(latest_round(rpc), Some(lost - 1));
    if lost == 1 {
        assert!(run(&["status", "--node", rpc]).stdout.contains("has lost rounds that it served"));
    }
}

/// Each of two validators is needed for every block, so the chain goes on only if both take part.
#[test]
fn validators_that_lost_their_data_make_no_other_history_and_regain_the_true_one() {
    let net = Localnet::with(
        NEWEST_ENGINE,
        &["--validators", "2", "--block-time", "50ms", "--cipher", "ristretto255"],
    );
    let [a, b] = [0, 1].map(|index| net.validators[index].clone());
    let _dir = net.stop();
    let (homes, rpcs) = ([&*a.home, &*b.home], [&*a.rpc, &*b.rpc]);

    let keep =
        |name: &str| homes.into_iter().for_each(|home| copy(&home.join("data"), &home.join(name)));
    let restore = |name: &str, home: &Path| copy(&home.join(name), &home.join("data"));
    keep("old");

    let nodes = homes.map(start);
    let held = || wait_for("its keys", || query(&a.rpc, "/keys")).as_array().unwrap().len();
    assert_eq!(held(), 1);
    Process::spawn(randsolomon(&["init", "--rotate", "--home"]).arg(&a.home)).wait().ok();
    assert_eq!(held(), 2, "new keys are found with no restart, and the one record binds them too");
    let last = wait_for_more(&a.rpc, 4);
    let truth: Vec<Value> = (1..=last).map(|round| wait_for_round(&b.rpc, round)).collect();
    drop(nodes);
    keep("true");
    let recorded = |home: &Path| {
        let record: Value = serde_json::from_slice(&fs::read(record(home)).unwrap()).unwrap();
        record["latest"]["round"].as_u64().unwrap()
    };
    let (behind, ahead) = if recorded(&a.home) < recorded(&b.home) { (&a, &b) } else { (&b, &a) };
    let true_record = fs::read(record(&a.home)).unwrap();

    // Every home goes back to an older backup, and then every home is emptied.
    // Votes in the backup could stall the engines before each app has been asked about a block.
    let go_back = |home: &Path| {
        restore("old", home);
        forget_votes(home);
    };
    for lose in [&go_back as &dyn Fn(&Path), &reset] {
        homes.into_iter().for_each(lose);
        let nodes = homes.map(start);
        nodes.iter().zip(rpcs).for_each(|(node, rpc)| assert_refuses(node, rpc));
        drop(nodes);
    }

    // One has the true history again. The other, emptied of its refusals, replays it and takes part.
    // Both forget their votes on the block that was under way, since one has to.
    restore("true", &ahead.home);
    reset(&behind.home);
    forget_votes(&ahead.home);
    let nodes = homes.map(start);
    wait_for_more(&ahead.rpc, 3);
    assert!(
        truth.iter().zip(1..).all(|(beacon, round)| *beacon == wait_for_round(&behind.rpc, round))
    );
    assert_eq!(query(&behind.rpc, "/history").unwrap()["lost_from"], Value::Null);
    drop(nodes);

    // With the records removed nothing stops a second history. A home that has one refuses it.
    for home in homes {
        reset(home);
        fs::remove_file(record(home)).unwrap();
    }
    let nodes = homes.map(start);
    assert_ne!(wait_for_round(&a.rpc, 1), truth[0]);
    drop(nodes);
    fs::write(record(&a.home), &true_record).unwrap();
    start_app(&a.home).wait().fails_with("another history");
    fs::remove_file(a.home.join("data/randsolomon.redb")).unwrap();
    start(&a.home).app.wait().fails_with("another history");
}
