//! What a contract can read of the beacon.

use cosmwasm_schema::cw_serde;
use cosmwasm_std::{Addr, Coin, CustomQuery, QuerierWrapper, StdResult};

use crate::Value;

/// The chain's custom query. A contract that is tested with the mock takes `Deps<BeaconQuery>`.
#[cw_serde]
pub enum BeaconQuery {
    /// A query for the beacon.
    Randomness(Question),
}

impl CustomQuery for BeaconQuery {}

/// What a contract can ask about.
#[cw_serde]
pub enum Question {
    /// See [`query_request`].
    Request {
        /// The request's id.
        id: u64,
    },
    /// See [`query_terms`].
    Terms {},
}

/// A request for a value.
#[cw_serde]
pub struct Request {
    /// The block in which it was made.
    pub height: u64,
    /// The contract that its callback goes to, if it has such a callback.
    pub contract: Option<Addr>,
    /// What has become of its callback.
    pub callback: Callback,
    /// Its value, once it has settled.
    pub value: Option<Value>,
}

/// The state of a request's callback.
#[cw_serde]
#[derive(Copy)]
pub enum Callback {
    /// The request has none.
    None,
    /// It has not run yet.
    Waiting,
    /// This query comes from inside it.
    Running,
    /// It succeeded.
    Done,
    /// It changed nothing, and will not run again.
    Failed,
}

/// What a request costs now.
#[cw_serde]
pub struct Terms {
    /// The coins that the contract pays.
    pub fee: Vec<Coin>,
    /// The gas that the module charges for the request and its round, beside the callback's.
    pub request_gas: u64,
    /// The most gas that a callback may have.
    pub max_callback_gas: u64,
}

/// Reads any request, or gives `None` if there is none with this id.
///
/// A value is fair only for what was frozen when its request was made, so never take `id` from a user.
pub fn query_request<Q: CustomQuery>(
    querier: &QuerierWrapper<Q>,
    id: u64,
) -> StdResult<Option<Request>> {
    beacon(querier).query(&BeaconQuery::Randomness(Question::Request { id }).into())
}

/// Reads what a request costs. Governance can change that.
pub fn query_terms<Q: CustomQuery>(querier: &QuerierWrapper<Q>) -> StdResult<Terms> {
    beacon(querier).query(&BeaconQuery::Randomness(Question::Terms {}).into())
}

/// The contract's own type of custom query need not have the beacon's.
fn beacon<'a, Q: CustomQuery>(querier: &'a QuerierWrapper<Q>) -> QuerierWrapper<'a, BeaconQuery> {
    QuerierWrapper::new(&**querier)
}
