//! The keys: that they are sound, private, for this chain, and one validator's.

use std::{path::Path, sync::Arc};

use jiff::Timestamp;

use super::Report;
use crate::{
    app::Genesis,
    home::{EngineConfig, Home, binding, check_identity, engine_keys, key_file},
    protocol::{Committee, Keys},
};

const RESTORE: &str = "restore that file from a backup";
const OWN_CHAIN: &str = "put back the right genesis, or make a new home with `randsolomon init`";

/// Gives the time at which the newest card was made.
pub fn check(
    report: &mut Report,
    home: &Home,
    engine: &EngineConfig,
    genesis: Option<&Genesis>,
    in_force: Option<&Committee>,
) -> Option<Timestamp> {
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

    check_private(report, &engine.node_key_file);
    report.take(engine_keys::read_node_id(&engine.node_key_file), RESTORE);
    check_private(report, &engine.consensus_key_file);
    let consensus_key = report.take(engine.consensus_key(), RESTORE).flatten();
    if consensus_key.is_some() && !engine.signing_state_file.exists() {
        report.error(
            format_args!("{} is missing", engine.signing_state_file.display()),
            "put back the latest copy: without it the engine may sign twice at one height",
        );
    }
    if !keys.is_empty() && !engine.has_remote_signer() && !engine.consensus_key_file.exists() {
        report.error(format_args!("{} is missing", engine.consensus_key_file.display()), RESTORE);
    }
    let committee = in_force.or(genesis.map(|genesis| &*genesis.committee));
    if let Some(committee) = committee.filter(|_| keys.len() == generations.len()) {
        let mend = "restore this validator's own key files from a backup";
        report.take(check_identity(committee, &keys, consensus_key), mend);
    }
    report.otherwise_ok(match keys.last() {
        Some(newest) => format!("the keys of {} are sound and private", newest.card().name()),
        None => "this home has no RandSolomon keys, so it only follows the chain".to_owned(),
    });

    if let Some(committee) = in_force.filter(|_| !keys.is_empty()) {
        check_seat(report, committee, &keys, &paths);
    }
    keys.iter().map(|keys| keys.card().created()).max()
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

fn check_seat(
    report: &mut Report,
    committee: &Committee,
    keys: &[Arc<Keys>],
    paths: &[impl AsRef<Path>],
) {
    let number = committee.number();
    let seat = |(index, keys): (usize, &Arc<Keys>)| Some((index, committee.seat_of(keys.card())?));
    let Some((index, seat)) = keys.iter().enumerate().find_map(seat) else {
        return report.warning(
            format_args!("these keys have no seat in committee {number}"),
            "to get one, send the card to the members for `randsolomon committee propose`",
        );
    };
    report.ok(format_args!("{} has seat {seat} in committee {number}", keys[index].card().name()));
    for retired in &paths[..index] {
        report.warning(
            format_args!("{} is retired", retired.as_ref().display()),
            "delete it, and its backups: a stolen key can still approve in its old committee",
        );
    }
}
