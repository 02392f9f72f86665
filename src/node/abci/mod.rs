//! The ABCI socket protocol, over TCP or a Unix socket.
//!
//! `tendermint-abci` has a server, but with no `TCP_NODELAY`, Unix socket, size limit or way to
//! stop. So its `Application` trait is served here.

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
    net::{TcpListener, UnixListener, UnixStream},
    sync::watch,
    task::JoinSet,
};
use tracing::{debug, warn};

use connection::{Socket, attend};
#[cfg(feature = "internals")]
pub use dispatch::call;
#[cfg(feature = "internals")]
pub use frame::read as read_frame;

use crate::node::{app::Replica, home::Address};

/// The engines that speak our ABCI.
const SUPPORTED_ENGINES: &str = "ABCI 2.0, as CometBFT v0.38, v0.39 and v0.40 speak it";

/// An engine opens four connections, and a dead one's may linger.
const MAX_CONNECTIONS: usize = 32;

/// What the socket serves.
pub trait Service: Application {
    /// Why the process must stop. The last call's answer is then withheld from CometBFT.
    fn failure(&self) -> Option<String>;

    /// An engine has connected, perhaps after a restart.
    fn connected(&self);
}

impl<R: Replica> Service for R {
    fn failure(&self) -> Option<String> {
        self.app().failure().map(ToString::to_string)
    }

    fn connected(&self) {
        self.app().restart_resends();
    }
}

pub enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, PathBuf),
}

impl Listener {
    pub async fn bind(address: &Address) -> io::Result<Self> {
        let path = match address {
            Address::Tcp(host) => return TcpListener::bind(host).await.map(Self::Tcp),
            Address::Unix(path) => path,
        };
        // A killed process leaves its socket behind.
        let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
        if is_socket && UnixStream::connect(path).await.is_err() {
            fs::remove_file(path)?;
        }
        let listener = Self::Unix(UnixListener::bind(path)?, path.clone());
        fs::set_permissions(path, Permissions::from_mode(0o600))?;
        Ok(listener)
    }

    /// Serves every connection until `service` fails, and gives the cause.
    pub async fn serve(&self, service: impl Service) -> String {
        let mut connections = JoinSet::new();
        // Dropped with this future, which ends every connection.
        let (serving, _) = watch::channel(());
        loop {
            tokio::select! {
                accepted = self.accept() => match accepted {
                    Ok(socket) if connections.len() < MAX_CONNECTIONS => {
                        let (service, serving) = (service.clone(), serving.subscribe());
                        connections.spawn_blocking(move || attend(socket, service, serving));
                    }
                    Ok(_) => warn!(limit = MAX_CONNECTIONS, "refused an ABCI connection: too many"),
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
        match self {
            Self::Tcp(listener) => {
                let (socket, _) = listener.accept().await?;
                socket.set_nodelay(true)?;
                socket.into_std().map(Socket::Tcp)
            }
            Self::Unix(listener, _) => listener.accept().await?.0.into_std().map(Socket::Unix),
        }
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
