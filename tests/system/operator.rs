//! What an operator sees: `status`, metrics, logs, `doctor` and completions.

use std::{
    fs,
    net::TcpListener,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::*;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// The home of a chain of one validator, on free ports.
struct Solo {
    dir: TempDir,
    home: PathBuf,
    rpc: String,
    metrics: String,
}

impl Solo {
    fn new(name: &str) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let home = dir.path().join("home");
        let [p2p, rpc, http, metrics] = [(); 4].map(|()| format!("127.0.0.1:{}", free_port()));
        let mut init = randsolomon(&["init", "--home", text(&home), "--chain-id", "solo"]);
        init.args(["--name", name, "--p2p-address", &p2p, "--rpc-address", &rpc]);
        init.args(["--abci-address", &format!("unix://{}/abci", text(&home))]);
        init.args(["--http-address", &http, "--metrics-address", &metrics]);
        Process::spawn(&mut init).wait().ok();
        let solo = Self { dir, home, rpc: format!("http://{rpc}"), metrics };
        solo.genesis(&[]);
        solo
    }

    fn file(&self, name: &str) -> PathBuf {
        self.home.join("config").join(name)
    }

    fn genesis(&self, more: &[&str]) {
        let card = self.file("randsolomon_card.json");
        run(&[&["genesis", text(&card), "--home", text(&self.home)], more].concat()).ok();
    }

    fn edit(&self, name: &str, from: &str, to: &str) {
        let before = fs::read_to_string(self.file(name)).unwrap();
        assert!(before.contains(from), "{name} lacks {from}");
        fs::write(self.file(name), before.replacen(from, to, 1)).unwrap();
    }

    fn init(&self, args: &[&str]) -> Ended {
        run(&[&["init", "--home", text(&self.home)], args].concat())
    }
}

/// Every finding of `doctor`, each as "level check: message. mend".
fn doctor(home: &Path, engine: &Path) -> Vec<String> {
    let ended = run(&["doctor", "--json", "--home", text(home), "--cometbft", text(engine)]);
    let finding = |line| {
        let found: Value = serde_json::from_str(line).unwrap();
        assert_eq!(found["level"] == "ok", found["mend"].is_null(), "{found}");
        let [level, check, message, mend] =
            ["level", "check", "message", "mend"].map(|key| found[key].as_str().unwrap_or(""));
        format!("{level} {check}: {message}. {mend}")
    };
    let findings: Vec<_> = ended.stdout.lines().map(finding).collect();
    let is_sick = findings.iter().any(|finding| finding.starts_with("error"));
    assert_eq!(ended.status.code(), Some(is_sick.into()), "{ended:#?}");
    findings
}

#[track_caller]
fn assert_finds(findings: &[String], kind: &str, words: &str) {
    let is_it = |finding: &String| finding.starts_with(kind) && finding.contains(words);
    assert!(findings.iter().any(is_it), "no {kind} with {words:?} in {findings:#?}");
}

/// The state of the disk is the machine's, and not the test's.
#[track_caller]
fn assert_all_well(findings: &[String]) {
    let is_well = |finding: &String| finding.starts_with("ok") || finding.contains("GiB free");
    assert!(findings.iter().all(is_well), "{findings:#?}");
}

