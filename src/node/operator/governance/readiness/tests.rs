use std::sync::Arc;

use super::*;
use crate::{
    base::{Approval, Hash, Signature},
    protocol::{Change, Cipher, DecryptionKey, KeyKind, Keys, SigningKey, testing},
};

fn keys(index: usize) -> Arc<Keys> {
    testing::keys_of(Cipher::Ristretto255, index)
}

fn member(index: usize, power: u64) -> Member {
    Member { card: Arc::clone(keys(index).card()), power }
}

fn members(indexes: &[usize]) -> Vec<Member> {
    indexes.iter().map(|&index| member(index, 10)).collect()
}

/// A card with the name and CometBFT of these validators, and with the other keys of `spare`.
fn recast(name: usize, engine: usize, spare: usize) -> Member {
    let (name, engine) = (format!("v{name}"), testing::consensus_key(engine).public());
    let (id, time, rng) = (testing::chain_id(), testing::genesis_time(), &mut testing::rng(0));
    let signing = SigningKey::from_seed(keys(spare).signing().seed());
    let decryption = DecryptionKey::generate(KeyKind::Ristretto255, rng).unwrap();
    let keys = Keys::issue(id, &name, time, engine, signing, decryption, rng).unwrap();
    Member::new(Arc::clone(keys.card()))
}

/// A change of the committee of v0 to v3, and what a watch has seen.
struct Case {
    proposal: Proposal,
    approvals: Approvals,
    seen: Sightings,
}

impl Case {
    fn new(new: Vec<Member>, running: &[usize]) -> Self {
        let committee = |number, members| {
            StandaloneCommittee::new(testing::chain_id(), number, members).unwrap()
        };
        let (old, new) = (committee(1, members(&[0, 1, 2, 3])), committee(2, new));
        let change = Change::between(Hash([0; 32]), &old, &new, testing::genesis_time());
        let mut seen = Sightings::default();
        for Member { card, .. } in members(running) {
            seen.voters.insert(cometbft_keys::address(card.consensus_key()));
            seen.dealers.extend(old.index_of(&card));
            seen.revealers.extend(old.index_of(&card));
        }
        Self { proposal: Proposal { old, new, change }, approvals: Approvals::default(), seen }
    }

    fn peer(mut self, id: &str, name: &str) -> Self {
        self.seen.peers.insert(id.to_owned(), Peer { moniker: name.to_owned(), keeps_up: true });
        self
    }

    fn asked(mut self, id: &str, engine: usize, keeps_up: bool, held: Option<&[usize]>) -> Self {
        let address = cometbft_keys::address(testing::consensus_key(engine).public());
        let key = |&index: &usize| keys(index).card().signing_key();
        let keys = held.map(|held| held.iter().map(key).collect());
        self.seen.asked.insert(id.to_owned(), Asked { address, keeps_up, keys });
        self
    }

    fn approved(mut self, index: usize, holds_keys: bool) -> Self {
        let signer = keys(index).card().signing_key();
        self.approvals.signed.push(Approval { signer, signature: Signature([0; 64]) });
        self.approvals.lacking_keys.extend((!holds_keys).then_some(signer));
        self
    }

    #[track_caller]
    fn passes(&self) {
        let readiness = Readiness::new(&self.proposal, &self.approvals, &self.seen);
        assert!(readiness.is_enough(), "{readiness}");
    }

    #[track_caller]
    fn fails_with(&self, words: &str) {
        let readiness = Readiness::new(&self.proposal, &self.approvals, &self.seen);
        assert!(!readiness.is_enough() && readiness.to_string().contains(words), "{readiness}");
    }
}

