//! A member's approval of a change, as the file that it hands to whoever submits.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use super::change_file::Proposal;
use crate::{
    base::{Approval, ApprovalError, Hash, PublicKey, Signature, document::Document},
    node::{
        files::{self, FileError},
        home::{CometbftConfig, Home, genesis_file, key_file},
    },
    protocol::Keys,
};

#[derive(Debug, thiserror::Error)]
pub enum ApproveError {
    #[error(transparent)]
    Home(#[from] FileError),
    #[error("the change is for chain hash {change}, and this home's genesis has {genesis}")]
    OtherChain { change: Hash, genesis: Hash },
    #[error("the committee that it calls the first is not the one in this home's genesis")]
    OtherFirstCommittee,
    #[error("none of this home's keys has a seat in committee {0}, and only members approve")]
    NoSeat(u64),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ApprovalFile {
    /// 2 with `lacks_new_keys`, and otherwise 1, which every release reads.
    version: u32,
    /// The [id](Proposal::id) of the change. It only tells a mixed-up file from a damaged one.
    change: Hash,
    signer: PublicKey,
    signature: Signature,
    /// See [`Fate::LacksKeys`]. It is advice to whoever submits, and is not signed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    lacks_new_keys: bool,
}

impl Document for ApprovalFile {
    const KIND: &'static str = "approval";
    const VERSION: u32 = 2;
}

fn version(lacks_new_keys: bool) -> u32 {
    if lacks_new_keys { ApprovalFile::VERSION } else { 1 }
}

/// What a change does to the member who approves it. Anyone can make a card with any name, so this
/// goes by keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Stays,
    /// It gets a new card, whose keys its home holds.
    MovesToNewKeys,
    /// Its CometBFT goes on voting, under a card whose keys its home does not hold.
    LacksKeys,
    Leaves,
}

/// A member of the committee that a change alters, at home on the chain that the change is for.
pub struct Approver<'a> {
    proposal: &'a Proposal,
    keys: Arc<Keys>,
    pub fate: Fate,
}

impl<'a> Approver<'a> {
    pub fn new(proposal: &'a Proposal, home: &Home) -> Result<Self, ApproveError> {
        let Proposal { old, new, change } = proposal;
        let chain = genesis_file::read(&CometbftConfig::read(home)?.genesis_file)?.chain;
        let held = key_file::read_all(home, Some(&chain.id))?;
        let (change, genesis) = (change.terms.chain_hash, chain.hash());
        if change != genesis {
            return Err(ApproveError::OtherChain { change, genesis });
        }
        if old.number() == 1 && old.hash() != chain.first_committee {
            return Err(ApproveError::OtherFirstCommittee);
        }
        let keys = held.iter().find(|keys| old.index_of(keys.card()).is_some());
        let keys = Arc::clone(keys.ok_or(ApproveError::NoSeat(old.number()))?);

        let engine = keys.card().consensus_key();
        let fate = if new.index_of(keys.card()).is_some() {
            Fate::Stays
        } else if held.iter().any(|keys| new.index_of(keys.card()).is_some()) {
            Fate::MovesToNewKeys
        } else if new.members().iter().any(|member| member.card.consensus_key() == engine) {
            Fate::LacksKeys
        } else {
            Fate::Leaves
        };
        Ok(Self { proposal, keys, fate })
    }

    pub fn name(&self) -> &str {
        self.keys.card().name()
    }

    pub fn approve(&self) -> ApprovalFile {
        let Proposal { old, change, .. } = self.proposal;
        let Approval { signer, signature } =
            change.terms.approve(old.chain_id(), self.keys.signing());
        let (change, lacks_new_keys) = (self.proposal.id(), self.fate == Fate::LacksKeys);
        ApprovalFile { version: version(lacks_new_keys), change, signer, signature, lacks_new_keys }
    }
}

/// Good approvals of one change. There may be too few.
#[derive(Debug, Default)]
pub struct Approvals {
    /// In the order that the chain wants.
    pub signed: Vec<Approval>,
    /// The signers whose homes lacked the keys that the change gives them.
    pub lacking_keys: BTreeSet<PublicKey>,
}

impl Approvals {
    /// Names any file that the chain would refuse.
    pub fn read(proposal: &Proposal, paths: &[PathBuf]) -> Result<Self, FileError> {
        let (old, ours) = (&proposal.old, proposal.id());
        let (mut approvals, mut lacking_keys) = (BTreeMap::new(), BTreeSet::new());
        for path in paths {
            let file: ApprovalFile = files::read_document(path)?;
            let ApprovalFile { change, signer, signature, lacks_new_keys, .. } = file;
            let refuse = |cause: String| Err(FileError::content(path, cause));
            if file.version != version(lacks_new_keys) {
                let found = file.version;
                return refuse(format!("its fields are not those of format version {found}"));
            }
            if change != ours {
                return refuse(format!(
                    "the approval is foreign: it is for another change, {change}, and this is {ours}"
                ));
            }
            let Some(card) = old.committee_keys().index_of(signer).and_then(|seat| old.card(seat))
            else {
                return refuse(ApprovalError::Foreign(signer).to_string());
            };
            let name = card.name();
            if !signer.verifies(change, &signature) {
                return refuse(format!(
                    "the approval of {name} is damaged: its signature is wrong"
                ));
            }
            if let Some((first, _)) = approvals.insert(signer, (path, signature)) {
                let first = first.display();
                return refuse(format!("the approval of {name} is repeated: {first} has it too"));
            }
            lacking_keys.extend(lacks_new_keys.then_some(signer));
        }
        let approval = |(signer, (_, signature))| Approval { signer, signature };
        Ok(Self { signed: approvals.into_iter().map(approval).collect(), lacking_keys })
    }

    /// Whether the member with this signing key approved in a home that holds its next keys, if it
    /// approved at all.
    pub fn holds_new_keys(&self, signer: PublicKey) -> Option<bool> {
        let has_approved = self.signed.iter().any(|approval| approval.signer == signer);
        has_approved.then(|| !self.lacking_keys.contains(&signer))
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn both_versions_give_one_approval_and_the_second_says_that_keys_are_lacking() {
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        let proposal = Proposal::read(&fixtures.join("v1/change.json")).unwrap();
        let [first, second] = ["v1/approval.1.json", "approval-v2/approval.json"]
            .map(|name| Approvals::read(&proposal, &[fixtures.join(name)]).unwrap());
        assert_eq!(first.signed, second.signed);
        let signer = first.signed[0].signer;
        assert_eq!(
            [first, second].map(|one| one.holds_new_keys(signer)),
            [Some(true), Some(false)]
        );
    }
}