/// The value of the first series of this name whose labels hold `label`.
fn metric(page: &str, name: &str, label: &str) -> f64 {
    let prefix = format!("randsolomon_{name}{{");
    let line = page.lines().find(|line| line.starts_with(&prefix) && line.contains(label));
    let line = line.unwrap_or_else(|| panic!("no {name} with {label} in {page}"));
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

fn status(node: &str) -> Option<Value> {
    let ended = run(&["status", "--json", "--node", node]);
    let status: Value = serde_json::from_str(&ended.stdout).ok()?;
    assert_eq!(status["healthy"], ended.status.success(), "{ended:#?}");
    Some(status)
}

fn names(list: &Value) -> Vec<&str> {
    let mut names: Vec<_> = list.as_array().unwrap().iter().filter_map(Value::as_str).collect();
    names.sort_unstable();
    names
}

#[test]
fn status_and_metrics_name_who_holds_the_beacon_up() {
    let net = Localnet::start();
    let (node, scrape) = (net.rpc(0), || http_get(&net.validators[0].metrics).unwrap().1);
    wait_for_round(node, 8);
    let told = wait_for("health", || {
        Some(run(&["status", "--node", node])).filter(|told| told.status.success())
    });
    assert!(told.stdout.starts_with("The beacon is healthy."));
    let findings = wait_for("a block with node0's vote", || {
        let findings = doctor(&net.validators[0].home, &engine(NEWEST_ENGINE));
        findings.iter().any(|found| found.contains("other validators' votes")).then_some(findings)
    });
    assert_finds(&findings, "ok keys", "node0 has seat");
    assert_finds(&findings, "ok clock", "from the other validators' votes");

    let page = scrape();
    let sum = |page: &str, name| -> f64 {
        (0..4).map(|index| metric(page, name, &format!("\"node{index}\""))).sum()
    };
    let rounds = metric(&page, "round_blocks_count", "");
    assert!(rounds >= 8.0 && metric(&page, "latest_round", "chain_id=\"localnet\"") >= rounds);
    assert!(metric(&page, "round_blocks_sum", "") >= rounds);
    assert_eq!(sum(&page, "member_dealings_total"), 3.0 * rounds);
    assert_eq!(sum(&page, "member_reveals_total"), 3.0 * rounds);
    assert_eq!(sum(&page, "member_nullifications_total"), 0.0);
    assert!(metric(&page, "abci_call_duration_seconds_count", "\"finalize_block\"") >= rounds);
    assert!(metric(&page, "abci_call_duration_seconds_sum", "\"extend_vote\"") > 0.0);
    assert_monitoring_knows(&page);

    // With one member gone the others are used in every round, and only it misses its turns.
    signal(net.validators[3].app_pid, Signal::KILL);
    wait_for("node3 to be absent", || status(node).filter(|s| s["absent"] == json!(["node3"])));
    let before = scrape();
    wait_for_more(node, 4);
    let after = scrape();
    let growth = |name, member| metric(&after, name, member) - metric(&before, name, member);
    for name in ["member_missing_dealings_total", "member_missing_reveals_total"] {
        assert!(growth(name, "node3") >= 3.0);
        assert_eq!(growth(name, "node3"), sum(&after, name) - sum(&before, name));
    }
    assert_eq!(growth("member_reveals_total", "node3"), 0.0);

    // With two gone the chain halts, and only the engine knows why.
    signal(net.validators[2].app_pid, Signal::KILL);
    let halted = wait_for("a halt", || status(node).filter(|s| s["condition"] == "halted"));
    assert_eq!(names(&halted["not_voting"]), ["node2", "node3"]);
    let told = run(&["status", "--node", node]);
    told.fails_with("not healthy");
    assert!(told.stdout.contains("halted") && told.stdout.contains("not voting"), "{told:#?}");
    assert!(metric(&scrape(), "latest_round_age_seconds", "") >= 10.0);
    run(&["status", "--node", net.rpc(3)]).fails_with("cannot be reached");
}

/// Checks that the alert rules use only metrics that exist, and that the manual lists them all.
fn assert_monitoring_knows(page: &str) {
    let declared = page.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next());
    for name in declared {
        let short = name.strip_prefix("randsolomon_").unwrap();
        assert!(include_str!("../../docs/monitoring.md").contains(&format!("`{short}`")), "{name}");
    }
    let rules = include_str!("../../deploy/prometheus/alerts.yml");
    let words = rules.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    for name in words.filter(|word| word.starts_with("randsolomon_")) {
        assert!(page.contains(&format!("\n{name}{{")), "{name}");
    }
}

#[test]
fn status_and_metrics_name_whose_reveals_a_stalled_beacon_waits_for() {
    let args = ["--block-time", "500ms", "--faulty", "withhold-reveal:1"];
    let net = Localnet::with(NEWEST_ENGINE, &args);
    signal(net.validators[2].app_pid, Signal::KILL);
    wait_for("a stall", || {
        let stalled = status(net.rpc(0)).filter(|s| s["condition"] == "stalled")?;
        (names(&stalled["not_revealing"]) == ["node2", "node3"]).then_some(())
    });
    let page = http_get(&net.validators[0].metrics).unwrap().1;
    assert!(metric(&page, "member_awaited_reveals", "node3") >= 1.0);
    assert!(metric(&page, "idle_blocks", "") >= 1.0);
}

