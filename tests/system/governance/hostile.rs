//! No answer makes `sync`, `status` or `committee` panic, or print what a terminal would act on.
//! `make fuzz` searches further.

use std::sync::{Arc, Mutex};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

use super::{
    mock::{self, ANSWERS, Chain},
    start, start_submit, start_sync,
};

/// The pointer to every value in `answer`, but for the later items of lists.
fn places(pointer: String, answer: &Value, found: &mut Vec<String>) {
    match answer {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| {
                places(format!("{pointer}/{}", key.replace('/', "~1")), field, found)
            });
        }
        Value::Array(items) => {
            items.iter().take(1).for_each(|item| places(format!("{pointer}/0"), item, found))
        }
        _ => {}
    }
    found.push(pointer);
}

/// Values that a parser is likely to take in the place of `value`.
fn extremes(value: &Value) -> Vec<Value> {
    match value {
        Value::String(text) if text.parse::<u64>().is_ok() => {
            vec![json!("0"), json!("-1"), json!(u64::MAX.to_string())]
        }
        Value::String(text) if text.ends_with('Z') => {
            vec![json!("9999-12-30T22:00:00Z"), json!("-009999-01-02T02:00:00Z")]
        }
        Value::String(_) => vec![json!(""), json!("\r\u{1b}[2K\u{9b}Verified")],
        Value::Array(items) => vec![json!([]), json!(vec![items.first(); 300])],
        _ => vec![json!(0), json!(u64::MAX), Value::Null],
    }
}

#[test]
fn one_extreme_value_in_any_answer_gives_a_verdict_or_an_error() {
    let commands: [(&str, &[&str]); 4] = [
        ("status", &["/status", "/status", "/committee", "/beacon", "/finish", "net_info"]),
        ("propose", &["/status", "/cards", "consensus_params"]),
        ("submit", &["/status", "/status", "commit", "/beacon", "dump_consensus_state", "status"]),
        ("sync", &["/status", "/proof", "/snapshots", "status", "commit", "genesis_chunked"]),
    ];
    let (dir, mut rng) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(1));
    let mut pick = |count: usize| rng.next_u32() as usize % count;
    let served = Arc::new(Mutex::new(0));

    let mut started = Vec::new();
    for (case, (command, keys)) in commands.iter().cycle().take(48).enumerate() {
        let (key, mut all) = (keys[pick(keys.len())], Vec::new());
        places(String::new(), &ANSWERS[key], &mut all);
        let place = all.swap_remove(pick(all.len()));
        let mut values = extremes(ANSWERS[key].pointer(&place).unwrap());
        let value = values.swap_remove(pick(values.len()));
        let what = format!("{command} with {key}{place}");

        let (chain, served, once) = (Chain::running(), Arc::clone(&served), std::sync::Once::new());
        let node = &mock::node(move |request, answer| {
            chain.play(request, answer);
            if request.key == key {
                *answer.pointer_mut(&place).unwrap() = value.clone();
                once.call_once(|| *served.lock().unwrap() += 1);
            }
        });
        started.push((
            what,
            match *command {
                "status" => start(&["status"], &[node]),
                "propose" => start(&["committee", "propose", "--remove", "node3"], &[node]),
                "submit" => start_submit(&[node], &["--timeout", "2s"]),
                _ => start_sync(&dir.path().join(case.to_string()), &[node]),
            },
        ));
    }
    for (what, mut process) in started {
        let ended = process.wait();
        assert!(matches!(ended.status.code(), Some(0 | 1)), "{what}: {ended:#?}");
        let printed = ended.stdout + &ended.stderr;
        assert!(!printed.contains(|c: char| c.is_control() && c != '\n'), "{what}: {printed:?}");
    }
    assert!(*served.lock().unwrap() >= 30, "few of the edited answers were asked for");
}
