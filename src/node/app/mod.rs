//! Our host of the [machine](crate::machine): CometBFT's calls, the store, queries and snapshots.
//!
//! For round r, whose set lands in block h:
//!
//! | Height | Call | What happens |
//! |---|---|---|
//! | h−1 | ExtendVote | each member deals ([`member`]) |
//! | h | PrepareProposal | the proposer picks k GENERATED from its pool, which [`extensions`] and the [`mempool`] feed |
//! | h | after Commit | each member opens its ciphertexts, and puts its REVEAL in the [`outbox`] |
//! | h+1 | ExtendVote | the same REVEAL rides beside the next GENERATED |
//! | h+1 or h+2 | FinalizeBlock | k REVEALs make the beacon |
//!
//! A peer's bad input is [`Invalid`], and is refused. A [`Failure`] is this node's own, and stops it.

mod abci;
mod clock;
mod error;
mod events;
mod extensions;
mod genesis;
mod judge;
mod member;
mod mempool;
mod outbox;
mod persist;
mod query;
mod sending;
mod sync;
#[cfg(any(test, feature = "internals"))]
pub mod testing;
#[cfg(test)]
mod tests;
mod witness;

use std::{
    sync::{Arc, OnceLock},
    time::Duration,
};

use bytes::Bytes;
use parking_lot::Mutex;
use rand_core::CryptoRng;
use tendermint_abci::Application;
use tokio::sync::watch;

pub use error::Failure;
pub use genesis::{Genesis, GenesisError, to_engine, validator};
pub use member::Keyring;
pub use persist::load as stored_state;
pub use query::QueryError;
pub use sync::Retention;
pub use witness::{OtherHistory, Recorder, Served, Standing, WAY_OUT, WitnessError};

use crate::{
    base::{PublicKey, Round},
    node::{
        chain::{Outcome, Waiting},
        store::Store,
    },
    proof::Link,
};
pub use crate::{
    machine::{Invalid, NoRoom},
    node::chain::{BlockLimits, State},
    protocol::STALL_BLOCKS,
};

/// The version of the state machine, as block headers carry it.
pub const APP_VERSION: u64 = 1;

/// The time since the Unix epoch. It never goes back while the process runs.
pub type Clock = Box<dyn Fn() -> Duration + Send + Sync>;

/// The signing keys with which this node could take a seat now.
pub type HeldKeys = Box<dyn Fn() -> Vec<PublicKey> + Send + Sync>;

/// What the app takes from outside. None of it can change the result of a block.
pub struct Environment {
    pub keyring: Keyring,
    /// The source of this validator's shares.
    pub rng: Box<dyn CryptoRng + Send>,
    pub clock: Clock,
    pub retention: Retention,
}

/// What a node runs: the app itself, or in a test a faulty player that wraps it.
pub trait Replica: Application + Sync {
    fn app(&self) -> &App;

    /// The transactions to send to the mempool now. Ask after each Commit, and again when
    /// [`App::next_resend`] has passed.
    fn outbox(&self) -> Vec<Bytes>;
}

/// The RandSolomon application. Clones share one state.
#[derive(Clone)]
pub struct App(Arc<Shared>);

/// Each part has a lock of its own, so that a query or a transaction never holds up a vote.
struct Shared {
    genesis: Genesis,
    store: Arc<Store>,
    clock: Clock,
    chain_clock: Mutex<clock::ChainClock>,
    committed: watch::Sender<Arc<State>>,
    /// The latest FinalizeBlock's result, until its Commit.
    pending: Mutex<Option<Outcome>>,
    judged: Mutex<Option<judge::Judged>>,
    waiting: Waiting,
    inbox: Mutex<extensions::Inbox>,
    gate: Mutex<mempool::Gate>,
    member: Mutex<member::Member>,
    /// Locked before `member`.
    outbox: Mutex<outbox::Outbox>,
    fallback: Mutex<outbox::Fallback>,
    /// Every committee so far, as proofs carry them. It is filled from the store on demand.
    lineage: Mutex<Vec<Link>>,
    sync: sync::Syncer,
    /// Both are absent in an app that has no home.
    witness: OnceLock<witness::Witness>,
    held_keys: OnceLock<HeldKeys>,
    failure: OnceLock<Failure>,
}

