//! Pages of rounds, true and forged, and the committees that a reader of pages remembers.

use serde_json::{Value, json};

use super::fields::mutations;
use crate::{
    base::{Beacon, Hash, merkle},
    proof::{Lineage, Page, Proof, ProofError, Verifier, page, testing::Ledger},
};

/// Thirteen rounds and three committees.
fn ledger() -> Ledger {
    Ledger::with_rounds(&[10], 13).then(&[10, 10]).then(&[10, 30])
}

fn read(verifier: Verifier, page: &Value, known: &Lineage) -> Result<Vec<Beacon>, ProofError> {
    let page = Page::from_json(&page.to_string())?;
    verifier.verify_page(&page, known).map(|_| page.into_claims())
}

/// Each is rounds 4 to 9 with one thing wrong.
fn forgeries(ledger: &Ledger) -> Vec<(&'static str, Page)> {
    let forge = |what, change: &dyn Fn(&mut Page)| {
        let mut page = ledger.page(4, 9, 3);
        change(&mut page);
        (what, page)
    };
    let renumber =
        |page: &mut Page| (5..).zip(&mut page.following).for_each(|(n, it)| it.round = n);
    vec![
        forge("the first round is changed", &|page| page.proof.beacon.randomness = Hash([1; 32])),
        forge("a later round is changed", &|page| page.following[2].nullified.clear()),
        forge("a round is missing", &|page| drop(page.following.remove(2))),
        forge("the last round is missing", &|page| drop(page.following.pop())),
        forge("the first round is missing", &|page| page.proof.beacon = page.following.remove(0)),
        forge("a round is repeated", &|page| page.following[2] = page.following[1].clone()),
        forge("the last round comes twice", &|page| page.following.push(page.following[4].clone())),
        forge("two rounds are swapped", &|page| page.following.swap(1, 2)),
        forge("two rounds are swapped and renumbered", &|page| {
            page.following.swap(1, 2);
            renumber(page);
        }),
        forge("a round is added", &|page| page.following.push(ledger.beacons[9].clone())),
        forge("the path is of other rounds", &|page| {
            page.proof.path = ledger.page(4, 12, 3).proof.path
        }),
        forge("the path has a sibling too many", &|page| page.proof.path.push(page.proof.path[2])),
        forge("the path has its sides mixed", &|page| page.proof.path.swap(1, 2)),
    ]
}

#[test]
fn the_path_of_every_range_of_every_small_tree_leads_to_its_root() {
    for total in 2..=18u64 {
        let leaves = Vec::from_iter((1..=total).map(|round| merkle::beacon_leaf(round, &[])));
        let root = |range: std::ops::Range<u64>| {
            let mut frontier = merkle::Frontier::default();
            range.for_each(|index| drop(frontier.push(leaves[index as usize])));
            frontier.root()
        };
        let path = |index: u64| {
            let side = |other: std::ops::Range<u64>| match other.start < index {
                true => merkle::Sibling::Left(root(other)),
                false => merkle::Sibling::Right(root(other)),
            };
            Vec::from_iter(merkle::siblings(index, total).into_iter().map(side))
        };
        for (first, last) in (0..total).flat_map(|a| (a..total).map(move |b| (a, b))) {
            let (own, path) = (
                &leaves[first as usize..=last as usize],
                merkle::range_path(path(first), path(last)),
            );
            assert_eq!(merkle::climb_range(first, own.to_vec(), &path), Some(root(0..total)));
        }
    }
}

#[test]
fn a_forged_page_is_refused() {
    let ledger = ledger();
    let verifier = ledger.verifier();
    let known = verifier.verify_page(&ledger.page(1, 13, 1), &Lineage::default()).unwrap();
    for (what, page) in forgeries(&ledger) {
        let verdict = read(verifier, &json!(page), &known);
        assert!(matches!(verdict, Err(ProofError::FalsePage(_))), "{what}: {verdict:?}");
    }
    let page = json!(ledger.page(4, 6, 3));
    assert_eq!(read(verifier, &page, &known).unwrap(), ledger.beacons[3..6]);
    for (pointer, changed) in mutations(&page) {
        assert!(read(verifier, &changed, &known).is_err(), "a change at {pointer} passed");
    }
}

#[test]
fn a_page_has_at_most_a_thousand_rounds() {
    let ledger = Ledger::with_rounds(&[10], 1001);
    let verify =
        |first| ledger.verifier().verify_page(&ledger.page(first, 1001, 1), &Lineage::default());
    assert!(verify(2).is_ok());
    assert_eq!(verify(1).unwrap_err(), ProofError::FalsePage(1));
}

#[test]
fn a_page_is_no_proof_to_save_and_needs_the_committees_that_it_leaves_out() {
    let ledger = ledger();
    assert!(Proof::from_json(&json!(ledger.page(4, 9, 1)).to_string()).is_err());
    let short = ledger.page(4, 4, 2);
    assert!(matches!(ledger.verifier().verify(&short.proof), Err(ProofError::OtherChain { .. })));
}

#[test]
fn known_committees_bring_no_retired_one_back_and_shut_no_true_one_out() {
    let (ledger, none) = (ledger(), Lineage::default());
    let verifier = ledger.verifier();
    let known = verifier.verify_page(&ledger.page(1, 2, 1), &none).unwrap();

    let pin = ledger.committee_hash(3);
    let retired = Page { proof: ledger.prove_by(1, 2), following: Vec::new() };
    assert_eq!(verifier.verify_page(&retired, &known).unwrap().last_hash(), Some(pin));
    let verdict = verifier.pin_committee(pin).verify_page(&retired, &known);
    assert_eq!(verdict.unwrap_err(), ProofError::NotPinned(pin));

    // Committee 2 also approved another committee 3, which in turn has a successor.
    let fork = Ledger::with_rounds(&[10], 13).then(&[10, 10]).then(&[20]).then(&[10]);
    let verdict = verifier.pin_committee(pin).verify_page(&fork.page(1, 2, 2), &known);
    assert_eq!(verdict.unwrap_err(), ProofError::NotPinned(pin));
    let misled = verifier.verify_page(&fork.page(1, 2, 2), &known).unwrap();
    let restored = verifier.verify_page(&ledger.page(1, 2, 1), &misled).unwrap();
    assert_eq!((restored.last_hash(), restored.hash_of(4)), (Some(pin), None));
}

#[test]
fn the_published_pages_are_what_this_code_computes() {
    let ledger = ledger();
    let pages = [(1, 13, 1), (4, 9, 3), (12, 13, 2), (2, 3, 3), (5, 8, 3), (7, 7, 3)];
    let pages = pages.map(|(first, last, known)| ledger.page(first, last, known));
    let mut known = Lineage::default();
    for page in &pages {
        known = ledger.verifier().verify_page(page, &known).unwrap();
    }
    let leaf = |beacon: &Beacon| merkle::beacon_leaf(beacon.round, &beacon.encode());
    let forged = forgeries(&ledger).into_iter().map(|(what, it)| json!({"what": what, "page": it}));
    let computed = json!({
        "version": 1,
        "chain_hash": ledger.chain_hash(),
        "committee_hashes": ([1, 2, 3].map(|number| ledger.committee_hash(number))),
        "leaves": Vec::from_iter(ledger.beacons.iter().map(leaf)),
        "beacons_root": page::root(&pages[0].proof, &pages[0].following),
        "pages": pages,
        "forged": Vec::from_iter(forged),
    });
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/vectors-pages.json");
    let published: Value = std::fs::read_to_string(path).unwrap().parse().unwrap();
    assert!(published == computed, "this code computes {computed}");
}
