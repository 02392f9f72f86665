//! Runs many hostile seeds, on all cores.

use std::{collections::BTreeMap, ops::RangeInclusive, panic, thread};

use parking_lot::Mutex;
use rayon::{ThreadPoolBuildError, ThreadPoolBuilder};
use serde::Serialize;

use super::{
    checks::{Checked, Tally, Violation},
    hosted,
    hostile::{Plan, Start, WORK},
};

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub seeds: u64,
    /// For each seed that failed, the check that it broke.
    pub failures: BTreeMap<u64, String>,
    /// What happened in the seeds that passed.
    pub counts: Tally,
    /// The largest share of its allowed work that a passing seed used.
    pub most_work_percent: u64,
}

/// What becomes of one seed.
pub enum Event<'a> {
    Began,
    Passed,
    Failed(&'a Violation),
}

/// Runs every seed, and tells `watch` as each begins and ends.
pub fn soak(
    seeds: RangeInclusive<u64>,
    start: &Start,
    watch: impl Fn(u64, Event) + Sync,
) -> Result<Report, ThreadPoolBuildError> {
    let (seeds, report) = (Mutex::new(seeds), Mutex::new(Report::default()));
    let next = || seeds.lock().next();
    let work = || {
        while let Some(seed) = next() {
            watch(seed, Event::Began);
            let result = run(seed, start);
            watch(seed, result.as_ref().map_or_else(Event::Failed, |_| Event::Passed));
            let report = &mut *report.lock();
            report.seeds += 1;
            match result {
                Ok((tally, work, most_work)) => {
                    let percent = (100 * work).div_ceil(most_work);
                    report.most_work_percent = report.most_work_percent.max(percent);
                    report.counts.merge(&tally);
                }
                Err(violation) => drop(report.failures.insert(seed, violation.to_string())),
            }
        }
    };
    // A pool of one thread for each core, so that a run's own parallel steps stay on its core.
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let pools = (0..cores).map(|_| ThreadPoolBuilder::new().num_threads(1).build());
    let pools: Vec<_> = pools.collect::<Result<_, _>>()?;
    thread::scope(|scope| pools.iter().for_each(|pool| drop(scope.spawn(|| pool.install(work)))));
    Ok(report.into_inner())
}

/// Returns what a seed did, the work that it took, and the work that it was allowed. A panic counts
/// as a failure, and has printed its own message.
fn run(seed: u64, start: &Start) -> Checked<(Tally, u64, u64)> {
    let ran = panic::catch_unwind(|| {
        let plan = Plan::of(seed, start);
        if start.is_hosted {
            return hosted::run(plan);
        }
        let (most_work, tally) = (plan.most_work(), plan.run()?);
        let work = tally.0[WORK];
        Ok((tally, work, most_work))
    });
    ran.unwrap_or_else(|_| Err(Violation::Stopped("a panic".to_owned())))
}
