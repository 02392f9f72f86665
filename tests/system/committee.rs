//! Changes of committee, made with the `committee` commands on real CometBFT.

use std::{collections::BTreeSet, fs, path::Path};

use base64::{Engine, prelude::BASE64_STANDARD};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::{common::*, governance::desk::*};

/// The most blocks in a row without a set, and without a beacon, that a change may cost.
const MAX_PAUSE: u64 = 6;

fn assert_engine_follows(node: &str, size: usize) {
    let entry = |member: &Value| {
        let key = hex::decode(member["consensus_key"].as_str().unwrap()).unwrap();
        (BASE64_STANDARD.encode(key), member["power"].to_string())
    };
    let members: BTreeSet<_> =
        show(node)["members"].as_array().unwrap().iter().map(entry).collect();
    let entry = |validator: &Value| {
        let field = |value: &Value| value.as_str().unwrap().to_owned();
        (field(&validator["pub_key"]["value"]), field(&validator["voting_power"]))
    };
    wait_for_more(node, 1);
    let validators = wait_for("the validator set", || rpc(node, "validators"));
    assert_eq!(members, validators["validators"].as_array().unwrap().iter().map(entry).collect());
    assert_eq!(members.len(), size);
}

/// Halts a chain of four where it is.
fn halt(engines: [u32; 2]) {
    engines.into_iter().for_each(|pid| signal(pid, Signal::STOP));
}

#[test]
fn a_committee_survives_crashes_grows_rotates_and_shrinks() {
    let (net, desk) = (Localnet::start(), Desk::new());
    let node = &net.rpc(0).to_owned();
    let mut homes: Vec<_> = net.validators.iter().map(|validator| validator.home.clone()).collect();
    let chain_hash = &net.chain_hash.clone();
    wait_for_round(node, 2);
    let early_proof = desk.save("proof", run(&["proof", "1", "--node", node]).ok());

    // A crash loses the change from the mempool, and a second comes in the middle of its handover.
    let first = desk.approved("first", node, &["--replace", &desk.rotate(&homes[3])], &homes[..3]);
    let rival = desk.approved("rival", node, &["--remove", "node1"], &homes[1..]);
    submit(node, &first[..3]).fails_with("too few approvals: the change has 2 and needs 3");
    halt([2, 3].map(|index| net.validators[index].cometbft_pid));
    let mut submitting = start_submit(node, &[&first[..], &["--force".to_owned()]].concat());
    wait_for("the change to be sent", || submitting.stderr().contains("Sent").then_some(()));
    let pids = net.validators.iter().flat_map(|one| [one.app_pid, one.cometbft_pid]);
    pids.clone().for_each(|pid| signal(pid, Signal::KILL));
    wait_for("the network to die", || (!pids.clone().any(is_alive)).then_some(()));
    let nodes: Vec<_> = homes.iter().map(|home| start_node(home, "1s")).collect();
    wait_for("the handover", || query(node, "/status")?["waiting_committee"].as_u64());
    halt([2, 3].map(|index| nodes[index][1].id()));
    let shown = show(node);
    assert_eq!((&shown["number"], &shown["waiting"]["number"]), (&json!(1), &json!(2)));
    assert!(run(&["committee", "show", "--node", node]).ok().contains("Committee 2 is approved"));
    submit(node, &rival).fails_with("outdated: another has been approved as committee 2");
    drop(nodes);
    let _nodes: Vec<_> = homes.iter().map(|home| start_node(home, "100ms")).collect();
    assert!(submitting.wait().ok().contains("Committee 2 is in force"));
    wait_for_dealing(node, "node3");

    // From four to five. The newcomer has synced the blocks across the first change.
    let peers: Vec<_> = net.validators.iter().map(|validator| validator.peer.as_str()).collect();
    let (home, card, newest) = desk.init(&net.chain_id, "echo", &["--peers", &peers.join(",")]);
    fs::copy(net.dir.path().join("genesis.json"), home.join("config/genesis.json")).unwrap();
    let _echo = start_node(&home, "100ms");
    homes.push(home);
    let add = desk.approved("add", node, &["--add", &card], &homes[1..4]);
    wait_for("echo to catch up", || {
        (rpc(&newest, "status")?["sync_info"]["catching_up"] == false).then_some(())
    });
    assert!(submit(node, &add).ok().contains("Committee 3 is in force: N = 5, f = 1, k = 4"));
    assert_engine_follows(node, 5);
    wait_for_dealing(node, "echo");

    // A replay is refused by the command. That the chain refuses it too is checked below.
    submit(node, &add).fails_with("outdated: it has already taken effect, as committee 3");

    // A rotation, with no restart.
    let card = desk.rotate(&homes[1]);
    submit(node, &desk.approved("rotate", node, &["--replace", &card], &homes[1..])).ok();
    assert_eq!(member(node, "node1").unwrap()["signing_key"], read_json(&card)["signing_key"]);
    wait_for_dealing(node, "node1");

    // From five to four. Both rotated members approve with their new keys.
    submit(node, &desk.approved("remove", node, &["--remove", "node2"], &homes[1..])).ok();
    assert_eq!(member(node, "node2"), None);
    assert_engine_follows(node, 4);
    let last = wait_for_more(node, 4);
    assert_eq!(wait_for_round(net.rpc(2), last), wait_for_round(node, last));
    assert_eq!(wait_for_round(&newest, last)["committee"], 5);

    let heights = |path: &str| -> Vec<_> {
        let height = |round| query(node, &format!("{path}/{round}"))?["height"].as_u64();
        (1..=last).map(|round| height(round).expect("no gap in the rounds")).collect()
    };
    let (sets, finishes) = (heights("/beacon"), heights("/finish"));
    let committee = |round| wait_for_round(node, round)["committee"].clone();
    let handovers: Vec<_> = (1..last).filter(|&r| committee(r) != committee(r + 1)).collect();
    assert_eq!(handovers.len(), 4);
    for round in handovers {
        let pause = |heights: &[u64]| heights[round as usize] - heights[round as usize - 1] - 1;
        let pauses = [pause(&sets), pause(&finishes)];
        println!("after round {round}, blocks with no set and with no beacon: {pauses:?}");
        assert!(pauses.iter().all(|&pause| pause <= MAX_PAUSE), "round {round}: {pauses:?}");
        assert_chain_refuses_replay(node, sets[round as usize - 1]..sets[round as usize]);
    }

    run(&["verify", &early_proof, "--chain-hash", chain_hash]).ok();
    for round in [1, last] {
        let proof = desk.save("proof", run(&["proof", &round.to_string(), "--node", &newest]).ok());
        run(&["verify", &proof, "--chain-hash", chain_hash]).ok();
    }
    let audit =
        run(&["audit", &format!("1..{last}"), "--node", &newest, "--chain-hash", chain_hash]);
    assert_eq!(audit.ok().lines().count() as u64, last);
}

