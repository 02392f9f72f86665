//! What CometBFT really leaves of a block for our transactions.
//!
//! The chain's own rule on room decides which blocks are valid, so it cannot change, and it counts
//! on far less for the commit than CometBFT keeps. These figures are for those who choose a block
//! size or a committee. They are from `MaxDataBytes` in CometBFT's types/block.go.

use crate::{
    base::{Approval, PublicKey, Signature},
    protocol::{Change, Member, StandaloneCommittee, Transaction},
};

/// The framing of a block, its header, and a commit with no signature in it.
const FIXED_BYTES: u64 = 11 + 626 + 94;
/// What v0.40, and v0.38 from v0.38.26, keep for each validator: room for an ML-DSA-65 signature,
/// whatever keys the chain has. Earlier releases keep at most 144.
const SIGNATURE_BYTES: u64 = 3309 + 49;

/// The longest change that CometBFT's RPC takes: it comes in base64, inside a request of at most
/// `rpc.max_body_bytes`, which is a million unless it is set.
pub const MAX_CHANGE_BYTES: u64 = (1_000_000 - 100) / 4 * 3;

/// Upper bounds on the parts of a change, with their framing: its terms, a key that it removes,
/// what goes with a card that it adds, and an approval.
const TERMS_BYTES: usize = 150;
const REMOVAL_BYTES: usize = 34;
const ADDITION_BYTES: usize = 16;
const APPROVAL_BYTES: usize = 102;

/// What a block must have room for, the most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// A set and k REVEALs. Without that the beacon stalls, or CometBFT panics.
    Round,
    /// A change and k REVEALs, which a proposer takes first.
    Change,
    /// Either of those, beside all the evidence that a block may hold.
    Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "with a committee of {members}, a block has no room for {}: that takes {needed} bytes, as \
     CometBFT keeps {SIGNATURE_BYTES} for each validator, and `block.max_bytes` is {limit}",
    match .need {
        Need::Round => "a round",
        Need::Change => "a change of committee",
        Need::Evidence => "evidence beside its transactions",
    }
)]
pub struct Shortage {
    pub need: Need,
    pub members: usize,
    /// The `block.max_bytes` that would meet this need.
    pub needed: u64,
    pub limit: u64,
}

/// A chain's `block.max_bytes` and `evidence.max_bytes`.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub block_bytes: u64,
    pub evidence_bytes: u64,
}

impl Room {
    /// The least `block.max_bytes` that passes [`check`](Self::check).
    pub fn needed(self, committee: &StandaloneCommittee) -> u64 {
        let [.., (_, all)] = self.needs(committee, replacement_len(committee));
        all
    }

    /// Checks that `committee` can make rounds, and can replace any one of its members.
    pub fn check(self, committee: &StandaloneCommittee) -> Result<(), Shortage> {
        self.check_with(committee, replacement_len(committee))
    }

    /// Checks that a block of the `old` committee can hold `change`, which has its approvals or is
    /// yet to get them.
    pub fn check_change(self, old: &StandaloneCommittee, change: &Change) -> Result<(), Shortage> {
        // A change is no worse for what its committee lacks anyway: it may be the cure.
        let [_, (need, needed), _] = self.needs(old, change_len(old, change));
        self.meets(old, need, needed)
    }

    fn check_with(self, committee: &StandaloneCommittee, change: u64) -> Result<(), Shortage> {
        let mut needs = self.needs(committee, change).into_iter();
        needs.try_for_each(|(need, needed)| self.meets(committee, need, needed))
    }

    fn meets(
        self,
        committee: &StandaloneCommittee,
        need: Need,
        needed: u64,
    ) -> Result<(), Shortage> {
        let (members, limit) = (committee.members().len(), self.block_bytes);
        if needed <= limit { Ok(()) } else { Err(Shortage { need, members, needed, limit }) }
    }

    fn needs(self, committee: &StandaloneCommittee, change: u64) -> [(Need, u64); 3] {
        let reveals = committee.params().k * Transaction::max_reveal_len(committee);
        let always = kept_by_engine(committee.members().len()) + reveals as u64;
        let set = Transaction::max_set_len(committee) as u64;
        // No block holds both a set and a change.
        let fullest = always + set.max(change);
        [
            (Need::Round, always + set),
            (Need::Change, always + change),
            (Need::Evidence, fullest.saturating_add(self.evidence_bytes)),
        ]
    }
}

