//! Titles, prizes, reserves and weights.

use std::collections::{HashMap, HashSet};

use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::{Value, json};

use super::{chain_hash, entries, plan};
use crate::{
    base::Hash,
    draw::{Award, DrawError, Plan, Raffle, Winner, sample},
};

/// A plan of two places among three, with `fields` added or put in place of its own.
fn with(fields: Value) -> Result<Plan, DrawError> {
    let mut file = json!({
        "version": 3, "chain_hash": chain_hash(), "round": 3, "winners": 2, "entries": ["a", "b", "c"],
    });
    file.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    Plan::from_json(&file.to_string())
}

fn prizes(prizes: &[(&str, u64)]) -> Value {
    prizes.iter().map(|(name, count)| json!({"name": name, "count": count})).collect()
}

#[test]
fn a_raffle_that_adds_nothing_leaves_the_plan_as_it_is() {
    let plain = plan(entries(&["a", "b", "c"]), 2).unwrap();
    let titled = with(json!({"title": "x"})).unwrap();
    assert_eq!(titled.with_raffle(Raffle::default()).unwrap().to_json(), plain.to_json());
    assert_eq!(with(json!({"version": 1})), Ok(plain));
}

#[test]
fn every_part_of_a_raffle_is_in_the_hash() {
    let sealed = ["0", "1", "2"].map(|digit| digit.repeat(64));
    let plans = [
        json!({"version": 1}),
        json!({"title": "x"}),
        json!({"title": "y"}),
        json!({"reserves": 1}),
        json!({"prizes": prizes(&[("x", 2)])}),
        json!({"prizes": prizes(&[("x", 1), ("y", 1)])}),
        json!({"prizes": prizes(&[("y", 1), ("x", 1)])}),
        json!({"weights": [1, 1, 1]}),
        json!({"weights": [1, 1, 2]}),
        json!({"version": 1, "entries": sealed}),
        json!({"private": true, "entries": sealed}),
    ];
    let hashes: HashSet<_> = plans.iter().map(|it| with(it.clone()).unwrap().hash()).collect();
    assert_eq!(hashes.len(), plans.len());
}

#[test]
fn a_title_and_a_prize_are_respelled_as_entries_are() {
    let spelled = |text| json!({"title": text, "prizes": prizes(&[(text, 2)])});
    assert_eq!(with(spelled(" Cafe\u{301}\u{a0} x")), with(spelled("Café x")));
}

#[test]
fn an_impossible_raffle_is_refused_with_its_cause() {
    let range = json!({"min": 1, "max": 3, "repeats": false});
    let [low, high] = ["0", "a"].map(|digit| digit.repeat(64));
    for (fields, cause) in [
        (json!({}), "version 3, and the fields of 1"),
        (json!({"version": 1, "title": "x"}), "version 1, and the fields of 3"),
        (json!({"title": " "}), "the title is empty"),
        (json!({"title": "\u{1b}[2J"}), "the title holds the control character"),
        (json!({"reserves": 0}), "nonzero"),
        (json!({"reserves": 2}), "leave no winner"),
        (json!({"title": "x", "prizes": []}), "empty `prizes`"),
        (json!({"prizes": prizes(&[("", 2)])}), "the name of prize 1 is empty"),
        (json!({"prizes": prizes(&[("x", 2), ("y", 0)])}), "prize 2 has a count of 0"),
        (json!({"prizes": prizes(&[("x", 1)])}), "1 prizes for 2 winners"),
        (json!({"prizes": prizes(&[("x", 2)]), "reserves": 1}), "2 prizes for 1 winners"),
        (json!({"prizes": prizes(&[("x", u64::MAX), ("y", 3)])}), "prizes for 2 winners"),
        (json!({"prizes": prizes(&[("x", 1); 1001])}), "at most 1000 kinds"),
        (json!({"weights": [1, 1]}), "2 weights for 3 entries"),
        (json!({"weights": [1, 0, 1]}), "entry 2 has a weight of 0"),
        (json!({"weights": [1, 1, (1u64 << 53) - 2]}), "add up to more than"),
        (json!({"weights": [1, 1, u64::MAX]}), "add up to more than"),
        (json!({"weights": [1, 1, 1], "entries": ["a", "b", "a"]}), "entry 3 is a repeat"),
        (json!({"weights": [1, 1, 1], "entries": null, "range": range}), "a range cannot"),
        (json!({"title": "x", "private": false}), "that is false"),
        (json!({"private": true}), "hashes, in ascending order"),
        (json!({"private": true, "entries": [high, low]}), "hashes, in ascending order"),
        (json!({"private": true, "entries": [low, low]}), "hashes, in ascending order"),
    ] {
        let error = with(fields).unwrap_err().to_string();
        assert!(error.contains(cause), "{cause}: {error}");
    }
    with(json!({"weights": [1, 1, (1u64 << 53) - 3]})).unwrap();
}

