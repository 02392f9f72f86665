//! A running chain moves from one cipher to the other, on real CometBFT.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{desk::*, mock};
use crate::common::*;

#[test]
fn a_chain_moves_to_ristretto255_and_back_with_no_gap() {
    let (net, desk) = (Localnet::start(), Desk::new());
    let (node, chain_hash) = (net.rpc(0), net.chain_hash.as_str());
    let homes: Vec<_> = net.validators.iter().map(|one| one.home.clone()).collect();
    let rotate_all = |cipher: &str| -> Vec<String> {
        let rotate = |(index, home): (usize, &PathBuf)| {
            let card = run(&["init", "--rotate", "--cipher", cipher, "--home", text(home)]).ok();
            ["--replace".to_owned(), desk.save(&format!("{cipher}.{index}.card"), card)]
        };
        homes.iter().enumerate().flat_map(rotate).collect()
    };
    let approved = |cipher: &str, edits: &[String]| {
        let edits: Vec<_> = edits.iter().map(String::as_str).collect();
        desk.approved(cipher, node, &edits, &homes[1..])
    };
    let move_to = |cipher: &str, files: &[String]| {
        submit(node, files).ok();
        assert_eq!(show(node)["cipher"], cipher);
        assert_eq!(query(node, "/committee").unwrap()["cipher"], cipher);
        assert!(
            run(&["committee", "show", "--node", node])
                .ok()
                .contains(&format!("cipher is {cipher}"))
        );
        // It did not approve, and moves all the same.
        wait_for_dealing(node, "node0");
        wait_for_more(node, 1)
    };
    assert_eq!(show(node)["cipher"], "rsa");

    let edits = rotate_all("ristretto255");
    let propose = |edits: &[String]| {
        Process::spawn(randsolomon(&["committee", "propose", "--node", node]).args(edits)).wait()
    };
    let told = propose(&edits).stderr;
    assert!(
        told.contains("cipher   ristretto255 (was rsa)") && told.contains("every node"),
        "{told}"
    );
    let mixed = propose(&edits[..2]);
    ["node0", "node3", "rsa", "ristretto255"].iter().for_each(|name| mixed.fails_with(name));
    let rsa_card = homes[1].join("config/randsolomon_card.json");
    let mixed = run(&["genesis", &edits[1], text(&rsa_card)]);
    [&edits[1], text(&rsa_card), "node0", "node1"].iter().for_each(|name| mixed.fails_with(name));
    let files = approved("ristretto255", &edits);

    // Release 0.1.0 has no ristretto255, and is known by its lack of `/keys`.
    let real = node.to_owned();
    let old = mock::node(move |request, answer| match request.key.as_str() {
        "/keys" => *answer = Value::Null,
        "/status" => *answer = query(&real, "/status").unwrap(),
        _ => {}
    });
    submit(node, &[&files[..], &["--node".to_owned(), old.clone()]].concat())
        .fails_with(&format!("cannot follow the chain to ristretto255, and is run by {old}"));
    let compact = move_to("ristretto255", &files);

    // A node that joins now replays the blocks of both ciphers, and then follows the move back.
    let (follower, _, its_rpc) = desk.init(&net.chain_id, "follower", &[]);
    run(&[
        "sync",
        "--archive",
        "--home",
        text(&follower),
        "--from",
        node,
        "--chain-hash",
        chain_hash,
    ])
    .ok();
    let _follower = start_node(&follower, "100ms");
    let last = move_to("rsa", &approved("rsa", &rotate_all("rsa")));
    assert_eq!(wait_for_round(&its_rpc, last), wait_for_round(node, last));
    assert_eq!(query(&its_rpc, "/status").unwrap()["chain_hash"], chain_hash);

    let beacons: Vec<_> = (1..=last).map(|round| wait_for_round(&its_rpc, round)).collect();
    assert!(beacons.iter().all(|beacon| beacon["nullified"] == json!([])));
    let handovers = beacons.windows(2).filter(|pair| pair[0]["committee"] != pair[1]["committee"]);
    let handovers: Vec<_> = handovers.map(|pair| pair[0]["round"].as_u64().unwrap()).collect();
    assert_eq!(handovers.len(), 2);
    let ask =
        |args: &[&str]| run(&[args, &["--node", &its_rpc, "--chain-hash", chain_hash]].concat());
    for round in handovers {
        assert_eq!(ask(&["audit", &format!("{round}..{}", round + 1)]).ok().lines().count(), 2);
    }

    for round in [1, compact, last] {
        let proof = desk.save("proof", ask(&["proof", &round.to_string()]).ok());
        let verified = run(&["verify", &proof, "--chain-hash", chain_hash]);
        assert!(
            verified.ok().contains(beacons[round as usize - 1]["randomness"].as_str().unwrap())
        );
    }
}
