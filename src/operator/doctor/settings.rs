//! The engine's settings, where a beacon needs something of them.

use toml_edit::Value;

use super::{Level, Report};
use crate::{
    home::{Address, Config, EngineConfig},
    protocol::{Committee, Extension, Transaction},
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

/// For each of these the engine's default is the good value.
const RULES: [Rule; 7] = [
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
];

pub fn check(
    report: &mut Report,
    engine: &EngineConfig,
    committee: Option<&Committee>,
    version: Option<&str>,
) {
    for Rule { key, good, level, harm } in RULES {
        if let Some(found) = text(engine, key).filter(|found| found != good) {
            report.add(level, format_args!("`{key}` is {found}: {harm}"), set(key, good));
        }
    }
    if text(engine, "tx_index.indexer").is_none_or(|indexer| indexer == "kv") {
        let harm =
            "`tx_index.indexer` is kv: that index is never pruned, and nothing here reads it";
        report.warning(harm, set("tx_index.indexer", "null"));
    }
    if let Some(committee) = committee {
        check_sizes(report, engine, committee, version);
        let is_empty = |key| text(engine, key).is_none_or(|list| list.trim().is_empty());
        if committee.params().n > 1 && is_empty("p2p.persistent_peers") && is_empty("p2p.seeds") {
            report.warning(
                "`p2p.persistent_peers` is empty, so this node dials nobody",
                "run `randsolomon init --home DIR --peers ID@HOST:PORT,...`",
            );
        }
        if committee.is_lopsided() {
            report.warning(
                "under a third of the voting power holds more than f seats",
                "even out the powers: `committee propose --remove NAME --add CARD` gives power 10",
            );
        }
    }
    report.otherwise_ok("config.toml and randsolomon.toml suit a beacon");
}

/// Checks that this committee's messages get through.
fn check_sizes(
    report: &mut Report,
    engine: &EngineConfig,
    committee: &Committee,
    version: Option<&str>,
) {
    let message =
        Transaction::max_generated_len(committee).max(Transaction::max_reveal_len(committee));
    let least = [
        ("mempool.max_tx_bytes", message, 1 << 20),
        // The RPC carries it in base64.
        ("rpc.max_body_bytes", 2 * message, 1_000_000),
        // A slot for each member and kind of message, over five rounds.
        ("mempool.size", 10 * committee.params().n, 50_000),
    ];
    for (key, least, good) in least {
        let found = text(engine, key).and_then(|found| found.parse::<usize>().ok());
        if let Some(found) = found.filter(|&found| found < least) {
            let harm = format!("`{key}` is {found}, and this committee needs at least {least}");
            report.error(harm, set(key, &good.to_string()));
        }
    }

    let extension = Extension::max_len(committee);
    if engine.has_remote_signer() && extension > OLD_SIGNER_BYTES {
        let level = match version {
            Some(version) if version.starts_with("0.40") => return,
            // That may be v0.40.0.
            None | Some("0.39.0") => Level::Warning,
            Some(_) => Level::Error,
        };
        report.add(
            level,
            format_args!(
                "a vote extension can take {extension} bytes, and before v0.40 a remote signer's \
                 message is limited to 10 KiB"
            ),
            "make sure that the engine is v0.40.0, and that the signer takes messages this long",
        );
    }
}

pub fn check_abci(report: &mut Report, engine: &EngineConfig, config: Option<&Config>) {
    let address = &engine.abci;
    let exposed = format!("{address} is exposed, and whoever reaches it can use the RSA key");
    let mend = set("proxy_app", &Address::loopback(address.port().unwrap_or(0)).to_string());
    match address.is_local() {
        true => report.ok(format_args!("only this machine can reach {address}")),
        false if config.is_some_and(|config| config.allow_remote_abci) => {
            report.warning(exposed, mend + ", or let a firewall admit only the engine");
        }
        false => report.error(exposed, mend),
    }
}

/// A setting with no quotes, since the engine takes `"true"` for `true`.
fn text(engine: &EngineConfig, key: &str) -> Option<String> {
    Some(match engine.get(key)? {
        Value::String(text) => text.value().clone(),
        other => other.clone().decorated("", "").to_string(),
    })
}

fn set(key: &str, value: &str) -> String {
    let value = value.parse().unwrap_or_else(|_| Value::from(value));
    match key.split_once('.') {
        Some((section, key)) => format!("set `{key} = {value}` under [{section}] in config.toml"),
        None => format!("set `{key} = {value}` in config.toml"),
    }
}
