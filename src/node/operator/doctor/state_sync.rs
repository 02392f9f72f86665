//! State sync, for a CometBFT that has no blocks yet and is set to restore a snapshot.

use futures_util::future::join_all;

use super::*;

impl Doctor<'_> {
    pub async fn check_state_sync(&self, tip: &Tip) {
        let is_new = self.records.as_ref().is_some_and(|records| records.applied == 0);
        let is_on = self.flag("statesync.enable") == Some(true);
        if !is_new || !is_on || self.is_alone_in(&tip.committee) {
            return;
        }
        let (report, fix) = (self.report.on("sync"), self.refetch());
        let servers = self.list("statesync.rpc_servers");
        let servers: Vec<Rpc> = servers.iter().filter_map(|server| server.parse().ok()).collect();
        let height = self.number("statesync.trust_height").filter(|&height| height > 0);
        let hash = self.text("statesync.trust_hash").filter(|_| servers.len() > 1);
        let Some((hash, height)) = hash.zip(height) else {
            let found = "state sync lacks two `rpc_servers`, `trust_height` or `trust_hash`";
            return report.error(found, fix);
        };
        let mut answers = join_all(servers.iter().map(|server| server.signed_header(height))).await;
        let best = answers.iter().position(Result::is_ok).unwrap_or(0);
        let (server, answer) = (&servers[best], answers.swap_remove(best));
        let answer = answer.map_err(|it| format!("no server gives block {height}. {server}: {it}"));
        let Some(signed) = report.take(answer, format!("start it. Or else, {fix}")) else { return };
        let header = signed.header;
        let period = self.text("statesync.trust_period").and_then(|period| period.parse().ok());
        let age = Timestamp::now().as_second().saturating_sub(header.time.unix_timestamp());
        let fail = |flaw| report.error(format!("state sync trusts block {height}, {flaw}"), &fix);
        if tip.committee.chain_id().to_string() != header.chain_id.as_str() {
            fail("but its server is on another chain");
        } else if !header.hash().to_string().eq_ignore_ascii_case(&hash) {
            fail("but `trust_hash` is not that block's");
        } else if age >= period.unwrap_or(SignedDuration::from_hours(168)).as_secs() {
            fail("which is older than `trust_period`");
        }

        // CometBFT keeps the snapshot in $TMPDIR, whatever `statesync.temp_dir` says. A round takes
        // under 1 KiB of it, and the committees and open rounds under 64 MiB.
        let rounds = server.query("/status").await.map_or(0, |status: Status| status.latest_round);
        let (folder, needed) = (env::temp_dir(), (rounds >> 10) + 64);
        let found = format!("the snapshot may take {needed} MiB in $TMPDIR, {}", folder.display());
        let fix = "start CometBFT with TMPDIR set to a folder on the home's disk";
        match access(&folder, Access::WRITE_OK).and_then(|()| machine::free_bytes(&folder)) {
            Err(cause) => report.error(format!("{found}, which cannot be written: {cause}"), fix),
            Ok(free) if free >> 20 < needed => report.warning(found + ", which has less", fix),
            Ok(_) => report.otherwise_ok("it will restore a snapshot"),
        }
    }
}
