//! Raffles from the command line: prizes, weights, exclusions and private plans.

use std::{fs, os::unix::fs::PermissionsExt};

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{Folder, chain_hash, mock_node, proof};
use crate::common::*;

const SALES: &str = "name,tickets\nAda,5\nBoris,1\nChloé,20\nDai,3\nEmeka,8\n";

/// Plans a draw of `SALES` by round 3.
fn plan(folder: &Folder, args: &[&str]) -> Ended {
    let list = folder.save("sales.csv", SALES);
    let common = ["--column", "name", "--round", "3", "--rehearsal", "--chain-hash", chain_hash()];
    run(&[&["draw", "plan", &list], &common[..], args].concat())
}

/// The files of a plan and of its receipt.
fn draw(folder: &Folder, args: &[&str]) -> (String, String) {
    let plan = folder.save("plan.json", plan(folder, args).ok());
    let receipt = run(&["draw", "run", &plan, "--node", &mock_node(chain_hash(), &proof())]);
    (plan, folder.save("receipt.json", receipt.ok()))
}

#[test]
fn a_raffle_gives_its_prizes_in_order_and_then_its_reserves() {
    let folder = Folder::new();
    let staff = folder.save("staff.txt", "BORIS\nNobody\n");
    let prizes = ["--title", "Spring", "--prize", "Day out: 10:30:1", "--prize", "Mug:2"];
    let more = ["--reserves", "1", "--weight-column", "tickets", "--exclude", &staff];
    let args = [&prizes[..], &more].concat();
    assert!(plan(&folder, &args).stderr.contains("Nobody"));
    let (plan, receipt) = draw(&folder, &args);
    let planned: Value = serde_json::from_str(&fs::read_to_string(&plan).unwrap()).unwrap();
    assert_eq!(planned["entries"], json!(["Ada", "Chloé", "Dai", "Emeka"]));
    assert_eq!(planned["weights"], json!([5, 20, 3, 8]));

    let csv = folder.path("winners.csv");
    let verified = run(&["verify", &receipt, "--unverified", "--json", "--csv", &csv]).json();
    assert_eq!((&verified["title"], &verified["reserves"]), (&json!("Spring"), &json!(1)));
    let [a, b, c, d]: [String; 4] = serde_json::from_value(verified["winners"].clone()).unwrap();
    let places =
        format!("Spring\n1. Day out: 10:30: {a}\n2. Mug: {b}\n3. Mug: {c}\n4. reserve 1: {d}");
    assert!(run(&["verify", &receipt, "--unverified"]).ok().contains(&places));
    assert!(fs::read_to_string(csv).unwrap().contains(&format!("\"{b}\",2,\"Mug\"")));

    let find = |file, entry: &str| run(&["draw", "find", file, "--unverified", "--entry", entry]);
    assert!(find(&plan, " chloe\u{301}").ok().contains("Chloé is entered, with 20 of 36 chances"));
    assert!(find(&receipt, &b).ok().contains("It wins place 2: Mug."));
    assert!(find(&receipt, &d).ok().contains("It is reserve 1."));
    find(&receipt, "Boris").fails_with("is not among its entries");
}

#[test]
fn a_name_that_is_nearly_listed_is_suggested() {
    let folder = Folder::new();
    let list = folder.save("list.txt", "Łukasz Nowak\nKim Eun-ji\nAda Lovelace\nAda Quill\n");
    let terms = ["--shuffle", "--after", "+1h", "--chain-hash", chain_hash()];
    let plan = folder.save("plan.json", run(&[&["draw", "plan", &list], &terms[..]].concat()).ok());
    for (typed, offers) in [
        ("Lukasz Nowak", "\"Łukasz Nowak\""),
        ("Eunji Kim", "\"Kim Eun-ji\""),
        ("Lovelace, Ada", "\"Ada Lovelace\""),
        ("ada", "\"Ada Lovelace\" or \"Ada Quill\""),
    ] {
        let ended = run(&["draw", "find", &plan, "--entry", typed]);
        ended.fails_with(&format!("Did you mean {offers}?"));
    }
}

