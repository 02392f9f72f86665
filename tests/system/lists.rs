//! Lists from the command line. In `cases.json`, a case is a text and then its flags.

use std::{collections::BTreeMap, fs};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::common::*;

type Case = Vec<String>;

#[derive(Deserialize)]
struct Cases {
    entrants: Vec<String>,
    /// By the cause of their refusal, lists whose advice leads to the entrants.
    mended: BTreeMap<String, Vec<Case>>,
    /// Formats that give the entrants at once.
    read: Vec<Case>,
    refused: BTreeMap<String, Vec<Case>>,
    /// The lines of lists that only resemble the others.
    ordinary: Vec<Vec<String>>,
}

fn cases() -> Cases {
    serde_json::from_str(include_str!("../fixtures/lists/cases.json")).unwrap()
}

fn plan(case: &[String]) -> Ended {
    let list = tempfile::NamedTempFile::new().unwrap();
    fs::write(&list, &case[0]).unwrap();
    let (path, hash) = (list.path().to_str().unwrap(), "1".repeat(64));
    let args = ["draw", "plan", path, "--shuffle", "--after", "+1h", "--chain-hash", &hash];
    run(&args.into_iter().chain(case[1..].iter().map(String::as_str)).collect::<Vec<_>>())
}

/// The first flag that a refusal offers, with its value.
fn first_advice(refusal: &str) -> [String; 2] {
    let mut words = refusal.split_whitespace().skip_while(|word| !word.starts_with("--"));
    [(); 2].map(|()| words.next().unwrap().trim_matches('\'').to_owned())
}

/// The entries that a list gives once every refusal's advice is followed.
#[track_caller]
fn advised(mut case: Case) -> Value {
    for _ in 0..3 {
        match plan(&case) {
            ended if ended.status.success() => return ended.json()["entries"].take(),
            ended => case.extend(first_advice(&ended.stderr)),
        }
    }
    panic!("the advice leads nowhere: {case:?}");
}

#[test]
fn a_refusal_names_the_row_and_leads_to_the_entrants() {
    let Cases { entrants, mended, .. } = cases();
    for (cause, cases) in mended {
        for mut case in cases {
            let ended = plan(&case);
            ended.fails_with(&cause);
            ended.fails_with("row ");
            case.extend(first_advice(&ended.stderr));
            assert_eq!(advised(case.clone()), json!(entrants), "{case:?}");
        }
    }
}

#[test]
fn what_is_certain_is_read_with_no_flag() {
    let Cases { entrants, read, ordinary, .. } = cases();
    for case in read {
        assert_eq!(plan(&case).json()["entries"], json!(entrants), "{case:?}");
    }
    for lines in ordinary {
        assert_eq!(plan(&[lines.join("\n")]).json()["entries"], json!(lines));
    }
}

#[test]
fn what_is_refused_can_still_be_entered_as_it_stands() {
    for (cause, cases) in cases().refused {
        for mut case in cases {
            plan(&case).fails_with(&cause);
            let lines = case[0].lines().filter(|line| !line.is_empty()).collect::<Vec<_>>();
            let lines = json!(lines);
            case.extend(
                ["--lines", "--keep-row", "1-99", "--duplicates", "keep"].map(str::to_owned),
            );
            assert_eq!(plan(&case).json()["entries"], lines, "{case:?}");
        }
    }
}

#[test]
fn weights_and_exclusions_reach_the_plan() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        format!("--exclude={}", folder.path().join(name).display())
    };
    let ended = plan(&[
        "name,tickets\nAnn,2\nBo,1\n007,5\nCy,3\n".to_owned(),
        "--weight-column=tickets".to_owned(),
        save("staff.txt", "BO\nDi\n"),
        save("winners.csv", "\u{feff}winner,place,prize\r\n\"'007\",1,\"Bike\"\r\n"),
    ]);
    assert!(ended.stderr.contains("staff.txt: row 2, \"Di\", matches nobody"), "{ended:#?}");
    let plan = ended.json();
    assert_eq!((&plan["entries"], &plan["weights"]), (&json!(["Ann", "Cy"]), &json!([2, 3])));
}
