//! The chain's side of a request, for `cw-multi-test`. A test chooses each value, with [`settle`].
//!
//! As on a chain, a request that is reverted takes no id, and a callback runs at most once. Gas is
//! not counted, so measure a callback's on a real node.

use cosmwasm_schema::serde::de::DeserializeOwned;
use cosmwasm_std::testing::{MockApi, MockStorage};
use cosmwasm_std::{
    Addr, Api, BankMsg, Binary, BlockInfo, Coins, CustomMsg, CustomQuery, Empty, Event, Querier,
    StdError, StdResult, Storage, to_json_binary,
};
use cw_multi_test::{AppResponse, BankKeeper, BasicAppBuilder, CosmosRouter, Module, WasmKeeper};
use cw_storage_plus::{Item, Map};

use crate::msg::ID_TAG;
use crate::{
    Action, BeaconMsg, BeaconQuery, BeaconSudo, Callback, Delivery, Question, Request, Terms, Value,
};

const LAST_ID: Item<u64> = Item::new("randomness/last_id");
const REQUESTS: Map<u64, Request> = Map::new("randomness/requests");

/// A chain whose custom module is the beacon.
pub type App = cw_multi_test::App<
    BankKeeper,
    MockApi,
    MockStorage,
    Beacon,
    WasmKeeper<BeaconMsg, BeaconQuery>,
>;

/// A chain with the default [`Beacon`].
pub fn app() -> App {
    BasicAppBuilder::new_custom().with_custom(Beacon::default()).build(|_, _, _| {})
}

/// Gives a request its value, and runs its callback if it has one.
///
/// If the callback fails, this gives its error, and the request has settled all the same.
pub fn settle(app: &mut App, id: u64, value: [u8; 32]) -> StdResult<AppResponse> {
    let value = Value::from(value);
    let request = REQUESTS.may_load(app.storage(), id)?.filter(|request| request.value.is_none());
    let mut request = request.ok_or_else(|| StdError::msg(format!("no request {id} waits")))?;
    request.value = Some(value.clone());
    let mut result = Ok(AppResponse::default());
    if let Some(contract) = request.contract.clone() {
        request.callback = Callback::Running;
        REQUESTS.save(app.storage_mut(), id, &request)?;
        result = app.wasm_sudo(contract, &BeaconSudo::Randomness(Delivery { id, value }));
        request.callback = if result.is_ok() { Callback::Done } else { Callback::Failed };
    }
    REQUESTS.save(app.storage_mut(), id, &request)?;
    result
}

/// The module, for `AppBuilder::with_custom`.
pub struct Beacon {
    /// What a request costs. By default there is no fee, and the gas is that of four validators.
    pub terms: Terms,
}

impl Default for Beacon {
    fn default() -> Self {
        Self { terms: Terms { fee: vec![], request_gas: 38_580, max_callback_gas: 10_000_000 } }
    }
}

impl Module for Beacon {
    type ExecT = BeaconMsg;
    type QueryT = BeaconQuery;
    type SudoT = Empty;

    fn execute<ExecC, QueryC>(
        &self,
        api: &dyn Api,
        storage: &mut dyn Storage,
        router: &dyn CosmosRouter<ExecC = ExecC, QueryC = QueryC>,
        block: &BlockInfo,
        sender: Addr,
        BeaconMsg::Randomness(Action::Request { callback_gas, fee }): BeaconMsg,
    ) -> StdResult<AppResponse>
    where
        ExecC: CustomMsg + DeserializeOwned + 'static,
        QueryC: CustomQuery + DeserializeOwned + 'static,
    {
        let Terms { fee: due, max_callback_gas, .. } = &self.terms;
        let (fee, due) = (Coins::try_from(fee)?, Coins::try_from(due.clone())?);
        if fee != due {
            return Err(StdError::msg(format!("the request fee is \"{due}\", not \"{fee}\"")));
        }
        if callback_gas > *max_callback_gas {
            return Err(StdError::msg(format!("a callback's gas is at most {max_callback_gas}")));
        }
        if !fee.is_empty() {
            let pay = BankMsg::Burn { amount: fee.into_vec() };
            router.execute(api, storage, block, sender.clone(), pay.into())?;
        }
        let (contract, callback) = match callback_gas {
            0 => (None, Callback::None),
            _ => (Some(sender), Callback::Waiting),
        };
        let id = LAST_ID.may_load(storage)?.unwrap_or(0) + 1;
        LAST_ID.save(storage, &id)?;
        let request = Request { height: block.height, contract, callback, value: None };
        REQUESTS.save(storage, id, &request)?;
        Ok(AppResponse {
            events: vec![Event::new("randomness_request").add_attribute("id", id.to_string())],
            data: Some(encode_id(id).into()),
        })
    }

    fn query(
        &self,
        _: &dyn Api,
        storage: &dyn Storage,
        _: &dyn Querier,
        _: &BlockInfo,
        BeaconQuery::Randomness(question): BeaconQuery,
    ) -> StdResult<Binary> {
        match question {
            Question::Request { id } => to_json_binary(&REQUESTS.may_load(storage, id)?),
            Question::Terms {} => to_json_binary(&self.terms),
        }
    }

    fn sudo<ExecC, QueryC>(
        &self,
        _: &dyn Api,
        _: &mut dyn Storage,
        _: &dyn CosmosRouter<ExecC = ExecC, QueryC = QueryC>,
        _: &BlockInfo,
        _: Empty,
    ) -> StdResult<AppResponse> {
        Err(StdError::msg("the beacon takes no sudo message: use mock::settle"))
    }
}

pub(crate) fn encode_id(mut id: u64) -> Vec<u8> {
    let mut bytes = vec![ID_TAG];
    while id >= 0x80 {
        bytes.push(id as u8 | 0x80);
        id >>= 7;
    }
    bytes.push(id as u8);
    bytes
}
