//! Whether the keys are sound, private, made for this chain, and all of one validator.

use serde::{Deserialize, de::DeserializeOwned};
use zeroize::Zeroizing;

use super::*;

const OWN_CHAIN: &str = "put back the right genesis, or make a new home with `randsolomon init`";
const OWN_KEYS: &str = "restore this validator's own key files. If it has a remote signer, set \
    `priv_validator_laddr`, and give the signer this validator's consensus key";

impl Doctor<'_> {
    /// Returns the time at which the newest card was made.
    pub fn check_keys(&self, tip: Option<&Tip>) -> Option<Timestamp> {
        let (report, generations) = (self.report.on("keys"), key_file::generations(self.home));
        let paths: Vec<_> = generations.into_iter().map(|it| self.home.key_file(it)).collect();
        let cometbft_keys = [&self.cometbft.node_key_file, &self.cometbft.consensus_key_file];

        for path in paths.iter().chain(cometbft_keys).filter(|path| key_file::is_exposed(path)) {
            let path = path.display();
            let fix = format!("run `chmod 600 {path}`, and replace the key if it may be known");
            report.error(format!("other users have access to {path}"), fix);
        }
        let read = paths.iter().filter_map(|path| report.take(key_file::read(path), RESTORE));
        let keys: Vec<_> = read.map(Arc::new).collect();
        if let Some(chain) = self.genesis.as_ref().map(|genesis| &genesis.chain) {
            for id in keys.iter().map(|it| it.card().chain_id()).filter(|id| **id != chain.id) {
                let found = format!("a key is for chain {id}, but the genesis is of {}", chain.id);
                report.error(found, OWN_CHAIN);
            }
            report.take(home::binding::check(self.home, &keys, chain.hash()), OWN_CHAIN);
        }
        let in_file = self.check_cometbft_keys(!paths.is_empty());
        let in_use = self.live.as_ref().map(|live| live.consensus_key);
        let signer = in_file.or(in_use);
        if in_file.zip(in_use).is_some_and(|(in_file, in_use)| in_file != in_use) {
            let found = "CometBFT signs with another key than the one that is now in its key file";
            report.error(found, "put back the validator's own key file, and restart the node");
        }
        if let Some(tip) = tip.filter(|_| keys.len() == paths.len()) {
            report.take(home::check_identity(&tip.committee, &keys, signer), OWN_KEYS);
        }
        report.otherwise_ok(match keys.last() {
            Some(newest) => format!("the keys of {} are sound and private", newest.card().name()),
            None => "this home has no RandSolomon keys, so it only follows the chain".to_owned(),
        });
        if let Some(tip) = tip.filter(|_| !report.has(Level::Error, "keys")) {
            for retired in &paths[..self.check_seat(tip, &keys, signer)] {
                let fix = "delete it and its backups: it can still approve in its old committee";
                report.warning(format!("{} is retired", retired.display()), fix);
            }
        }
        if self.cometbft.has_remote_signer() && self.live.is_none() {
            report.ok("the consensus key is a remote signer's, and is checked once the node runs");
        }
        keys.iter().map(|keys| keys.card().created()).max()
    }

    /// Returns the consensus key, if it is sound and CometBFT signs with it.
    fn check_cometbft_keys(&self, is_validator: bool) -> Option<PublicKey> {
        let (report, cometbft) = (&self.report, &self.cometbft);
        let fix = "restore it. Or delete it, and give the peers the id that CometBFT then makes";
        report.take(read_key(&cometbft.node_key_file), fix);
        // CometBFT reads these two even with a remote signer, and makes both if it lacks the key.
        let (path, state) = (&cometbft.consensus_key_file, &cometbft.signing_state_file);
        if !path.exists() && (!is_validator || cometbft.has_remote_signer()) {
            return None;
        }
        report.take(LastSigned::read(state), START_AFRESH);
        let key = report.take(read_key(path), RESTORE)?;
        if report.take(cometbft.consensus_key(), RESTORE)?? != key {
            report.error(format!("{}: its `pub_key` is another key's", path.display()), RESTORE);
        }
        Some(key)
    }

    /// Returns how many of the keys are older than those that have a seat.
    fn check_seat(&self, tip: &Tip, keys: &[Arc<Keys>], consensus_key: Option<PublicKey>) -> usize {
        let (report, committee, number) = (&self.report, &tip.committee, tip.committee.number());
        let Some(own) = keys.last().map(|keys| keys.card()) else { return 0 };
        for (index, card) in keys.iter().map(|keys| keys.card()).enumerate() {
            if let Some(seat) = committee.index_of(card) {
                report.ok(format!("{} has seat {seat} in committee {number}", card.name()));
                return index;
            }
        }
        // A node that is catching up passes through committees whose keys it has retired.
        let served = self.genesis.as_ref().map(|it| history::read(self.home, it.chain.hash()));
        let is_behind = tip.height == 0
            || self.live.as_ref().is_some_and(|live| live.cometbft.sync_info.catching_up)
            || matches!(served, Some(Ok(Some(served))) if served.lost_from.is_some());
        let mut cards = committee.members().iter().map(|member| &member.card);
        let seated = cards.find(|card| card.consensus_key() == own.consensus_key());
        match seated.map(|card| card.created()) {
            Some(made) => report.add(
                if is_behind && made < own.created() { Level::Warning } else { Level::Error },
                format!("committee {number} holds a card from {made}, whose keys this home lacks"),
                "restore that key file, or have the members `committee propose --replace` the card",
            ),
            None if consensus_key.is_some_and(|key| key != own.consensus_key()) => {
                report.error("the consensus key is not the one on this home's card", OWN_KEYS);
            }
            None => report.warning(
                format!("these keys have no seat in committee {number}"),
                "to get one, send the card to the members for `randsolomon committee propose`",
            ),
        }
        0
    }
}

/// Reads JSON as strictly as CometBFT does. No error quotes the file, which may hold a secret.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, String> {
    let name = path.display();
    let bytes = files::read(path, MAX_DOCUMENT_BYTES).map_err(|error| {
        if path.exists() { error.to_string() } else { format!("{name} is missing") }
    })?;
    serde_json::from_slice(&bytes).map_err(|error| {
        let cause = match bytes.trim_ascii() {
            [] => "it is empty".to_owned(),
            [0xef | 0xfe | 0xff | 0, ..] | [_, 0, ..] => "use UTF-8 with no byte-order mark".into(),
            _ => format!("it is damaged at line {}", error.line()),
        };
        format!("{name}: CometBFT cannot read it, and will not start: {cause}")
    })
}

/// The public key of the secret in a key file. CometBFT goes by that, and not by `pub_key`.
fn read_key(path: &Path) -> Result<PublicKey, String> {
    #[derive(Deserialize)]
    struct File {
        priv_key: std::collections::HashMap<String, Zeroizing<String>>,
    }
    let File { priv_key } = read_json(path)?;
    let field = |name| priv_key.get(name).map_or("", |text| text.as_str());
    let pair = Zeroizing::new(BASE64_STANDARD.decode(field("value")).unwrap_or_default());
    let key = pair.first_chunk().map(|seed| SigningKey::from_seed(seed).public());
    key.filter(|key| key.0 == pair[32..] && field("type") == "tendermint/PrivKeyEd25519")
        .ok_or_else(|| format!("{}: its `priv_key` is damaged, or is not Ed25519", path.display()))
}
