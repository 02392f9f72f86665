//! Restarts cause no storm of transactions: not in this model, and not in the app.

use super::{Network, Setup};
use crate::{node::app::Replica, protocol::Cipher, testnet::sim::cast};

/// Four validators with a round open, whose REVEALs wait in every mempool.
fn with_full_mempools() -> Network {
    let mut network = Network::new(Setup::new(1, cast::roles(4, Cipher::Rsa))).unwrap();
    while network.state.open.is_empty() {
        network.step().unwrap();
    }
    network.gossip().unwrap();
    assert!(network.nodes.iter().all(|node| node.mempool.len() >= 4));
    network
}

#[test]
fn what_was_on_its_way_to_a_node_is_lost_in_its_crash() {
    let mut network = with_full_mempools();
    let held = network.nodes[0].mempool.len();
    // Each delivery now crashes its node, to which the peers then send all that they hold.
    network.weather.crash = 100;
    network.maybe_crash(0, 1).unwrap();
    for _ in 0..5 {
        assert_eq!(network.in_flight.len(), held);
        network.deliver().unwrap();
    }
}

#[test]
fn a_crash_loop_adds_little_to_the_mempools_of_a_chain_that_stands_still() {
    let mut network = with_full_mempools();
    let held = network.nodes[1].mempool.len();
    for _ in 0..128 {
        network.clock.advance(1000);
        network.weather.crash = 100;
        network.maybe_crash(0, 1).unwrap();
        network.weather.crash = 0;
        network.send(0).unwrap();
        network.deliver().unwrap();
        // Its peers' messages, and its own older ones, have come again. It answers none of them.
        assert!(network.nodes[0].app.outbox().is_empty());
    }
    // It has a REVEAL and at most one GENERATED, and peers take each at gaps that double.
    let added = network.nodes[1].mempool.len() - held;
    assert!((1..=2 * 10).contains(&added), "{added}");
}
