//! Requests to the real HTTP server, on loopback, over the recorded chain's store.

use std::{
    fs,
    io::{Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    time::Duration,
};

use randsolomon::internals::node::{
    Node,
    home::{CometbftConfig, Config, Home},
    http::Server,
};
use tokio::signal::unix::{SignalKind, signal};

use crate::{Target, fixture_path};

pub fn target() -> Target {
    let folder = tempfile::tempdir().unwrap();
    let home = Home::new(folder.path());
    for name in ["config/config.toml", "config/genesis.json", "data/randsolomon.redb"] {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::copy(fixture_path("v1/home").join(name), folder.path().join(name)).unwrap();
    }
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    fs::write(home.config(), Config { http_address: Some(address), ..Config::default() }.to_text())
        .unwrap();
    // Nothing listens there, so CometBFT is away.
    let engine = format!("unix://{}/engine.sock", folder.path().display());
    CometbftConfig::read(&home).unwrap().set("rpc.laddr", engine).save().unwrap();
    let node = Node::open(home).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    // Rust's `main` ignores SIGPIPE and libFuzzer's does not, so a write to a client that has hung
    // up would end this process. The handler stays after its stream is dropped.
    drop(runtime.block_on(async { signal(SignalKind::pipe()) }).unwrap());
    let running = (runtime.block_on(async { Server::start(&node) }).unwrap(), runtime, folder);

    let under_hash = format!("{}/info", node.app.genesis().chain.hash());
    let paths = "public/3?wait=0 public/after/2020-01-01T00:00:00%2B01:00 proof/latest finish/1 committee/2 \
        rounds?from=2&limit=3 events health chains openapi.json";
    let headers = "Last-Event-ID: 2\r\nX-Forwarded-For: 192.0.2.1, [::1]:80\r\nConnection: close";
    let seed = |path| format!("{path} HTTP/1.1\r\n{headers}").into_bytes();
    let run = move |input: &[u8]| {
        let _ = &running;
        ask(address, input);
    };
    Target { seeds: paths.split(' ').chain([&*under_hash]).map(seed).collect(), run: Box::new(run) }
}

/// Reads only the start of the answer, since a request may rightly be held or streamed.
fn ask(address: SocketAddr, input: &[u8]) {
    let mut socket = TcpStream::connect(address).unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(50))).unwrap();
    let mut status = [0; 12];
    if socket.write_all(&[b"GET /", input, b"\r\n\r\n"].concat()).is_ok()
        && socket.read_exact(&mut status).is_ok()
    {
        assert_ne!(&status[9..], b"500", "a request was the server's fault");
    }
}
