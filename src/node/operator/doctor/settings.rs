//! CometBFT's settings, where a beacon needs something of them.

use jiff::SignedDuration;

use super::{
    report::{Level, Report},
    subject::{Subject, set},
};
use crate::{
    node::{
        cometbft::release::{NEWEST, Version},
        files::{self, MAX_CONFIG_BYTES},
    },
    protocol::{Extension, StandaloneCommittee, Transaction},
};

/// The most that a remote signer's message may hold before v0.40, less the rest of the vote.
const OLD_SIGNER_BYTES: usize = 10 * 1024 - 300;

/// A setting, the value that it should have, and what any other does.
struct Rule {
    key: &'static str,
    good: &'static str,
    level: Level,
    harm: &'static str,
}

/// For each of these CometBFT's default is the good value.
const RULES: [Rule; 11] = [
    Rule { key: "abci", good: "socket", level: Level::Error, harm: "the app speaks no gRPC" },
    Rule {
        key: "mempool.type",
        good: "flood",
        level: Level::Error,
        harm: "REVEALs and changes of committee travel by the mempool",
    },
    Rule {
        key: "mempool.broadcast",
        good: "true",
        level: Level::Error,
        harm: "this node's messages would not reach the others",
    },
    Rule {
        key: "mempool.recheck",
        good: "true",
        level: Level::Error,
        harm: "messages that are no longer needed would fill the mempool",
    },
    Rule {
        key: "mempool.keep-invalid-txs-in-cache",
        good: "false",
        level: Level::Warning,
        harm: "a message that once came too early would be refused again",
    },
    Rule {
        key: "consensus.create_empty_blocks",
        good: "true",
        level: Level::Warning,
        harm: "a beacon needs blocks whether or not the mempool holds anything",
    },
    Rule {
        key: "rpc.unsafe",
        good: "false",
        level: Level::Warning,
        harm: "whoever reaches the RPC can empty the mempool and choose this node's peers",
    },
    Rule {
        key: "filter_peers",
        good: "false",
        level: Level::Error,
        harm: "the app vouches for no peer, so CometBFT would refuse them all",
    },
    Rule {
        key: "p2p.seed_mode",
        good: "false",
        level: Level::Warning,
        harm: "a seed hangs up on the peers that dial it",
    },
    Rule {
        key: "p2p.libp2p.enabled",
        good: "false",
        level: Level::Warning,
        harm: "this node would reach only the nodes that have it on too",
    },
    Rule {
        key: "p2p.test_dial_fail",
        good: "false",
        level: Level::Error,
        harm: "every dial would fail",
    },
];

/// CometBFT's other rules are left to CometBFT, if there is one to ask. These are the settings
/// that people change.
const DURATIONS: [&str; 7] = [
    "consensus.timeout_propose",
    "consensus.timeout_prevote",
    "consensus.timeout_precommit",
    "consensus.timeout_commit",
    "consensus.peer_gossip_sleep_duration",
    "p2p.flush_throttle_timeout",
    "p2p.persistent_peers_max_dial_period",
];

/// Says whether CometBFT can read its addresses, and those of its peers.
pub fn check_addresses(report: &mut Report, subject: &Subject) -> bool {
    let checked = subject.engine.check(&subject.config.clone().unwrap_or_default());
    report.take(checked, "correct that setting").is_some()
}

