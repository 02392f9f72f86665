//! `randsolomon simulate`, as a user runs it.

use serde_json::{Value, json};

use crate::common::*;

fn simulate(args: &str) -> Ended {
    run(&["simulate"].into_iter().chain(args.split_whitespace()).collect::<Vec<_>>())
}

fn beacons(args: &str) -> Vec<Value> {
    simulate(&format!("--json {args}")).ok().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn the_same_seed_gives_the_same_bytes() {
    let with = |seed| simulate(&format!("--seed {seed} --faulty equivocate:1 --explain")).ok();
    let first = with(1);
    assert_eq!(with(1), first);
    assert_ne!(with(2), first);
}

#[test]
fn it_needs_no_flag_and_logs_nothing() {
    let ended = simulate("");
    assert_eq!(ended.stderr.lines().count(), 1, "{}", ended.stderr);
    assert_eq!(ended.ok().lines().count(), 10);
}

#[test]
fn each_line_has_the_fields_of_a_query_and_cheats_are_nullified() {
    let beacons =
        beacons("--validators 7 --rounds 14 --faulty bad-codeword:1 --faulty junk-ciphertext:1");
    assert_eq!(beacons.len(), 14);
    for (round, beacon) in (1..).zip(&beacons) {
        let fields: Vec<_> = beacon.as_object().unwrap().keys().map(String::as_str).collect();
        let expected = "round height time randomness output set_hash committee dealers nullified";
        assert_eq!(fields.join(" "), expected);
        assert_eq!(beacon["round"], round);
        let dealers = beacon["dealers"].as_array().unwrap().iter();
        let faulty: Vec<_> = dealers.filter(|seat| seat.as_u64() >= Some(5)).collect();
        assert_eq!(beacon["nullified"], json!(faulty));
    }
    assert!(beacons.iter().any(|beacon| beacon["nullified"] == json!([5, 6])));
}

#[test]
fn the_explanation_follows_the_paper_to_the_value() {
    let text = simulate("--rounds 1 --faulty bad-codeword:1 --explain").ok();
    for word in ["GENERATED", "RNL", "REVEAL", "fails the retrace", "cyclic shift", "PRE", "RAND"] {
        assert!(text.contains(word), "no {word} in {text}");
    }
    let randomness = text.split_whitespace().last().unwrap();
    assert!(text.lines().next().unwrap().contains(randomness));

    let ended = simulate("--rounds 1 --explain --json");
    assert!(ended.stderr.contains("RNL"));
    assert_eq!(ended.json()["round"], 1);
}

#[test]
fn the_explanation_of_the_compact_cipher_tells_of_its_lock_and_of_weights() {
    let text = simulate("--seats 5,3,1,1,1 --rounds 5 --faulty false-lock:1 --explain").ok();
    for words in
        ["member 1   holds seats 5 to 7", "nullified members [4]", "R = ρ·G", "opens its lock"]
    {
        assert!(text.contains(words), "no {words} in {text}");
    }
    let randomness = text.split_whitespace().last().unwrap();
    assert_eq!(text.matches(randomness).count(), 2);
    let lone = simulate("--cipher ristretto255 --validators 1 --rounds 1 --explain").ok();
    assert!(lone.contains("seat 0   sends  R ") && !lone.contains("member"), "{lone}");
}

#[test]
fn under_the_compact_cipher_each_kind_of_fault_comes_to_nothing() {
    // Whether the last two of seven are ever in a set, and ever nullified.
    for (kinds, deal, are_nullified) in [
        ("bad-codeword:1,false-lock:1", true, true),
        ("equivocate:2", true, true),
        ("copied-point:1,blinded-point:1", false, false),
        ("cancelling-reveal:2", true, false),
        ("false-reveal:1,withhold-reveal:1", true, false),
        ("grind:1,empty-proposer:1", true, false),
    ] {
        let beacons =
            beacons(&format!("--cipher ristretto255 --validators 7 --rounds 8 --faulty {kinds}"));
        let ever = |field: &str, seat: u64| {
            beacons.iter().any(|beacon| beacon[field].as_array().unwrap().contains(&seat.into()))
        };
        for seat in [5, 6] {
            assert_eq!(
                [ever("dealers", seat), ever("nullified", seat)],
                [deal, are_nullified],
                "{kinds}"
            );
        }
    }
}

#[test]
fn with_weights_a_set_is_the_fewest_members_who_hold_k_seats() {
    let dealers = |args: &str| -> Vec<_> {
        beacons(args).iter_mut().map(|beacon| beacon["dealers"].take()).collect()
    };
    assert_eq!(dealers("--seats 5,3,1,1,1 --rounds 3"), [(); 3].map(|()| json!([0, 1])));
    // Most of the members are silent, and hold f seats.
    assert_eq!(dealers("--seats 5,3,1,1,1 --rounds 1 --faulty silent:3"), [json!([0, 1])]);
    assert_eq!(dealers("--seats 1,1,1,5,3 --rounds 1 --faulty silent:1"), [json!([0, 1, 2, 3])]);
    assert_eq!(dealers("--seats 256 --rounds 1"), [json!([0])]);
    simulate("--seats 1,1,3,1,5 --faulty silent:1").fails_with("5 of 11 seats are faulty");
}

#[test]
fn more_than_f_faulty_ends_with_a_message() {
    simulate("--faulty silent:2").fails_with("2 of 4 validators are faulty");
    simulate("--faulty empty-proposer:4").fails_with("stalled before round 1");
    let ended = simulate("--rounds 2 --faulty bad-codeword:2");
    assert!(ended.stderr.contains("tolerates f = 1"), "{ended:?}");
}

#[test]
fn bad_flags_name_their_cause() {
    simulate("--faulty rude:1").fails_with("the kinds are silent, junk-ciphertext");
    simulate("--faulty silent").fails_with("KIND:COUNT");
    simulate("--faulty silent:99999999999").fails_with("KIND:COUNT");
    simulate("--faulty silent:3,grind:2").fails_with("only 4 validators");
    simulate("--validators 0").fails_with("--validators");
    simulate("--validators 257").fails_with("--validators");
    simulate("--cipher elgamal").fails_with("the ciphers are `rsa` and `ristretto255`");
    simulate("--seats 5,3 --cipher rsa").fails_with("--seats needs --cipher ristretto255");
    simulate("--seats 5,3 --validators 4").fails_with("--seats has 2 members");
    for seats in ["5,0", "5,", "5,-1", "5,x", "5,257", "5,18446744073709551615"] {
        simulate(&format!("--seats {seats}")).fails_with("member 1 needs a number of seats");
    }
    simulate("--seats 200,57").fails_with("257 seats");
    simulate("--seats 5,3 --faulty junk-ciphertext:1").fails_with("no meaning under ristretto255");
    for kind in ["false-lock", "copied-point", "blinded-point", "cancelling-reveal"] {
        simulate(&format!("--faulty {kind}:1")).fails_with("no meaning under rsa");
    }
    simulate("--rounds 0").fails_with("--rounds");
}

#[test]
fn a_hostile_seed_tells_its_plan_and_what_it_did() {
    let one = simulate("--hostile --seed 1");
    assert!(one.stderr.contains("Seed 1: "), "{one:?}");
    assert!(one.ok().ends_with("1 of 1 seeds passed\n"));

    let weighted = simulate("--hostile --seats 5,3,1,1,1");
    assert!(weighted.stderr.contains("5 validators under ristretto255"), "{weighted:?}");
    assert!(weighted.ok().contains("rounds with weights"));

    let two = simulate("--hostile --seeds 1..2 --json");
    assert!(two.stderr.contains("1 of 2 seeds done"), "no progress in a log: {two:?}");
    let report = two.json();
    assert_eq!((&report["seeds"], &report["failures"]), (&json!(2), &json!({})));
    assert!(report["counts"]["rounds"].as_u64() >= Some(2));
    simulate("--hostile --seeds 2..1").fails_with("lower number first");
    simulate("--hostile --validators 7").fails_with("cannot be used with");
}

#[test]
fn a_hosted_seed_settles_requests_and_replays() {
    let report = simulate("--hostile --hosted --seed 2 --json").json();
    assert_eq!(report["failures"], json!({}));
    assert!(report["counts"]["requests settled"].as_u64() >= Some(1), "{report}");
    assert_eq!(simulate("--hostile --hosted --seed 2 --json").json(), report);
}

/// Which seeds come is left to chance, so each run is ended once it has named them.
#[test]
fn fresh_seeds_are_named_and_differ_each_time() {
    let [first, second] = [(); 2].map(|()| {
        let soak = Process::spawn(&mut randsolomon(&["simulate", "--hostile", "--fresh", "500"]));
        let line = wait_for("the seeds", || Some(soak.stderr().split_once('\n')?.0.to_owned()));
        let (from, to) = line.strip_prefix("Seeds ").unwrap().split_once("..").unwrap();
        [from, to].map(|end| end.parse::<u64>().unwrap())
    });
    assert_eq!(first[1] - first[0], 499);
    assert_ne!(first, second);
    simulate("--hostile --fresh 0").fails_with("--fresh");
    simulate("--hostile --fresh 1 --seeds 1..2").fails_with("cannot be used with");
}

#[test]
fn the_bias_experiment_scores_both_combines_and_overwrites_no_file() {
    let dir = tempfile::tempdir().unwrap();
    let out = dir.path().join("random.bin");
    let bias =
        || run(&["simulate", "--bias", "--rounds=20", "--json", "--out", out.to_str().unwrap()]);
    let scores = bias().json();
    assert_eq!((&scores["hashed"]["rounds"], &scores["linear"]["wins"]), (&json!(20), &json!(20)));
    bias().fails_with("cannot write");
    assert_eq!(std::fs::read(&out).unwrap().len(), 20 * 32);
}
