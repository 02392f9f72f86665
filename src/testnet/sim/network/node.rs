//! One machine: an app on its store, and what its CometBFT holds.

use std::{
    collections::HashSet,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use bytes::Bytes;
use jiff::Timestamp;

use crate::{
    base::Hash,
    node::{
        app::{App, Environment, Genesis, Retention},
        store::Store,
    },
    protocol::Card,
    testnet::sim::{
        Coalition, Faulty,
        cast::{GENESIS_TIME, Role},
        checks::{Checked, Violation},
        dice::Tape,
    },
};

/// The time on every machine, in milliseconds since the genesis.
#[derive(Clone, Default)]
pub struct Clock(Arc<AtomicU64>);

impl Clock {
    pub fn now(&self) -> Timestamp {
        GENESIS_TIME + Duration::from_millis(self.0.load(Ordering::Relaxed))
    }

    pub fn advance(&self, milliseconds: u64) {
        self.0.fetch_add(milliseconds, Ordering::Relaxed);
    }
}

/// What outlasts a crash, apart from the store.
#[derive(Clone)]
pub struct Machine {
    pub role: Role,
    pub genesis: Genesis,
    pub retention: Retention,
    pub clock: Clock,
    pub tape: Tape,
    pub coalition: Arc<Coalition>,
}

pub struct Node {
    pub machine: Machine,
    pub app: App,
    /// The wrapper around `app` that CometBFT talks to, if this node is faulty.
    pub faulty: Option<Faulty>,
    pub mempool: Vec<Bytes>,
    /// The mempool refuses bytes that it has taken before.
    pub cache: HashSet<Hash>,
    /// How often its CometBFT has restarted, and so has made new connections.
    pub restarts: u64,
    /// The extensions in the commit of its last block.
    pub last_commit: Vec<Bytes>,
    /// It hears and says nothing below this height.
    pub away_until: u64,
    /// It still votes, but nothing that its app sends gets out.
    pub muted: bool,
}

/// Makes a call as the node's CometBFT would: through the faulty wrapper, if there is one.
macro_rules! call {
    ($node:expr, $($call:tt)*) => {
        match &$node.faulty {
            Some(faulty) => faulty.$($call)*,
            None => $node.app.$($call)*,
        }
    };
}
pub(super) use call;

pub fn stopped(cause: impl ToString) -> Violation {
    Violation::Stopped(cause.to_string())
}

impl Machine {
    /// Starts the app on `store`, or on an empty one.
    fn start(&self, store: Option<Arc<Store>>) -> Checked<(App, Option<Faulty>)> {
        let (keys, clock) = (self.role.keys.clone(), self.clock.clone());
        let environment = Environment {
            keyring: Box::new(move |committee| {
                keys.iter().find(|keys| committee.index_of(keys.card()).is_some()).cloned()
            }),
            rng: Box::new(self.tape.clone()),
            clock: Box::new(move || clock.now().as_duration().unsigned_abs()),
            retention: self.retention.clone(),
        };
        let store = store.map_or_else(|| Store::in_memory().map(Arc::new), Ok).map_err(stopped)?;
        let app = App::new(self.genesis.clone(), store, environment).map_err(stopped)?;
        let wrap = |kind| Faulty::new(app.clone(), kind, Arc::clone(&self.coalition));
        let faulty = self.role.fault.map(wrap);
        Ok((app, faulty))
    }
}

impl Node {
    pub fn new(machine: Machine) -> Checked<Self> {
        let (app, faulty) = machine.start(None)?;
        Ok(Self {
            machine,
            app,
            faulty,
            mempool: Vec::new(),
            cache: HashSet::new(),
            restarts: 0,
            last_commit: Vec::new(),
            away_until: 0,
            muted: false,
        })
    }

    /// Starts the app again on its store.
    pub fn restart(&mut self) -> Checked {
        (self.app, self.faulty) = self.machine.start(Some(Arc::clone(self.app.store())))?;
        Ok(())
    }

    /// Starts the app again with nothing but its keys.
    pub fn wipe(&mut self) -> Checked {
        if let Some((folder, _)) =
            self.machine.retention.snapshots.as_ref().filter(|s| s.0.exists())
        {
            std::fs::remove_dir_all(folder).map_err(stopped)?;
        }
        (self.app, self.faulty) = self.machine.start(None)?;
        Ok(())
    }

    pub fn is_honest(&self) -> bool {
        self.faulty.is_none()
    }

    /// Its first card. Later ones have the same consensus key.
    pub fn card(&self) -> &Card {
        self.machine.role.keys[0].card()
    }

    pub fn check_alive(&self) -> Checked {
        self.app.failure().map_or(Ok(()), |failure| Err(stopped(failure)))
    }
}
