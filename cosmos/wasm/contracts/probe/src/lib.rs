//! A contract for the binding's tests. It runs the scripts that they send, and logs what it is told.

use cosmwasm_schema::cw_serde;
use cosmwasm_schema::serde::{Deserialize, Serialize};
use cosmwasm_std::{
    Binary, Deps, DepsMut, Empty, Env, MessageInfo, Reply, Response, StdError, StdResult, Storage,
    SubMsg, entry_point, from_json, to_json_binary, to_json_vec,
};
use randsolomon_cosmwasm::{BeaconSudo, query_request, query_terms, request_id};
use serde_json::{Value as Json, json};

/// Any custom message at all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(crate = "cosmwasm_schema::serde")]
pub struct Custom(Json);

impl cosmwasm_std::CustomMsg for Custom {}

type Outcome = StdResult<Response<Custom>>;

#[derive(Default, Serialize, Deserialize)]
#[serde(crate = "cosmwasm_schema::serde", default)]
pub struct Script {
    /// Replaces the script that callbacks run.
    on_callback: Option<Box<Script>>,
    send: Vec<SubMsg<Custom>>,
    fail: Option<String>,
    panic: bool,
    spin: bool,
}

#[cw_serde]
pub enum QueryMsg {
    Log {},
    Request(u64),
    Terms {},
    /// Any query of the chain. The answer is the whole result, even an error.
    Raw(Binary),
}

#[entry_point]
pub fn instantiate(_: DepsMut, _: Env, _: MessageInfo, _: Empty) -> Outcome {
    Ok(Response::new())
}

#[entry_point]
pub fn migrate(deps: DepsMut, _: Env, _: Empty) -> Outcome {
    log(deps.storage, json!({"migrated": true}))
}

#[entry_point]
pub fn execute(deps: DepsMut, _: Env, _: MessageInfo, script: Script) -> Outcome {
    run(deps.storage, script)
}

#[entry_point]
pub fn reply(deps: DepsMut, _: Env, reply: Reply) -> Outcome {
    log(deps.storage, json!({"id": request_id(&reply).ok(), "reply": reply.result}))
}

#[entry_point]
pub fn sudo(deps: DepsMut, env: Env, msg: BeaconSudo) -> Outcome {
    let BeaconSudo::Randomness(delivery) = msg;
    let (id, value) = delivery.verify(&deps.querier, &env)?;
    log(deps.storage, json!({"id": id, "value": value}))?;
    let script = deps.storage.get(b"on_callback").map(from_json).transpose()?;
    run(deps.storage, script.unwrap_or_default())
}

#[entry_point]
pub fn query(deps: Deps, _: Env, msg: QueryMsg) -> StdResult<Binary> {
    match msg {
        QueryMsg::Log {} => to_json_binary(&read_log(deps.storage)?),
        QueryMsg::Request(id) => to_json_binary(&query_request(&deps.querier, id)?),
        QueryMsg::Terms {} => to_json_binary(&query_terms(&deps.querier)?),
        QueryMsg::Raw(request) => to_json_binary(&deps.querier.raw_query(&request)),
    }
}

fn run(storage: &mut dyn Storage, script: Script) -> Outcome {
    if let Some(next) = script.on_callback {
        storage.set(b"on_callback", &to_json_vec(&next)?);
    }
    assert!(!script.panic, "told to panic");
    while std::hint::black_box(script.spin) {}
    match script.fail {
        Some(reason) => Err(StdError::msg(reason)),
        None => Ok(Response::new().add_submessages(script.send)),
    }
}

fn read_log(storage: &dyn Storage) -> StdResult<Vec<Json>> {
    storage.get(b"log").map_or(Ok(vec![]), from_json)
}

fn log(storage: &mut dyn Storage, entry: Json) -> Outcome {
    let entries = [read_log(storage)?, vec![entry]].concat();
    storage.set(b"log", &to_json_vec(&entries)?);
    Ok(Response::new())
}
