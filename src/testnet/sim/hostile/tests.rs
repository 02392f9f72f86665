use super::{Plan, Start};
use crate::{
    protocol::Cipher,
    testnet::sim::{Kind, checks::Violation, soak},
};

const RSA: Start = Start { cipher: Cipher::Rsa, seats: None, is_hosted: false };
const RISTRETTO: Start = Start { cipher: Cipher::Ristretto255, seats: None, is_hosted: false };

#[test]
fn a_quick_set_of_seeds_passes_and_meets_every_trouble_under_rsa() {
    passes_and_meets_every_trouble(&RSA, &[]);
}

#[test]
fn a_quick_set_of_seeds_passes_and_meets_every_trouble_under_ristretto255() {
    passes_and_meets_every_trouble(&RISTRETTO, &["rounds with weights"]);
}

fn passes_and_meets_every_trouble(start: &Start, also: &[&str]) {
    let report = soak(1..=40, start, |_, _| {}).unwrap();
    assert!(report.failures.is_empty(), "replay with `simulate --hostile --seed S`: {report:#?}");

    let troubles = [
        "further consensus rounds",
        "nil votes",
        "invalid blocks rejected",
        "blocks voted for and not decided",
        "ProcessProposal skipped",
        "late, unverified extensions",
        "missing extensions",
        "junk extensions",
        "FinalizeBlock again with no Commit",
        "crashes of the app",
        "crashes of CometBFT alone",
        "blocks synced",
        "transactions delayed",
        "transactions dropped",
        "transactions repeated",
        "small blocks",
        "committee changes",
        "silences of more than f",
        "nullified dealers",
    ];
    let kinds = Kind::all_under(start.cipher).into_iter();
    let kinds: Vec<_> = kinds.map(|kind| format!("faulty players: {kind}")).collect();
    for trouble in troubles.iter().chain(also).copied().chain(kinds.iter().map(String::as_str)) {
        assert!(report.counts.0.contains_key(trouble), "no seed had {trouble}");
    }
}

#[test]
fn a_seed_replays() {
    for start in [RSA, RISTRETTO] {
        assert_eq!(Plan::of(3, &start).run(), Plan::of(3, &start).run());
    }
}

fn first_plan(wanted: impl Fn(&Plan) -> bool) -> Plan {
    first_plan_of(4, &RSA, wanted)
}

fn first_plan_of(size: usize, start: &Start, wanted: impl Fn(&Plan) -> bool) -> Plan {
    let seeds = (0..).filter(|&seed| Plan::size(seed) == size);
    seeds.map(|seed| Plan::of(seed, start)).find(wanted).unwrap()
}

#[test]
fn a_chain_moves_to_the_other_cipher_and_back_with_a_cheat_in_it() {
    for start in [RSA, RISTRETTO] {
        let plan = first_plan_of(4, &start, |plan| {
            let ciphers = plan.committees.iter().map(|members| members[0].card().cipher());
            ciphers.map(|cipher| cipher == start.cipher).eq([false, true])
                && plan.setup.roles.iter().any(|role| role.fault.is_some())
        });
        assert_eq!(plan.run().unwrap().0["changes of cipher"], 2);
    }
}

#[test]
fn a_weighted_committee_hands_over_and_is_restored_from_a_snapshot() {
    let start = Start { seats: Some(vec![5, 3, 1, 1, 1]), ..RISTRETTO };
    let mut plan = first_plan_of(4, &start, |plan| !plan.committees.is_empty());
    (plan.setup.snapshot_interval, plan.weather.lost_store, plan.storm) = (Some(2), 30, 8);
    let tally = plan.run().unwrap().0;
    for event in ["committee changes", "state syncs"] {
        assert!(tally.contains_key(event), "no {event}");
    }
}

#[test]
fn a_long_silence_of_more_than_f_stops_the_chain_until_they_return() {
    let tally = first_plan(|plan| plan.silence > 32).run().unwrap();
    assert_eq!(tally.0["silences that stopped the chain"], 1);
}

#[test]
fn empty_blocks_do_not_win_for_ever_on_a_slow_network() {
    let tally = first_plan(|plan| plan.weather.slow).run().unwrap();
    assert!(tally.0["idle blocks rejected"] > 0);
}

#[test]
fn what_a_long_outage_of_the_mempool_lost_is_soon_sent_again() {
    let plan = Plan::of(194, &RSA);
    assert_eq!(plan.weather.drop, 100, "this seed no longer stands for such an outage");
    plan.run().unwrap();
}

#[test]
fn a_run_with_no_end_fails_by_its_bound_on_work() {
    let mut plan = first_plan_of(1, &RSA, |_| true);
    // A crash comes before every Commit.
    (plan.weather.crash, plan.silence) = (20, 0);
    assert_eq!(plan.run_within(200), Err(Violation::Overwork(200)));
}

#[test]
fn a_node_that_loses_its_store_replays_the_chain_or_takes_a_snapshot() {
    for (snapshot_interval, way_back) in [(None, "blocks replayed"), (Some(2), "state syncs")] {
        let mut plan = first_plan(|plan| plan.silence == 0 && !plan.weather.slow);
        plan.setup.snapshot_interval = snapshot_interval;
        (plan.weather.lost_store, plan.storm) = (30, 8);
        assert!(plan.run().unwrap().0.contains_key(way_back), "no {way_back}");
    }
}
