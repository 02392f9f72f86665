//! The disk and the clock.

use super::*;

const MAX_SKEW: SignedDuration = SignedDuration::from_secs(5);
const SET_CLOCK: &str = "set the clock, and keep it set with NTP: `timedatectl set-ntp true`";

pub fn free_bytes(folder: &Path) -> rustix::io::Result<u64> {
    rustix::fs::statvfs(folder).map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

pub fn level_of_space(free: u64) -> Level {
    match free >> 30 {
        0 => Level::Error,
        1..10 => Level::Warning,
        _ => Level::Ok,
    }
}

impl Doctor<'_> {
    pub fn check_disk(&self) {
        let report = self.report.on("disk");
        for folder in std::collections::BTreeSet::from([self.home.data(), self.path("db_dir")]) {
            let free = report.take(free_bytes(paths::existing(&folder)), "fix the disk");
            let Some(free) = free else { continue };
            let found = format!("{} GiB free for {}", free >> 30, folder.display());
            report.add(level_of_space(free), found, "grow the disk, or lower `retain_blocks`");
        }
    }

    /// No time server is asked. The clock is compared with past events, and with the others' votes.
    pub async fn check_clock(&self, tip: Option<&Tip>, newest_card: Option<Timestamp>) {
        let (report, now) = (self.report.on("clock"), Timestamp::now());
        let written = self.home.store().metadata().and_then(|store| store.modified()).ok();
        for (what, time) in [
            ("the latest block", tip.filter(|tip| tip.height > 0).map(|tip| tip.time)),
            ("the store's last write", written.and_then(|time| time.try_into().ok())),
            ("this home's newest card", newest_card),
        ] {
            if let Some(time) = time.filter(|time| time.duration_since(now) > MAX_SKEW) {
                return report.error(format!("{now:.0} is before {what}, of {time:.0}"), SET_CLOCK);
            }
        }
        match self.skew().await {
            Some(skew) => {
                let level = if skew.abs() > MAX_SKEW { Level::Warning } else { Level::Ok };
                report.add(level, format!("{skew:#} from the other validators' votes"), SET_CLOCK);
            }
            None => report.ok(format!("it says {now:.0}, and has no votes to be compared with")),
        }
    }

    /// How much later than the others' median this validator dated its vote for the last block.
    async fn skew(&self) -> Option<SignedDuration> {
        let own = cometbft_keys::address(self.live.as_ref()?.consensus_key);
        let reply: Value = self.live.as_ref()?.rpc.call("commit", json!({})).await.ok()?;
        let votes = reply["signed_header"]["commit"]["signatures"].as_array()?;
        let is_own = |vote: &&Value| vote["validator_address"] == own;
        let time = |vote: &Value| vote["timestamp"].as_str()?.parse::<Timestamp>().ok();
        let others = votes.iter().filter(|vote| vote["block_id_flag"] == 2 && !is_own(vote));
        let mut others: Vec<_> = others.filter_map(time).collect();
        others.sort_unstable();
        Some(time(votes.iter().find(is_own)?)?.duration_since(*others.get(others.len() / 2)?))
    }
}
