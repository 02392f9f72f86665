//! The signing state, and whether it lets CometBFT sign the chain's next block.

use std::path::Path;

use base64::{Engine, prelude::BASE64_STANDARD};
use ed25519_consensus::{Signature, VerificationKey};
use prost::Message;
use serde::Deserialize;
use tendermint_proto::{
    serializers::from_str,
    v0_38::types::{CanonicalProposal, CanonicalVote},
};

use super::{
    engine_files::read_json,
    records::Records,
    report::Report,
    subject::{Subject, Tip, set},
    wal,
};
use crate::{
    base::PublicKey,
    node::{files::FileError, operator::consensus},
    protocol::{Member, StandaloneCommittee},
};

/// The mend for a state that is lost, or was never this key's on this chain.
pub const START_AFRESH: &str = "put back the latest copy. If there is none, make sure that this key \
    runs nowhere else and that the chain has moved on, and write {\"height\": \"0\", \"round\": 0, \
    \"step\": 0} to it";

const PROPOSAL: i8 = 1;

/// `priv_validator_state.json`: the last thing signed. CometBFT signs nothing that comes before.
#[derive(Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct LastSigned {
    #[serde(with = "from_str")]
    height: i64,
    round: i32,
    step: i8,
    signature: Option<String>,
    signbytes: Option<String>,
}

impl LastSigned {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let state: Self = read_json(path)?;
        match state.signed() {
            Some((bytes, signature)) if bytes.is_empty() || !signature.is_empty() => Ok(state),
            _ => Err(FileError::content(path, "its `signature` or its `signbytes` is damaged")),
        }
    }

    fn signed(&self) -> Option<(Vec<u8>, Vec<u8>)> {
        let bytes = hex::decode(self.signbytes.as_deref().unwrap_or_default()).ok()?;
        Some((bytes, BASE64_STANDARD.decode(self.signature.as_deref().unwrap_or_default()).ok()?))
    }

    /// Whether `key` did sign at this height and round, on this chain, and later than its latest block.
    fn is_genuine(&self, key: PublicKey, tip: &Tip) -> Option<bool> {
        let (bytes, signature) = self.signed()?;
        let signature = Signature::try_from(&signature[..]).ok()?;
        VerificationKey::try_from(key.0).ok()?.verify(&signature, &bytes).ok()?;
        let (height, round, chain_id, time) = if self.step == PROPOSAL {
            let proposal = CanonicalProposal::decode_length_delimited(&bytes[..]).ok()?;
            (proposal.height, proposal.round, proposal.chain_id, proposal.timestamp?)
        } else {
            let vote = CanonicalVote::decode_length_delimited(&bytes[..]).ok()?;
            (vote.height, vote.round, vote.chain_id, vote.timestamp?)
        };
        let is_here = (height, round) == (self.height, self.round.into())
            && chain_id == tip.committee.chain_id().to_string();
        Some(is_here && time.seconds >= tip.time.as_second())
    }
}

/// `signed` must have been read before `tip`, since both move while the node runs.
pub fn check(report: &mut Report, subject: &Subject, signed: &LastSigned, tip: &Tip) {
    let Some(key) = subject.consensus_key() else { return };
    let (height, next) = (signed.height.max(0).unsigned_abs(), tip.next);
    let (path, round) = (subject.engine.signing_state_file.display(), signed.round);
    let ahead =
        format!("{path} is at block {height}, round {round}, and this node's next block is {next}");
    let skips_rounds = height == next && signed.round > 0 && subject.is_alone_in(tip.committee);
    if (height > next || skips_rounds) && signed.is_genuine(key, tip) != Some(true) {
        report.error(
            format_args!(
                "{ahead}. It was edited, or is of another key or history, and CometBFT signs \
                 nothing below it"
            ),
            START_AFRESH,
        );
    } else if height > next && subject.is_alone_in(tip.committee) {
        let found = format!("{ahead}. The only validator signs no block again, so none is made");
        report.error(found, subject.refetch());
    } else if height > next {
        let mend = "let it catch up from its peers: it votes again from there";
        report.warning(ahead, mend);
    } else if height == next
        && (signed.round > 0 || signed.step > PROPOSAL)
        && !tip.is_moving
        && subject.is_alone_in(tip.committee)
        && !wal::has_end_of(&subject.wal(), tip.last)
    {
        report.error(
            format_args!(
                "CometBFT has voted on block {next}, and will not vote again, but its votes were \
                 in {}, which is lost or old",
                subject.wal().display()
            ),
            format_args!(
                "put that back. Or else, if no other node has block {next}, write {{\"height\": \
                 \"0\", \"round\": 0, \"step\": 0}} to {path}"
            ),
        );
    }
}

/// With `double_sign_check_height` CometBFT refuses to start if it signed a recent block.
pub fn check_guard(
    report: &mut Report,
    subject: &Subject,
    stopped: Option<&Records>,
    committee: Option<&StandaloneCommittee>,
) {
    const KEY: &str = "consensus.double_sign_check_height";
    /// A validator that signed none of this many blocks has been away for long.
    const MAX_BLOCKS_READ: u64 = 1000;
    let Some(blocks) = subject.number(KEY).filter(|&blocks| blocks > 0) else { return };
    let signed = stopped.zip(subject.consensus_key()).and_then(|(records, key)| {
        let mut recent = (1..=records.height).rev().take(blocks.min(MAX_BLOCKS_READ) as usize);
        recent.find(|&height| records.is_signed_by(height, key).unwrap_or(false))
    });
    let rule = format!(
        "`{KEY}` is {blocks}, so CometBFT starts only after that many blocks without its vote"
    );
    // CometBFT looks once it has caught up, unless the chain cannot go on without it.
    let goes_on_without = |committee: &StandaloneCommittee| {
        let is_other = |one: &Member| Some(one.card.consensus_key()) != subject.consensus_key();
        consensus::is_quorum(committee.members().iter().map(|one| (one.power, is_other(one))))
    };
    match signed {
        Some(_) if committee.is_some_and(goes_on_without) => {
            report.warning(rule, "start it once the others have made that many blocks");
        }
        Some(height) => {
            report.error(format_args!("{rule}, and it signed block {height}"), set(KEY, "0"));
        }
        None => report.warning(rule, set(KEY, "0")),
    }
}
