//! Tests of plans, sampling and receipts.

mod raffle;
mod trust;

use std::collections::HashMap;

use serde_json::{Value, json};

use super::{sample, *};
use crate::{
    base::Hash,
    proof::{Proof, ProofError},
};

fn chain_hash() -> Hash {
    include_str!("../../proof/example.chain-hash").parse().unwrap()
}

/// A real proof of round 3.
fn proof() -> Proof {
    Proof::from_json(include_str!("../../proof/example.json")).unwrap()
}

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn entries(entries: &[&str]) -> Pool {
    Pool::Entries(entries.iter().map(ToString::to_string).collect())
}

fn plan(pool: Pool, winners: usize) -> Result<Plan, DrawError> {
    Plan::new(chain_hash(), When::Round(3), pool, winners)
}

fn receipt(pool: Pool) -> Value {
    let receipt = Receipt::draw(plan(pool, 2).unwrap(), proof()).unwrap();
    serde_json::from_str(&receipt.to_json()).unwrap()
}

#[test]
fn the_documented_vectors_hold() {
    let page = read("docs/draws.md");
    let vectors = page.split_once("### Vectors").unwrap().1;
    let field = |name: &str| -> Vec<&str> {
        vectors.lines().filter_map(|line| line.strip_prefix(name)).map(str::trim).collect()
    };
    let randomness: Hash = field("randomness ")[0].parse().unwrap();
    assert_eq!(field("plan ").len(), 8);
    for (index, file) in field("plan ").into_iter().enumerate() {
        let mut file: Value = serde_json::from_str(file).unwrap();
        file["version"] = file.get("version").cloned().unwrap_or(json!(1));
        file["chain_hash"] = json!(field("chain_hash ")[0]);
        let plan = Plan::from_json(&file.to_string()).unwrap();
        assert_eq!(plan.hash().to_string(), field("hash ")[index]);

        let mut next = sample::words(plan.hash(), randomness);
        let words = [(); 5].map(|()| format!("{:016x}", next()));
        assert_eq!(words.join(" "), field("words ")[index]);
        let winners: Vec<Winner> = serde_json::from_str(field("winners ")[index]).unwrap();
        assert_eq!(plan.winners(randomness), winners);
    }
}

#[test]
fn exactly_the_incomplete_run_of_words_is_passed_over() {
    for bound in [1, 2, 3, 10, 49, 1 << 32, (1 << 54) - 1, (1 << 63) + 1, u64::MAX] {
        let last_good = ((1u128 << 64) / u128::from(bound) * u128::from(bound) - 1) as u64;
        let bad = [last_good.checked_add(1), Some(u64::MAX).filter(|&word| word > last_good)];
        let mut words = bad.into_iter().flatten().chain([last_good]);
        assert_eq!(sample::below(bound, &mut || words.next().unwrap()), bound - 1);
        assert_eq!(words.next(), None);
    }
}

#[test]
fn a_bound_that_a_bare_remainder_would_skew_is_sampled_evenly() {
    // A bare remainder would put half of the results in the first third.
    let mut words = sample::words(Hash([1; 32]), Hash([2; 32]));
    let low = (0..9000).filter(|_| sample::below(3 << 62, &mut words) < 1 << 62).count();
    assert!((2800..3200).contains(&low), "{low}");
}

#[test]
fn every_run_of_choices_gives_a_different_order() {
    let mut orders = HashMap::new();
    for choices in 0..120 {
        let mut words =
            [choices % 5, choices / 5 % 4, choices / 20 % 3, choices / 60, 0].into_iter();
        let order = sample::distinct(5, 5, &mut || words.next().unwrap());
        let mut sorted = order.clone();
        sorted.sort_unstable();
        assert_eq!(sorted, [0, 1, 2, 3, 4]);
        assert_eq!(orders.insert(order, choices), None);
    }
}

#[test]
fn the_hash_covers_the_meaning_and_not_the_spelling() {
    let original = plan(entries(&["Chloé", "a b"]), 1).unwrap();
    assert_eq!(plan(entries(&[" Chloe\u{301}\u{200b}", "a\u{a0} b\n"]), 1).unwrap(), original);
    let saved = format!("\u{feff} {}", original.to_json().replace('\n', " \r\n"));
    assert_eq!(Plan::from_json(&saved.replace('é', "\\u00e9")).unwrap(), original);
    assert_eq!(Plan::from_json(&saved.replace('é', "e\u{301} ")).unwrap(), original);

    for other in [["a b", "Chloé"], ["Chloéa", "b"], ["chloé", "a b"]] {
        assert_ne!(plan(entries(&other), 1).unwrap().hash(), original.hash());
    }
}

