use cosmwasm_schema::cw_serde;
use cosmwasm_std::{
    Addr, Binary, Deps, DepsMut, Empty, Env, MessageInfo, Reply, Response, StdResult, entry_point,
    from_json, to_json_binary,
};
use cw_storage_plus::Map;
use randsolomon_cosmwasm::{BeaconMsg, BeaconQuery, BeaconSudo, request, request_id};

type Outcome = StdResult<Response<BeaconMsg>>;

/// Each roll, by its request's id.
const ROLLS: Map<u64, Roll> = Map::new("rolls");

#[cw_serde]
pub struct Roll {
    pub player: Addr,
    pub face: Option<i64>,
}

#[entry_point]
pub fn instantiate(_: DepsMut<BeaconQuery>, _: Env, _: MessageInfo, _: Empty) -> Outcome {
    Ok(Response::new())
}

/// Asks for a value, with 150,000 gas for `sudo`. The player's funds are the chain's fee, if any.
#[entry_point]
pub fn execute(_: DepsMut<BeaconQuery>, _: Env, info: MessageInfo, _: Empty) -> Outcome {
    let roll = to_json_binary(&Roll { player: info.sender, face: None })?;
    Ok(Response::new().add_submessage(request(0, 150_000, info.funds).with_payload(roll)))
}

/// Learns the id, in the same transaction.
#[entry_point]
pub fn reply(deps: DepsMut<BeaconQuery>, _: Env, reply: Reply) -> Outcome {
    ROLLS.save(deps.storage, request_id(&reply)?, &from_json(&reply.payload)?)?;
    Ok(Response::new())
}

/// Gets the value, some blocks later.
#[entry_point]
pub fn sudo(deps: DepsMut<BeaconQuery>, env: Env, msg: BeaconSudo) -> Outcome {
    let BeaconSudo::Randomness(delivery) = msg;
    let (id, value) = delivery.verify(&deps.querier, &env)?;
    let mut roll = ROLLS.load(deps.storage, id)?;
    roll.face = Some(value.draw("die").between(1, 6)?);
    ROLLS.save(deps.storage, id, &roll)?;
    Ok(Response::new())
}

#[cw_serde]
pub enum QueryMsg {
    Roll { id: u64 },
}

#[entry_point]
pub fn query(deps: Deps<BeaconQuery>, _: Env, msg: QueryMsg) -> StdResult<Binary> {
    let QueryMsg::Roll { id } = msg;
    to_json_binary(&ROLLS.load(deps.storage, id)?)
}