#[test]
fn prizes_take_the_places_in_order_and_reserves_the_last() {
    let prizes = prizes(&[("Bike", 1), ("Mug", 2)]);
    let five = ["a", "b", "c", "d", "e"];
    let plan = with(json!({"winners": 5, "entries": five, "prizes": prizes, "reserves": 2}));
    let awards: Vec<_> = plan.as_ref().unwrap().awards().map(|award| award.to_string()).collect();
    assert_eq!(awards, ["Bike", "Mug", "Mug", "reserve 1", "reserve 2"]);
    assert!(with(json!({"reserves": 1})).unwrap().awards().eq([Award::Winner, Award::Reserve(1)]));
}

#[test]
fn each_weight_owns_exactly_its_share_of_the_words() {
    let weights = [3, 1, 4, 1, 5, 9, 2];
    let firsts = (0..25).map(|word| sample::weighted(&weights, 1, &mut || word)[0]);
    let mut counts = [0; 7];
    firsts.for_each(|first| counts[first as usize] += 1);
    assert_eq!(counts, weights);
}

#[test]
fn orders_come_up_as_often_as_their_weights_say() {
    const DRAWS: u32 = 30_000;
    let weights = HashMap::from([("a", 1.0), ("b", 2.0), ("c", 7.0)]);
    let plan = with(json!({"weights": [1, 2, 7]})).unwrap();
    let mut counts = HashMap::<_, f64>::new();
    for seed in 0..DRAWS {
        let winners = plan.winners(Hash::of(&seed.to_be_bytes()));
        *counts.entry(winners.iter().map(Winner::to_string).collect::<Vec<_>>()).or_default() +=
            1.0;
    }
    assert_eq!(counts.len(), 6, "nobody wins twice");
    let term = |(order, count): (Vec<String>, f64)| {
        let (first, second) = (weights[&*order[0]], weights[&*order[1]]);
        let expected = f64::from(DRAWS) * first / 10.0 * second / (10.0 - first);
        (count - expected).powi(2) / expected
    };
    // With five degrees of freedom, a fair draw passes this bound 999 times in 1,000.
    let chi_squared: f64 = counts.into_iter().map(term).sum();
    assert!(chi_squared < 20.5, "{chi_squared}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(64) })]

    #[test]
    fn the_tree_draws_what_a_plain_scan_draws(
        weights in prop::collection::vec(prop_oneof![1..4u64, 1..1u64 << 46], 1..70),
        seed: [u8; 32],
    ) {
        let words = || sample::words(Hash(seed), Hash(seed));
        let (mut left, mut next_word) = (weights.clone(), words());
        for drawn in sample::weighted(&weights, weights.len(), &mut words()) {
            let (bound, mut sum) = (sample::below(left.iter().sum(), &mut next_word), 0);
            let scanned = left.iter().position(|weight| { sum += weight; sum > bound });
            prop_assert_eq!(scanned, Some(drawn as usize));
            left[drawn as usize] = 0;
        }
    }
}
