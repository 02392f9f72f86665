//! The app's process: it opens a home, and serves the CometBFT process that shares that home.

use std::{
    io,
    sync::Arc,
    time::{Instant, SystemTime},
};

use rand_core::UnwrapErr;
use tracing::{info, warn};

use crate::{
    client::cometbft::rpc::{Rpc, RpcError},
    node::{
        abci::{self, Access, AccessError},
        app::{App, Clock, Environment, Failure, Replica, Retention},
        files::{self, FileError},
        home::{
            Address, CometbftConfig, Config, Home, IdentityError, binding, check_identity,
            genesis_file, history, identity, key_file,
        },
        sender,
        store::{Store, StoreError},
    },
};

#[derive(Debug, thiserror::Error)]
pub enum NodeError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    App(#[from] Failure),
    #[error("{}: {cause}", path.display())]
    Store { path: std::path::PathBuf, cause: StoreError },
    #[error("`rpc.laddr` in config.toml: {0}")]
    Rpc(#[from] RpcError),
    #[error(transparent)]
    Access(#[from] AccessError),
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: Address, cause: io::Error },
    #[error(transparent)]
    Identity(#[from] IdentityError),
    #[error("{0}")]
    Stopped(String),
}

/// A home whose files have been read, and found to belong together.
pub struct Node {
    pub home: Home,
    pub config: Config,
    pub cometbft: CometbftConfig,
    /// The RPC of this node's own CometBFT.
    pub rpc: Rpc,
    pub app: App,
    access: Access,
}

impl Node {
    pub fn open(home: Home) -> Result<Self, NodeError> {
        let mut cometbft = CometbftConfig::read(&home)?;
        let config = Config::read(&home)?;
        // A home at CometBFT's default address runs even if CometBFT ignores its settings.
        if cometbft.abci != Address::loopback(26658) {
            home.check_path()?;
        }
        if cometbft.follow_home(&home) {
            cometbft.save()?;
            let abci = &cometbft.abci;
            warn!(%abci, "this home has moved, and its ABCI socket with it: if CometBFT is running, restart it");
        }
        // The folder is made before it is checked, so that nobody can make it in between.
        if let Address::Unix(socket) = &cometbft.abci {
            Home::spare_folder_of(socket).map_or(Ok(()), files::create_private_folder)?;
        }
        let access = Access::new(&cometbft.abci, &config)?;
        home.make_private();

        let genesis = genesis_file::read(&cometbft.genesis_file)?;
        if let Err(cause) = genesis_file::check_plain(&cometbft.genesis_file) {
            warn!("{cause}");
        }
        let chain_id = genesis.chain.id.clone();
        let keys = key_file::read_all(&home, Some(&chain_id))?;

        let path = home.store();
        files::create_private_folder(&home.data())?;
        let in_store = |cause| NodeError::Store { path: path.clone(), cause };
        let store = Arc::new(Store::open(&path).map_err(in_store)?);
        let environment = Environment {
            keyring: binding::guard(
                key_file::keyring(home.clone(), chain_id),
                home.clone(),
                genesis.chain.hash(),
            ),
            rng: Box::new(UnwrapErr(getrandom::SysRng)),
            clock: steady_clock(),
            retention: Retention {
                retain_blocks: (!config.archive).then_some(config.retain_blocks),
                snapshots: (config.snapshot_interval > 0)
                    .then(|| (home.snapshots(), config.snapshot_interval)),
            },
        };
        let app = App::new(genesis, store, environment).map_err(|failure| match failure {
            Failure::Store(cause) => in_store(cause),
            failure => failure.into(),
        })?;
        check_identity(&app.state().committee, &keys, cometbft.consensus_key()?)?;
        let chain_hash = app.genesis().chain.hash();
        binding::bind(&home, &keys, chain_hash)?;
        app.keep_history(history::read(&home, chain_hash)?, history::recorder(&home, chain_hash))?;
        app.tell_keys(identity::held_keys(home.clone(), app.genesis().chain.clone()));

        let rpc = cometbft.own_rpc()?;
        Ok(Self { home, config, cometbft, rpc, app, access })
    }

    /// Serves `replica`, which is this node's app or wraps it, until `stop` or a failure.
    pub async fn run(
        &self,
        replica: impl Replica,
        stop: impl Future<Output = ()>,
    ) -> Result<(), NodeError> {
        let address = &self.cometbft.abci;
        let listener = abci::Listener::bind(address, self.access)
            .await
            .map_err(|cause| NodeError::Listen { address: address.clone(), cause })?;
        let state = self.app.state();
        info!(
            chain_id = %state.chain.id,
            chain_hash = %state.chain.hash(),
            height = state.height,
            abci = %address,
            "waiting for CometBFT"
        );
        if state.committee.is_lopsided() {
            warn!("under a third of the voting power holds more than f seats");
        }
        tokio::select! {
            () = stop => {
                info!("stopping");
                Ok(())
            }
            cause = listener.serve(self.access, replica.clone()) => Err(NodeError::Stopped(cause)),
            cause = sender::run(replica, self.rpc.clone(), self.cometbft.pause()) => Err(NodeError::Stopped(cause)),
        }
    }
}

/// The wall clock at start, plus the time since on a monotonic clock.
fn steady_clock() -> Clock {
    let (wall, start) = (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(), Instant::now());
    Box::new(move || wall + start.elapsed())
}
