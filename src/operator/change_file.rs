//! The two files that operators pass round to change the committee: the change, and its approvals.
//!
//! A change file holds cards, and no hash of a committee. Whoever reads it computes those, so what
//! a member is shown is what it signs. A file that lies about the old committee gets approvals that
//! the chain refuses.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    app::Genesis,
    document::Document,
    files::{self, FileError},
    protocol::{
        Approval, Card, ChainId, Change, ChangeError, Committee, CommitteeError, Hash, Keys,
        Member, PublicKey, Signature,
    },
};

#[derive(Debug, thiserror::Error)]
pub enum ProposalError {
    #[error("it changes nothing")]
    Empty,
    #[error("no member is called {name:?}: the members are {members}")]
    NoSuchMember { name: String, members: String },
    #[error("{0} is removed or replaced twice")]
    Twice(String),
    #[error("{0} is a member already: use --replace to give it another card")]
    AlreadyMember(String),
    #[error("{0} has this very card already: make new keys with `randsolomon init --rotate`")]
    SameCard(String),
    #[error("the committee's number is out of range")]
    Number,
    #[error(transparent)]
    Committee(#[from] CommitteeError),
    #[error("the change is for chain hash {change}, and this home's genesis has {genesis}")]
    OtherChain { change: Hash, genesis: Hash },
    #[error("the committee that it calls the first is not the one in this home's genesis")]
    OtherFirstCommittee,
    #[error("none of this home's keys has a seat in committee {0}, and only members approve")]
    NoSeat(u64),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChangeFile {
    version: u32,
    chain_id: ChainId,
    chain_hash: Hash,
    expiry: Timestamp,
    /// The names of those who leave. A member who is replaced is removed and added.
    remove: Vec<String>,
    add: Vec<Member>,
    /// The number of the committee that must approve, and its members.
    committee: u64,
    members: Vec<Member>,
}

impl Document for ChangeFile {
    const KIND: &'static str = "change";
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ApprovalFile {
    version: u32,
    /// The [id](Proposal::id) of the change. It only tells a mixed-up file from a damaged one.
    change: Hash,
    signer: PublicKey,
    signature: Signature,
}

impl Document for ApprovalFile {
    const KIND: &'static str = "approval";
}

/// What an operator asks for.
#[derive(Default)]
pub struct Edits {
    pub add: Vec<Arc<Card>>,
    pub remove: Vec<String>,
    /// Each takes the place and the power of the member of the same name.
    pub replace: Vec<Arc<Card>>,
}

/// A change from one committee to another that differs from it, and whose new cards are certified.
pub struct Proposal {
    pub old: Committee,
    pub new: Committee,
    /// With no approvals.
    pub change: Change,
}

impl Proposal {
    pub fn new(
        chain_hash: Hash,
        old: Committee,
        edits: Edits,
        expiry: Timestamp,
    ) -> Result<Self, ProposalError> {
        let Edits { add, mut remove, replace } = edits;
        let is_kept = |card: &&Arc<Card>| {
            named(&old, card.name()).is_ok() && !remove.iter().any(|name| name == card.name())
        };
        if let Some(card) = add.iter().find(is_kept) {
            return Err(ProposalError::AlreadyMember(card.name().to_owned()));
        }
        let mut add: Vec<_> = add.into_iter().map(Member::new).collect();
        for card in replace {
            let member = named(&old, card.name())?;
            if member.card == card {
                return Err(ProposalError::SameCard(card.name().to_owned()));
            }
            remove.push(card.name().to_owned());
            add.push(Member { card, power: member.power });
        }
        Self::derive(chain_hash, old, &remove, add, expiry)
    }

    pub fn read(path: &Path) -> Result<Self, FileError> {
        let file: ChangeFile = files::read_document(path)?;
        Committee::new(file.chain_id, file.committee, file.members)
            .map_err(ProposalError::from)
            .and_then(|old| Self::derive(file.chain_hash, old, &file.remove, file.add, file.expiry))
            .map_err(|cause| FileError::content(path, cause))
    }

    fn derive(
        chain_hash: Hash,
        old: Committee,
        remove: &[String],
        add: Vec<Member>,
        expiry: Timestamp,
    ) -> Result<Self, ProposalError> {
        let mut members = old.members().to_vec();
        for name in remove {
            let leaving = named(&old, name)?;
            let place = members.iter().position(|member| member == leaving);
            members.remove(place.ok_or_else(|| ProposalError::Twice(name.clone()))?);
        }
        members.extend(add);
        let number = old.number().checked_add(1).filter(|&number| number > 1);
        let new =
            Committee::new(old.chain_id().clone(), number.ok_or(ProposalError::Number)?, members)?;
        if new.members() == old.members() {
            return Err(ProposalError::Empty);
        }
        let proposal = Self { change: Change::between(chain_hash, &old, &new, expiry), old, new };
        for Member { card, .. } in proposal.joining() {
            let refused = |cause| CommitteeError::Certificate { name: card.name().into(), cause };
            card.certify().map_err(refused)?;
        }
        Ok(proposal)
    }

    pub fn to_file(&self) -> ChangeFile {
        ChangeFile {
            version: ChangeFile::VERSION,
            chain_id: self.old.chain_id().clone(),
            chain_hash: self.change.terms.chain_hash,
            expiry: self.change.terms.expiry,
            remove: self.leaving().map(|member| member.card.name().to_owned()).collect(),
            add: self.joining().cloned().collect(),
            committee: self.old.number(),
            members: self.old.members().to_vec(),
        }
    }

    /// The digest that approvals sign. Operators compare it to know that they speak of one change.
    pub fn id(&self) -> Hash {
        self.change.terms.digest(self.old.chain_id())
    }

    pub fn leaving(&self) -> impl Iterator<Item = &Member> {
        self.old.members().iter().filter(|member| !self.new.members().contains(member))
    }

    pub fn joining(&self) -> impl Iterator<Item = &Member> {
        self.new.members().iter().filter(|member| !self.old.members().contains(member))
    }

    /// Those of a home's keys that may approve, given that the change is for that home's chain.
    pub fn approver<'a>(
        &self,
        genesis: &Genesis,
        keys: &'a [Arc<Keys>],
    ) -> Result<&'a Keys, ProposalError> {
        let (change, chain) = (self.change.terms.chain_hash, &genesis.chain);
        if change != chain.hash() {
            return Err(ProposalError::OtherChain { change, genesis: chain.hash() });
        }
        if self.old.number() == 1 && self.old.hash() != chain.first_committee {
            return Err(ProposalError::OtherFirstCommittee);
        }
        let seated = keys.iter().find(|keys| self.old.seat_of(keys.card()).is_some());
        seated.map(Arc::as_ref).ok_or(ProposalError::NoSeat(self.old.number()))
    }

    pub fn approve(&self, keys: &Keys) -> ApprovalFile {
        let Approval { signer, signature } =
            self.change.terms.approve(self.old.chain_id(), keys.signing());
        ApprovalFile { version: ApprovalFile::VERSION, change: self.id(), signer, signature }
    }

    /// Reads approvals into the order that the chain wants, and names a file that it would refuse.
    /// There may still be too few.
    pub fn read_approvals(&self, paths: &[PathBuf]) -> Result<Vec<Approval>, FileError> {
        let mut approvals = std::collections::BTreeMap::new();
        for path in paths {
            let ApprovalFile { change, signer, signature, .. } = files::read_document(path)?;
            let refuse = |cause: String| Err(FileError::content(path, cause));
            if change != self.id() {
                let ours = self.id();
                return refuse(format!(
                    "the approval is foreign: it is for another change, {change}, and this is {ours}"
                ));
            }
            let Some(card) = self.old.roster().seat_of(signer).and_then(|seat| self.old.card(seat))
            else {
                return refuse(ChangeError::ForeignApproval(signer).to_string());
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
        }
        let approval = |(signer, (_, signature))| Approval { signer, signature };
        Ok(approvals.into_iter().map(approval).collect())
    }
}

fn named<'a>(committee: &'a Committee, name: &str) -> Result<&'a Member, ProposalError> {
    let members = committee.members();
    members.iter().find(|member| member.card.name() == name).ok_or_else(|| {
        let mut names: Vec<_> = members.iter().map(|member| member.card.name()).collect();
        names.sort_unstable();
        ProposalError::NoSuchMember { name: name.to_owned(), members: names.join(", ") }
    })
}
