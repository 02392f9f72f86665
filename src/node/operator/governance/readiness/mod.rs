//! Whether enough of a new committee has been seen running for it to take over.
//!
//! Blocks need more than two thirds of the voting power, and rounds need k seats. A committee that
//! lacks either can never approve its way out. This guards against mistakes, and proves nothing:
//! all that was seen is the word of nodes.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use crate::{
    base::{PublicKey, Seat},
    node::{
        home::cometbft_keys,
        operator::{approval_file::Approvals, change_file::Proposal, consensus},
    },
    protocol::{Card, Member, StandaloneCommittee},
};

/// What has been seen since the watch began.
#[derive(Debug, Default)]
pub struct Sightings {
    /// The addresses of the validators that voted.
    pub voters: BTreeSet<String>,
    /// The seats of the old committee that dealt, and that revealed.
    pub dealers: BTreeSet<Seat>,
    pub revealers: BTreeSet<Seat>,
    /// Blocks came and no round did, so nobody could be seen in one.
    pub is_stalled: bool,
    /// The nodes that were asked themselves, by id.
    pub asked: BTreeMap<String, Asked>,
    /// Their peers, by id.
    pub peers: BTreeMap<String, Peer>,
}

impl Sightings {
    fn node_of(&self, card: &Card) -> Option<&Asked> {
        let address = cometbft_keys::address(card.consensus_key());
        self.asked.values().find(|node| node.address == address)
    }
}

/// What a node says of itself.
#[derive(Debug)]
pub struct Asked {
    /// That of its consensus key.
    pub address: String,
    pub keeps_up: bool,
    /// The signing keys that it holds. The first release does not say.
    pub keys: Option<Vec<PublicKey>>,
}

#[derive(Debug)]
pub struct Peer {
    pub moniker: String,
    pub keeps_up: bool,
}

/// How a member of the new committee stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Running,
    /// A newcomer, taken to be the peer that goes by its name.
    Named,
    /// A member with new keys, taken to have them where it approved.
    Vouched,
    NotVoting,
    NotSeen,
    Behind,
    // The rest would vote, and do no more.
    NotDealing,
    KeysNotSeen,
    KeysMissing,
}

impl Standing {
    fn votes(self) -> bool {
        !matches!(self, Self::NotVoting | Self::NotSeen | Self::Behind)
    }

    fn deals(self) -> bool {
        matches!(self, Self::Running | Self::Named | Self::Vouched)
    }

    fn words(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Named => "known only as a peer of that name",
            Self::Vouched => {
                "known to hold the new keys only where it approved: rounds need them on its running node"
            }
            Self::NotVoting => "not voting",
            Self::NotSeen => "not seen as a node or as a peer",
            Self::Behind => "still catching up",
            Self::NotDealing => "voting, but not dealing or not revealing",
            Self::KeysNotSeen => "not seen to hold the new keys, and not among the approvers",
            Self::KeysMissing => "without the new keys",
        }
    }
}

/// The new committee, as it was seen.
#[derive(Debug)]
pub struct Readiness {
    members: Vec<(Member, Standing)>,
    k: usize,
}

impl Readiness {
    pub fn new(proposal: &Proposal, approvals: &Approvals, seen: &Sightings) -> Self {
        let stand =
            |member: &Member| (member.clone(), standing(&member.card, proposal, approvals, seen));
        Self {
            members: proposal.new.members().iter().map(stand).collect(),
            k: proposal.new.params().k,
        }
    }

    pub fn is_enough(&self) -> bool {
        let powers = self.members.iter().map(|(member, standing)| (member.power, standing.votes()));
        consensus::is_quorum(powers) && self.seats() >= self.k
    }

    /// Whether a newcomer is there, and may be about to catch up.
    pub fn has_stragglers(&self) -> bool {
        self.members.iter().any(|(_, standing)| *standing == Standing::Behind)
    }

