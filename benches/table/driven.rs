//! The real `randsolomon start`, with this benchmark in CometBFT's place.

use std::{
    fs,
    io::{BufReader, Read, Write},
    net::TcpStream,
    thread::sleep,
    time::{Duration, Instant},
};

use prost::Message;
use randsolomon::internals::{
    node::{
        app::Genesis,
        home::{CometbftConfig, Config, Home, genesis_file, key_file},
    },
    protocol::Keys,
};
use rustix::process::Signal;
use tempfile::TempDir;
use tendermint_proto::v0_38::abci::{
    Request, RequestInfo, RequestQuery, Response, request, response,
};

use crate::common::{DEADLINE, Process, free_port, start_app};

/// A validator's home, on ports of its own.
pub struct Site {
    pub home: Home,
    abci_port: u16,
    _folder: TempDir,
}

impl Site {
    pub fn new(genesis: &Genesis, keys: &Keys) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (home, abci_port) = (Home::new(folder.path()), free_port());
        let mut cometbft = CometbftConfig::template(&home).unwrap();
        cometbft.set("proxy_app", format!("tcp://127.0.0.1:{abci_port}"));
        cometbft.set("rpc.laddr", format!("tcp://127.0.0.1:{}", free_port())).save().unwrap();
        let http_address = Some(([127, 0, 0, 1], free_port()).into());
        // A snapshot is made beside the blocks, and would be timed as if it were one of them.
        let config = Config { http_address, snapshot_interval: 0, ..Config::default() };
        fs::write(home.config(), config.to_text()).unwrap();
        fs::write(&cometbft.genesis_file, genesis_file::to_text(genesis)).unwrap();
        key_file::create(&home.key_file(1), keys).unwrap();
        fs::create_dir_all(home.data()).unwrap();
        Self { home, abci_port, _folder: folder }
    }

    /// Starts the app, and returns once it has answered the handshake.
    pub fn start(&self) -> Driven {
        let (process, start) = (start_app(self.home.root()), Instant::now());
        let socket = loop {
            match TcpStream::connect(("127.0.0.1", self.abci_port)) {
                Ok(socket) => break socket,
                Err(_) => assert!(start.elapsed() < DEADLINE, "{}", process.stderr()),
            }
            sleep(Duration::from_micros(200));
        };
        socket.set_nodelay(true).unwrap();
        let mut driven = Driven { process, socket: BufReader::new(socket) };
        driven.call(request::Value::Info(RequestInfo::default()));
        driven
    }
}

pub struct Driven {
    pub process: Process,
    socket: BufReader<TcpStream>,
}

impl Driven {
    pub fn call(&mut self, request: request::Value) -> response::Value {
        let frame = Request { value: Some(request) }.encode_length_delimited_to_vec();
        self.socket.get_mut().write_all(&frame).unwrap();
        let mut length = Vec::new();
        for byte in self.socket.by_ref().bytes() {
            length.push(byte.unwrap());
            if length.last() < Some(&0x80) {
                break;
            }
        }
        let mut frame = vec![0; prost::decode_length_delimiter(&length[..]).unwrap()];
        self.socket.read_exact(&mut frame).unwrap();
        Response::decode(&frame[..]).unwrap().value.unwrap()
    }

    /// Asks a query that must have an answer.
    pub fn query(&mut self, path: String) {
        match self.call(request::Value::Query(RequestQuery { path, ..Default::default() })) {
            response::Value::Query(answer) if answer.code == 0 => {}
            other => panic!("{other:?}"),
        }
    }

    pub fn stop(mut self, signal: Signal) {
        self.process.stop(signal);
    }
}