#[test]
fn a_raffle_that_cannot_be_drawn_is_refused_and_leaves_no_tickets() {
    let folder = Folder::new();
    let tickets = folder.path("tickets.csv");
    for (args, cause) in [
        (&["--prize", "Bike"][..], "as in Bike:1"),
        (&["--prize", "Bike:0"], "as in Bike:1"),
        (&["--prize", "Dinner at 7:30"], "'Dinner at 7:30:1'"),
        (&["--prize", ":1"], "the name of prize 1 is empty"),
        (&["--prize", "Bike:1", "--winners", "2"], "--prize adds up to 1"),
        (&["--prize", "Bike:4", "--reserves", "2"], "from 5 entries, counting the 2 of --reserves"),
        (&["--shuffle", "--reserves", "1"], "cannot be used with"),
        (&["--winners", "1", "--title", ""], "the title is empty"),
    ] {
        plan(&folder, &[args, &["--private", &tickets]].concat()).fails_with(cause);
        assert!(!fs::exists(&tickets).unwrap());
    }
}

#[test]
fn a_private_draw_names_nobody_but_to_those_who_hold_the_codes() {
    let folder = Folder::new();
    let tickets = folder.path("tickets.csv");
    let args = ["--winners", "1", "--weight-column", "tickets", "--private", &tickets];
    let (plan_file, receipt) = draw(&folder, &args);
    let csv = fs::read_to_string(&tickets).unwrap();
    assert_eq!(fs::metadata(&tickets).unwrap().permissions().mode() & 0o777, 0o600);
    plan(&folder, &args).fails_with("--private needs a new file");
    let again = plan(&folder, &[&args[..], &["--reuse-tickets"]].concat()).ok();
    assert_eq!(again, fs::read_to_string(&plan_file).unwrap());
    assert_eq!(fs::read_to_string(&tickets).unwrap(), csv);

    let public = [&plan_file, &receipt].map(|file| fs::read_to_string(file).unwrap()).concat();
    let named = run(&["verify", &receipt, "--unverified", "--tickets", &tickets, "--json"]).json();
    for (row, sale) in csv.replace('"', "").lines().zip(SALES.lines()).skip(1) {
        let [entry, code, hash] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        assert!(!public.contains(&format!("\"{entry}\"")) && !public.contains(code));
        let find = |args: &[&str]| {
            run(&[&["draw", "find", &receipt, "--unverified", "--code", code], args].concat())
        };
        let found = find(&["--entry", entry]).ok();
        assert_eq!(find(&[]).ok(), found);
        assert_eq!(find(&["--entry", &format!("'{entry}")]).ok(), found);
        let weight = sale.split_once(',').unwrap().1;
        assert!(found.contains(&format!("\n{hash} is entered, with {weight} of 37")), "{found}");
        assert_eq!(found.contains("wins"), named["names"] == json!([entry]));
        assert_eq!(found.contains("wins"), named["winners"] == json!([hash]));
        assert_eq!(find(&["--entry", &entry.to_uppercase()]).ok(), found);
        let other = find(&["--entry", "Someone else"]);
        assert!(!other.status.success() && other.stderr.contains("could not be confirmed"));
        assert_eq!(other.stdout.trim(), found.trim());
    }
    run(&["draw", "find", &receipt, "--unverified", "--entry", "Ada"]).fails_with("give --code");
    run(&["draw", "find", &receipt, "--unverified", "--code", &"0".repeat(25)])
        .fails_with("no entry has this code");

    let others = folder.path("others.csv");
    plan(&folder, &["--winners", "1", "--private", &others]).ok();
    run(&["verify", &receipt, "--unverified", "--tickets", &others])
        .fails_with("the file is another plan's");
}

#[test]
fn a_wait_becomes_a_time_in_the_plan() {
    let before = Timestamp::now().as_second();
    let plan = super::plan("entrants.txt", chain_hash(), &["--shuffle", "--after", "+10m"]).json();
    let after: Timestamp = plan["after"].as_str().unwrap().parse().unwrap();
    assert!((before..=Timestamp::now().as_second() + 1).contains(&(after.as_second() - 600)));
}
