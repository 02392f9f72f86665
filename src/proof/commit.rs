//! The validators' signatures on a header. tendermint-rs checks them.
//!
//! It stops checking once it has a quorum. So a proof must hold no vote beyond the quorum, or a
//! change to that vote would go unnoticed.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tendermint::{
    block::{self, CommitSig, Header, signed_header::SignedHeader},
    validator,
};
use tendermint_light_client_verifier::{
    ProdVerifier, Verdict, errors::VerificationErrorDetail, types::UntrustedBlockState,
};

use super::{ProofError, ProofReason};
use crate::base::{CommitteeKeys, Hash, MemberKeys, Params, Seat, Signature, wire};

/// CometBFT's commit, without whatever can be derived from the header and the committee.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Commit {
    /// The consensus round in which the block was decided.
    round: u32,
    /// The number of parts in which the block was sent, and their Merkle root.
    parts: u32,
    parts_hash: Hash,
    /// In the order of CometBFT's validator set.
    votes: Vec<Vote>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Vote {
    seat: Seat,
    time: Timestamp,
    signature: Signature,
}

/// A committee as CometBFT's validator set, with the seat of each validator in that set's order.
pub(super) fn validators(committee_keys: &CommitteeKeys) -> Option<(validator::Set, Vec<Seat>)> {
    // The two bounds keep the set's total in the range outside which tendermint-rs panics.
    if committee_keys.members.len() > Params::MAX_MEMBERS {
        return None;
    }
    let mut infos = Vec::new();
    for member in &committee_keys.members {
        let power = Some(member.power).filter(|&power| power <= MemberKeys::MAX_POWER)?;
        let key = tendermint::PublicKey::from_raw_ed25519(&member.consensus_key.0)?;
        infos.push(validator::Info::new(key, power.try_into().ok()?));
    }
    let set = validator::Set::without_proposer(infos.clone());
    let seat =
        |sorted: &validator::Info| infos.iter().position(|info| info.address == sorted.address);
    let seats = set.validators().iter().map(seat).collect::<Option<_>>()?;
    Some((set, seats))
}

fn is_quorum(power: u64, set: &validator::Set) -> bool {
    3 * power > 2 * set.total_voting_power().value()
}

impl Commit {
    /// The first votes of `signed` that make a quorum, if this committee is its validator set.
    pub fn least(signed: &SignedHeader, committee_keys: &CommitteeKeys) -> Option<Self> {
        let (set, seats) = validators(committee_keys)?;
        if set.hash() != signed.header.validators_hash {
            return None;
        }
        let (mut votes, mut power) = (Vec::new(), 0);
        for (vote, seat) in signed.commit.signatures.iter().zip(seats) {
            if let CommitSig::BlockIdFlagCommit { timestamp, signature: Some(signature), .. } = vote
                && !is_quorum(power, &set)
            {
                power += committee_keys.members[seat].power;
                let signature = Signature(signature.as_bytes().try_into().ok()?);
                votes.push(Vote { seat, time: from_tendermint(*timestamp)?, signature });
            }
        }
        let parts = signed.commit.block_id.part_set_header;
        Some(Self {
            round: signed.commit.round.value(),
            parts: parts.total,
            parts_hash: Hash(parts.hash.as_bytes().try_into().ok()?),
            votes,
        })
    }

    /// Checks that more than two thirds of the committee's power signed `header`.
    pub fn verify(
        &self,
        header: &Header,
        committee_keys: &CommitteeKeys,
    ) -> Result<(), ProofError> {
        let (set, seats) = validators(committee_keys)
            .filter(|(set, _)| set.hash() == header.validators_hash)
            .ok_or(ProofError::OtherValidators)?;
        let signed = self
            .expand(header, &set, &seats)
            .ok_or(ProofError::Commit(ProofReason::MalformedCommit))?;

        let block =
            UntrustedBlockState { signed_header: &signed, validators: &set, next_validators: None };
        let verifier = ProdVerifier::default();
        for check in [ProdVerifier::verify_validator_sets, ProdVerifier::verify_commit] {
            match check(&verifier, &block) {
                Verdict::Success => {}
                Verdict::Invalid(VerificationErrorDetail::InvalidSignature(_)) => {
                    return Err(ProofError::Commit(ProofReason::FalseSignature));
                }
                Verdict::Invalid(VerificationErrorDetail::InsufficientSignersOverlap(_))
                | Verdict::NotEnoughTrust(_) => {
                    return Err(ProofError::Commit(ProofReason::NoQuorum));
                }
                Verdict::Invalid(_) => {
                    return Err(ProofError::Commit(ProofReason::MalformedCommit));
                }
            }
        }
        let all_but_last = self.votes.iter().rev().skip(1);
        if is_quorum(all_but_last.map(|vote| committee_keys.members[vote.seat].power).sum(), &set) {
            return Err(ProofError::Commit(ProofReason::ExtraVotes));
        }
        Ok(())
    }

    /// The commit in CometBFT's form. Every vote must find its place, in order.
    pub(super) fn expand(
        &self,
        header: &Header,
        set: &validator::Set,
        seats: &[Seat],
    ) -> Option<SignedHeader> {
        let mut votes = self.votes.iter().peekable();
        let mut signatures = Vec::new();
        for (validator, &seat) in set.validators().iter().zip(seats) {
            signatures.push(match votes.next_if(|vote| vote.seat == seat) {
                Some(vote) => CommitSig::BlockIdFlagCommit {
                    validator_address: validator.address,
                    timestamp: to_tendermint(vote.time)?,
                    signature: Some(vote.signature.0.as_slice().try_into().ok()?),
                },
                None => CommitSig::BlockIdFlagAbsent,
            });
        }
        let parts =
            block::parts::Header::new(self.parts, tendermint::Hash::Sha256(self.parts_hash.0));
        let commit = block::Commit {
            height: header.height,
            round: self.round.try_into().ok()?,
            block_id: block::Id { hash: header.hash(), part_set_header: parts.ok()? },
            signatures,
        };
        votes.peek().is_none().then(|| SignedHeader::new(header.clone(), commit).ok())?
    }
}

pub fn from_tendermint(time: tendermint::Time) -> Option<Timestamp> {
    let time = tendermint_proto::google::protobuf::Timestamp::from(time);
    Timestamp::new(time.seconds, time.nanos).ok()
}

pub fn to_tendermint(time: Timestamp) -> Option<tendermint::Time> {
    let wire::Time { seconds, nanos } = time.into();
    tendermint::Time::from_unix_timestamp(seconds, nanos).ok()
}
