//! The ABCI socket protocol, over TCP or a Unix socket.
//!
//! The server in `tendermint-abci` has no `TCP_NODELAY`, Unix socket, size limit or way to stop.
//! So this module serves that crate's `Application` trait itself.

mod access;
mod connection;
mod dispatch;
mod frame;
#[cfg(test)]
mod tests;

use std::{
    fs::{self, Permissions},
    io,
    os::unix::fs::{FileTypeExt, PermissionsExt},
    path::PathBuf,
    time::Duration,
};

use tendermint_abci::Application;
use tokio::{
    net::{TcpListener, UnixListener, UnixSocket, UnixStream},
    task::JoinSet,
};
use tracing::{debug, warn};

pub use access::{Access, AccessError};
use connection::{Socket, attend};
#[cfg(feature = "internals")]
pub use dispatch::call;
#[cfg(feature = "internals")]
pub use frame::read as read_frame;

use crate::node::{app::Replica, home::Address};

const SUPPORTED_ABCI: &str = "ABCI 2.0, as CometBFT v0.38, v0.39 and v0.40 speak it";

/// CometBFT opens four connections, and those of a process that has died may linger.
const MAX_CONNECTIONS: usize = 32;

/// What the socket serves: a validator's app, or the empty app that the benchmarks compare it with.
pub trait Service: Application {
    /// Why the process must stop. The last call's answer is then withheld from CometBFT.
    fn failure(&self) -> Option<String> {
        None
    }

    /// CometBFT has connected. It may have restarted, and lost its mempool.
    fn connected(&self) {}

    /// The block at this height is being decided right now.
    fn proposed(&self, _height: i64) {}
}

impl<R: Replica> Service for R {
    fn failure(&self) -> Option<String> {
        self.app().failure().map(ToString::to_string)
    }

    fn connected(&self) {
        self.app().restart_resends();
    }

    fn proposed(&self, height: i64) {
        self.app().note_proposal(height);
    }
}

pub enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, PathBuf),
}

impl Listener {
    pub async fn bind(address: &Address, access: Access) -> io::Result<Self> {
        let path = match address {
            Address::Tcp(host) => return TcpListener::bind(host).await.map(Self::Tcp),
            Address::Unix(path) => path,
        };
        // A killed process leaves its socket behind.
        let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
        if is_socket && UnixStream::connect(path).await.is_err() {
            fs::remove_file(path)?;
        }
        // Nobody can connect before `listen`, so the mode is right before it matters.
        let socket = UnixSocket::new_stream()?;
        socket.bind(path)?;
        fs::set_permissions(path, Permissions::from_mode(access.socket_mode()))?;
        Ok(Self::Unix(socket.listen(MAX_CONNECTIONS as u32)?, path.clone()))
    }

    /// Serves the connections that `access` lets in until the app fails, and returns the cause.
    pub async fn serve(&self, access: Access, service: impl Service) -> String {
        // Dropped with this future, which ends every connection.
        let mut connections = JoinSet::new();
        let mut refusals = 0u64;
        loop {
            tokio::select! {
                accepted = self.accept() => match accepted {
                    Ok(socket) => match access.check(&socket).await {
                        Ok(()) if connections.len() < MAX_CONNECTIONS => {
                            connections.spawn(attend(socket, service.clone()));
                        }
                        Ok(()) => warn!("refused an ABCI connection: too many are open"),
                        Err(cause) => {
                            // A stranger must not be able to fill the log.
                            refusals += 1;
                            if refusals < 16 || refusals.is_power_of_two() {
                                warn!(refusals, "refused an ABCI connection: {cause}");
                            }
                        }
                    },
                    Err(cause) => {
                        warn!(%cause, "could not accept an ABCI connection");
                        tokio::time::sleep(Duration::from_millis(100)).await;
                    }
                },
                Some(ended) = connections.join_next() => match ended {
                    Ok(Ok(None)) => debug!("an ABCI connection closed"),
                    Ok(Ok(Some(failure))) => return failure,
                    Ok(Err(cause)) => warn!(%cause, "could not serve an ABCI connection"),
                    Err(panic) => return panic.to_string(),
                },
            }
        }
    }

    async fn accept(&self) -> io::Result<Socket> {
        Ok(match self {
            Self::Tcp(listener) => Socket::Tcp(listener.accept().await?.0),
            Self::Unix(listener, _) => Socket::Unix(listener.accept().await?.0),
        })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Self::Unix(_, path) = self {
            // If this fails, the next start removes it.
            let _ = fs::remove_file(path);
        }
    }
}
