//! CometBFT's settings: those that a beacon depends on, and those that must suit the committee.

use toml_edit::Value;

use super::*;
use Level::{Error, Warning};

/// A setting, its right value (which is CometBFT's default), and what any other value does.
const RULES: [(&str, &str, Level, &str); 11] = [
    ("abci", "socket", Error, "the app does not speak gRPC"),
    ("mempool.type", "flood", Error, "REVEALs and committee changes travel by the mempool"),
    ("mempool.broadcast", "true", Error, "this node's messages would not reach the others"),
    ("mempool.recheck", "true", Error, "outdated messages would fill the mempool"),
    ("mempool.keep-invalid-txs-in-cache", "false", Warning, "an early message stays refused"),
    ("consensus.create_empty_blocks", "true", Warning, "a beacon needs empty blocks too"),
    ("rpc.unsafe", "false", Warning, "any RPC client can empty the mempool and choose the peers"),
    ("filter_peers", "false", Error, "the app approves no peer, so CometBFT would refuse them all"),
    ("p2p.seed_mode", "false", Warning, "a seed hangs up on the peers that dial it"),
    ("p2p.libp2p.enabled", "false", Warning, "it would reach only the nodes that have it on too"),
    ("p2p.test_dial_fail", "false", Error, "every dial would fail"),
];

/// The durations that operators change. CometBFT itself judges the others, in its trial start.
const DURATIONS: &str = "consensus.timeout_propose consensus.timeout_prevote \
    consensus.timeout_precommit consensus.timeout_commit consensus.peer_gossip_sleep_duration \
    p2p.flush_throttle_timeout p2p.persistent_peers_max_dial_period";

/// The advice to change one setting.
pub fn set(key: &str, value: &str) -> String {
    let value = value.parse().unwrap_or_else(|_| Value::from(value));
    match key.split_once('.') {
        Some((section, key)) => format!("set `{key} = {value}` under [{section}] in config.toml"),
        None => format!("set `{key} = {value}` in config.toml"),
    }
}

