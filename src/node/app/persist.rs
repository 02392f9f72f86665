//! Between the machine's values and the store's rows.

use bytes::Bytes;

use super::{Failure, Genesis};
use crate::node::{
    chain::{CommitteeRecord, Kept, Outcome, State},
    store::{Reader, StoreError, Update},
};

/// The state that the store holds, or the one before the first block if it is empty.
pub fn load(reader: &Reader, genesis: &Genesis) -> Result<State, Failure> {
    let Some(state) = reader.state()? else {
        return Ok(State::initial(genesis));
    };
    let committees = (1..).map_while(|number| reader.committee(number).transpose());
    let kept = Kept {
        state,
        committees: committees.collect::<Result<_, _>>()?,
        messages: reader.messages()?,
        beacons: reader.frontier(reader.rounds()?)?,
    };
    let state = State::rebuild(kept).map_err(StoreError::damaged)?;
    if state.chain != genesis.chain {
        return Err(Failure::OtherStore {
            stored_id: state.chain.id.to_string(),
            stored: state.chain.hash(),
            genesis: genesis.chain.hash(),
        });
    }
    Ok(state)
}

/// A `Committee` record that the store gave.
pub fn committee(genesis: &Genesis, record: &Bytes) -> Result<CommitteeRecord, StoreError> {
    CommitteeRecord::decode(&genesis.chain.id, record).map_err(StoreError::damaged)
}

/// All that a block changes in the store.
pub fn update(Outcome { state, committees, rounds, .. }: &Outcome) -> Update {
    Update {
        height: state.height,
        state: state.encode(),
        messages: state.messages(),
        committees: committees.clone(),
        rounds: rounds.clone(),
    }
}
