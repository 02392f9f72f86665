//! `make load`: whether memory stays flat, as resident memory late in each load against early.
//!
//! Early is the mean of the second quarter, since caches fill in the first. Late is the mean of the
//! last. It needs Linux's /proc. Arguments choose parts:
//!
//! - `rounds`: the app alone, through `LOAD_ROUNDS` rounds of `LOAD_VALIDATORS`, and then through
//!   votes that decide nothing.
//! - `stall`: four real validators, with two engines paused.
//! - `flood`: junk at one RPC, and a member's rising attempts. A REVEAL reaches the block right after
//!   its set only by the mempool, so rounds that finish there show that honest messages get through.
//! - `readers`: waves of HTTP clients who send nothing or half a request, never read, or hang up.

#[path = "../../tests/common/mod.rs"]
pub mod common;
#[path = "../table/driven.rs"]
mod driven;
mod flood;
mod memory;
mod readers;
#[path = "../table/report.rs"]
pub mod report;
mod rounds;
#[path = "../table/script.rs"]
pub mod script;

use std::{thread::sleep, time::Duration};

use common::{Localnet, NEWEST_ENGINE, signal, wait_for_more};
use rustix::process::Signal;

/// How long each load on a real network lasts.
const SPELL: Duration = Duration::from_secs(40);

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let wanted = |part: &str| arguments.is_empty() || arguments.iter().any(|word| word == part);
    // The disk is not what is measured, and 20,000 commits would wait on it for minutes.
    tempfile::env::override_temp_dir("/dev/shm".as_ref()).unwrap();

    println!("{}", memory::HEADING);
    if wanted("rounds") {
        rounds::measure();
    }
    if !["stall", "flood", "readers"].into_iter().any(wanted) {
        return;
    }
    let network = Localnet::with(NEWEST_ENGINE, &["--block-time", "200ms"]);
    wait_for_more(network.rpc(0), 10);
    if wanted("stall") {
        stalled(&network, || memory::watch("Stalled", &network, || sleep(SPELL)));
    }
    if wanted("flood") {
        flood::measure(&network);
    }
    if wanted("readers") {
        readers::measure(&network);
    }
}

/// Runs `work` with two of the four engines paused, and then sees the beacon resume.
fn stalled(network: &Localnet, work: impl FnOnce()) {
    let paused = &network.validators[2..];
    paused.iter().for_each(|validator| signal(validator.cometbft_pid, Signal::STOP));
    work();
    paused.iter().for_each(|validator| signal(validator.cometbft_pid, Signal::CONT));
    wait_for_more(network.rpc(0), 5);
}
