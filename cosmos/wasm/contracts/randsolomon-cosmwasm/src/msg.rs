//! What a contract sends, and what it gets in `reply` and in `sudo`.

use cosmwasm_schema::cw_serde;
use cosmwasm_std::{
    Coin, CosmosMsg, CustomMsg, CustomQuery, Env, QuerierWrapper, Reply, StdError, StdResult,
    SubMsg,
};

use crate::{Callback, Value, query_request};

/// The chain's custom message. A contract that sends it returns `Response<BeaconMsg>`.
#[cw_serde]
pub enum BeaconMsg {
    /// A message for the beacon.
    Randomness(Action),
}

impl CustomMsg for BeaconMsg {}

/// What a contract can ask of the beacon.
#[cw_serde]
pub enum Action {
    /// See [`request`].
    Request {
        /// The callback's gas limit, or 0 for no callback.
        callback_gas: u64,
        /// The chain's request fee.
        fee: Vec<Coin>,
    },
}

impl From<Action> for BeaconMsg {
    fn from(action: Action) -> Self {
        Self::Randomness(action)
    }
}

/// Asks for a value. The contract's `reply` is called with `reply_id`, and reads [`request_id`].
///
/// The transaction pays `callback_gas` now, whatever the callback then uses. With 0 there is no
/// callback. The contract pays `fee`, which must equal [the chain's](crate::Terms::fee).
pub fn request<C: From<Action>>(reply_id: u64, callback_gas: u64, fee: Vec<Coin>) -> SubMsg<C> {
    let action = Action::Request { callback_gas, fee };
    SubMsg::reply_on_success(CosmosMsg::Custom(action.into()), reply_id)
}

/// Reads the id from the reply to a [`request`].
pub fn request_id(reply: &Reply) -> StdResult<u64> {
    let result = reply.result.clone().into_result().map_err(StdError::msg)?;
    let id = result.msg_responses.first().and_then(|response| decode_id(&response.value));
    id.ok_or_else(|| StdError::msg("this is not the reply to a request for randomness"))
}

/// The response is the Protobuf message `MsgRequestResponse`: this tag, and the id as a varint.
pub(crate) const ID_TAG: u8 = 0x08;

fn decode_id(response: &[u8]) -> Option<u64> {
    let [ID_TAG, low @ .., high @ ..0x80] = response else { return None };
    low.iter().rev().try_fold(u64::from(*high), |id, byte| {
        Some(id.checked_mul(0x80)? + u64::from(byte.checked_sub(0x80)?))
    })
}

/// The message of `sudo`. A contract with others too adds this variant to its own enum.
#[cw_serde]
pub enum BeaconSudo {
    /// A request has settled.
    Randomness(Delivery),
}

/// A request's id and value, which can be read only through [`Delivery::verify`].
#[cw_serde]
pub struct Delivery {
    pub(crate) id: u64,
    pub(crate) value: Value,
}

impl Delivery {
    /// Gives the id and the value, if the beacon is delivering them to this contract right now.
    ///
    /// Users and contracts cannot call `sudo`, but governance and other modules can. This refuses
    /// whatever they send, even a true value.
    pub fn verify<Q: CustomQuery>(
        self,
        querier: &QuerierWrapper<Q>,
        env: &Env,
    ) -> StdResult<(u64, Value)> {
        let genuine = query_request(querier, self.id)?.is_some_and(|request| {
            request.callback == Callback::Running
                && request.contract.as_ref() == Some(&env.contract.address)
                && request.value.as_ref() == Some(&self.value)
        });
        if !genuine {
            return Err(StdError::msg("this value was not delivered by the beacon"));
        }
        Ok((self.id, self.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mock::encode_id;

    #[test]
    fn an_id_is_a_varint() {
        assert_eq!(encode_id(300), [8, 0xac, 2]);
        for id in [1, 127, 128, 300, 1 << 53, u64::MAX] {
            assert_eq!(decode_id(&encode_id(id)), Some(id));
        }
        let too_large = [&[8], &[0x80; 9][..], &[2]].concat();
        for bad in [&[][..], &[8], &[8, 0x80], &[8, 1, 1], &[10, 1], &too_large] {
            assert_eq!(decode_id(bad), None, "{bad:?}");
        }
    }
}