/// Shows CheckTx every transaction of these blocks again. Exactly one of them is a change.
fn assert_chain_refuses_replay(node: &str, heights: std::ops::Range<u64>) {
    let mut outdated = 0;
    for height in heights {
        let block = rpc(node, &format!("block?height={height}")).unwrap();
        for transaction in block["block"]["data"]["txs"].as_array().unwrap() {
            let bytes = BASE64_STANDARD.decode(transaction.as_str().unwrap()).unwrap();
            let answer = rpc(node, &format!("check_tx?tx=0x{}", hex::encode(bytes))).unwrap();
            assert_ne!(answer["code"], 0, "{answer}");
            outdated += usize::from(answer["log"].as_str().unwrap().contains("outdated"));
        }
    }
    assert_eq!(outdated, 1);
}

#[test]
fn every_refusal_names_its_file_and_its_cause() {
    // One validator on the oldest engine, with blocks that have no room for a second.
    let desk = Desk::new();
    let (home, alpha, node) = &desk.init("tight", "alpha", &[]);
    let (outsider, bravo, _) = &desk.init("tight", "bravo", &[]);
    let (stranger, charlie, _) = &desk.init("other", "charlie", &[]);
    run(&["genesis", alpha, "--home", text(home), "--home", text(outsider)]).ok();
    run(&["genesis", charlie, "--home", text(stranger)]).ok();
    let mut genesis = read_json(home.join("config/genesis.json"));
    genesis["consensus_params"]["block"]["max_bytes"] = json!("1051500");
    fs::write(home.join("config/genesis.json"), genesis.to_string()).unwrap();
    let _alpha = (start_app(home), start_engine(home, OLDEST_ENGINE));
    wait_for_round(node, 1);
    let homes = std::slice::from_ref(home);

    let propose =
        |edits: &[&str]| run(&[&["committee", "propose", "--node", node], edits].concat());
    propose(&[]).fails_with("--add");
    propose(&["--remove", "alfa"])
        .fails_with("no member is called \"alfa\": the members are alpha");
    propose(&["--remove", "alpha"]).fails_with("1 to 256 members, not 0");
    propose(&["--add", alpha]).fails_with("alpha is a member already");
    propose(&["--add", bravo, "--add", bravo]).fails_with("the card of bravo is repeated");
    propose(&["--add", charlie]).fails_with("was made for chain other, not tight");
    propose(&["--replace", alpha]).fails_with("has this very card already");
    propose(&["--replace", bravo]).fails_with("no member is called \"bravo\"");
    propose(&["--add", bravo, "--expiry", "2001-01-01T00:00:00Z"]).fails_with("has passed");
    let warnings = propose(&["--add", bravo]).stderr;
    assert!(warnings.contains("would not fit") && warnings.contains("stops"), "{warnings}");

    let add = desk.approved("add", node, &["--add", bravo], homes);
    let (change, approval) = (&add[0], &add[1]);
    let approve = |change: &str, home: &Path, answer: &str| {
        let mut command = randsolomon(&["committee", "approve", change, "--home", text(home)]);
        Process::spawn(command.stdin(fs::File::open(desk.save("answer", answer)).unwrap())).wait()
    };
    let agreed = approve(change, home, "y\n");
    assert!(agreed.stderr.contains("add      bravo") && agreed.stderr.contains("f = 0, k = 2"));
    assert_eq!(agreed.ok(), fs::read_to_string(approval).unwrap());
    for (answer, cause) in [("", "no answer"), ("\n", "not yes"), ("no\n", "not yes")] {
        let refused = approve(change, home, answer);
        refused.fails_with(cause);
        assert_eq!(refused.stdout, "");
    }
    approve(change, outsider, "y").fails_with("none of this home's keys has a seat");
    approve(change, stranger, "y").fails_with("this home's genesis has");
    let forged = |edit: fn(&mut Value)| approve(&desk.edited(change, edit), home, "y");
    forged(|file| file["add"][0]["card"]["name"] = json!("mallory")).fails_with("edited");
    forged(|file| file["members"][0]["power"] = json!(1)).fails_with("calls the first");
    forged(|file| file["committee"] = json!(u64::MAX)).fails_with("out of range");
    forged(|file| file["version"] = json!(2)).fails_with("format version 2");
    assert!(forged(|file| file["add"][0]["power"] = json!(1)).stderr.contains("lopsided"));

    submit(node, &[change]).fails_with("add.change: too few approvals");
    submit(node, &[change, approval, approval])
        .fails_with("add.0.approval: the approval of alpha is repeated");
    let foreign =
        desk.edited(approval, |file| file["signer"] = read_json(bravo)["signing_key"].take());
    submit(node, &[change, &foreign]).fails_with("edited: an approval is foreign");
    let damaged = desk.edited(approval, |file| file["signature"] = json!("00".repeat(64)));
    submit(node, &[change, &damaged]).fails_with("edited: the approval of alpha is damaged");
    submit(node, &[approval, change]).fails_with("add.0.approval: not a valid change");
    submit(node, &add)
        .fails_with("add.change: the node refused the change: a committee of 2 would not fit");
    submit(&format!("127.0.0.1:{}", free_port()), &add).fails_with("cannot be reached");

    let rotation = desk.approved("rotate", node, &["--replace", &desk.rotate(home)], homes);
    submit(node, &[change, &rotation[1]]).fails_with("rotate.0.approval: the approval is foreign");
    let lapsed = desk.edited(&rotation[0], |file| file["expiry"] = json!("2001-01-01T00:00:00Z"));
    let late = desk.save("late.approval", approve(&lapsed, home, "yes\r\n").ok());
    submit(node, &[&lapsed, &late]).fails_with("edited: the change expired at 2001");
    assert_eq!(show(node)["number"], 1);

    // A change whose long lines were wrapped is refused, but UTF-16 with CRLF is read.
    let whole = fs::read_to_string(&rotation[0]).unwrap();
    let lines = whole.lines().flat_map(|line| line.as_bytes().chunks(72));
    let wrapped =
        desk.save("wrapped", str::from_utf8(&Vec::from_iter(lines).join(&b'\n')).unwrap());
    submit(node, &[&wrapped, &rotation[1]]).fails_with("get the original file");
    let mailed = |path: &String| {
        let text = fs::read_to_string(path).unwrap().replace('\n', "\r\n");
        let units = "\u{feff}".encode_utf16().chain(text.encode_utf16());
        fs::write(path, units.flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    };
    rotation.iter().for_each(mailed);
    submit(node, &[&rotation[0], &rotation[1], "--timeout", "0"])
        .fails_with("is not in force after");
    submit(node, &rotation).ok();
    wait_for_dealing(node, "alpha");
    submit(node, &add).fails_with("add.change: the change is outdated");
}
