mod flaws;
mod messages;
mod search;
mod world;

use flaws::Flaw;
use search::Search;
use world::Move::{self, *};

use super::referee::Breach;
use crate::{
    protocol::Cipher,
    testnet::sim::{Start, soak},
};

#[test]
fn hostile_plans_keep_the_promise_and_every_adversary_acts() {
    let start = Start { cipher: Cipher::Ristretto255, seats: None, is_hosted: true };
    let report = soak(1..=40, &start, |_, _| ()).unwrap();
    assert_eq!(report.failures, [].into());
    for what in [
        "scheme: withholders who came back",
        "scheme: stake moved",
        "scheme: cards withdrawn",
        "scheme: departures",
        "moves of stake",
        "departures with a round open",
        "REVEALs sent by transaction",
        "rounds abandoned",
        "blocks with a degraded committee",
        "blocks with no committee",
        "rollbacks past a set",
        "sets refused by the guard",
        "new salts",
        "votes too long for their signer",
        "blocks in which a node backed off",
        "contributions nullified",
        "mangled carriers",
        "junk extensions",
        "crashes",
        "requests settled",
    ] {
        assert!(report.counts.0.contains_key(what), "no {what}");
    }
}

/// The largest validator is just within the bound, and any two are over it.
const FOUR: &[u64] = &[31, 27, 23, 19];
/// Here some pairs are within the bound too.
const FIVE: &[u64] = &[33, 25, 20, 13, 9];

/// A chain with one request in its first block, and up to `depth` of `moves` in `blocks` blocks.
fn search(moves: &[Move], depth: usize, blocks: u64) -> Search {
    let moves = moves.to_vec();
    Search { stakes: FOUR, interval: 0, opening: &[Request], moves, depth, blocks, flaw: None }
}

fn every_move(validators: usize) -> Vec<Move> {
    let each = [Withhold, Delegate, Undelegate, Withdraw, Leave];
    let each = (0..validators).flat_map(|validator| each.map(|make| make(validator)));
    [Request, Abandon, NewSalt, EmptyBlock, Backup, RollBack].into_iter().chain(each).collect()
}

fn keeps_the_promise(search: &Search) {
    let found = search.run();
    let Search { stakes, moves, depth, blocks, .. } = search;
    let (validators, states) = (stakes.len(), found.states.len());
    println!(
        "{validators} validators, {depth} of {} moves, {blocks} blocks: {states} states",
        moves.len()
    );
    assert_eq!(found.breaches, [].into(), "{search:?}");
    for one in moves {
        assert!(found.played.contains(one), "{one:?} never changed anything in {search:?}");
    }
}

/// The search finds `breach` with the rule taken out, and nothing with the rule in.
fn needs_the_rule(search: Search, flaw: Flaw, breach: Breach) {
    let found = Search { flaw: Some(flaw), ..search.clone() }.run().breaches;
    assert!(found.contains_key(&breach), "{found:?}");
    println!("{flaw:?}: {breach}, after {:?}", found[&breach]);
    keeps_the_promise(&search);
}

#[test]
fn no_two_moves_break_the_promise() {
    keeps_the_promise(&search(&every_move(4), 2, 3));
}

#[test]
fn a_third_gets_no_second_roll_when_another_withdraws_its_card() {
    let search = search(&[Withdraw(3), Withhold(0), Abandon], 3, 5);
    needs_the_rule(search, Flaw::IgnoresCardlessStake, Breach::SecondValue);
}

#[test]
fn seats_do_not_outlive_stake() {
    let search = search(&[Undelegate(0), Delegate(3), Withhold(3)], 2, 2);
    needs_the_rule(search, Flaw::IgnoresDelegations, Breach::CanBlock);
}

#[test]
fn an_abandoned_request_does_not_return_to_the_withholders_committee() {
    let opening = &[Delegate(0), Block, Request, Withhold(0), Block, Block, Block];
    let search = Search { opening, ..search(&[Request, Abandon], 2, 6) };
    needs_the_rule(search, Flaw::KeepsReplaced, Breach::EjectedMember);
}

#[test]
fn no_round_opens_with_a_member_who_has_just_left() {
    needs_the_rule(search(&[Leave(3)], 1, 3), Flaw::KeepsReplaced, Breach::DepartedMember);
}

#[test]
fn changes_of_committee_starve_no_request() {
    let search = Search { stakes: FIVE, ..search(&[Leave(3), Leave(4)], 2, 3) };
    needs_the_rule(search, Flaw::DropsReplaced, Breach::Starved);
}

#[test]
fn a_discarded_set_gives_no_request_a_known_value() {
    let search = search(&[Request, Backup, RollBack, NewSalt], 4, 4);
    needs_the_rule(search, Flaw::LostRecords, Breach::KnownValue);
}

#[test]
#[ignore = "it takes minutes in a release build, and `make soak` runs it"]
fn the_large_search_finds_no_breach() {
    keeps_the_promise(&search(&every_move(4), 3, 4));
    keeps_the_promise(&Search { stakes: FIVE, interval: 1, ..search(&every_move(5), 2, 6) });
    let attack = [Request, Abandon, Withhold(0), Delegate(0), Withdraw(0), Withdraw(3), Leave(3)];
    keeps_the_promise(&Search { opening: &[], ..search(&attack, 5, 6) });
    keeps_the_promise(&search(&[Request, Abandon, Backup, RollBack, NewSalt], 6, 5));
}
