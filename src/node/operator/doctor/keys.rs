//! The keys: that they are sound, private, for this chain, and one validator's.

use std::{path::Path, sync::Arc};

use jiff::Timestamp;

use super::{
    engine_files,
    processes::Live,
    report::{Level, Report},
    signing::{LastSigned, START_AFRESH},
    subject::{Subject, Tip},
};
use crate::{
    base::PublicKey,
    node::{
        app::Genesis,
        home::{EngineConfig, binding, check_identity, history, key_file},
    },
    protocol::{Keys, StandaloneCommittee},
};

const RESTORE: &str = "restore that file from a backup";
const OWN_CHAIN: &str = "put back the right genesis, or make a new home with `randsolomon init`";

/// Gives the time at which the newest card was made.
pub fn check(
    report: &mut Report,
    subject: &Subject,
    tip: Option<&Tip>,
    live: Option<&Live>,
) -> Option<Timestamp> {
    let (home, genesis) = (subject.home, subject.genesis.as_ref());
    let generations = key_file::generations(home);
    let (mut paths, mut keys) = (Vec::new(), Vec::new());
    for path in generations.iter().map(|&generation| home.key_file(generation)) {
        check_private(report, &path);
        let Some(read) = report.take(key_file::read(&path), RESTORE) else { continue };
        let made_for = read.card().chain_id();
        if let Some(genesis) = genesis.filter(|genesis| genesis.chain.id != *made_for) {
            let (path, id) = (path.display(), &genesis.chain.id);
            report.error(
                format_args!("{path} is for chain {made_for}, and the genesis is of chain {id}"),
                OWN_CHAIN,
            );
        }
        paths.push(path);
        keys.push(Arc::new(read));
    }

    if let Some(genesis) = genesis {
        report.take(binding::check(home, &keys, genesis.chain.hash()), OWN_CHAIN);
    }

    let in_file = check_engine_files(report, &subject.engine, !generations.is_empty());
    if live.zip(in_file).is_some_and(|(live, key)| live.consensus_key != key) {
        report.error(
            "CometBFT signs with another key than the one that is now in its key file",
            "put back the validator's own key file, and restart the node",
        );
    }
    let consensus_key = in_file.or(live.map(|live| live.consensus_key));
    if let Some(tip) = tip.filter(|_| keys.len() == generations.len()) {
        let mend = match subject.engine.has_remote_signer() {
            true => "give the remote signer this validator's own consensus key",
            false => {
                "restore this validator's own key files from a backup, or set `priv_validator_laddr` for its remote signer"
            }
        };
        report.take(check_identity(tip.committee, &keys, consensus_key), mend);
    }
    report.otherwise_ok(match keys.last() {
        Some(newest) => format!("the keys of {} are sound and private", newest.card().name()),
        None => "this home has no RandSolomon keys, so it only follows the chain".to_owned(),
    });

    if let Some(tip) = tip.filter(|_| !keys.is_empty() && !report.has_failed(&["keys"]))
        && !check_seat(report, tip.committee, &keys, &paths)
    {
        let is_behind = is_behind(subject, tip, live);
        explain_no_seat(report, tip.committee, &keys, consensus_key, is_behind);
    }
    if subject.engine.has_remote_signer() && live.is_none() {
        report.ok("the consensus key is a remote signer's, which is checked once the node runs");
    }
    keys.iter().map(|keys| keys.card().created()).max()
}

/// Gives the consensus key, if it is sound and CometBFT signs with it.
fn check_engine_files(
    report: &mut Report,
    engine: &EngineConfig,
    is_validator: bool,
) -> Option<PublicKey> {
    check_private(report, &engine.node_key_file);
    let mend =
        format!("{RESTORE}. Or delete it, and give the peers the id that CometBFT then makes");
    report.take(engine_files::read_key(&engine.node_key_file), mend);

    // CometBFT reads these two even if it has a remote signer, and makes both if it lacks the key.
    let (path, state) = (&engine.consensus_key_file, &engine.signing_state_file);
    if !path.exists() {
        if is_validator && !engine.has_remote_signer() {
            let found = format!("{} is missing, and CometBFT would make a new key", path.display());
            report.error(found, RESTORE);
        }
        return None;
    }
    check_private(report, path);
    if state.exists() {
        report.take(LastSigned::read(state), START_AFRESH);
    } else {
        report.error(format_args!("{} is missing", state.display()), START_AFRESH);
    }
    let key = report.take(engine_files::read_key(path), RESTORE)?;
    let claimed = report.take(engine.consensus_key(), RESTORE)??;
    if claimed != key {
        report.error(format_args!("{}: its `pub_key` is another key's", path.display()), RESTORE);
    }
    Some(key)
}

fn check_private(report: &mut Report, path: &Path) {
    if key_file::is_exposed(path) {
        let path = path.display();
        report.error(
            format_args!("the permissions of {path} let other users at it"),
            format_args!("run `chmod 600 {path}`, and replace the key if anyone may have read it"),
        );
    }
}

/// Says whether any of the keys has one.
fn check_seat(
    report: &mut Report,
    committee: &StandaloneCommittee,
    keys: &[Arc<Keys>],
    paths: &[impl AsRef<Path>],
) -> bool {
    let number = committee.number();
    let seat = |(index, keys): (usize, &Arc<Keys>)| Some((index, committee.index_of(keys.card())?));
    let Some((index, seat)) = keys.iter().enumerate().find_map(seat) else {
        return false;
    };
    report.ok(format_args!("{} has seat {seat} in committee {number}", keys[index].card().name()));
    for retired in &paths[..index] {
        report.warning(
            format_args!("{} is retired", retired.as_ref().display()),
            "delete it, and its backups: a stolen key can still approve in its old committee",
        );
    }
    true
}

/// Whether there is a sign that the chain has gone on from `tip`.
fn is_behind(subject: &Subject, tip: &Tip, live: Option<&Live>) -> bool {
    let read = |genesis: &Genesis| history::read(subject.home, genesis.chain.hash()).ok()?;
    let served = subject.genesis.as_ref().and_then(read);
    tip.height == 0
        || live.is_some_and(|live| live.engine.sync_info.catching_up)
        || served.is_some_and(|served| served.lost_from.is_some())
}

fn explain_no_seat(
    report: &mut Report,
    committee: &StandaloneCommittee,
    keys: &[Arc<Keys>],
    consensus_key: Option<PublicKey>,
    is_behind: bool,
) {
    let number = committee.number();
    let Some(own) = keys.last().map(|keys| keys.card()) else { return };
    let mut cards = committee.members().iter().map(|member| &member.card);
    match cards.find(|card| card.consensus_key() == own.consensus_key()) {
        // A node that is catching up passes through committees whose keys it has retired.
        Some(seated) => report.add(
            if is_behind && seated.created() < own.created() { Level::Warning } else { Level::Error },
            format_args!(
                "committee {number} holds a card of {} from {}, whose keys this home lacks, so the \
                 engine votes and the app cannot deal",
                seated.name(),
                seated.created()
            ),
            "restore that key file, or have the members `committee propose --replace` the card",
        ),
        None if consensus_key.is_some_and(|key| key != own.consensus_key()) => report.error(
            "CometBFT's consensus key is not the one on this home's card, so a seat would get no vote",
            "restore priv_validator_key.json, or set `priv_validator_laddr` for the card's remote signer",
        ),
        None => report.warning(
            format_args!("these keys have no seat in committee {number}"),
            "to get one, send the card to the members for `randsolomon committee propose`",
        ),
    }
}