impl App {
    /// Carries on from what `store` holds, or from `genesis` if it is empty.
    pub fn new(
        genesis: Genesis,
        store: Arc<Store>,
        environment: Environment,
    ) -> Result<Self, Failure> {
        let Environment { keyring, rng, clock, retention } = environment;
        let state = Arc::new(persist::load(&store.read()?, &genesis)?);
        let epoch = store.next_epoch(clock().as_secs())?;
        Ok(Self(Arc::new(Shared {
            waiting: Waiting::new(&state),
            committed: watch::Sender::new(state),
            chain_clock: Mutex::default(),
            pending: Mutex::default(),
            judged: Mutex::default(),
            inbox: Mutex::default(),
            gate: Mutex::default(),
            member: Mutex::new(member::Member::new(keyring, rng, epoch)),
            outbox: Mutex::default(),
            fallback: Mutex::default(),
            lineage: Mutex::default(),
            sync: sync::Syncer::new(retention),
            witness: OnceLock::new(),
            held_keys: OnceLock::new(),
            failure: OnceLock::new(),
            genesis,
            store,
            clock,
        })))
    }

    /// Holds the app to the history that was `served`, and has `recorder` keep that up to date.
    /// This comes before CometBFT's first call.
    pub fn keep_history(&self, served: Option<Served>, recorder: Recorder) -> Result<(), Failure> {
        let witness =
            witness::Witness::new(served, recorder, &self.state(), &self.store().read()?)?;
        self.0.witness.get_or_init(|| witness);
        Ok(())
    }

    /// Lets the query `/keys` be answered.
    pub fn tell_keys(&self, held: HeldKeys) {
        self.0.held_keys.get_or_init(|| held);
    }

    pub fn genesis(&self) -> &Genesis {
        &self.0.genesis
    }

    pub fn store(&self) -> &Arc<Store> {
        &self.0.store
    }

    /// The state after the last Commit.
    pub fn state(&self) -> Arc<State> {
        Arc::clone(&self.0.committed.borrow())
    }

    /// Tells of each new state once it is in the store. A slow reader misses states, and delays none.
    pub fn subscribe(&self) -> watch::Receiver<Arc<State>> {
        self.0.committed.subscribe()
    }

    /// The number of messages that wait for a block.
    pub fn pool_size(&self) -> usize {
        self.0.waiting.size()
    }

    /// Why this node must stop. [`Application`] has no way to return an error, so once this is
    /// set, the answer of the call that set it must not reach CometBFT.
    pub fn failure(&self) -> Option<&Failure> {
        self.0.failure.get()
    }

    /// Whether its store has all that this node has served.
    fn takes_part(&self) -> bool {
        self.lost_from().is_none()
    }

    fn lost_from(&self) -> Option<Round> {
        self.0.witness.get()?.lost_from()
    }

    /// Has the witness, if there is one, do a step.
    fn witness<T, E: Into<WitnessError>>(
        &self,
        step: impl FnOnce(&witness::Witness) -> Result<T, E>,
    ) -> Result<(), Failure> {
        Ok(self.0.witness.get().map(step).transpose().map(drop).map_err(Into::into)?)
    }

    /// Makes `state`, which is in the store, the one that every later call sees.
    fn publish(&self, state: Arc<State>) {
        self.0.chain_clock.lock().advance(&state, (self.0.clock)());
        self.0.waiting.advance(&state);
        self.0.fallback.lock().advance(&state);
        self.0.gate.lock().advance(&state);
        *self.0.judged.lock() = None;
        self.0.committed.send_replace(state);
    }

    /// Notes a failure, and stands an empty answer in for the one that cannot be given.
    fn or_fail<T: Default>(&self, result: Result<T, Failure>) -> T {
        result.unwrap_or_else(|failure| {
            self.0.failure.get_or_init(|| failure);
            T::default()
        })
    }
}
