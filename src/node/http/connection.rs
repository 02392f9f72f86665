//! Sockets: how many are taken, and how long a client may sit on one.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    net::{TcpListener, TcpSocket, TcpStream},
    task::JoinSet,
    time::{sleep, timeout},
};
use tokio_io_timeout::TimeoutWriter;
use tracing::debug;

use super::limits::{BUFFER_BYTES, MAX_CONNECTIONS, READ_TIMEOUT, SOCKET_BYTES, WRITE_TIMEOUT};

/// The pause after a failed `accept`, whose cause may last.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// A listener that belongs to no runtime yet, with a backlog for a crowd that comes at once.
pub fn listen(address: SocketAddr) -> io::Result<std::net::TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.set_send_buffer_size(SOCKET_BYTES)?;
    socket.bind(address)?;
    socket.listen(MAX_CONNECTIONS as u32)?.into_std()
}

/// How one connection is to be served.
pub struct Visit<P> {
    pub router: Router,
    /// If this is set, the connection gets one request, and is closed after this long.
    pub brief: Option<Duration>,
    /// Dropped when the connection ends.
    pub slot: P,
}

/// Serves each peer as `admit` says, for ever, and closes the others unread. While `most`
/// connections are open, further ones wait their turn.
pub async fn accept<P: Send + 'static>(
    listener: TcpListener,
    most: usize,
    mut admit: impl FnMut(IpAddr) -> Option<Visit<P>>,
) {
    let mut open = JoinSet::new();
    loop {
        tokio::select! {
            biased;
            Some(_) = open.join_next() => {}
            accepted = listener.accept(), if open.len() < most => match accepted {
                Ok((socket, peer)) => {
                    if let Some(visit) = admit(peer.ip()) {
                        open.spawn(serve(socket, visit));
                    }
                }
                Err(cause) => {
                    debug!(%cause, "cannot accept an HTTP connection");
                    sleep(ACCEPT_PAUSE).await;
                }
            },
        }
    }
}

/// Answers one connection's requests, and then gives up its slot. When the client hangs up, the
/// request that is held for it is dropped.
async fn serve<P>(socket: TcpStream, Visit { router, brief, slot: _slot }: Visit<P>) {
    // A failure here only delays events.
    let _ = socket.set_nodelay(true);
    let mut socket = TimeoutWriter::new(socket);
    socket.set_timeout(Some(WRITE_TIMEOUT));
    let socket = TokioIo::new(Box::pin(socket));
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(READ_TIMEOUT)
        .max_buf_size(BUFFER_BYTES)
        .keep_alive(brief.is_none())
        .serve_connection(socket, TowerToHyperService::new(router));
    if let Ok(Err(cause)) = timeout(brief.unwrap_or(Duration::MAX), connection).await {
        debug!(%cause, "an HTTP connection ended");
    }
}