pub fn check(
    report: &mut Report,
    subject: &Subject,
    committee: Option<&StandaloneCommittee>,
    version: Option<Version>,
) {
    let bytes = files::read(&subject.home.engine_config(), MAX_CONFIG_BYTES).unwrap_or_default();
    if bytes.starts_with("\u{feff}".as_bytes()) || bytes.contains(&0) {
        let mend = "save it as UTF-8 with no byte-order mark";
        report.error("CometBFT cannot read config.toml in this encoding, and will not start", mend);
    }
    for Rule { key, good, level, harm } in RULES {
        let is_good = |found: &String| match good.parse() {
            Ok(flag) => subject.flag(key) == Some(flag),
            Err(_) => found == good,
        };
        if let Some(found) = subject.given(key).filter(|found| !is_good(found)) {
            report.add(level, format_args!("`{key}` is {found}: {harm}"), set(key, good));
        }
    }
    for key in DURATIONS {
        let text = subject.engine.get(key).and_then(|value| value.as_str());
        if let Some(found) = text.filter(|text| !is_duration(text)) {
            let found = format!("`{key}` is {found:?}, on which CometBFT will not start");
            report.error(found, "give it a number and a unit, as in \"1s\" or \"200ms\"");
        }
    }
    let is_zero =
        |key| subject.text(key).is_some_and(|text| !text.contains(|c| matches!(c, '1'..='9')));
    if is_zero("consensus.timeout_propose") {
        let level =
            if is_zero("consensus.timeout_propose_delta") { Level::Error } else { Level::Warning };
        let found = "`consensus.timeout_propose` is 0, so this node waits for no proposal";
        report.add(level, found, set("consensus.timeout_propose", "3s"));
    }
    let harm = match subject.text("tx_index.indexer").as_deref() {
        None | Some("kv") => Some((Level::Warning, "kv: it is never pruned, and nothing reads it")),
        Some("psql") if subject.given("tx_index.psql-conn").is_none() => {
            Some((Level::Error, "psql, and with no `psql-conn` CometBFT will not start"))
        }
        Some(_) => None,
    };
    if let Some((level, harm)) = harm {
        let mend = set("tx_index.indexer", "null");
        report.add(level, format_args!("`tx_index.indexer` is {harm}"), mend);
    }
    if let Some(committee) = committee {
        check_sizes(report, subject, committee, version);
    }
}

/// Whether it may be one of Go's durations, and is not negative.
fn is_duration(text: &str) -> bool {
    let is_go = |c: char| c.is_ascii_digit() || ".+nuµmsh".contains(c);
    let is_odd = |text: &str| text.contains('.') && text.ends_with(['s', 'm', 'h']);
    text == "0"
        || text.chars().all(is_go) && (is_odd(text) || text.parse::<SignedDuration>().is_ok())
}

/// Checks that this committee's messages get through.
fn check_sizes(
    report: &mut Report,
    subject: &Subject,
    committee: &StandaloneCommittee,
    version: Option<Version>,
) {
    let message =
        Transaction::max_generated_len(committee).max(Transaction::max_reveal_len(committee));
    let least = [
        ("mempool.max_tx_bytes", message, 1 << 20),
        // The RPC carries it in base64.
        ("rpc.max_body_bytes", 2 * message, 1_000_000),
        // A slot for each member and kind of message, over five rounds.
        ("mempool.size", 10 * committee.members().len(), 50_000),
        ("mempool.max_txs_bytes", 2 * committee.members().len() * message, 1 << 30),
        ("p2p.max_packet_msg_payload_size", 1, 1024),
    ];
    for (key, least, good) in least {
        if let Some(found) = subject.number(key).filter(|&found| found < least as u64) {
            let harm = format!("`{key}` is {found}, and this committee needs at least {least}");
            report.error(harm, set(key, &good.to_string()));
        }
    }

    let extension = Extension::max_len(committee);
    if subject.engine.has_remote_signer() && extension > OLD_SIGNER_BYTES {
        let level = match version.and_then(Version::is_newest_line) {
            Some(true) => return,
            None => Level::Warning,
            Some(false) => Level::Error,
        };
        report.add(
            level,
            format_args!(
                "a vote extension can take {extension} bytes, and before v0.40 a remote signer's \
                 message is limited to 10 KiB"
            ),
            format_args!(
                "make sure that CometBFT is {NEWEST}, and that the signer takes that much"
            ),
        );
    }
}
