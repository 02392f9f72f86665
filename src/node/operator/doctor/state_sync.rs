//! State sync, for an engine that has no blocks yet and is set to restore a snapshot.

use std::env;

use futures_util::future::join_all;
use jiff::{SignedDuration, Timestamp};
use rustix::fs::{Access, access, statvfs};
use tendermint::block::Header;

use super::{report::Report, subject::Subject};
use crate::client::{api::Status, cometbft::rpc::Rpc};

/// A round's record takes about 420 bytes with 16 validators, and grows slowly with them.
const BYTES_A_ROUND: u64 = 1 << 10;
/// For the committees and the open rounds.
const SPARE_BYTES: u64 = 64 << 20;

pub async fn check(report: &mut Report, subject: &Subject<'_>) {
    let mend = format!("{}, and writes [statesync] anew", subject.refetch());
    let servers = subject.list("statesync.rpc_servers");
    let servers: Vec<Rpc> = servers.iter().filter_map(|server| server.parse().ok()).collect();
    let hash = subject.given("statesync.trust_hash");
    let height = subject.number("statesync.trust_height").filter(|&height| height > 0);
    let Some((hash, height)) = hash.zip(height).filter(|_| servers.len() >= 2) else {
        let found = "state sync is on, and lacks two `rpc_servers`, `trust_height` or `trust_hash`";
        return report.error(found, mend);
    };

    let (mut answered, mut causes) = (None, Vec::new());
    let headers = join_all(servers.iter().map(|server| server.signed_header(height))).await;
    for (server, header) in servers.iter().zip(headers) {
        match header {
            Ok(signed) => answered = answered.or(Some((server, signed.header))),
            Err(cause) => causes.push(format!("{server}: {cause}")),
        }
    }
    causes.dedup();
    let mut rounds = 0;
    match answered {
        None => report.error(
            format_args!(
                "state sync is on, and no server gives block {height}, so CometBFT will not \
                 start ({})",
                causes.join("; ")
            ),
            format_args!("start that server. Or else, {mend}"),
        ),
        Some((server, header)) => {
            if let Some(flaw) = flaw(subject, &header, &hash) {
                report.error(format_args!("state sync trusts block {height}, {flaw}"), mend);
            }
            rounds = server.query("/status").await.map_or(0, |status: Status| status.latest_round);
        }
    }
    check_room(report, rounds);
    report.otherwise_ok(format_args!("it will restore a snapshot, and trusts block {height}"));
}

fn flaw(subject: &Subject, header: &Header, trusted: &str) -> Option<&'static str> {
    let period = subject.text("statesync.trust_period").and_then(|period| period.parse().ok());
    let period: SignedDuration = period.unwrap_or(SignedDuration::from_hours(168));
    let age = Timestamp::now().as_second().saturating_sub(header.time.unix_timestamp());
    let chain_id = subject.genesis.as_ref().map(|genesis| genesis.chain.id.to_string());
    if chain_id.is_some_and(|id| id != header.chain_id.as_str()) {
        Some("and its server is of another chain")
    } else if !header.hash().to_string().eq_ignore_ascii_case(trusted) {
        Some("and `trust_hash` is not that block's")
    } else if age >= period.as_secs() {
        Some("which is older than `trust_period`")
    } else {
        None
    }
}

/// CometBFT keeps a snapshot's chunks in `$TMPDIR`, whatever `statesync.temp_dir` says.
fn check_room(report: &mut Report, rounds: u64) {
    let folder = env::temp_dir();
    let mend = "start CometBFT with TMPDIR set to a folder on the home's disk";
    let found = format!("state sync keeps the snapshot in $TMPDIR, {}", folder.display());
    match access(&folder, Access::WRITE_OK).and_then(|()| statvfs(&folder)) {
        Err(cause) => report.error(format_args!("{found}, which cannot be written: {cause}"), mend),
        Ok(disk) => {
            let free = disk.f_bavail.saturating_mul(disk.f_frsize);
            let needed = rounds.saturating_mul(BYTES_A_ROUND).saturating_add(SPARE_BYTES);
            if free < needed {
                let (free, needed) = (free >> 20, needed >> 20);
                let found = format!("{found}, which has {free} MiB free and may need {needed}");
                report.warning(found, mend);
            }
        }
    }
}