    /// What is worth saying though enough were seen. The watch ends as soon as they are, so a
    /// member who was not seen by then may only be slow.
    pub fn doubts(&self) -> impl Iterator<Item = String> {
        self.groups(|standing| {
            matches!(standing, Standing::Named | Standing::Vouched | Standing::KeysMissing)
        })
    }

    fn seats(&self) -> usize {
        self.members.iter().filter(|(_, standing)| standing.deals()).count()
    }

    fn groups(&self, wanted: fn(Standing) -> bool) -> impl Iterator<Item = String> {
        let mut groups = BTreeMap::<_, BTreeSet<_>>::new();
        for (member, standing) in self.members.iter().filter(|(_, standing)| wanted(*standing)) {
            groups.entry(*standing).or_default().insert(member.card.name());
        }
        groups.into_iter().map(|(standing, names)| {
            format!("{}: {}", Vec::from_iter(names).join(", "), standing.words())
        })
    }
}

impl fmt::Display for Readiness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = |counts: fn(Standing) -> bool| -> u64 {
            let counted = self.members.iter().filter(|(_, standing)| counts(*standing));
            counted.map(|(member, _)| member.power).sum()
        };
        let (present, total) = (power(Standing::votes), power(|_| true));
        let (seats, n, k) = (self.seats(), self.members.len(), self.k);
        let lacking = Vec::from_iter(self.groups(|standing| !standing.deals())).join("; ");
        write!(
            f,
            "{present} of its {total} voting power, where blocks need {}, and {seats} of its {n} \
             seats, where rounds need {k} ({lacking})",
            2 * total / 3 + 1
        )
    }
}

fn standing(card: &Card, proposal: &Proposal, approvals: &Approvals, seen: &Sightings) -> Standing {
    let old = &proposal.old;
    let node = seen.node_of(card);
    let holds_keys = node.and_then(|node| Some(node.keys.as_ref()?.contains(&card.signing_key())));
    let mut cards = old.members().iter().map(|member| &member.card);

    let Some(before) = cards.find(|old| old.consensus_key() == card.consensus_key()) else {
        return match node {
            Some(node) if !node.keeps_up => Standing::Behind,
            Some(_) if holds_keys == Some(false) => Standing::KeysMissing,
            Some(_) => Standing::Running,
            None => by_name(card, old, seen),
        };
    };
    if !seen.voters.contains(&cometbft_keys::address(card.consensus_key())) {
        return Standing::NotVoting;
    }
    if let Some(seat) = old.index_of(card) {
        let takes_part = seen.dealers.contains(&seat) && seen.revealers.contains(&seat);
        return if takes_part || seen.is_stalled {
            Standing::Running
        } else {
            Standing::NotDealing
        };
    }
    // The node knows better than the home in which its operator approved.
    match holds_keys.or(approvals.holds_new_keys(before.signing_key())) {
        Some(true) if holds_keys.is_none() => Standing::Vouched,
        Some(true) => Standing::Running,
        Some(false) => Standing::KeysMissing,
        None => Standing::KeysNotSeen,
    }
}

/// How a newcomer stands among the peers that go by its name. A node that was asked is known by its
/// key instead, and the node of a member who is replaced has the name too.
fn by_name(card: &Card, old: &StandaloneCommittee, seen: &Sightings) -> Standing {
    let name = moniker(card);
    let peers = seen
        .peers
        .iter()
        .filter(|(id, peer)| peer.moniker == name && !seen.asked.contains_key(*id));
    let others = old.members().iter().map(|member| &member.card);
    let others = others.filter(|old| moniker(old) == name && seen.node_of(old).is_none()).count();
    if peers.clone().filter(|(_, peer)| peer.keeps_up).count() > others {
        Standing::Named
    } else if peers.count() > others {
        Standing::Behind
    } else {
        Standing::NotSeen
    }
}

/// The name that `init` gives CometBFT, which takes plain ASCII only.
fn moniker(card: &Card) -> String {
    card.name().replace(|c: char| !c.is_ascii_graphic(), "-")
}

#[cfg(test)]
mod tests;
