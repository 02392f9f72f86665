//! One raffle. Anyone may enter until its organizer draws it, and the beacon picks the winner.

use cosmwasm_schema::{QueryResponses, cw_serde};
use cosmwasm_std::{
    Addr, Binary, Empty, Env, MessageInfo, Reply, StdError, StdResult, Storage, ensure,
    entry_point, to_json_binary,
};
use cw_storage_plus::{Item, Map};
use randsolomon_cosmwasm::{
    BeaconMsg, BeaconQuery, BeaconSudo, Value, query_request, request, request_id,
};

type Deps<'a> = cosmwasm_std::Deps<'a, BeaconQuery>;
type DepsMut<'a> = cosmwasm_std::DepsMut<'a, BeaconQuery>;
type Response = cosmwasm_std::Response<BeaconMsg>;

/// The callback reads one entrant, so its gas does not grow with the raffle.
const CALLBACK_GAS: u64 = 150_000;

const RAFFLE: Item<Raffle> = Item::new("raffle");
const ENTRANTS: Map<u64, Addr> = Map::new("entrants");
const ENTERED: Map<&Addr, Empty> = Map::new("entered");

#[cw_serde]
pub struct Raffle {
    pub organizer: Addr,
    pub entrants: u64,
    /// Once this is set, nobody can enter and nobody can draw again.
    pub request: Option<u64>,
    pub winner: Option<Addr>,
}

#[cw_serde]
pub enum ExecuteMsg {
    Enter {},
    /// The organizer sends this, with the chain's request fee if it has one.
    Draw {},
    /// Anyone may send this if the callback failed. It finds the same winner.
    Settle {},
}

#[cw_serde]
#[derive(QueryResponses)]
pub enum QueryMsg {
    #[returns(Raffle)]
    Raffle {},
}

#[entry_point]
pub fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, _: Empty) -> StdResult<Response> {
    refuse_funds(&info)?;
    let raffle = Raffle { organizer: info.sender, entrants: 0, request: None, winner: None };
    RAFFLE.save(deps.storage, &raffle)?;
    Ok(Response::new())
}

#[entry_point]
pub fn execute(deps: DepsMut, _: Env, info: MessageInfo, msg: ExecuteMsg) -> StdResult<Response> {
    let mut raffle = RAFFLE.load(deps.storage)?;
    match (msg, raffle.request) {
        (ExecuteMsg::Enter {}, None) => {
            refuse_funds(&info)?;
            ensure!(!ENTERED.has(deps.storage, &info.sender), StdError::msg("already entered"));
            ENTERED.save(deps.storage, &info.sender, &Empty {})?;
            ENTRANTS.save(deps.storage, raffle.entrants, &info.sender)?;
            raffle.entrants += 1;
            RAFFLE.save(deps.storage, &raffle)?;
            Ok(Response::new())
        }
        (ExecuteMsg::Draw {}, None) => {
            ensure!(info.sender == raffle.organizer, StdError::msg("only the organizer may draw"));
            ensure!(raffle.entrants > 0, StdError::msg("nobody has entered"));
            Ok(Response::new().add_submessage(request(0, CALLBACK_GAS, info.funds)))
        }
        (ExecuteMsg::Settle {}, Some(id)) => {
            refuse_funds(&info)?;
            let value = query_request(&deps.querier, id)?.and_then(|request| request.value);
            record_winner(deps.storage, &value.ok_or(StdError::msg("there is no value yet"))?)
        }
        (ExecuteMsg::Settle {}, None) => Err(StdError::msg("the raffle has not been drawn")),
        (_, Some(_)) => Err(StdError::msg("the raffle has been drawn")),
    }
}

/// Runs in the transaction of `Draw`, so the entrants are frozen when the request is made.
#[entry_point]
pub fn reply(deps: DepsMut, _: Env, reply: Reply) -> StdResult<Response> {
    let raffle = Raffle { request: Some(request_id(&reply)?), ..RAFFLE.load(deps.storage)? };
    RAFFLE.save(deps.storage, &raffle)?;
    Ok(Response::new())
}

#[entry_point]
pub fn sudo(deps: DepsMut, env: Env, msg: BeaconSudo) -> StdResult<Response> {
    let BeaconSudo::Randomness(delivery) = msg;
    // This contract makes only one request, so it need not look at the id.
    let (_, value) = delivery.verify(&deps.querier, &env)?;
    record_winner(deps.storage, &value)
}

#[entry_point]
pub fn query(deps: Deps, _: Env, msg: QueryMsg) -> StdResult<Binary> {
    match msg {
        QueryMsg::Raffle {} => to_json_binary(&RAFFLE.load(deps.storage)?),
    }
}

/// Only records. A prize would be paid in a later transaction, when the winner claims it.
fn record_winner(storage: &mut dyn Storage, value: &Value) -> StdResult<Response> {
    let raffle = RAFFLE.load(storage)?;
    if raffle.winner.is_some() {
        return Ok(Response::new());
    }
    let winner = ENTRANTS.load(storage, value.draw("raffle").below(raffle.entrants)?)?;
    RAFFLE.save(storage, &Raffle { winner: Some(winner.clone()), ..raffle })?;
    Ok(Response::new().add_attribute("winner", winner))
}

fn refuse_funds(info: &MessageInfo) -> StdResult<()> {
    ensure!(info.funds.is_empty(), StdError::msg("this message takes no funds"));
    Ok(())
}
