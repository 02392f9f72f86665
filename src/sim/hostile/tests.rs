use super::{Plan, soak};
use crate::sim::{Kind, checks::Violation};

#[test]
fn a_quick_set_of_seeds_passes_and_meets_every_trouble() {
    let report = soak(1..=40, |_, _| {}).unwrap();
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
        "crashes of the engine alone",
        "blocks synced",
        "transactions delayed",
        "transactions dropped",
        "transactions repeated",
        "small blocks",
        "committee changes",
        "silences of more than f",
        "nullified dealers",
    ];
    let kinds = Kind::ALL.map(|kind| format!("faulty players: {kind}"));
    for trouble in troubles.into_iter().chain(kinds.iter().map(String::as_str)) {
        assert!(report.counts.0.contains_key(trouble), "no seed had {trouble}");
    }
}

#[test]
fn a_seed_replays() {
    assert_eq!(Plan::of(3).run(), Plan::of(3).run());
}

fn first_plan(wanted: impl Fn(&Plan) -> bool) -> Plan {
    (0..).filter(|&seed| Plan::size(seed) == 4).map(Plan::of).find(wanted).unwrap()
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
    let plan = Plan::of(194);
    assert_eq!(plan.weather.drop, 100, "this seed no longer stands for such an outage");
    plan.run().unwrap();
}

#[test]
fn a_run_with_no_end_fails_by_its_bound_on_work() {
    let mut plan = (0..).filter(|&seed| Plan::size(seed) == 1).map(Plan::of).next().unwrap();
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
