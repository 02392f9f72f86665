//! Gives Rust's verdicts to the tests of `js/`. It answers each line of JSON with another.

use std::io::{self, BufRead, Write};

use randsolomon::{
    Hash, Proof, ProofError, Timestamp, Verifier,
    draw::{DrawError, Expected, Plan, Receipt},
};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
enum Question {
    Proof { text: String, options: Options },
    Receipt { text: String, options: Options },
    Plan { text: String },
    Draw { text: String, proof: String },
    Time { text: String },
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Options {
    chain_hash: Hash,
    committee_hash: Option<Hash>,
    plan_hash: Option<Hash>,
    round: Option<u64>,
    after: Option<Timestamp>,
}

impl Options {
    fn verifier(&self) -> Verifier {
        let verifier = Verifier::new(self.chain_hash);
        self.committee_hash.map_or(verifier, |pin| verifier.pin_committee(pin))
    }
}

fn main() -> io::Result<()> {
    let mut output = io::stdout().lock();
    for line in io::stdin().lock().lines() {
        let verdict = match answer(serde_json::from_str(&line?)?) {
            Ok(result) => json!({ "result": result }),
            Err(error) => json!({ "code": code(&error) }),
        };
        writeln!(output, "{verdict}")?;
    }
    Ok(())
}

fn answer(question: Question) -> Result<Value, DrawError> {
    Ok(match question {
        Question::Proof { text, options } => {
            let (proof, verifier) = (Proof::from_json(&text)?, options.verifier());
            let beacon = match options.round {
                Some(round) => verifier.verify_round(&proof, round),
                None => verifier.verify(&proof),
            }?;
            options.after.map(|time| verifier.verify_after(&proof, time)).transpose()?;
            json!(beacon)
        }
        Question::Receipt { text, options } => {
            let expected = Expected::default().chain(options.verifier()).unverified();
            let receipt = expected.plan_hash(options.plan_hash).verify_receipt(&text)?;
            json!({
                "winners": receipt.winners(),
                "planHash": receipt.plan().hash(),
                "plan": receipt.plan().to_json(),
                "beacon": receipt.beacon(),
            })
        }
        Question::Plan { text } => {
            let plan = Plan::from_json(&text)?;
            json!({ "planHash": plan.hash(), "plan": plan.to_json() })
        }
        Question::Draw { text, proof } => {
            json!(Receipt::draw(Plan::from_json(&text)?, Proof::from_json(&proof)?)?.to_json())
        }
        Question::Time { text } => json!(text.parse::<Timestamp>().ok()),
    })
}

/// The `code` that the package must give its `VerifyError`: the cause's name, in snake case.
fn code(error: &DrawError) -> String {
    let name = match error {
        DrawError::Unreadable(_) | DrawError::Proof(ProofError::Unreadable(_)) => {
            "Malformed".to_owned()
        }
        DrawError::Entry { .. } => "BadEntry".to_owned(),
        DrawError::Proof(ProofError::Lineage { cause, .. } | ProofError::Commit(cause)) => {
            format!("{cause:?}")
        }
        DrawError::Proof(error) => format!("{error:?}"),
        _ => format!("{error:?}"),
    };
    let letters = name.chars().take_while(char::is_ascii_alphabetic);
    let snake = letters.flat_map(|c| c.is_uppercase().then_some('_').into_iter().chain([c]));
    snake.skip(1).collect::<String>().to_lowercase()
}