/// The bytes of every block that CometBFT keeps for itself.
fn kept_by_engine(validators: usize) -> u64 {
    FIXED_BYTES + SIGNATURE_BYTES * validators as u64
}

/// The length of `change` as it is sent. If it lacks approvals, it is given the k that it needs.
pub fn change_len(old: &StandaloneCommittee, change: &Change) -> u64 {
    let blank = Approval { signer: PublicKey([0; 32]), signature: Signature([0; 64]) };
    let approvals = vec![blank; change.approvals.len().max(old.params().k)];
    Transaction::Change(Change { approvals, ..change.clone() }).encode().len() as u64
}

/// No change that gives one member a card like the committee's longest is longer.
fn replacement_len(committee: &StandaloneCommittee) -> u64 {
    let members = committee.members();
    let card = members.iter().map(|Member { card, .. }| card.encode().len()).max();
    let approvals = members.len() * APPROVAL_BYTES;
    (TERMS_BYTES + REMOVAL_BYTES + ADDITION_BYTES + card.unwrap_or_default() + approvals) as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{
        Cipher,
        testing::{self, Table},
    };

    fn change(old: &Table, new: &Table) -> Change {
        let expiry = "9999-01-01T00:00:00.999999999Z".parse().unwrap();
        Change::between(old.chain().hash(), &old.committee, &new.committee, expiry)
    }

    #[test]
    fn each_need_is_met_by_exactly_the_size_that_its_shortage_names() {
        for cipher in Cipher::ALL {
            let committee = &Table::under(cipher, 1).committee;
            let mut room = Room { block_bytes: 0, evidence_bytes: 5000 };
            for need in [Need::Round, Need::Change, Need::Evidence] {
                let shortage = room.check(committee).unwrap_err();
                assert_eq!(shortage.need, need);
                room.block_bytes = shortage.needed - 1;
                assert_eq!(room.check(committee).unwrap_err().need, need);
                room.block_bytes += 1;
            }
            assert_eq!((room.check(committee), room.needed(committee)), (Ok(()), room.block_bytes));
        }
    }

    #[test]
    fn the_room_for_a_change_holds_a_real_one() {
        let old = Table::new(4);
        let mut change = change(&old, &Table::of(2, (1..5).map(testing::keys).collect()));
        let foreseen = change_len(&old.committee, &change);
        let approve =
            |seat: usize| change.terms.approve(&testing::chain_id(), old.keys[seat].signing());
        change.approvals = (0..3).map(approve).collect();
        assert_eq!(foreseen, Transaction::Change(change.clone()).encode().len() as u64);

        change.approvals.push(change.approvals[0]);
        let spare = replacement_len(&old.committee) - change_len(&old.committee, &change);
        assert!(spare < 50, "{spare}");
    }

    #[test]
    fn a_full_committee_under_ristretto255_is_replaced_by_one_change_and_fits_in_4_mib() {
        let (old, new) = (Table::new(4), Table::under(Cipher::Ristretto255, 256));
        assert!(change_len(&new.committee, &change(&old, &new)) < MAX_CHANGE_BYTES / 5);
        let room = Room { block_bytes: 4 << 20, evidence_bytes: 1 << 20 };
        assert_eq!(room.check(&new.committee), Ok(()));
    }

    #[test]
    fn one_change_adds_139_members_with_the_largest_keys_and_any_number_with_the_smallest() {
        let old = Table::new(4);
        let mut change = change(&old, &Table::of(2, (0..5).map(testing::keys).collect()));
        let mut most = |card_bytes: usize| {
            let mut member = change.add[0].clone();
            member.card = vec![1; card_bytes].into();
            (1..=252).rfind(|&count| {
                change.add = vec![member.clone(); count];
                change_len(&old.committee, &change) <= MAX_CHANGE_BYTES
            })
        };
        // A card has ten numbers of its key's length, and here a name of 64 bytes.
        let card = testing::keys(0).card().encode().len() + 62;
        assert_eq!([most(card), most(card + 10 * 256)], [Some(252), Some(139)]);
    }
}
