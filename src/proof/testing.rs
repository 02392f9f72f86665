//! Proofs with no app and no CometBFT: made-up beacons, under headers that are signed here.

use std::time::Duration;

use ed25519_consensus::SigningKey;
use jiff::Timestamp;
use tendermint::{
    block::{self, CommitSig, Header, signed_header::SignedHeader},
    vote,
};

use super::{Included, Link, Origin, Page, Proof, UnsignedProof, Verifier, commit};
use crate::base::{
    Approval, Beacon, CommitteeKeys, Hash, MemberKeys, PublicKey, Signature, Terms,
    merkle::{self, Sibling},
};

/// The key of `role` for the member in `seat`, whichever the committee.
fn key(role: &str, seat: usize) -> SigningKey {
    Hash::of(format!("{role} {seat}").as_bytes()).0.into()
}

fn public(key: &SigningKey) -> PublicKey {
    PublicKey(key.verification_key().to_bytes())
}

fn committee_keys(number: u64, powers: &[u64]) -> CommitteeKeys {
    let member = |(seat, &power)| MemberKeys {
        signing_key: public(&key("signing", seat)),
        consensus_key: public(&key("consensus", seat)),
        power,
        card_hash: Hash::of(format!("card {seat}").as_bytes()),
    };
    CommitteeKeys { number, members: powers.iter().enumerate().map(member).collect() }
}

/// Blocks are a second apart, and round r has the time of block r + 1.
pub fn time_of(height: u64) -> Timestamp {
    Timestamp::from_second(1_893_456_000).unwrap() + Duration::from_secs(height - 1)
}

/// A chain that has finished some rounds, by default six.
pub struct Ledger {
    pub origin: Origin,
    pub links: Vec<Link>,
    pub beacons: Vec<Beacon>,
}

impl Ledger {
    const HEIGHT: u64 = 9;
    const STATE_HASH: Hash = Hash([5; 32]);

    /// Its first committee has a member of each of these powers.
    pub fn new(powers: &[u64]) -> Self {
        Self::with_rounds(powers, 6)
    }

    pub fn with_rounds(powers: &[u64], rounds: u64) -> Self {
        let beacon = |round: u64| Beacon {
            round,
            height: round + 1,
            time: time_of(round + 1),
            randomness: Hash::of(&round.to_be_bytes()),
            output: vec![round as u8; 32],
            set_hash: Hash::of(&round.to_le_bytes()),
            committee: 1,
            dealers: vec![0, 1, 2],
            nullified: vec![1],
        };
        let id = "test-chain".parse().unwrap();
        Self {
            origin: Origin { id, genesis_time: time_of(1), initial_height: 1 },
            links: vec![Link::new(&committee_keys(1, powers), None, Vec::new())],
            beacons: (1..=rounds).map(beacon).collect(),
        }
    }

    /// Hands over to a committee of these powers, with the fewest approvals that will do.
    pub fn then(mut self, powers: &[u64]) -> Self {
        let old = self.links.last().unwrap().committee_keys();
        let new = committee_keys(old.number + 1, powers);
        let terms = Terms {
            chain_hash: self.chain_hash(),
            committee: old.number,
            old_committee: old.hash(&self.origin.id),
            new_committee: new.hash(&self.origin.id),
            expiry: time_of(99),
        };
        let approve = |key: SigningKey| Approval {
            signer: public(&key),
            signature: Signature(key.sign(&terms.digest(&self.origin.id).0).to_bytes()),
        };
        let mut approvals: Vec<_> =
            (0..old.params().k).map(|seat| approve(key("signing", seat))).collect();
        approvals.sort_by_key(|approval| approval.signer);
        self.links.push(Link::new(&new, Some(terms.expiry), approvals));
        self
    }

    pub fn chain_hash(&self) -> Hash {
        self.origin.with_first(&self.links[0]).hash()
    }

    pub fn committee_hash(&self, number: usize) -> Hash {
        self.links[number - 1].committee_keys().hash(&self.origin.id)
    }

    pub fn verifier(&self) -> Verifier {
        Verifier::new(self.chain_hash())
    }

    /// A proof of `round` and the round before, signed by the last committee.
    pub fn prove(&self, round: u64) -> Proof {
        self.prove_by(round, self.links.len())
    }

    pub fn prove_by(&self, round: u64, committee: usize) -> Proof {
        self.unsigned(round).sign(self.signed_header(committee)).unwrap()
    }

    /// Rounds `first` to `last`, signed by the last committee, with those from number `known` on.
    pub fn page(&self, first: u64, last: u64, known: usize) -> Page {
        let [left, right] = [first, last].map(|round| path(&self.beacons, round as usize - 1));
        let page = UnsignedProof {
            following: self.beacons[first as usize..last as usize].to_vec(),
            path: if first == last { left } else { merkle::range_path(left, right) },
            previous: None,
            committees: self.links[known - 1..].to_vec(),
            ..self.unsigned(first)
        };
        page.sign_page(self.signed_header(self.links.len())).unwrap()
    }

