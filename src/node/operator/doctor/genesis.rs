//! The genesis file, and what it leaves room for.

use jiff::{SignedDuration, Timestamp};

use super::report::{Level, Report};
use crate::{
    node::{
        app::Genesis,
        cometbft::room::{Need, Room},
        home::{self, EngineConfig, genesis_file},
    },
    protocol::StandaloneCommittee,
};

pub fn check(report: &mut Report, engine: &EngineConfig) -> Option<Genesis> {
    let mend = "copy config/genesis.json from another node of this chain";
    let genesis = report.take(genesis_file::read(&engine.genesis_file), mend)?;
    report.take(genesis_file::check_plain(&engine.genesis_file), mend);
    report.take(genesis.committee.certify(), "make the genesis again, without that card");
    let chain = &genesis.chain;
    report.otherwise_ok(format_args!("chain {}, with chain hash {}", chain.id, chain.hash()));

    let wait = chain.genesis_time.duration_since(Timestamp::now());
    if wait.is_positive() {
        let wait = SignedDuration::from_secs(wait.as_secs());
        report.ok(format_args!("the chain starts at {}, in {wait:#}", chain.genesis_time));
    }
    Some(genesis)
}

/// `committee` is the one in force.
pub fn check_committee(report: &mut Report, genesis: &Genesis, committee: &StandaloneCommittee) {
    let limits = genesis.limits;
    let room = Room { block_bytes: limits.block_bytes, evidence_bytes: limits.evidence_bytes };
    if let Err(shortage) = room.check(committee) {
        report.add(
            if shortage.need == Need::Round { Level::Error } else { Level::Warning },
            shortage,
            format_args!(
                "before the first block, set `block.max_bytes` to {} in every node's genesis. \
                 After it, only a smaller committee or shorter keys help",
                room.needed(committee)
            ),
        );
    }
    let even_out = "`committee propose --remove NAME --add CARD` gives a member power 10";
    if home::has_unit_power(committee) {
        report.warning(
            "a validator has voting power 1, which CometBFT rounds away in block sync and in a \
             block's time",
            format_args!("before the first block, make the genesis with `randsolomon genesis`. After it, {even_out}"),
        );
    }
    if committee.is_lopsided() {
        report.warning(
            "under a third of the voting power holds more than f seats",
            format_args!("even out the powers: {even_out}"),
        );
    }
    let (number, n) = (committee.number(), committee.members().len());
    report.otherwise_ok(format_args!("committee {number}, of {n}, has room in a block"));
}
