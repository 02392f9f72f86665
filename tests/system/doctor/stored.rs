//! The data of a lone validator that has run, and its two processes.

use std::fs;

use rustix::process::Signal;
use serde_json::json;

use super::node::*;
use crate::common::*;

#[test]
fn data_that_does_not_fit_together_is_found_as_the_engine_finds_it() {
    let node = Node::solo("alpha", COMPACT);
    let (fresh, twin) = (node.copy(), node.copy());
    node.run_for(2, Signal::TERM);
    node.examine().is_all_well();
    let early = node.copy();
    // A second start moves the journals into tables.
    node.run_for(5, Signal::KILL);
    node.examine().is_all_well();
    let damaged = |damage: &dyn Fn(&Node), kind, words| {
        let copy = node.copy();
        damage(&copy);
        copy.examine().finds(kind, words);
        copy
    };

    let roll_back = |node: &Node| (0..3).for_each(|_| drop(node.cometbft(&["rollback", "--hard"])));
    let rolled_back = damaged(&roll_back, "error data", "ahead of CometBFT");
    rolled_back.assert_engine_refuses("is higher than core");
    rolled_back.remove(STORE);
    rolled_back.examine().finds("error vote", "signs no block again");

    let databases = ["data/blockstore.db", "data/state.db"];
    damaged(&|node| databases.iter().for_each(|db| node.remove(db)), "error data", "has no blocks")
        .assert_engine_refuses("does not match AppHash");
    damaged(&|node| node.set("db_dir", "elsewhere"), "error data", "`db_dir` has changed");
    damaged(&|node| node.set("db_backend", "pebbledb"), "error data", "the data is LevelDB's");
    damaged(&|node| node.take("data/state.db", &early), "error data", "restored alone")
        .assert_engine_refuses("StateBlockHeight + 1");
    let lose_tables = |node: &Node| {
        let files =
            fs::read_dir(node.at("data/state.db")).unwrap().map(|file| file.unwrap().path());
        let tables = files.filter(|path| path.extension().is_some_and(|end| end == "ldb"));
        tables.for_each(|table| fs::remove_file(table).unwrap());
    };
    damaged(&lose_tables, "error data", "is missing or damaged").assert_engine_refuses("missing");
    let cut_tables = |node: &Node| {
        let files = fs::read_dir(node.at("data/blockstore.db")).unwrap();
        for table in files.map(|file| file.unwrap().path()) {
            if table.extension().is_some_and(|end| end == "ldb") {
                fs::write(&table, &fs::read(&table).unwrap()[..100]).unwrap();
            }
        }
    };
    damaged(&cut_tables, "error data", "is missing or damaged");
    let guard = |node: &Node| node.set("consensus.double_sign_check_height", 3);
    damaged(&guard, "error vote", "set `double_sign_check_height = 0`")
        .assert_engine_refuses("signature from the same key");
    let skip = |node: &Node| {
        node.edit_json(SIGNED, |state| {
            let height: u64 = state["height"].as_str().unwrap().parse().unwrap();
            (state["height"], state["round"]) = ((height + 1).to_string().into(), 7.into());
        });
    };
    damaged(&skip, "error vote", "It was edited");
    let hurry = |node: &Node| {
        ["", "_delta"]
            .iter()
            .for_each(|end| node.set(&format!("consensus.timeout_propose{end}"), "0s"));
    };
    damaged(&hurry, "error settings", "waits for no proposal");
    let retime =
        |node: &Node| node.edit(GENESIS, "\"genesis_time\": \"20", "\"genesis_time\": \"19");
    damaged(&retime, "error data", "the genesis of its first start");

    let regas = |node: &Node| node.edit(GENESIS, "\"22020096\"", "\"22020097\"");
    damaged(&regas, "warning data", "other consensus parameters");

    // The same keys and genesis, and other dice.
    twin.run_for(2, Signal::TERM);
    damaged(&|node| node.take(STORE, &twin), "error data", "different histories");
    damaged(&|node| node.take("data", &twin), "error history", "another history");
    let reset = |node: &Node| drop(node.cometbft(&["unsafe-reset-all"]));
    damaged(&reset, "error history", "makes no round twice");

    let ahead = |node: &Node| node.edit_json(SIGNED, |state| state["height"] = json!("9000"));
    let ahead = damaged(&ahead, "error vote", "signs nothing below it");
    let running = ahead.start();
    wait_for("a refusal", || running.1.stdout().contains("height regression").then_some(()));
    ahead.examine_running().finds("error vote", "signs nothing below it");
    running.stop(Signal::KILL);

    let voted = fresh.copy();
    voted.edit_json(SIGNED, |state| *state = json!({"height": "1", "round": 0, "step": 3}));
    voted.examine().finds("error vote", "will not vote again");
    voted.take("data/cs.wal", &early);
    voted.examine().is_all_well();

    // A log from before the last block is no better than none.
    let voted = node.copy();
    voted.take("data/cs.wal", &early);
    let findings = voted.examine().0.concat();
    let last = findings.split("and CometBFT at ").nth(1).unwrap();
    let last: u64 = last.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse().unwrap();
    let state = json!({"height": (last + 1).to_string(), "round": 0, "step": 3});
    voted.write(SIGNED, &state.to_string());
    voted.examine().finds("error vote", "will not vote again");

    // The fixes, all at once. An older store would do as well as none.
    let mended = damaged(&|node| node.write(STORE, "junk"), "error data", "replays them");
    mended.write("data/evidence.db/CURRENT", "");
    drop(fs::remove_file(mended.at("data/evidence.db/CURRENT.bak")));
    mended.examine().finds("error data", "evidence.db");
    mended.remove("data/evidence.db");
    mended.take(STORE, &early);
    mended.remove("data/randsolomon.journal");
    mended.examine().is_all_well().finds("ok data", "will bring the app");
    mended.remove(STORE);
    mended.examine().is_all_well();
    let Running(mut app, mut engine) = mended.start();
    // The first rounds after a stop bear the time of the block before it.
    wait_for_more(&mended.rpc, 4);
    mended.examine_running().is_all_well().finds("ok vote", "signs its votes");
    node.examine().finds("error engine", "runs from a copy");

    engine.stop(Signal::KILL);
    mended.examine_running().finds("error engine", "the app runs, but not CometBFT");
    app.stop(Signal::TERM);
    let engine = start_engine(&mended.home, mended.engine);
    wait_for("CometBFT to dial", || engine.stdout().contains("failed to connect").then_some(()));
    mended.examine_running().finds("error engine", "waits for its app");
}
