//! The Rust verdict on any carrier, for the tests that compare another implementation with it.
//!
//! The argument is `docs/vectors-hosted-v2.json`. Each line `HEIGHT HEX` of the input is applied as the
//! last transaction of that block of the vectors' chain, and answered by a line of JSON.

use std::{env, fs, io};

use randsolomon::hosted::{Card, Params, State};
use serde_json::{Value, json};

fn bytes(hex: &Value) -> Vec<u8> {
    hex::decode(text(hex)).unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The state before each block, from the first.
fn replay(chain: &Value) -> Vec<State> {
    let (id, mut params) = (text(&chain["chain_id"]), Params::default());
    params.seats = number(&chain["params"]["seats"]) as usize;
    params.epoch = number(&chain["params"]["epoch"]);
    params.interval = number(&chain["params"]["interval"]);
    let mut state = State::new(id, params, &bytes(&chain["salt"])).unwrap();
    let card = |hex| Card::from_bytes(&bytes(hex)).unwrap();
    let end = |state: &mut State, block: &Value| {
        let bonded = list(&block["bonded"]).iter();
        let bonded = bonded.map(|one| (text(&one["operator"]), number(&one["power"])));
        state.end_block(bonded, chain["max_tx_bytes"].as_i64().unwrap());
        assert_eq!(json!(state.status().parent), block["after"]["parent"]);
        state.clone()
    };
    list(&chain["genesis"]["cards"]).iter().for_each(|hex| state.register(card(hex)).unwrap());

    let mut states = vec![end(&mut state, &chain["genesis"])];
    for block in list(&chain["blocks"]) {
        let carrier = block["carrier"].is_string().then(|| bytes(&block["carrier"]).into());
        state.begin_block(number(&block["height"]), carrier.as_slice());
        for step in list(&block["steps"]) {
            match text(&step["do"]) {
                "request" => assert_eq!(state.request().round, step["round"]),
                "register" => assert_eq!(state.register(card(&step["card"])).is_ok(), step["ok"]),
                "withdraw" => state.withdraw(text(&step["operator"])),
                "remove" => state.remove(text(&step["operator"])),
                "send" => drop(state.send_reveal(&bytes(&step["transaction"]))),
                "abandon" => drop(state.abandon(number(&step["round"]))),
                "salt" => state.restart(id, &bytes(&step["salt"])).unwrap(),
                "interval" => {
                    params.interval = number(&step["interval"]);
                    state.set_params(params).unwrap();
                }
                unknown => panic!("no such step: {unknown}"),
            }
        }
        states.push(end(&mut state, block));
    }
    states
}

fn main() {
    let path = env::args().nth(1).expect("the path of the vectors");
    let vectors: Value = serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap();
    let states = replay(&vectors["chain"]);
    for line in io::stdin().lines().map(Result::unwrap) {
        let (height, transaction) = line.split_once(' ').unwrap_or((&line, ""));
        let height: usize = height.parse().unwrap();
        let mut state = states[height - 1].clone();
        let outcome = state.begin_block(height as u64, &[hex::decode(transaction).unwrap().into()]);

        let status = state.status();
        let ended = Vec::from_iter(outcome.rounds.iter().map(|one| hex::encode(one.to_bytes())));
        let open = status.open.iter().map(|open| {
            let revealers = (0..open.members.len()).filter(|&index| open.members[index].1);
            json!({"round": open.round, "revealers": Vec::from_iter(revealers)})
        });
        let open = Vec::from_iter(open);
        println!("{}", json!({"ended": ended, "parent": status.parent, "open": open}));
    }
}
