//! The calls that a host chain in Rust makes in each block, with a round in every block.

use std::collections::BTreeMap;

use rand_core::Rng;
use randsolomon::{
    hosted::{Key, Node, Params, State},
    internals::protocol::testing,
};

use crate::{
    meter::wall_ms,
    report::{Report, Samples, Target, seed},
};

const BLOCKS: u64 = 40;
/// Until then, long vote extensions wait for their turns.
const WARM_UP: u64 = 20;
const ROOM: i64 = 4 << 20;

pub fn measure(report: &mut Report) {
    let [usual, mut tenfold] = [5, 50].map(time);
    for (call, usual) in usual {
        // Each of the members opens a share from each of the dealers.
        let what = format!("`hosted::{call}`, 50 validators");
        let (tenfold, target) = (tenfold.remove(call).unwrap(), Target::Reported);
        report.compare(&what, "ms", &tenfold, ("5 validators", &usual), target);
    }
}

/// The milliseconds of each call at the first of `n` validators with random stakes.
fn time(n: usize) -> BTreeMap<&'static str, Samples> {
    let mut times = BTreeMap::<_, Vec<f64>>::new();
    macro_rules! timed {
        ($name:literal, $call:expr) => {{
            let mut result = None;
            times.entry($name).or_default().push(wall_ms(|| result = Some($call)));
            result.unwrap()
        }};
    }
    let rng = &mut testing::rng(seed());
    let names: Vec<_> = (0..n).map(|index| format!("v{index}")).collect();
    let stake: Vec<_> = names.iter().map(|name| (&**name, 100 + rng.next_u64() % 100)).collect();
    let mut state = State::new("bench", Params::default(), b"salt").unwrap();
    let mut nodes = Vec::new();
    for name in &names {
        let key = timed!("Key::generate", Key::generate("bench", name).unwrap());
        timed!("State::register", state.register(key.card().clone()).unwrap());
        nodes.push(Node::new([key]));
    }
    timed!("State::end_block, choosing a committee", state.end_block(stake.clone(), ROOM));

    let (mut votes, mut settled) = (Vec::new(), 0);
    for height in 1..=BLOCKS {
        let (first, others) = nodes.split_first().unwrap();
        let block = timed!(
            "Node::prepare_proposal",
            first.prepare_proposal(&state, height, &votes, Vec::new(), ROOM)
        );
        assert!(timed!("Node::process_proposal", first.process_proposal(&state, height, &block)));
        votes = vec![timed!("Node::extend_vote", first.extend_vote(&state, height, &block, &[]))];
        votes.extend(others.iter().map(|node| node.extend_vote(&state, height, &block, &[])));
        assert!(timed!("Node::verify_vote_extension", first.verify_vote_extension(&votes[1])));
        for (node, name) in nodes.iter().zip(&names) {
            let signers = names.iter().map(String::as_str);
            timed!("Node::note_commit", node.note_commit(&state, height, name, signers));
        }
        settled += timed!("State::begin_block", state.begin_block(height, &block)).settled.len();
        timed!("State::request", state.request());
        timed!("State::end_block", state.end_block(stake.clone(), ROOM));
        timed!("State::status", state.status());
        let stored = timed!("State::to_bytes", state.to_bytes());
        timed!("State::from_bytes", State::from_bytes(&stored).unwrap());
        if height == WARM_UP {
            times.values_mut().filter(|all| all.len() == WARM_UP as usize).for_each(Vec::clear);
        }
    }
    assert!(settled > WARM_UP as usize, "only {settled} requests settled");
    times.into_iter().map(|(call, all)| (call, all.into_iter().collect())).collect()
}
