//! The file that operators pass round to change the committee.
//!
//! A change file holds cards, and no hash of a committee. Whoever reads it computes those, so what
//! a member is shown is what it signs. A file that lies about the old committee gets approvals that
//! the chain refuses.

use std::{path::Path, sync::Arc};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    base::{ChainId, Hash, document::Document},
    node::files::{self, FileError},
    protocol::{Card, Change, CommitteeError, Member, StandaloneCommittee},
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
    const VERSION: u32 = 1;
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
    pub old: StandaloneCommittee,
    pub new: StandaloneCommittee,
    /// With no approvals.
    pub change: Change,
}

impl Proposal {
    pub fn new(
        chain_hash: Hash,
        old: StandaloneCommittee,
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
        StandaloneCommittee::new(file.chain_id, file.committee, file.members)
            .map_err(ProposalError::from)
            .and_then(|old| Self::derive(file.chain_hash, old, &file.remove, file.add, file.expiry))
            .map_err(|cause| FileError::content(path, cause))
    }

    fn derive(
        chain_hash: Hash,
        old: StandaloneCommittee,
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
        let new = StandaloneCommittee::new(
            old.chain_id().clone(),
            number.ok_or(ProposalError::Number)?,
            members,
        )?;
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
}

fn named<'a>(committee: &'a StandaloneCommittee, name: &str) -> Result<&'a Member, ProposalError> {
    let members = committee.members();
    members.iter().find(|member| member.card.name() == name).ok_or_else(|| {
        let mut names: Vec<_> = members.iter().map(|member| member.card.name()).collect();
        names.sort_unstable();
        ProposalError::NoSuchMember { name: name.to_owned(), members: names.join(", ") }
    })
}