#[test]
fn status_and_metrics_name_a_cheat() {
    let net =
        Localnet::with(NEWEST_ENGINE, &["--block-time", "100ms", "--faulty", "junk-ciphertext:1"]);
    let cheat = json!([net.validators[3].name]);
    wait_for("a nullification", || status(net.rpc(0)).filter(|s| s["nullified"] == cheat));
    let page = http_get(&net.validators[0].metrics).unwrap().1;
    assert!(metric(&page, "member_nullifications_total", "node3") >= 1.0);
    assert_eq!(metric(&page, "member_nullifications_total", "node0"), 0.0);
}

#[test]
fn doctor_finds_each_fault_of_a_stopped_node_and_says_how_to_mend_it() {
    let (solo, newest) = (Solo::new("alpha"), engine(NEWEST_ENGINE));
    let findings = doctor(&solo.home, &newest);
    assert_all_well(&findings);
    assert_finds(&findings, "ok engine", "what v0.40.0 calls itself");
    assert_all_well(&doctor(&solo.home, &engine(OLDEST_ENGINE)));
    assert!(!solo.home.join("data/randsolomon.redb").exists());
    assert_finds(&doctor(solo.dir.path(), &newest), "error settings", "not a node's home");

    let impostor = solo.dir.path().join("cometbft");
    fs::write(&impostor, "#!/bin/sh\necho 1.0.1\n").unwrap();
    fs::set_permissions(&impostor, fs::Permissions::from_mode(0o755)).unwrap();
    fs::set_permissions(solo.file("randsolomon_key.json"), fs::Permissions::from_mode(0o644))
        .unwrap();
    fs::remove_file(solo.home.join("data/priv_validator_state.json")).unwrap();
    let settings = "[mempool]\nrecheck = false # why not\ntype = \"nop\"\nmax_tx_bytes = 99";
    solo.edit("config.toml", "[mempool]", settings);
    solo.edit("config.toml", "[consensus]", "[consensus]\ncreate_empty_blocks = false");
    solo.edit("config.toml", "proxy_app = ", "proxy_app = \"tcp://0.0.0.0:1\" # ");
    solo.edit("randsolomon.toml", "archive =", "archiv =");
    let store = fs::File::create(solo.home.join("data/randsolomon.redb")).unwrap();
    store.set_modified(std::time::SystemTime::now() + DEADLINE * 10).unwrap();
    let findings = doctor(&solo.home, &impostor);
    for (kind, words) in [
        ("error engine", "CometBFT 1.0.1"),
        ("error keys", "chmod 600"),
        ("error keys", "priv_validator_state.json is missing"),
        ("error settings", "set `recheck = true` under [mempool]"),
        ("error settings", "set `type = \"flood\"` under [mempool]"),
        ("error settings", "`mempool.max_tx_bytes` is 99"),
        ("warning settings", "create_empty_blocks"),
        ("error settings", "did you mean `archive`"),
        ("error abci", "set `proxy_app = \"tcp://127.0.0.1:1\"`"),
        ("error clock", "NTP"),
    ] {
        assert_finds(&findings, kind, words);
    }

    let other = Solo::new("bravo");
    fs::copy(other.file("priv_validator_key.json"), solo.file("priv_validator_key.json")).unwrap();
    assert_finds(&doctor(&solo.home, &newest), "error keys", "of different validators");
    solo.edit("randsolomon_key.json", "\"rsa_key\": \"30", "\"rsa_key\": \"31");
    solo.edit(
        "genesis.json",
        "\"vote_extensions_enable_height\": \"1\"",
        "\"vote_extensions_enable_height\": \"0\"",
    );
    let findings = doctor(&solo.home, &newest);
    assert_finds(&findings, "error keys", "RSA key is damaged");
    assert_finds(&findings, "error genesis", "vote_extensions_enable_height");
}

