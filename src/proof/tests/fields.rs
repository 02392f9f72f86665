//! Nothing rides unchecked in a proof.

use serde_json::Value;

use super::{changed_chain, check_json};
use crate::proof::{Proof, ProofError, Verifier};

const EXAMPLE: &str = include_str!("../example.json");

/// Every document that differs from `document` in one field, or lacks one item of a list, each with
/// the JSON pointer to the change.
pub fn mutations(document: &Value) -> Vec<(String, Value)> {
    fn collect(pointer: String, value: &Value, changes: &mut Vec<(String, Value)>) {
        match value {
            Value::Object(fields) => {
                fields
                    .iter()
                    .for_each(|(key, field)| collect(format!("{pointer}/{key}"), field, changes));
            }
            Value::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    collect(format!("{pointer}/{index}"), item, changes);
                    changes.push((
                        pointer.clone(),
                        [&items[..index], &items[index + 1..]].concat().into(),
                    ));
                }
                let extra = items.last().cloned().unwrap_or(0.into());
                changes.push((pointer, [&items[..], &[extra]].concat().into()));
            }
            Value::Number(number) => {
                let number = number.as_u64().unwrap();
                changes.extend([number + 1, u64::MAX].map(|other| (pointer.clone(), other.into())));
            }
            Value::String(text) => {
                // Another digit keeps hex, numbers and times well formed.
                let mut other = text.clone().into_bytes();
                match other.iter_mut().rfind(|byte| byte.is_ascii_digit()) {
                    Some(digit) => *digit ^= 1,
                    None => other.push(b'x'),
                }
                changes.push((pointer, String::from_utf8(other).unwrap().into()));
            }
            Value::Null | Value::Bool(_) => changes.push((pointer, 0.into())),
        }
    }
    let mut changes = Vec::new();
    collect(String::new(), document, &mut changes);
    let apply = |(pointer, value): (String, Value)| {
        let mut changed = document.clone();
        *changed.pointer_mut(&pointer).unwrap() = value;
        (pointer, changed)
    };
    changes.into_iter().map(apply).collect()
}

#[test]
fn a_change_to_any_field_is_refused() {
    let (ledger, verifier) = changed_chain();
    let made = ledger.prove(3).to_json();
    let real = Verifier::new(include_str!("../example.chain-hash").parse().unwrap());
    for (verifier, json) in [(verifier, &*made), (real, EXAMPLE)] {
        check_json(&verifier, json).unwrap();
        let mutations = mutations(&serde_json::from_str(json).unwrap());
        assert!(mutations.len() > 90);
        for (pointer, changed) in mutations {
            let verdict = check_json(&verifier, &changed.to_string());
            assert!(verdict.is_err(), "a change at {pointer} passed");
        }
    }
}

#[test]
fn an_added_field_is_refused_wherever_it_stands() {
    let (ledger, verifier) = changed_chain();
    let json = serde_json::to_string(&ledger.prove(3)).unwrap();
    for (place, _) in json.match_indices('{') {
        let added = format!(r#"{}"winner":"me",{}"#, &json[..=place], &json[place + 1..]);
        assert!(check_json(&verifier, &added).is_err(), "{}", &added[place..]);
    }
}

#[test]
fn a_time_that_would_panic_tendermint_rs_is_refused() {
    let mut json: Value = serde_json::from_str(EXAMPLE).unwrap();
    json["header"]["time"] = "9999-12-31T23:59:59-23:00".into();
    assert!(matches!(Proof::from_json(&json.to_string()), Err(ProofError::Unreadable(_))));
}
