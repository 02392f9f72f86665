//! One ABCI connection, on a thread of its own.
//!
//! A call may do RSA or wait for the disk, so connections cannot share a thread. And in a small
//! committee, handing each call to another thread would cost more than the call does.

use std::io;

use tendermint_proto::v0_38::abci::{ResponseException, request, response};
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt, BufReader, BufWriter},
    net::{TcpStream, UnixStream},
    runtime,
    sync::watch,
};
use tracing::{error, warn};

use super::{
    Service, dispatch,
    frame::{self, FrameError},
};
use crate::node::metrics;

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

/// Serves a connection on this thread, until it ends or the sender of `serving` is dropped. Returns
/// the app's failure, if that is what ended it.
pub fn attend(
    socket: Socket,
    service: impl Service,
    mut serving: watch::Receiver<()>,
) -> io::Result<Option<String>> {
    // Passing through `std` moves the socket from the listener's runtime to this thread's.
    let conversation = async {
        Ok(match socket {
            Socket::Tcp(socket) => {
                socket.set_nodelay(true)?;
                converse(TcpStream::from_std(socket.into_std()?)?, service).await
            }
            Socket::Unix(socket) => {
                converse(UnixStream::from_std(socket.into_std()?)?, service).await
            }
        })
    };
    runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        tokio::select! {
            biased;
            _ = serving.changed() => Ok(None),
            ended = conversation => ended,
        }
    })
}

/// Answers requests in order.
async fn converse(socket: impl AsyncRead + AsyncWrite, service: impl Service) -> Option<String> {
    service.connected();
    let (reader, writer) = tokio::io::split(socket);
    let (mut reader, mut writer) = (BufReader::new(reader), BufWriter::new(writer));
    let mut has_warned = false;
    let exception = loop {
        let request = match frame::read(&mut reader).await {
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
                frame::write(&mut writer, response).await.ok()?;
            }
            Err(exception) => break exception,
        }
        // Not every client sends Flush, so also flush whenever no request is waiting.
        if is_flush || reader.buffer().is_empty() {
            writer.flush().await.ok()?;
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
    let _ =
        frame::write(&mut writer, response::Value::Exception(ResponseException { error })).await;
    let _ = writer.shutdown().await;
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