    pub fn unsigned(&self, round: u64) -> UnsignedProof {
        let included = |round: u64| Included {
            beacon: self.beacons[round as usize - 1].clone(),
            path: path(&self.beacons, round as usize - 1),
        };
        let Included { beacon, path } = included(round);
        UnsignedProof {
            beacon,
            following: Vec::new(),
            path,
            previous: (round > 1).then(|| included(round - 1)),
            state_hash: Self::STATE_HASH,
            header_height: Self::HEIGHT,
            chain: self.origin.clone(),
            committees: self.links.clone(),
        }
    }

    /// The latest header, with a vote from every member of committee `number`.
    pub fn signed_header(&self, number: usize) -> SignedHeader {
        let committee_keys = self.links[number - 1].committee_keys();
        let app_hash = merkle::app_hash(self.chain_hash(), root(&self.beacons), Self::STATE_HASH);
        let header = header(self.origin.id.as_str(), &committee_keys, Self::HEIGHT, app_hash);
        sign(header, &committee_keys, |seat| key("consensus", seat).to_bytes())
    }
}

fn halves(beacons: &[Beacon]) -> (&[Beacon], &[Beacon]) {
    beacons.split_at(beacons.len().next_power_of_two() / 2)
}

fn root(beacons: &[Beacon]) -> Hash {
    let first = merkle::beacon_leaf(beacons[0].round, &beacons[0].encode());
    merkle::climb(first, &path(beacons, 0))
}

fn path(beacons: &[Beacon], index: usize) -> Vec<Sibling> {
    match halves(beacons) {
        ([], _) => Vec::new(),
        (left, right) if index < left.len() => {
            [path(left, index), vec![Sibling::Right(root(right))]].concat()
        }
        (left, right) => {
            [path(right, index - left.len()), vec![Sibling::Left(root(left))]].concat()
        }
    }
}

/// A header that `roster` would sign. The hashes that a proof does not open are made up.
pub fn header(
    chain_id: &str,
    committee_keys: &CommitteeKeys,
    height: u64,
    app_hash: Hash,
) -> Header {
    let (set, _) = commit::validators(committee_keys).unwrap();
    let hash = |byte| tendermint::Hash::Sha256([byte; 32]);
    let part_set_header = block::parts::Header::new(1, hash(2)).unwrap();
    Header {
        version: block::header::Version { block: 11, app: 1 },
        chain_id: chain_id.parse().unwrap(),
        height: height.try_into().unwrap(),
        time: commit::to_tendermint(time_of(height)).unwrap(),
        last_block_id: Some(block::Id { hash: hash(1), part_set_header }),
        last_commit_hash: Some(hash(3)),
        data_hash: Some(hash(4)),
        validators_hash: set.hash(),
        next_validators_hash: set.hash(),
        consensus_hash: hash(6),
        app_hash: app_hash.0.to_vec().try_into().unwrap(),
        last_results_hash: Some(hash(7)),
        evidence_hash: Some(hash(8)),
        proposer_address: set.validators()[0].address,
    }
}

/// Has every member of `roster` vote for `header`, with the consensus key of the seed for its seat.
pub fn sign(
    header: Header,
    committee_keys: &CommitteeKeys,
    seed: impl Fn(usize) -> [u8; 32],
) -> SignedHeader {
    let (set, seats) = commit::validators(committee_keys).unwrap();
    let part_set_header = block::parts::Header::new(3, tendermint::Hash::Sha256([9; 32])).unwrap();
    let block_id = block::Id { hash: header.hash(), part_set_header };
    let mut commit = block::Commit {
        height: header.height,
        round: 2u8.into(),
        block_id,
        signatures: Vec::new(),
    };
    for (validator, seat) in set.validators().iter().zip(seats) {
        let signed = precommit(&header, &commit, header.time);
        commit.signatures.push(CommitSig::BlockIdFlagCommit {
            validator_address: validator.address,
            timestamp: header.time,
            signature: Some(SigningKey::from(seed(seat)).sign(&signed).into()),
        });
    }
    SignedHeader::new(header, commit).unwrap()
}

/// The bytes that a vote in `commit` signs at `time`. They do not name the voter.
pub fn precommit(header: &Header, commit: &block::Commit, time: tendermint::Time) -> Vec<u8> {
    let vote = vote::Vote {
        vote_type: vote::Type::Precommit,
        height: commit.height,
        round: commit.round,
        block_id: Some(commit.block_id),
        timestamp: Some(time),
        validator_address: header.proposer_address,
        validator_index: 0u32.try_into().unwrap(),
        signature: None,
        extension: Vec::new(),
        extension_signature: None,
    };
    vote.into_signable_vec(header.chain_id.clone())
}
