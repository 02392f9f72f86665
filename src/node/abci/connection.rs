//! One ABCI connection, on a thread of its own.
//!
//! A call may do RSA or wait for the disk, so connections cannot share a thread. And in a small
//! committee, handing each call to another thread would cost more than the call does.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Write},
    os::fd::OwnedFd,
    sync::Arc,
    time::Duration,
};

use rustix::{
    event::{PollFd, PollFlags, poll},
    io::{ioctl_fionbio, retry_on_intr},
    net::{
        Shutdown, shutdown,
        sockopt::{Timeout, set_socket_timeout},
    },
};
use tendermint_proto::v0_38::abci::{ResponseException, request, response};
use tokio::{
    net::{TcpStream, UnixStream},
    task::spawn_blocking,
};
use tracing::{error, warn};

use super::{
    Service, dispatch,
    frame::{self, FrameError},
};
use crate::node::metrics;

/// How long a request that has begun may go without another byte.
const PATIENCE: Duration = Duration::from_secs(60);

pub enum Socket {
    Tcp(TcpStream),
    Unix(UnixStream),
}

/// Why a connection ends with an exception.
enum Exception {
    /// The other end is at fault. Other connections go on.
    Refusal(String),
    /// This process cannot go on.
    Failure(String),
}

/// Ends a connection when it is dropped, and so wakes the thread that waits on it.
struct HangUp(Arc<File>);

impl Drop for HangUp {
    fn drop(&mut self) {
        // The other end may have hung up first.
        let _ = shutdown(&self.0, Shutdown::Both);
    }
}

/// Serves a connection until it ends, or this future is dropped. Returns the app's failure, if that
/// is what ended it.
pub async fn attend(socket: Socket, service: impl Service) -> io::Result<Option<String>> {
    let socket: OwnedFd = match socket {
        Socket::Tcp(socket) => {
            socket.set_nodelay(true)?;
            socket.into_std()?.into()
        }
        Socket::Unix(socket) => socket.into_std()?.into(),
    };
    ioctl_fionbio(&socket, false)?;
    set_socket_timeout(&socket, Timeout::Recv, Some(PATIENCE))?;
    let socket = Arc::new(File::from(socket));
    let _hang_up = HangUp(Arc::clone(&socket));
    let served = spawn_blocking(move || converse(&socket, service)).await;
    Ok(served.unwrap_or_else(|panic| Some(panic.to_string())))
}

/// Answers requests in order.
fn converse(socket: &File, service: impl Service) -> Option<String> {
    service.connected();
    let (mut reader, mut writer) = (BufReader::new(socket), BufWriter::new(socket));
    let mut has_warned = false;
    let exception = loop {
        if reader.buffer().is_empty() {
            // Unlike a read, this has no time limit, and is not woken when CometBFT takes our answer.
            retry_on_intr(|| poll(&mut [PollFd::new(socket, PollFlags::IN)], None)).ok()?;
        }
        let request = match frame::read(&mut reader) {
            Ok(request) => request,
            Err(FrameError::Closed) => return None,
            Err(cause) => break Exception::Refusal(cause.to_string()),
        };
        let is_flush = matches!(request, request::Value::Flush(_));
        let caution = match &request {
            // Anyone who reaches CometBFT's RPC can have Info called again.
            request::Value::Info(info) if !has_warned => dispatch::caution(info),
            _ => None,
        };
        match answer(request, &service) {
            Ok(response) => {
                has_warned |= caution.inspect(|caution| warn!("{caution}")).is_some();
                frame::write(&mut writer, response).ok()?;
            }
            Err(exception) => break exception,
        }
        // Not every client sends Flush, so also flush whenever no request is waiting.
        if is_flush || reader.buffer().is_empty() {
            writer.flush().ok()?;
        }
    };

    let (error, failure) = match exception {
        Exception::Refusal(cause) => {
            error!("refused an ABCI connection: {cause}");
            (cause, None)
        }
        Exception::Failure(cause) => (cause.clone(), Some(cause)),
    };
    // The other end may be gone already, and then there is nobody to tell.
    let _ = frame::write(&mut writer, response::Value::Exception(ResponseException { error }));
    let _ = writer.flush();
    failure
}

fn answer(request: request::Value, service: &impl Service) -> Result<response::Value, Exception> {
    match &request {
        request::Value::Flush(_) => return Ok(dispatch::call(service, request)),
        request::Value::Info(info) => dispatch::check_version(info).map_err(Exception::Refusal)?,
        request::Value::ProcessProposal(proposal) => service.proposed(proposal.height),
        _ => {}
    }
    let response = metrics::timed(dispatch::name(&request), || dispatch::call(service, request));
    service.failure().map_or(Ok(response), |cause| Err(Exception::Failure(cause)))
}
