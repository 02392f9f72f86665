//! The disk and the clock.

use std::{
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use jiff::{SignedDuration, Timestamp};
use rustix::fs::statvfs;
use tendermint::block::CommitSig;

use super::{
    processes::Live,
    report::{Level, Report},
    subject::{Subject, Tip},
};
use crate::node::home::engine_keys;

const GIB: u64 = 1 << 30;
/// A clock that is further out than this is reported.
const MAX_SKEW: SignedDuration = SignedDuration::from_secs(5);
const SET_CLOCK: &str = "set the clock, and keep it set with NTP: `timedatectl set-ntp true`";

pub fn check_disk(report: &mut Report, subject: &Subject) {
    let existing = |path: PathBuf| path.ancestors().find(|path| path.exists()).map(Path::to_owned);
    let folders = [subject.home.data(), subject.databases()].into_iter().filter_map(existing);
    let mut folders: Vec<_> = folders.collect();
    folders.dedup_by_key(|folder| folder.metadata().map(|folder| folder.dev()).ok());
    for folder in folders {
        let name = folder.display();
        let disk = statvfs(&folder).map_err(|cause| format!("{name}: {cause}"));
        if let Some(disk) = report.take(disk, "mend the disk, or the folder's permissions") {
            let free = disk.f_bavail.saturating_mul(disk.f_frsize);
            report.add(
                level_of_space(free),
                format_args!("{:.1} GiB free for {name}", free as f64 / GIB as f64),
                "free some space or grow the disk, or lower `retain_blocks` in randsolomon.toml",
            );
        }
    }
}

fn level_of_space(free: u64) -> Level {
    match free / GIB {
        0 => Level::Error,
        1..10 => Level::Warning,
        _ => Level::Ok,
    }
}

/// No time server is asked. The clock is held against what has already happened, and against the
/// other validators' votes.
pub async fn check_clock(
    report: &mut Report,
    subject: &Subject<'_>,
    tip: Option<&Tip<'_>>,
    newest_card: Option<Timestamp>,
    live: Option<&Live>,
) {
    let written = subject.home.store().metadata().and_then(|store| store.modified()).ok();
    let past = [
        ("the latest block", tip.filter(|tip| tip.height > 0).map(|tip| tip.time)),
        ("the store's last write", written.and_then(|time| time.try_into().ok())),
        ("this home's newest card", newest_card),
    ];
    let now = Timestamp::now();
    for (what, time) in past {
        if let Some(time) = time.filter(|time| time.duration_since(now) > MAX_SKEW) {
            let found = format!("it says {now:.0}, which is before {what}, of {time:.0}");
            return report.error(found, SET_CLOCK);
        }
    }
    let skew = match live {
        Some(live) => skew(live).await,
        None => None,
    };
    match skew {
        Some(skew) => report.add(
            if skew.abs() > MAX_SKEW { Level::Warning } else { Level::Ok },
            format_args!("{:+.1} s from the other validators' votes", skew.as_secs_f64()),
            SET_CLOCK,
        ),
        None => report.ok(format_args!("it says {now:.0}, and has no votes to be held against")),
    }
}

/// How much later than the others' median this validator dated its vote, in a recent block.
async fn skew(live: &Live) -> Option<SignedDuration> {
    let own = engine_keys::address(live.consensus_key);
    let vote = |signature: &CommitSig| match signature {
        CommitSig::BlockIdFlagCommit { validator_address, timestamp, .. } => {
            let time = Timestamp::from_nanosecond(timestamp.unix_timestamp_nanos()).ok()?;
            Some((time, validator_address.to_string() == own))
        }
        _ => None,
    };
    // Not every block has every vote.
    for height in (1..live.status.height).rev().take(5) {
        let commit = live.rpc.signed_header(height).await.ok()?.commit;
        let (ours, mut others): (Vec<_>, Vec<_>) =
            commit.signatures.iter().filter_map(vote).partition(|&(_, is_own)| is_own);
        others.sort_unstable();
        if let Some(((ours, _), (median, _))) = ours.first().zip(others.get(others.len() / 2)) {
            return Some(ours.duration_since(*median));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filling_disk_is_a_warning_and_then_an_error() {
        let levels = [10 * GIB, 10 * GIB - 1, GIB, GIB - 1].map(level_of_space);
        assert_eq!(levels, [Level::Ok, Level::Warning, Level::Warning, Level::Error]);
    }
}
