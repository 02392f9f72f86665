//! The socket, as a client sees it.

use std::{
    io::{Read, Write},
    net::TcpStream,
    thread,
};

use prost::Message;
use tendermint_abci::ClientBuilder;
use tendermint_proto::v0_38::abci::{request::Value as In, response::Value as Out, *};
use tokio::sync::oneshot;

use super::*;
use crate::node::{app::testing::Cluster, home::Config};

/// An app of a one-validator chain, served on a thread until this is dropped.
struct Served {
    address: String,
    cluster: Cluster,
    _stop: oneshot::Sender<()>,
    failure: thread::JoinHandle<Option<String>>,
}

fn serve(address: &Address) -> Served {
    let access = Access::new(address, &Config::default()).unwrap();
    let cluster = Cluster::new(1);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let listener = runtime.block_on(Listener::bind(address, access)).unwrap();
    let address = match &listener {
        Listener::Tcp(listener) => listener.local_addr().unwrap().to_string(),
        Listener::Unix(_, path) => path.display().to_string(),
    };
    let (app, (stop, stopped)) = (cluster.apps[0].clone(), oneshot::channel());
    let failure = thread::spawn(move || {
        runtime.block_on(async {
            tokio::select! {
                failure = listener.serve(access, app) => Some(failure),
                _ = stopped => None,
            }
        })
    });
    Served { address, cluster, _stop: stop, failure }
}

fn frames(requests: impl IntoIterator<Item = In>) -> Vec<u8> {
    let frame = |value| Request { value: Some(value) }.encode_length_delimited_to_vec();
    requests.into_iter().flat_map(frame).collect()
}

fn echo(message: &str) -> In {
    In::Echo(RequestEcho { message: message.to_owned() })
}

fn answers(mut socket: impl Read) -> Vec<Out> {
    let mut bytes = Vec::new();
    socket.read_to_end(&mut bytes).unwrap();
    let mut rest = &bytes[..];
    std::iter::from_fn(|| {
        (!rest.is_empty()).then(|| Response::decode_length_delimited(&mut rest).unwrap().value)?
    })
    .collect()
}

/// Sends `pieces` on a new connection, and gives all that comes back.
fn exchange<'a>(served: &Served, pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<Out> {
    let mut socket = TcpStream::connect(&served.address).unwrap();
    socket.set_nodelay(true).unwrap();
    pieces.into_iter().for_each(|piece| socket.write_all(piece).unwrap());
    socket.shutdown(std::net::Shutdown::Write).unwrap();
    answers(socket)
}

fn exception(served: &Served, bytes: &[u8]) -> String {
    match &exchange(served, [bytes])[..] {
        [Out::Exception(exception)] => exception.error.clone(),
        other => panic!("expected an exception, and got {other:?}"),
    }
}

#[test]
fn the_stock_client_drives_a_block() {
    let served = serve(&Address::loopback(0));
    let mut client = ClientBuilder::default().connect(&served.address).unwrap();
    client.init_chain(served.cluster.genesis.to_request()).unwrap();
    let block = client.finalize_block(Cluster::finalize_request(1, Vec::new())).unwrap();
    client.commit().unwrap();
    client.flush().unwrap();
    let info = client.info(RequestInfo::default()).unwrap();
    assert_eq!((info.last_block_height, info.last_block_app_hash), (1, block.app_hash));
}

#[test]
fn requests_are_answered_in_order_however_they_are_cut() {
    let served = serve(&Address::loopback(0));
    let long = "x".repeat(300);
    let bytes = frames([echo("first"), echo(&long), In::Flush(RequestFlush {}), echo("")]);
    let said = |message: &str| Out::Echo(ResponseEcho { message: message.to_owned() });
    let expected = [said("first"), said(&long), Out::Flush(ResponseFlush {}), said("")];
    for size in [1, 7, bytes.len()] {
        assert_eq!(exchange(&served, bytes.chunks(size)), expected);
    }
}

#[test]
fn junk_and_other_versions_get_an_exception_and_the_app_goes_on() {
    let served = serve(&Address::loopback(0));
    assert!(exception(&served, &[0xff; 5]).contains("longer than the limit"));
    assert!(exception(&served, &[0x81, 0x80, 0x80, 0x60]).contains("longer than the limit"));
    assert!(exception(&served, &[2, 0xff, 0xff]).contains("not an ABCI request"));
    assert!(exception(&served, &[0]).contains("unknown ABCI request"));
    for (version, abci_version) in [("0.37.5", "1.0.0"), ("1.0.1", "2.1.0"), ("0.34.27", "")] {
        let info = RequestInfo {
            version: version.into(),
            abci_version: abci_version.into(),
            ..Default::default()
        };
        let refusal = exception(&served, &frames([In::Info(info)]));
        assert!(
            [version, "v0.40.1", "v0.38.27"].iter().all(|name| refusal.contains(name)),
            "{refusal}"
        );
    }
    assert_eq!(exchange(&served, [&frames([echo("still here")])[..]]).len(), 1);
}

#[test]
fn a_failure_is_an_exception_and_stops_the_server() {
    let served = serve(&Address::loopback(0));
    let init =
        RequestInitChain { chain_id: "another".into(), ..served.cluster.genesis.to_request() };
    let told = exception(&served, &frames([In::InitChain(init)]));
    assert!(told.contains("another genesis"), "{told}");
    assert_eq!(served.failure.join().unwrap(), Some(told));
}

#[test]
fn a_unix_socket_is_private_and_replaces_a_dead_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("abci.sock");
    drop(std::os::unix::net::UnixListener::bind(&path).unwrap());
    let _served = serve(&Address::Unix(path.clone()));
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);

    let mut socket = std::os::unix::net::UnixStream::connect(&path).unwrap();
    socket.write_all(&frames([echo("hello")])).unwrap();
    socket.shutdown(std::net::Shutdown::Write).unwrap();
    assert_eq!(answers(socket), [Out::Echo(ResponseEcho { message: "hello".into() })]);
}

#[test]
fn an_idle_connection_ends_with_the_server() {
    let Served { address, _stop: stop, failure, .. } = serve(&Address::loopback(0));
    let mut client = ClientBuilder::default().connect(&address).unwrap();
    client.flush().unwrap();
    drop(stop);
    assert_eq!(failure.join().unwrap(), None);
    assert!(client.flush().is_err());
}

#[test]
fn a_request_that_stops_halfway_is_told_from_a_closed_connection() {
    let (mut ours, mut theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    ours.set_read_timeout(Some(Duration::from_millis(1))).unwrap();
    let half = &frames([echo("hello")])[..4];
    theirs.write_all(half).unwrap();
    assert!(matches!(frame::read(&mut ours), Err(frame::FrameError::Stalled)));
    assert!(matches!(frame::read(&mut &*half), Err(frame::FrameError::Closed)));
}
