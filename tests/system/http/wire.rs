//! HTTP over a bare socket, so that a test decides when to read, and a node to aim it at.

use std::{
    collections::HashMap,
    fs,
    io::{BufRead, BufReader, ErrorKind, Read, Write},
    net::TcpStream,
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{DEADLINE, Process, RANDSOLOMON, free_port, run, wait_for};

pub const FOR_EVER: &str = "public, max-age=31536000, immutable";
pub const NEVER: &str = "no-store";

pub struct Api {
    pub host: String,
}

impl Api {
    pub fn new(url: &str) -> Self {
        Self { host: url.trim_start_matches("http://").to_owned() }
    }

    pub fn connect(&self) -> TcpStream {
        let socket = TcpStream::connect(&self.host).unwrap();
        socket.set_read_timeout(Some(DEADLINE)).unwrap();
        socket
    }

    /// With HTTP/1.0 the body is never chunked, and ends with the connection.
    pub fn send(&self, request: &str, headers: &str) -> Sent {
        let mut socket = self.connect();
        socket.write_all(format!("{request} HTTP/1.0\r\n{headers}\r\n").as_bytes()).unwrap();
        Sent(socket)
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send(&format!("GET {path}"), "").answer()
    }

    pub fn latest_round(&self) -> u64 {
        self.get("/public/latest").ok(NEVER)["round"].as_u64().unwrap()
    }
}

/// A request whose answer has not been read.
pub struct Sent(TcpStream);

impl Sent {
    pub fn is_held(&self) -> bool {
        self.0.set_nonblocking(true).unwrap();
        let peeked = self.0.peek(&mut [0]);
        self.0.set_nonblocking(false).unwrap();
        peeked.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
    }

    pub fn answer(self) -> Answer {
        let mut body = BufReader::new(self.0);
        let mut lines = paragraph(&mut body).into_iter();
        let status = lines.next().unwrap().split(' ').nth(1).unwrap().parse().unwrap();
        Answer { status, headers: fields(lines), body }
    }
}

fn paragraph(reader: &mut impl BufRead) -> Vec<String> {
    reader.lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect()
}

fn fields(lines: impl IntoIterator<Item = String>) -> HashMap<String, String> {
    let field = |line: String| {
        let (name, value) = line.split_once(':').unwrap();
        (name.to_owned(), value.trim().to_owned())
    };
    lines.into_iter().map(field).collect()
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    headers: HashMap<String, String>,
    body: BufReader<TcpStream>,
}

impl Answer {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }

    pub fn body(mut self) -> String {
        let mut body = String::new();
        self.body.read_to_string(&mut body).unwrap();
        body
    }

    /// The body, given that any origin may read it as JSON.
    #[track_caller]
    pub fn json(self) -> Value {
        assert_eq!(self.header("content-type"), "application/json");
        assert_eq!(self.header("access-control-allow-origin"), "*");
        serde_json::from_str(&self.body()).unwrap()
    }

    #[track_caller]
    pub fn ok(self, cache: &str) -> Value {
        assert_eq!((self.status, self.header("cache-control")), (200, cache), "{self:?}");
        self.json()
    }

    /// Checks that it is this error and is not to be cached, and gives its words.
    #[track_caller]
    pub fn refused(self, status: u16, code: &str) -> String {
        assert_eq!((self.status, self.header("cache-control")), (status, NEVER), "{self:?}");
        assert_eq!(self.header("retry-after"), if matches!(status, 429 | 503) { "1" } else { "" });
        let body = self.json();
        assert_eq!(body["code"], code, "{body}");
        body["error"].as_str().unwrap().to_owned()
    }

    /// The round of a stream's next event, whose id and beacon must agree.
    pub fn event(&mut self) -> u64 {
        loop {
            let event = fields(paragraph(&mut self.body));
            assert!(!event.is_empty(), "the stream has ended");
            if let Some(data) = event.get("data") {
                let round = event["id"].parse().unwrap();
                assert_eq!(serde_json::from_str::<Value>(data).unwrap()["round"], round);
                return round;
            }
        }
    }
}

/// The home of a chain's only validator. Until its engine is started, no round finishes.
pub struct Lone {
    pub home: TempDir,
    pub api: Api,
}

impl Lone {
    pub fn new() -> Self {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().to_str().unwrap();
        let [http, p2p, rpc, abci] = [(); 4].map(|()| format!("127.0.0.1:{}", free_port()));
        let identity = ["init", "--home", path, "--chain-id", "lone", "--name", "lone"];
        let ours = ["--http-address", &http, "--abci-address", &abci];
        let engines = ["--p2p-address", &p2p, "--rpc-address", &rpc];
        let card = format!("{path}/card.json");
        fs::write(&card, run(&[&identity[..], &ours, &engines].concat()).ok()).unwrap();
        run(&["genesis", &card, "--home", path]).ok();
        Self { api: Api::new(&http), home }
    }

    /// Adds lines to its randsolomon.toml.
    pub fn set(&self, lines: &str) {
        let path = self.home.path().join("config/randsolomon.toml");
        fs::write(&path, fs::read_to_string(&path).unwrap() + lines).unwrap();
    }

    /// Starts the app after a shell command such as `ulimit`, and waits for its HTTP.
    pub fn start_app(&self, first: &str) -> Process {
        let script = format!(r#"{first} && exec "$0" start --home "$1""#);
        let mut shell = Command::new("sh");
        let mut app =
            Process::spawn(shell.args(["-c", &script, RANDSOLOMON]).arg(self.home.path()));
        wait_for("the app to listen", || {
            assert!(app.try_wait().is_none(), "{}", app.stderr());
            TcpStream::connect(&self.api.host).ok()
        });
        self.api.get("/info").ok(NEVER);
        app
    }
}
