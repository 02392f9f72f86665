//! Our networks and the floor's, with no pause between blocks.
//!
//! They take turns, each paused while another runs, so that a drift of the machine hits all.

use randsolomon::internals::protocol::Cipher;
use rustix::process::Signal;

use crate::{
    common::{latest_round, signal},
    floor::Floor,
    meter::{self, Window},
    ours, readers,
    report::{Report, Samples, Target},
};

const TURNS: usize = 7;

/// Reports the rates and the CPU behind them, and gives ristretto255's rate.
pub fn measure(n: usize, report: &mut Report) -> Samples {
    eprintln!("RandSolomon and the floor at full speed, N={n}");
    let floor = Floor::instead_of(ours::start(Cipher::Ristretto255, n, "0"));
    send(&floor.pids(), Signal::STOP);
    let networks = Cipher::ALL.map(|cipher| {
        let network = ours::start(cipher, n, "0");
        if n == 4 && cipher == Cipher::Ristretto255 {
            readers::compare_waiters(&network, "full speed", report);
        }
        send(&ours::pids(&network), Signal::STOP);
        network
    });

    let turn = |pids: &[[u32; 2]], counter: &dyn Fn() -> u64| {
        send(pids, Signal::CONT);
        // CometBFT's timeouts ran on during the pause, and can spoil the first block after it.
        meter::next_step(&counter);
        let window = meter::window(pids.as_flattened(), counter, if n == 4 { 3 } else { 6 });
        send(pids, Signal::STOP);
        window
    };
    let take_turns = |_| {
        let [rsa, ristretto255] = networks
            .each_ref()
            .map(|network| turn(&ours::pids(network), &|| latest_round(network.rpc(0)).unwrap()));
        [rsa, ristretto255, turn(&floor.pids(), &|| floor.height())]
    };
    let turns: Vec<_> = (0..TURNS).map(take_turns).collect();
    let column = |which: usize, pick: &dyn Fn(&Window) -> f64| -> Samples {
        turns.iter().map(|turn| pick(&turn[which])).collect()
    };

    let targets = [Target::Reported, Target::AtLeast(if n == 4 { 0.9 } else { 0.8 })];
    for (which, cipher) in Cipher::ALL.into_iter().enumerate() {
        let mut compare = |what: &str, unit, pick: &dyn Fn(&Window) -> f64, target| {
            let (what, floor) = (format!("{what}, {cipher}, N={n}"), column(2, pick));
            report.compare(&what, unit, &column(which, pick), ("the floor", &floor), target);
        };
        let what = "Beacons, or the floor's blocks, at full speed";
        compare(what, "a second", &|window| window.rate, targets[which]);
        for (role, whose) in ["The app's", "CometBFT's"].into_iter().enumerate() {
            let mean =
                |window: &Window| window.cpu_ms[role..].iter().step_by(2).sum::<f64>() / n as f64;
            compare(&format!("{whose} CPU for each, on one node"), "ms", &mean, Target::Reported);
        }
    }
    column(1, &|window| window.rate)
}

fn send(pids: &[[u32; 2]], with: Signal) {
    pids.as_flattened().iter().for_each(|&pid| signal(pid, with));
}
