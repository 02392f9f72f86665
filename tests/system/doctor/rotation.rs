//! A validator that moves from one cipher to the other, and then puts TLS on its RPC.

use rustix::process::Signal;

use super::node::*;
use crate::common::*;

#[test]
fn a_node_is_sound_at_each_step_of_a_move_between_ciphers_unless_it_loses_the_new_keys() {
    let node = Node::solo("alpha", "rsa");
    let (home, file) = (text(&node.home), |name| text(&node.at(name)).to_owned());
    let running = node.start();
    run(&["init", "--home", home, "--rotate", "--cipher", "ristretto255"]).ok();
    wait_for_round(&node.rpc, 1);
    node.examine_running().is_all_well();
    let (old_keys, aside) = (node.at("config/randsolomon_key.json"), node.at("aside"));
    std::fs::rename(&old_keys, &aside).unwrap();
    node.examine_running().finds("error keys", "whose keys this home lacks");
    std::fs::rename(&aside, &old_keys).unwrap();

    let (card, change, approval) =
        (file("config/randsolomon_card.2.json"), file("change"), file("approval"));
    let committee = |args: &[&str]| run(&[&["committee"], args].concat()).ok();
    node.write("change", &committee(&["propose", "--replace", &card, "--node", &node.rpc]));
    node.write("approval", &committee(&["approve", &change, "--home", home, "--yes"]));
    committee(&["submit", &change, &approval, "--node", &node.rpc]);
    node.examine_running().passes().finds("warning keys", "randsolomon_key.json is retired");
    running.stop(Signal::KILL);

    let from_backup = node.copy();
    from_backup.remove("config/randsolomon_key.2.json");
    from_backup.examine().finds("error keys", "whose keys this home lacks");
    node.remove("config/randsolomon_key.json");
    node.examine().is_all_well().finds("ok keys", "seat 0 in committee 2");

    node.write("config/tls.pem", "no certificate");
    node.set("rpc.tls_cert_file", "tls.pem");
    node.set("rpc.tls_key_file", "tls.pem");
    node.examine().finds("error files", "not in PEM");
    node.write("config/tls.pem", include_str!("../engines/tls.pem"));
    let running = node.start();
    wait_for("CometBFT", || running.1.stdout().contains("Started node").then_some(()));
    node.examine_running().passes().finds("ok vote", "signs its votes");
}