impl Doctor<'_> {
    /// A setting without its quotes, since CometBFT takes `"true"` for `true`. An empty one is unset.
    pub fn text(&self, key: &str) -> Option<String> {
        let text = match self.cometbft.get(key)? {
            Value::String(text) => text.value().clone(),
            Value::Integer(number) => number.value().to_string(),
            Value::Array(all) => Vec::from_iter(all.iter().filter_map(Value::as_str)).join(","),
            other => other.clone().decorated("", "").to_string(),
        };
        Some(text).filter(|text| !text.is_empty())
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.text(key).map(|text| ["true", "t", "1"].contains(&text.to_lowercase().as_str()))
    }

    pub fn number(&self, key: &str) -> Option<u64> {
        self.text(key)?.parse().ok()
    }

    /// The items between commas. CometBFT trims spaces from them, and no other blank.
    pub fn list(&self, key: &str) -> Vec<String> {
        let text = self.text(key).unwrap_or_default();
        let items = text.split(',').map(|item| item.trim_matches(' ').to_owned());
        items.filter(|item| !item.is_empty()).collect()
    }

    pub fn check_settings(&self) {
        let report = self.report.on("settings");
        report.take(self.cometbft.check(&self.config), "correct that setting");
        let bytes = files::read(&self.home.cometbft_config(), MAX_CONFIG_BYTES).unwrap_or_default();
        if bytes.starts_with("\u{feff}".as_bytes()) || bytes.contains(&0) {
            let found = "CometBFT cannot read config.toml in this encoding, and will not start";
            report.error(found, "save it as UTF-8 with no byte-order mark");
        }
        for (key, good, level, harm) in RULES {
            let Some(found) = self.text(key) else { continue };
            if good.parse().map_or(found != good, |on| self.flag(key) != Some(on)) {
                report.add(level, format!("`{key}` is {found}: {harm}"), set(key, good));
            }
        }
        for key in DURATIONS.split(' ') {
            if let Some(found) = self.cometbft.text(key).filter(|text| !is_duration(text)) {
                let found = format!("`{key}` is {found:?}, on which CometBFT will not start");
                report.error(found, "give it a number and a unit, as in \"1s\" or \"200ms\"");
            }
        }
        let is_positive = |text: String| text.contains(|c| matches!(c, '1'..='9'));
        let is_zero = |key| self.text(key).map(is_positive) == Some(false);
        if is_zero("consensus.timeout_propose") {
            let level = if is_zero("consensus.timeout_propose_delta") { Error } else { Warning };
            let found = "`consensus.timeout_propose` is 0, so this node waits for no proposal";
            report.add(level, found, set("consensus.timeout_propose", "3s"));
        }
        let (indexer, fix) = (self.text("tx_index.indexer"), set("tx_index.indexer", "null"));
        if indexer.as_deref().is_none_or(|indexer| indexer == "kv") {
            report.warning("the kv index of transactions is never pruned, or even read", fix);
        } else if indexer.as_deref() == Some("psql") && self.text("tx_index.psql-conn").is_none() {
            report.error("the psql indexer lacks `psql-conn`, so CometBFT will not start", fix);
        }
    }

    pub fn check_peers(&self, tip: Option<&Tip>) {
        #[derive(Default, serde::Deserialize)]
        struct Book {
            addrs: Option<Vec<serde_json::Value>>,
        }
        let (report, seeds) = (self.report.on("peers"), self.list("p2p.seeds"));
        if let Some(address) = self.text("p2p.external_address")
            && let Err(cause) = split_scheme(&address).1.to_socket_addrs()
        {
            let found = format!("`p2p.external_address` is {address:?}: {cause}");
            report.error(found, "set it to this machine's public HOST:PORT, or to \"\"");
        }
        let path = self.path("p2p.addr_book_file");
        let book = if path.exists() { keys::read_json(&path) } else { Ok(Book::default()) };
        let known = book.map(|book| book.addrs.unwrap_or_default()).and_then(|known| {
            let is_sound = known.iter().all(|peer| peer["addr"].is_object());
            is_sound.then_some(known.len()).ok_or(format!("{} is damaged", path.display()))
        });
        let mut hosts = seeds.iter().map(|seed| seed.rsplit('@').next().unwrap_or(seed));
        if self.flag("p2p.pex") != Some(false)
            && report.take(known, "delete it: CometBFT makes a new one") == Some(0)
            && (!seeds.is_empty() && hosts.all(|host| host.to_socket_addrs().is_err()))
        {
            let found = "no host in `p2p.seeds` has an address, so CometBFT will not start";
            report.error(found, set("p2p.seeds", ""));
        }
        let peers = self.list("p2p.persistent_peers").len();
        if let Some(committee) = tip.map(|tip| &tip.committee) {
            if peers == 0 && seeds.is_empty() && !self.is_alone_in(committee) {
                let found = "`p2p.persistent_peers` is empty, so this node dials nobody";
                report.warning(found, "run `randsolomon init --home DIR --peers ID@HOST:PORT,...`");
            }
            let (key, n) = ("p2p.max_num_inbound_peers", committee.members().len());
            if let Some(limit) = self.cometbft.inbound_shortfall(n) {
                let found = format!("`{key}` is too low for a committee of {n}");
                report.warning(found, set(key, &limit.to_string()));
            }
        }
        report.otherwise_ok(format!("persistent peers: {peers}"));
    }

    /// Checks that the messages of the committee in force fit through CometBFT, and in a block.
    pub fn check_committee(&self, tip: Option<&Tip>, version: Option<Version>) {
        let Some(Tip { committee, .. }) = tip else { return };
        let Some(Genesis { limits, .. }) = &self.genesis else { return };
        let (report, n) = (self.report.on("settings"), committee.members().len());
        let generated = Transaction::max_generated_len(committee);
        let message = generated.max(Transaction::max_reveal_len(committee));
        for (key, least, good) in [
            ("mempool.max_tx_bytes", message, 1 << 20),
            // The RPC carries a message in base64.
            ("rpc.max_body_bytes", 2 * message, 1_000_000),
            // Each member sends two kinds of message, and five rounds may be waiting.
            ("mempool.size", 10 * n, 50_000),
            ("mempool.max_txs_bytes", 2 * n * message, 1 << 30),
            ("p2p.max_packet_msg_payload_size", 1, 1024),
        ] {
            if let Some(found) = self.number(key).filter(|&found| found < least as u64) {
                let found = format!("`{key}` is {found}, and this committee needs {least} or more");
                report.error(found, set(key, &good.to_string()));
            }
        }
        // The rest of a vote takes up to 300 bytes.
        let vote = Extension::max_len(committee) + 300;
        let is_new = version.and_then(Version::is_newest_line);
        if self.cometbft.has_remote_signer() && vote > 10 * 1024 && is_new != Some(true) {
            report.add(
                if is_new.is_none() { Warning } else { Error },
                format!("a vote can take {vote} bytes. Before v0.40 a remote signer takes 10 KiB"),
                format!("make sure that CometBFT is {NEWEST}, and that the signer takes that much"),
            );
        }

        let room = Room { block_bytes: limits.block_bytes, evidence_bytes: limits.evidence_bytes };
        report.on("committee");
        if let Err(shortage) = room.check(committee) {
            let fix = format!(
                "before the first block, set `block.max_bytes` to {} in every node's genesis. \
                 After it, only a smaller committee or shorter keys help",
                room.needed(committee)
            );
            report.add(if shortage.need == Need::Round { Error } else { Warning }, shortage, fix);
        }
        let even_out = "`committee propose --remove NAME --add CARD` gives a member power 10";
        if home::has_unit_power(committee) {
            report.warning("a validator has voting power 1, which CometBFT rounds away", even_out);
        }
        if committee.is_lopsided() {
            report.warning("under a third of the voting power holds more than f seats", even_out);
        }
        report.otherwise_ok(format!("a round of {n} members has room in a block"));
    }
}

/// Whether it may be one of Go's durations, and is not negative.
fn is_duration(text: &str) -> bool {
    let is_go = text.chars().all(|c| c.is_ascii_digit() || ".+nuµmsh".contains(c));
    let has_fraction = text.contains('.') && text.ends_with(['s', 'm', 'h']);
    text == "0" || is_go && (has_fraction || text.parse::<SignedDuration>().is_ok())
}
