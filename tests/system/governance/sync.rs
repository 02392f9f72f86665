//! `sync` follows only nodes that hold one history.

use serde_json::{Value, json};

use super::{
    mock::{self, Request},
    start_sync,
};

/// A node that has finished `latest`, and whose history is another from round `fork` on.
fn node(latest: u64, fork: u64) -> String {
    mock::node(move |Request { key, number }, answer| match key.as_str() {
        "/status" => answer["latest_round"] = json!(latest),
        "/beacon" if *number >= fork => answer["randomness"] = json!("ab".repeat(32)),
        _ => {}
    })
}

#[test]
fn nodes_that_differ_anywhere_are_refused_by_name_and_one_that_is_only_behind_is_not() {
    let (dir, never) = (tempfile::tempdir().unwrap(), u64::MAX);
    let home = dir.path().join("home");
    let other_block = mock::node(|request, answer: &mut Value| {
        if request.key == "commit" {
            answer["signed_header"]["header"]["data_hash"] = json!("AB".repeat(32));
        }
    });
    let (true_node, behind) = (node(19, never), node(3, never));
    for (other, place) in [
        (node(19, 1), "round 1 is"),
        (node(5, 1), "round 1 is"),
        // The node that is behind agrees with both.
        (node(15, 10), "round 15 is"),
        (node(40, 10), "round 19 is"),
        (other_block, "block 21 is"),
    ] {
        let refused = start_sync(&home, &[&behind, &other, &true_node]).wait();
        for words in ["different histories", place, &other, &true_node] {
            refused.fails_with(words);
        }
        assert!(!home.exists());
    }

    let secret = true_node.replace("//", "//user:hunter2@");
    let joined = start_sync(&home, &[&behind, &secret, &node(0, 1)]).wait();
    assert!(!format!("{joined:?}").contains("hunter2"), "{joined:#?}");
    assert!(joined.ok().contains("state sync, trusting block 15"));
    let config = std::fs::read_to_string(home.join("config/config.toml")).unwrap();
    assert!(config.contains(&secret), "CometBFT needs the password: {config}");
}
