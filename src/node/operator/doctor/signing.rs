//! Whether CometBFT's protection against double signing lets it sign the chain's next block.

use ed25519_consensus::{Signature, VerificationKey};
use prost::Message;
use tendermint_proto::v0_38::{
    consensus::{EndHeight, TimedWalMessage, WalMessage, wal_message::Sum},
    types::{BlockIdFlag, CanonicalProposal, CanonicalVote, Commit, CommitSig},
};

use super::*;

/// The advice for a signing state that is lost, or was never this key's on this chain.
pub const START_AFRESH: &str = "put back the latest copy. Without one, make sure that this key runs \
    nowhere else, and that no node has a vote of it for a block that is still undecided. Then write \
    {\"height\": \"0\", \"round\": 0, \"step\": 0} to priv_validator_state.json";
const PROPOSAL: i8 = 1;

/// `priv_validator_state.json`: the last thing signed. CometBFT signs nothing that comes before it.
#[derive(Default, PartialEq, Eq, serde::Deserialize)]
#[serde(default)]
pub struct LastSigned {
    #[serde(with = "tendermint_proto::serializers::from_str")]
    height: i64,
    round: i32,
    step: i8,
    signature: Option<String>,
    signbytes: Option<String>,
}

impl LastSigned {
    pub fn read(path: &Path) -> Result<Self, String> {
        let state: Self = keys::read_json(path)?;
        match state.signed() {
            Some((bytes, signature)) if bytes.is_empty() || !signature.is_empty() => Ok(state),
            _ => Err(format!("{}: its `signature` or `signbytes` is damaged", path.display())),
        }
    }

    fn signed(&self) -> Option<(Vec<u8>, Vec<u8>)> {
        let bytes = hex::decode(self.signbytes.as_deref().unwrap_or_default()).ok()?;
        Some((bytes, BASE64_STANDARD.decode(self.signature.as_deref().unwrap_or_default()).ok()?))
    }

    /// Whether `key` did sign at this height and round, on this chain, and after its latest block.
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
        let expected = (self.height, self.round.into(), tip.committee.chain_id().to_string());
        Some((height, round, chain_id) == expected && time.seconds >= tip.time.as_second())
    }
}

impl Doctor<'_> {
    pub fn check_signing_state(&self, signed: Option<LastSigned>, tip: &Tip) {
        let signed = signed.filter(|_| self.live.is_some() || self.records.is_some());
        let Some((signed, key)) = signed.zip(self.consensus_key()) else { return };
        let (report, is_alone) = (self.report.on("vote"), self.is_alone_in(&tip.committee));
        let (height, round, next) = (signed.height.max(0).unsigned_abs(), signed.round, tip.next);
        let path = self.cometbft.signing_state_file.display();
        let ahead = format!("{path} is at block {height}, round {round}, but block {next} is next");
        let has_voted_alone = is_alone && height == next && (round > 0 || signed.step > PROPOSAL);
        let is_stopped = self.live.as_ref().is_none_or(|it| it.status.is_stale(Timestamp::now()));
        let skips_ahead = height > next || has_voted_alone && round > 0;
        if skips_ahead && signed.is_genuine(key, tip) != Some(true) {
            let cause = ". It was edited or is another chain's. CometBFT signs nothing below it";
            report.error(ahead + cause, START_AFRESH);
        } else if height > next && is_alone {
            let cause = ". The only validator signs no block again, so none is made";
            report.error(ahead + cause, self.refetch());
        } else if height > next {
            report.warning(ahead, "let it catch up from its peers: it votes again from there");
        } else if has_voted_alone && is_stopped && !self.has_logged_end_of(tip.last) {
            let found = format!("CometBFT has voted on block {next} and will not vote again");
            report.error(found + ", but its write-ahead log is lost or old", START_AFRESH);
        }
    }

    /// Whether the write-ahead log has the mark for the end of a block, after which CometBFT replays.
    fn has_logged_end_of(&self, height: u64) -> bool {
        let sum = Some(Sum::EndHeight(EndHeight { height: height.cast_signed() }));
        let mark = TimedWalMessage { time: None, msg: Some(WalMessage { sum }) }.encode_to_vec();
        let wal = self.path("consensus.wal_file");
        // A full log is renamed, with a number after its name.
        let folder = paths::folder_of(&wal);
        let older = paths::within(&folder).filter(|path| path.with_extension("") == wal);
        let mut logs = [wal.clone()].into_iter().chain(older).filter_map(|it| fs::read(it).ok());
        logs.any(|log| log.windows(mark.len()).any(|bytes| bytes == mark))
    }

    /// With this setting, CometBFT refuses to start if its key signed a recent block.
    pub fn check_double_sign_guard(&self, tip: &Tip) {
        let (report, key) = (self.report.on("vote"), "consensus.double_sign_check_height");
        let Some(blocks) = self.number(key).filter(|&blocks| blocks > 0) else { return };
        let own = self.consensus_key();
        let address = own.map(cometbft_keys::address);
        let is_own = |vote: &CommitSig| Some(hex::encode_upper(&vote.validator_address)) == address;
        let has_signed = self.records.as_ref().is_some_and(|records| {
            let recent = (1..=records.height).rev().take(blocks.min(1000) as usize);
            let commits = recent.filter_map(|at| records.blocks.decode(&format!("SC:{at}")));
            let mut votes = commits.flat_map(|commit: Commit| commit.signatures);
            votes.any(|vote| vote.block_id_flag() == BlockIdFlag::Commit && is_own(&vote))
        });
        let others = tip.committee.members().iter();
        let others = others.map(|member| (member.power, Some(member.card.consensus_key()) != own));
        let rule = format!("`{key}` is {blocks}: CometBFT must first miss that many blocks");
        // CometBFT looks once it has caught up, which helps only if the chain goes on without it.
        if has_signed && !consensus::is_quorum(others) {
            report.error(rule + ", and the chain cannot go on without it", set(key, "0"));
        } else {
            report.warning(rule, set(key, "0"));
        }
    }
}