#[test]
fn impossible_plans_are_refused() {
    let range = |min, max| Pool::Range { min, max, repeats: false };
    for (pool, winners) in [
        (entries(&[]), 1),
        (entries(&["a"]), 0),
        (entries(&["a"]), 2),
        (range(2, 1), 1),
        (range(1, 6), 7),
        (range(i64::MIN, i64::MAX), 1),
        (range(0, 1 << 40), MAX_ENTRIES + 1),
    ] {
        assert!(matches!(plan(pool, winners), Err(DrawError::Impossible(_))));
    }
    for entry in [" ", "\u{1b}[2J", &"x".repeat(MAX_ENTRY_BYTES + 1)] {
        assert!(matches!(plan(entries(&["a", entry]), 1), Err(DrawError::Entry { number: 2, .. })));
    }
    let spaced = receipt(entries(&["ab", "c"])).to_string().replace("\"ab\"", "\"ab \"");
    assert!(matches!(Receipt::verify(&spaced), Err(DrawError::Entry { number: 1, .. })));
}

#[test]
fn a_proof_of_another_round_or_chain_draws_nothing() {
    let refusal = |chain_hash, when| {
        let plan = Plan::new(chain_hash, when, entries(&["a"]), 1).unwrap();
        match Receipt::draw(plan, proof()) {
            Err(DrawError::Proof(error)) => error,
            other => panic!("{other:?}"),
        }
    };
    let earlier = When::After("2026-01-01T00:00:00Z".parse().unwrap());
    assert!(matches!(refusal(chain_hash(), When::Round(4)), ProofError::OtherRound { .. }));
    assert!(matches!(refusal(chain_hash(), earlier), ProofError::NotFirst { .. }));
    assert!(matches!(refusal(Hash([0; 32]), When::Round(3)), ProofError::OtherChain { .. }));
}

/// Every way to change one leaf of `value` a little, or to drop one member, with its path.
fn changes(value: &Value) -> Vec<(String, Value)> {
    let children: Vec<(Value, &Value)> = match value {
        Value::Object(members) => members.iter().map(|(key, child)| (json!(key), child)).collect(),
        Value::Array(items) if items.is_empty() => return vec![(String::new(), json!([0]))],
        Value::Array(items) => items.iter().enumerate().map(|(i, item)| (json!(i), item)).collect(),
        Value::Bool(truth) => return vec![(String::new(), json!(!truth))],
        Value::Number(number) => return vec![(String::new(), json!(number.as_i64().unwrap() + 1))],
        Value::String(text) => {
            // Another last digit keeps a hash or a time well formed.
            let mut text = text.clone();
            match text.rfind(|c: char| c.is_ascii_digit()) {
                Some(at) => {
                    text.replace_range(at..=at, if &text[at..=at] == "1" { "2" } else { "1" })
                }
                None => text.push('x'),
            }
            return vec![(String::new(), json!(text))];
        }
        Value::Null => panic!("a receipt has no null"),
    };
    let mut all = Vec::new();
    for (key, child) in children {
        let name = key.as_str().map_or(key.to_string(), str::to_owned);
        for (path, changed) in changes(child) {
            let mut copy = value.clone();
            *copy.pointer_mut(&format!("/{name}")).unwrap() = changed;
            all.push((format!("/{name}{path}"), copy));
        }
        let mut copy = value.clone();
        match &mut copy {
            Value::Array(items) => drop(items.remove(name.parse().unwrap())),
            object => drop(object.as_object_mut().unwrap().remove(&name)),
        }
        all.push((format!("/{name} dropped"), copy));
    }
    all
}

#[test]
fn a_change_to_any_field_of_a_receipt_is_refused_with_its_cause() {
    for pool in [entries(&["Ada", "Bo", "Cy"]), Pool::Range { min: 1, max: 49, repeats: false }] {
        let receipt = receipt(pool);
        Receipt::verify(&receipt.to_string()).unwrap();
        let changes = changes(&receipt);
        assert!(changes.len() > 150);
        for (path, changed) in changes {
            let Err(error) = Receipt::verify(&changed.to_string()) else {
                panic!("{path} went unnoticed");
            };
            let is_apt = match error {
                // Height 1 with a block before it is no header at all.
                DrawError::Unreadable(_) if path == "/proof/header/height" => true,
                DrawError::Unreadable(_) => path.ends_with("dropped") || path.ends_with("/version"),
                DrawError::OtherPlan { .. } => path.starts_with("/plan"),
                DrawError::OtherWinner { .. } | DrawError::WinnerCount { .. } => {
                    path.starts_with("/winners")
                }
                _ => path.starts_with("/proof"),
            };
            assert!(is_apt, "{path}: {error}");
        }
    }
}

#[test]
fn a_newer_receipt_or_plan_is_refused_by_name() {
    for (path, kind) in [("/version", "receipt"), ("/plan/version", "plan")] {
        let mut receipt = receipt(entries(&["a", "b"]));
        *receipt.pointer_mut(path).unwrap() = json!(5);
        let error = Receipt::verify(&receipt.to_string()).unwrap_err().to_string();
        assert!(error.contains(&format!("this {kind} has format version 5")), "{error}");
    }
}
