//! The HTTP API, the pages, and the metrics.
//!
//! HTTP clients must not slow consensus down, so:
//!
//! - they share one thread of their own, and read only the store;
//! - a committed block wakes one task, however many requests wait for it ([`service`]);
//! - they share their calls to [`cometbft`];
//! - every resource that they can hold has a limit ([`limits`]), of which each client gets only a
//!   share ([`admission`]).

mod admission;
mod chain;
mod clients;
mod cometbft;
mod connection;
mod events;
mod limits;
mod metrics;
mod page;
mod reply;
mod request;
mod rounds;
mod routes;
mod service;

use std::{
    io,
    net::SocketAddr,
    sync::Arc,
    thread::{self, JoinHandle},
};

use tokio::{net::TcpListener, sync::oneshot};
use tracing::{error, info, warn};

use crate::node::{Node, home::Config, metrics::Metrics};
use clients::Clients;
use cometbft::Cometbft;
use limits::{Capacity, Quota};
use service::{Commits, Service};

#[derive(Debug, thiserror::Error)]
pub enum HttpError {
    #[error("cannot listen on {address}, the `{key}` in randsolomon.toml: {cause}")]
    Listen { address: SocketAddr, key: &'static str, cause: io::Error },
    #[error("cannot start the HTTP server: {0}")]
    Start(#[from] io::Error),
}

/// The running servers. Dropping this closes every connection, and lets go of the store.
pub struct Server {
    _api: Option<Worker>,
    _metrics: Option<Worker>,
}

impl Server {
    /// Serves `node` at the addresses in its settings. Call this on a tokio runtime.
    pub fn start(node: &Node) -> Result<Self, HttpError> {
        Ok(Self { _api: serve_api(node)?, _metrics: serve_metrics(node)? })
    }
}

/// If no address is set and the default is taken, perhaps by another node on this machine, the node
/// runs without the API.
fn serve_api(node: &Node) -> Result<Option<Worker>, HttpError> {
    let config = &node.config;
    let address = config.http_address.unwrap_or_else(|| {
        Config::DEFAULT_HTTP_ADDRESS.parse().expect("the default is a socket address")
    });
    let listener = match connection::listen(address) {
        Ok(listener) => listener,
        Err(cause) if config.http_address.is_some() => {
            return Err(HttpError::Listen { address, key: "http_address", cause });
        }
        Err(cause) => {
            warn!(%address, %cause, "no HTTP: set a free `http_address` in randsolomon.toml");
            return Ok(None);
        }
    };
    let Capacity { connections, waiting, streams, client } = Capacity::claim();
    let per_client = config.http_client_connections.unwrap_or(client);
    let clients = Clients::new(per_client, config.http_trusted_proxies.clone());
    let service = Arc::new(Service {
        app: node.app.clone(),
        cometbft: Cometbft::new(&node.rpc),
        commits: Commits::default(),
        waiting: Quota::new("waiting requests", waiting),
        streams: Quota::new("event streams", streams),
    });
    info!(address = %listener.local_addr()?, connections, per_client, "serving HTTP");
    let serve = move |listener| async move {
        let api = routes::router(Arc::clone(&service));
        tokio::select! {
            () = service.commits.relay(&service.app) => {}
            () = admission::serve(listener, api, connections, clients) => {}
        }
    };
    Ok(Some(Worker::start("http", listener, serve)?))
}

/// Metrics have their own thread, so that they can be scraped while the API is overloaded.
fn serve_metrics(node: &Node) -> Result<Option<Worker>, HttpError> {
    let Some(address) = node.config.metrics_address else {
        return Ok(None);
    };
    let taken = |cause| HttpError::Listen { address, key: "metrics_address", cause };
    let (listener, metrics) =
        (connection::listen(address).map_err(taken)?, Metrics::new(node.app.clone()));
    info!(%address, "serving metrics");
    Ok(Some(Worker::start("metrics", listener, |listener| metrics::serve(listener, metrics))?))
}

/// A thread that serves one listener, until this is dropped.
struct Worker(Option<(oneshot::Sender<()>, JoinHandle<()>)>);

impl Worker {
    fn start<F: Future<Output = ()>>(
        name: &str,
        listener: std::net::TcpListener,
        serve: impl FnOnce(TcpListener) -> F + Send + 'static,
    ) -> io::Result<Self> {
        let (stop, stopped) = oneshot::channel();
        let work = move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            runtime.block_on(async {
                let listener = TcpListener::from_std(listener)?;
                tokio::select! {
                    _ = stopped => Ok(()),
                    () = serve(listener) => Ok(()),
                }
            })
        };
        let thread = thread::Builder::new().name(name.to_owned()).spawn(|| {
            if let Err(cause) = work() {
                error!("{}", HttpError::Start(cause));
            }
        })?;
        Ok(Self(Some((stop, thread))))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            // A panic there has been reported already.
            let _ = thread.join();
        }
    }
}
