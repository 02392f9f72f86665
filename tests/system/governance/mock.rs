//! A CometBFT RPC on loopback that gives one real node's recorded answers, as a test edits them.
//! The fuzzer uses it too.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, LazyLock},
    thread,
    time::Instant,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use jiff::{SignedDuration, Timestamp};
use serde_json::{Map, Value, json};

/// What node0 of four said at height 21, by CometBFT's method or the start of the app's path.
/// The genesis and the app's answers are out of their base64.
pub static ANSWERS: LazyLock<Map<String, Value>> =
    LazyLock::new(|| serde_json::from_str(include_str!("recorded/answers.json")).unwrap());

pub struct Request {
    /// Its key in [`ANSWERS`].
    pub key: String,
    /// The number at the end of a query's path, or else 0.
    pub number: u64,
}

/// Starts a node that passes each recorded answer through `edit`, and gives its address.
pub fn node(edit: impl Fn(&Request, &mut Value) + Send + Sync + 'static) -> String {
    raw_node(move |request| {
        let mut answer = ANSWERS.get(&request.key).cloned().unwrap_or_default();
        edit(request, &mut answer);
        to_bytes(request, answer)
    })
}

pub fn to_bytes(request: &Request, mut answer: Value) -> Vec<u8> {
    if let Some(genesis) = answer.get_mut("data").filter(|_| request.key == "genesis_chunked") {
        *genesis = BASE64_STANDARD.encode(genesis.to_string()).into();
    }
    answer.to_string().into_bytes()
}

/// A node whose answers are any bytes, inside a sound envelope. It ends with the process.
pub fn raw_node(answer: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, answer) = (listener.local_addr().unwrap(), Arc::new(answer));
    thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let answer = Arc::clone(&answer);
            thread::spawn(move || serve(&socket, &*answer));
        }
    });
    format!("http://{address}")
}

fn serve(mut socket: &TcpStream, answer: &dyn Fn(&Request) -> Vec<u8>) -> Option<()> {
    let mut reader = BufReader::new(socket);
    loop {
        let mut length = 0;
        loop {
            let line = (&mut reader).lines().next()?.ok()?.to_lowercase();
            match line.strip_prefix("content-length: ") {
                Some(given) => length = given.parse().ok()?,
                None if line.is_empty() => break,
                None => {}
            }
        }
        let mut body = vec![0; length];
        std::io::Read::read_exact(&mut reader, &mut body).ok()?;
        let (status, body) = match serde_json::from_slice(&body) {
            Ok(call) => ("200 OK", reply(&call, answer)?),
            Err(_) => ("404 Not Found", b"404 page not found".to_vec()),
        };
        let head = format!("HTTP/1.1 {status}\r\ncontent-length: {}\r\n\r\n", body.len());
        socket.write_all(&[head.as_bytes(), &body].concat()).ok()?;
    }
}

fn reply(call: &Value, answer: &dyn Fn(&Request) -> Vec<u8>) -> Option<Vec<u8>> {
    let result = match call["params"]["path"].as_str() {
        Some(path) => {
            let key = format!("/{}", path.split('/').nth(1)?);
            let number = path.rsplit('/').next()?.parse().unwrap_or(0);
            let response = match answer(&Request { key, number }) {
                unknown if unknown == b"null" => json!({"code": 1, "log": "unknown path"}),
                value => json!({"code": 0, "value": BASE64_STANDARD.encode(value)}),
            };
            json!({"response": response}).to_string().into_bytes()
        }
        None => answer(&Request { key: call["method"].as_str()?.to_owned(), number: 0 }),
    };
    Some([br#"{"jsonrpc":"2.0","id":1,"result":"#, &result[..], b"}"].concat())
}

/// The recorded chain, moved to the present.
#[derive(Clone, Copy)]
pub struct Chain {
    began: Instant,
    /// Whether it makes twenty blocks a second, or none.
    pub runs: bool,
    /// How far its times are ahead of this machine's clock.
    pub ahead: SignedDuration,
}

impl Chain {
    pub fn running() -> Self {
        Self { began: Instant::now(), runs: true, ahead: SignedDuration::ZERO }
    }

    /// Brings an answer up to date, with every member taking its turns.
    pub fn play(self, request: &Request, answer: &mut Value) {
        let height = 21 + u64::from(self.runs) * (self.began.elapsed().as_millis() / 50) as u64;
        let turn =
            || json!(Vec::from_iter((0..4).filter(|seat| *seat != (request.number + 3) % 4)));
        match request.key.as_str() {
            "/status" => {
                let time = json!(Timestamp::now() + self.ahead);
                (answer["height"], answer["latest_round"]) = (json!(height), json!(height - 2));
                (answer["time"], answer["latest_time"]) = (time.clone(), time);
                answer["period_ms"] = json!(50);
            }
            "/beacon" => (answer["round"], answer["dealers"]) = (json!(request.number), turn()),
            "/finish" => (answer["round"], answer["revealers"]) = (json!(request.number), turn()),
            "dump_consensus_state" => {
                for peer in answer["peers"].as_array_mut().unwrap() {
                    peer["peer_state"]["round_state"]["height"] = json!((height + 1).to_string());
                }
            }
            _ => {}
        }
    }
}
