//! The HTTP API and the live page.
//!
//! Readers must not slow consensus. So all of them share one thread of their own, they read only
//! the store, a Commit wakes one task however many [`wait`], their calls to the [`engine`] are
//! pooled, and each thing that they can hold has one of the [`limits`].

mod chain;
mod connection;
mod engine;
mod events;
mod limits;
mod page;
mod reply;
mod request;
mod rounds;
mod routes;
mod wait;

use std::{
    io,
    net::SocketAddr,
    sync::Arc,
    thread::{self, JoinHandle},
};

use tokio::{net::TcpListener, sync::oneshot};
use tracing::{error, info, warn};

use crate::{
    app::App,
    home::Config,
    node::{Node, NodeError},
};
use engine::Engine;
use limits::{Capacity, Quota};
use wait::Commits;

#[derive(Debug, thiserror::Error)]
pub enum HttpError {
    #[error("cannot listen on {address}, the `http_address` in randsolomon.toml: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    #[error("cannot start the HTTP server: {0}")]
    Start(#[from] io::Error),
    #[error(transparent)]
    Node(#[from] NodeError),
}

/// What every request can reach.
struct Service {
    app: App,
    engine: Engine,
    commits: Commits,
    waiting: Quota,
    streams: Quota,
}

/// The running server. Dropping it closes every connection, and lets go of the store.
pub struct Server {
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Serves `node` at its HTTP address. If it names none and the default is taken, as by another
    /// node on this machine, it does without. Call this on a tokio runtime.
    pub fn start(node: &Node) -> Result<Self, HttpError> {
        let configured = node.config.http_address;
        let address = configured.unwrap_or_else(|| {
            Config::DEFAULT_HTTP_ADDRESS.parse().expect("the default is a socket address")
        });
        let listener = match connection::listen(address) {
            Ok(listener) => listener,
            Err(cause) if configured.is_some() => return Err(HttpError::Listen { address, cause }),
            Err(cause) => {
                warn!(%address, %cause, "no HTTP: set a free `http_address` in randsolomon.toml");
                return Ok(Self { running: None });
            }
        };
        let address = listener.local_addr()?;
        let capacity = Capacity::claim();
        let service = Arc::new(Service {
            app: node.app.clone(),
            engine: Engine::new(&node.rpc).map_err(NodeError::from)?,
            commits: Commits::default(),
            waiting: Quota::new("waiting requests", capacity.waiting),
            streams: Quota::new("event streams", capacity.streams),
        });

        let (stop, stopped) = oneshot::channel();
        let serve = async move {
            let listener = TcpListener::from_std(listener)?;
            let router = routes::router(Arc::clone(&service));
            tokio::select! {
                _ = stopped => {}
                () = service.commits.relay(&service.app) => {}
                () = connection::accept(listener, router, capacity.connections) => {}
            }
            Ok(())
        };
        let thread = thread::Builder::new().name("http".to_owned()).spawn(|| {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            if let Err(cause) = runtime.and_then(|runtime| runtime.block_on(serve)) {
                error!("{}", HttpError::Start(cause));
            }
        })?;
        info!(%address, connections = capacity.connections, "serving HTTP");
        Ok(Self { running: Some((stop, thread)) })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            // A panic there has been reported already.
            let _ = thread.join();
        }
    }
}
