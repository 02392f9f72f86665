//! Real networks of one size: drand's and ours at one beacon a second, and then at full speed.
//! Only one of them runs at a time.

use std::ops::RangeInclusive;

use randsolomon::internals::protocol::Cipher;
use rustix::process::Signal;

use crate::{
    common::{Localnet, latest_round, query, wait_for_round},
    drand::Drand,
    full_speed,
    meter::{self, Window},
    ours, readers,
    report::{Report, Samples, Target},
    service::{self, Service},
};

/// The window over which CPU is counted.
const CPU_SECONDS: u64 = 40;
/// The block time that docs/performance.md recommends to those who wait for fresh values.
const QUICK_BLOCKS: &str = "20ms";

pub fn measure(n: usize, report: &mut Report) {
    eprintln!("drand, N={n}");
    let drand = Drand::start(n);
    let theirs = meter::window(&drand.pids(), || drand.latest_round(), CPU_SECONDS);
    let drand_service = (n == 4).then(|| Service::of_drand(&drand));
    // While ours runs, drand is paused and falls behind.
    drand.signal(Signal::STOP);

    for cipher in Cipher::ALL {
        eprintln!("RandSolomon, {cipher}, N={n}");
        let network = ours::start(cipher, n, "1s");
        compare_cpu(&network, cipher, &theirs, report);
        if let Some(theirs) = drand_service.as_ref().filter(|_| cipher == Cipher::Ristretto255) {
            Service::of(&network).compare(theirs, report);
            peak_memory(&network, "so far", report);
            readers::compare_waiters(&network, "1 s blocks", report);
            peak_memory(&network, "with those clients", report);
        }
        count_prompt_rounds(&network, cipher, report);
        network.stop();
    }
    if let Some(theirs) = drand_service {
        let network = ours::start(Cipher::Ristretto255, n, QUICK_BLOCKS);
        let what = format!("Wait for a fresh verified value, {QUICK_BLOCKS} blocks, N=4");
        let (ours, theirs) = (service::fresh_ms(&network), ("drand", &theirs.fresh_ms));
        report.compare(&what, "ms", &ours, theirs, Target::AtMost(0.8));
        network.stop();
    }

    let ours = full_speed::measure(n, report);
    drand.signal(Signal::CONT);
    let (what, theirs) = (format!("Beacons at full speed, ristretto255, N={n}"), drand.catch_up());
    report.compare(&what, "a second", &ours, ("drand catching up", &theirs), Target::Reported);
}

fn compare_cpu(network: &Localnet, cipher: Cipher, drand: &Window, report: &mut Report) {
    let (n, latest) = (network.validators.len(), || latest_round(network.rpc(0)).unwrap());
    let Window { rate, cpu_ms } =
        meter::window(ours::pids(network).as_flattened(), latest, CPU_SECONDS);
    let (what, theirs) = (format!("Beacons at 1 s blocks, {cipher}, N={n}"), drand.rate.into());
    report.compare(&what, "a second", &rate.into(), ("drand", &theirs), Target::Reported);

    let [app, both] = match (cipher, n) {
        (Cipher::Rsa, _) => [Target::Reported; 2],
        (Cipher::Ristretto255, 4) => [0.15, 1.1].map(Target::AtMost),
        (Cipher::Ristretto255, _) => [0.1, 0.9].map(Target::AtMost),
    };
    let theirs: Samples = drand.cpu_ms.iter().copied().collect();
    for (whose, share, target) in [
        ("The app's", (|pair| pair[0]) as fn(&[f64]) -> f64, app),
        ("CometBFT's", |pair| pair[1], Target::Reported),
        ("The app's and CometBFT's", |pair| pair[0] + pair[1], both),
    ] {
        let what = format!("{whose} CPU a beacon on each node, 1 s blocks, {cipher}, N={n}");
        let ours = cpu_ms.chunks(2).map(share).collect();
        report.compare(&what, "ms", &ours, ("drand", &theirs), target);
    }
}

fn count_prompt_rounds(network: &Localnet, cipher: Cipher, report: &mut Report) {
    /// The first two fall in the network's start.
    const ROUNDS: RangeInclusive<u64> = 3..=42;
    wait_for_round(network.rpc(0), *ROUNDS.end());
    let height = |path: String| query(network.rpc(0), &path).unwrap()["height"].as_u64().unwrap();
    let is_prompt = |r: &u64| height(format!("/finish/{r}")) == height(format!("/beacon/{r}")) + 1;
    let (total, n) = (ROUNDS.count(), network.validators.len());
    let what = format!("Rounds that finish 1 block after their set, of {total}, {cipher}, N={n}");
    let share = 100.0 * ROUNDS.filter(is_prompt).count() as f64 / total as f64;
    report.state(&what, "%", &share.into(), Target::AtLeast(95.0));
}

fn peak_memory(network: &Localnet, when: &str, report: &mut Report) {
    let peaks = network.validators.iter().map(|v| meter::peak_resident_mb(v.app_pid));
    let what = format!("The most memory that any app had resident {when}, N=4");
    report.state(&what, "MB", &peaks.fold(0.0, f64::max).into(), Target::AtMost(50.0));
}