#[test]
fn a_newcomer_must_be_seen_when_the_others_are_too_few_without_it() {
    let add = |running| Case::new(members(&[0, 1, 2, 3, 4]), running);
    add(&[0, 1, 2, 3]).passes();
    let one_down = || add(&[0, 1, 2]);
    one_down().fails_with(
        "30 of its 50 voting power, where blocks need 34, and 3 of its 5 seats, where rounds need 4 \
         (v3: not voting; v4: not seen",
    );
    one_down().peer("a", "v4").passes();
    one_down().peer("a", "v5").fails_with("v4: not seen");
    one_down().asked("a", 4, true, Some(&[4])).passes();
    one_down().asked("a", 4, true, None).passes();
    one_down().asked("a", 4, true, Some(&[])).fails_with("v4: without the new keys");
    one_down().asked("a", 4, false, Some(&[4])).peer("b", "v4").fails_with("v4: still catching up");
    let mut syncing = one_down();
    syncing.seen.peers.insert("a".to_owned(), Peer { moniker: "v4".to_owned(), keeps_up: false });
    syncing.fails_with("v4: still catching up");
    // The peer of that name turns out to have another key.
    one_down().peer("a", "v4").asked("a", 5, true, None).fails_with("v4: not seen");
}

#[test]
fn a_dead_member_may_be_removed_and_a_live_one_only_if_enough_stay() {
    Case::new(members(&[0, 1, 2]), &[0, 1, 2]).passes();
    Case::new(members(&[0]), &[0, 1, 2]).passes();
    Case::new(members(&[0, 1, 3]), &[0, 1, 2]).fails_with("20 of its 30 voting power");
    Case::new(members(&[3]), &[0, 1, 2]).fails_with("v3: not voting");
}

#[test]
fn power_and_seats_are_each_needed() {
    let weigh =
        |power| Case::new([members(&[0, 1, 2]), vec![member(3, power)]].concat(), &[0, 1, 2]);
    weigh(14).passes();
    weigh(15).fails_with("30 of its 45 voting power, where blocks need 31, and 3 of its 4 seats");

    let slight = [members(&[0, 1, 2]), vec![member(3, 1), member(4, 1)]].concat();
    Case::new(slight, &[0, 1, 2])
        .fails_with("30 of its 32 voting power, where blocks need 22, and 3 of its 5");
}

#[test]
fn a_member_that_only_votes_has_no_seat_to_count_unless_no_round_shows_anyone() {
    let mut case = Case::new(members(&[0, 1, 2]), &[0, 1, 2, 3]);
    case.seen.revealers.remove(&case.proposal.old.index_of(keys(2).card()).unwrap());
    case.fails_with("v2: voting, but not dealing or not revealing");
    case.seen.is_stalled = true;
    case.passes();
}

#[test]
fn new_keys_count_on_the_word_of_the_node_or_else_of_its_approval() {
    let new = [members(&[0, 1, 3]), vec![recast(2, 2, 4)]].concat();
    Case::new(new.clone(), &[0, 1, 2, 3]).passes();
    let rotate = || Case::new(new.clone(), &[0, 1, 2]);
    rotate().fails_with("v2: not seen to hold the new keys");
    let Case { proposal, approvals, seen } = &rotate().approved(2, true);
    let doubts: String = Readiness::new(proposal, approvals, seen).doubts().collect();
    assert!(doubts.contains("v2: known to hold the new keys only where it approved"), "{doubts}");
    rotate().approved(2, true).passes();
    rotate().approved(2, true).asked("a", 2, true, None).passes();
    rotate().approved(2, false).fails_with("v2: without the new keys");
    rotate().approved(2, false).asked("a", 2, true, Some(&[2, 4])).passes();
    rotate().approved(2, true).asked("a", 2, true, Some(&[2])).fails_with("v2: without");
    Case::new(new, &[0, 1, 3]).approved(2, true).passes();
}

#[test]
fn a_members_old_node_does_not_pass_for_the_one_that_replaces_it() {
    let new = [members(&[0, 1, 3]), vec![recast(2, 4, 4)]].concat();
    let replace = || Case::new(new.clone(), &[0, 1, 2]).approved(2, true).peer("old", "v2");
    replace().fails_with("v2: not seen");
    replace().peer("new", "v2").passes();
    replace().asked("old", 2, true, Some(&[2])).fails_with("v2: not seen");
    replace().asked("old", 2, true, Some(&[2])).peer("new", "v2").passes();
    replace().asked("new", 4, true, Some(&[4])).passes();
}