#[test]
fn a_running_node_logs_json_bears_the_doctor_and_stays_with_its_chain() {
    let name = "a \"quoted\" \\ name";
    let (solo, newest) = (Solo::new(name), engine(NEWEST_ENGINE));
    let start = || {
        Process::spawn(randsolomon(&["start", "--log-format", "json", "--home"]).arg(&solo.home))
    };
    let taken = TcpListener::bind(&solo.metrics).unwrap();
    start().wait().fails_with("the `metrics_address` in randsolomon.toml");
    drop(taken);

    solo.edit("config.toml", "timeout_commit = \"1s\"", "timeout_commit = \"200ms\"");
    let (mut app, mut cometbft) = (start(), start_engine(&solo.home, OLDEST_ENGINE));
    wait_for_round(&solo.rpc, 3);
    let findings = doctor(&solo.home, &newest);
    assert_all_well(&findings);
    assert_finds(&findings, "ok engine", "the engine is CometBFT 0.38.25");
    let page = http_get(&format!("http://{}/metrics", solo.metrics)).unwrap().1;
    assert!(metric(&page, "member_dealings_total", r#"member="a \"quoted\" \\ name""#) >= 3.0);
    wait_for_more(&solo.rpc, 1);

    cometbft.stop(Signal::TERM);
    let log = app.stop(Signal::TERM).stderr;
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        events.iter().all(|event| event["level"].is_string() && event["timestamp"].is_string())
    );
    assert!(events.iter().any(|event| event["message"] == "beacon" && event["round"] == 3));

    // Rule 6: a relaunch with the same chain id and the same cards is another chain.
    fs::remove_file(solo.home.join("data/randsolomon.redb")).unwrap();
    fs::remove_file(solo.file("genesis.json")).unwrap();
    solo.genesis(&["--genesis-time", "2021-01-01T00:00:00Z"]);
    let refused = start().wait();
    refused.fails_with("An RSA key serves one chain only");
    assert_eq!(serde_json::from_str::<Value>(&refused.stderr).unwrap()["level"], "ERROR");
    assert_finds(&doctor(&solo.home, &newest), "error keys", "have served chain hash");
}

#[test]
fn init_rotates_keys_and_sets_peers_and_loses_nothing() {
    let solo = Solo::new("alpha");
    let read = |name| fs::read_to_string(solo.file(name)).unwrap();
    let keys = read("randsolomon_key.json");
    let first: Value = serde_json::from_str(&read("randsolomon_card.json")).unwrap();
    let rotated = solo.init(&["--rotate"]).ok();
    assert_eq!(rotated, read("randsolomon_card.2.json"));
    let second: Value = serde_json::from_str(&rotated).unwrap();
    for field in ["chain_id", "name", "consensus_key", "signing_key", "rsa_modulus"] {
        let is_new = ["signing_key", "rsa_modulus"].contains(&field);
        assert_eq!(first[field] != second[field], is_new, "{field}");
    }
    let mode = solo.file("randsolomon_key.2.json").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
    solo.init(&["--rotate", "--chain-id", "other"]).fails_with("this home is of chain solo");
    solo.init(&["--rotate", "--p2p-address", "127.0.0.1:1"]).fails_with("cannot be used with");
    run(&["init", "--rotate", "--home", text(solo.dir.path())]).fails_with("not a node's home");

    let mut own = std::process::Command::new(engine(NEWEST_ENGINE));
    let own = Process::spawn(own.args(["show-node-id", "--home"]).arg(&solo.home)).wait().ok();
    let peer = format!("{}@127.0.0.1:2", "ab".repeat(20));
    solo.init(&["--peers", &format!("{}@127.0.0.1:1, {peer}", own.trim())]).ok();
    assert!(read("config.toml").contains(&format!("persistent_peers = \"{peer}\"")));
    solo.init(&["--peers", "127.0.0.1:2"]).fails_with("ID@HOST:PORT");
    solo.init(&["--peers", &peer, "--name", "bravo"]).fails_with("both --chain-id and --name");
    assert_eq!(read("randsolomon_key.json"), keys);
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let script = run(&["completions", shell]).ok();
        assert!(
            ["approve", "rotate", "doctor"].iter().all(|word| script.contains(word)),
            "{shell}"
        );
    }
    run(&["completions", "csh"]).fails_with("possible values");
}
