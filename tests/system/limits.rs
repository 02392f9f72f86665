//! Input at and past each limit of docs/resilience.md, given to our binary under a cap on its
//! memory and its CPU time. A process that passes either cap dies of a signal.

use std::{
    fs::{self, File},
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    os::unix::fs::symlink,
    path::Path,
    process::Command,
    thread,
};

use bytes::Bytes;
use prost::Message;
use tendermint_proto::v0_38::abci::{
    response_apply_snapshot_chunk::Result as Applied, response_offer_snapshot::Result as Offered,
    response_process_proposal::ProposalStatus, response_verify_vote_extension::VerifyStatus, *,
};

use crate::{
    by_hand::{Abci, Home, found_chain, in_place_of},
    common::*,
};

const MIB: usize = 1 << 20;
const ANY_HASH: &str = "1111111111111111111111111111111111111111111111111111111111111111";

/// Our binary, with 512 MiB of data and 60 s of CPU.
fn capped(args: &[&str]) -> Process {
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -d 524288 && ulimit -t 60 && exec "$0" "$@""#, RANDSOLOMON]);
    // Stacks count as data, so the number of threads must not follow the number of cores.
    command.env_clear().envs([("TOKIO_WORKER_THREADS", "2"), ("RAYON_NUM_THREADS", "2")]);
    Process::spawn(command.args(args))
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// Gives `attack` a capped app, which must still answer afterwards.
fn against_an_app(attack: impl FnOnce(&Home, &mut Abci)) {
    let (_dir, homes) = found_chain(1);
    let mut app = capped(&["start", "--home", text(&homes[0].path)]);
    let mut abci = homes[0].connect(&mut app);
    attack(&homes[0], &mut abci);
    assert_eq!(abci.info(RequestInfo::default()).data, "randsolomon");
    assert_eq!(http_get(&format!("http://{}/info", homes[0].http)).unwrap().0, 200);
}

/// Sends `head`, and then `filler` until the other end hangs up. Gives its answer, if one came.
fn pour(address: &str, head: &[u8], filler: &[u8]) -> String {
    let mut socket = TcpStream::connect(address).unwrap();
    socket.set_read_timeout(Some(DEADLINE)).unwrap();
    socket.set_write_timeout(Some(DEADLINE)).unwrap();
    socket.write_all(head).unwrap();
    let filler = filler.repeat(MIB / filler.len());
    // The kernel's buffers take a few megabytes that nobody has read.
    assert!((0..64).any(|_| socket.write_all(&filler).is_err()), "it went on reading");
    let mut answer = Vec::new();
    let _ = socket.read_to_end(&mut answer);
    String::from_utf8_lossy(&answer).into_owned()
}

/// A protobuf field that holds bytes or a message.
fn field(number: u8, content: &[u8]) -> Vec<u8> {
    let mut field = vec![number << 3 | 2];
    prost::encode_length_delimiter(content.len(), &mut field).unwrap();
    [&field, content].concat()
}

/// Empty entries of a list: two bytes each on the wire, and thirty-two or more once decoded.
fn empties(number: u8, bytes: usize) -> Vec<u8> {
    field(number, &[]).repeat(bytes / 2 - 8)
}

fn version_1(fields: &[u8]) -> Bytes {
    [&[0x08, 1], fields].concat().into()
}

/// Transactions just within the limit, each filled with one of the lists that they can hold.
fn hollow_transactions() -> Vec<Bytes> {
    let in_a_set = field(2, &field(1, &empties(5, MIB)));
    // A decoder joins the lists of a message that comes in pieces.
    let in_pieces = field(5, &empties(8, 1024)).repeat(1000);
    let plain = [(2, 1), (3, 5), (4, 5), (5, 6), (5, 7), (5, 8)]
        .map(|(body, list)| field(body, &empties(list, MIB)));
    plain.iter().chain([&in_a_set, &in_pieces]).map(|body| version_1(body)).collect()
}

#[test]
fn abci_frames() {
    against_an_app(|home, _| {
        let length = |bytes| {
            let mut varint = Vec::new();
            prost::encode_length_delimiter(bytes, &mut varint).unwrap();
            varint
        };
        for head in [length(192 * MIB + 1), length(usize::MAX), vec![0xff]] {
            assert!(pour(&home.abci, &head, &[0xff]).contains("longer than the limit of 192 MiB"));
        }
        // A length takes no memory until its bytes come, and a frame at the limit is read.
        let announce = |_| {
            let mut socket = TcpStream::connect(&home.abci).unwrap();
            socket.write_all(&length(192 * MIB)).unwrap();
            socket
        };
        let mut sockets: Vec<_> = (0..16).map(announce).collect();
        (0..192).for_each(|_| sockets[0].write_all(&vec![0xff; MIB]).unwrap());
        let mut answer = Vec::new();
        sockets[0].read_to_end(&mut answer).unwrap();
        let answer = Response::decode_length_delimited(&answer[..]).unwrap();
        assert!(format!("{answer:?}").contains("not an ABCI request"), "{answer:?}");
    });
}

#[test]
fn transactions() {
    against_an_app(|_, abci| {
        let mut refusal = |tx: &Bytes| {
            let checked = abci.check_tx(RequestCheckTx { tx: tx.clone(), r#type: 0 });
            let block = RequestProcessProposal { txs: vec![tx.clone()], ..Default::default() };
            assert_eq!(abci.process_proposal(block).status(), ProposalStatus::Reject);
            assert_eq!(checked.code, 1, "{checked:?}");
            checked.log
        };
        assert!(refusal(&vec![0; MIB + 1].into()).contains("the limit is 1048576"));
        // Groups within groups, which a decoder skips by recursion.
        assert!(refusal(&version_1(&vec![15 << 3 | 3; MIB - 2])).contains("recursion limit"));
        for tx in hollow_transactions() {
            assert!(refusal(&tx).contains("more than 776 fields"));
        }
        // Decoded, these would take more memory than the app is allowed.
        let txs = vec![Bytes::new(); 17_000_000];
        let overfull = abci.process_proposal(RequestProcessProposal { txs, ..Default::default() });
        assert_eq!(overfull.status(), ProposalStatus::Reject);
    });
}

#[test]
fn vote_extensions_and_queries() {
    against_an_app(|_, abci| {
        let mut verify = |vote_extension| {
            let request = RequestVerifyVoteExtension { vote_extension, ..Default::default() };
            abci.verify_vote_extension(request).status()
        };
        // One GENERATED and two REVEALs, at their longest, for one key of 256 bytes.
        let limit = 3 * (200 + 259);
        assert_eq!(verify(vec![0; limit].into()), VerifyStatus::Accept);
        assert_eq!(verify(vec![0; limit + 1].into()), VerifyStatus::Reject);
        // Late votes reach the proposer unverified.
        let vote_extension = version_1(&empties(2, MIB));
        let votes = vec![ExtendedVoteInfo { vote_extension, ..Default::default() }; 16];
        let local_last_commit = Some(ExtendedCommitInfo { round: 0, votes });
        let request = RequestPrepareProposal {
            local_last_commit,
            max_tx_bytes: 1 << 20,
            ..Default::default()
        };
        assert!(abci.prepare_proposal(request).txs.is_empty());

        let mut ask = |path: usize, data: usize| {
            let (path, data) = (format!("{}status", "/".repeat(path - 6)), vec![0; data].into());
            abci.query(RequestQuery { path, data, ..Default::default() })
        };
        assert_eq!(ask(256, 256).code, 0);
        for (path, data) in [(257, 0), (7, 257), (MIB, MIB)] {
            assert!(ask(path, data).log.contains("at most 256 bytes"));
        }
    });
}

#[test]
fn snapshots() {
    against_an_app(|_, abci| {
        let hollow = (2..8).map(|list| version_1(&empties(list, 3_990_000 / 4)));
        for metadata in hollow.chain([version_1(&empties(4, 16 * MIB)), Bytes::new()]) {
            let snapshot =
                Snapshot { height: 9, format: 1, chunks: u32::MAX, metadata, ..Default::default() };
            let offer = RequestOfferSnapshot { snapshot: Some(snapshot), ..Default::default() };
            assert_eq!(abci.offer_snapshot(offer).result(), Offered::Reject);
        }
        let chunk = vec![0; 16 * MIB].into();
        let unasked = RequestApplySnapshotChunk { index: u32::MAX, chunk, ..Default::default() };
        assert_eq!(abci.apply_snapshot_chunk(unasked).result(), Applied::Abort);
        let absent = RequestLoadSnapshotChunk { height: u64::MAX, format: 1, chunk: u32::MAX };
        assert!(abci.load_snapshot_chunk(absent).chunk.is_empty());
    });
}

#[test]
fn http_requests() {
    against_an_app(|home, _| {
        let endless = [
            ("GET /", "a", "431"),
            ("GET /info HTTP/1.1\r\nx: ", "a", "431"),
            ("GET /info HTTP/1.1\r\n", "x: y\r\n", "431"),
            ("GET /info HTTP/1.1\r\ncontent-length: 99999999999\r\n\r\n", "a", "413"),
            ("GET /info HTTP/1.1\r\ntransfer-encoding: chunked\r\n\r\n", "1\r\na\r\n", "413"),
            ("POST /info HTTP/1.1\r\ncontent-length: 99999999999\r\n\r\n", "a", "405"),
        ];
        for (head, filler, status) in endless {
            let answer = pour(&home.http, head.as_bytes(), filler.as_bytes());
            assert!(answer.starts_with(&format!("HTTP/1.1 {status}")), "{head:?}: {answer}");
        }
        let page =
            |limit| http_get(&format!("http://{}/rounds?limit={limit}", home.http)).unwrap().0;
        assert_eq!([1000, 1001, u64::MAX].map(page), [200, 400, 400]);
    });
}

/// A node that answers every request with `head`, and then `filler` so many times.
fn pouring_node(head: &'static str, filler: &'static str, mebibytes: usize) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let filler = filler.repeat(MIB / filler.len());
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let _ = socket.read(&mut [0; 4096]);
            let _ = write!(socket, "HTTP/1.0 200 OK\r\n{head}");
            let _ = (0..mebibytes).try_for_each(|_| socket.write_all(filler.as_bytes()));
            // Closing with a request unread would reset the connection.
            let _ = socket.shutdown(std::net::Shutdown::Write);
            let _ = socket.read_to_end(&mut Vec::new());
        }
    });
    address
}

#[test]
fn a_nodes_answers() {
    let nodes = [
        (pouring_node("\r\n", " ", 4096), "larger than the limit of 32 MiB"),
        (pouring_node("content-length: 33554433\r\n\r\n", " ", 0), "larger than the limit"),
        (pouring_node("x: ", "y", 4096), "cannot be reached"),
        (pouring_node("\r\n{\"result\":{\"response\":{\"x\":", "[", 1), "makes no sense"),
    ];
    for (node, cause) in &nodes {
        for command in [
            &["get", "--unverified"][..],
            &["proof", "1"],
            &["audit", "1", "--unverified"],
            &["committee", "show"],
        ] {
            capped(&[command, &["--node", node]].concat()).wait().fails_with(cause);
        }
    }
}

/// Puts each kind of monstrous file at `path`, for a command that reads it.
fn refuses_monsters(path: &Path, command: &[&str], limit: &str) {
    let refuses = |cause: &str| {
        let ended = capped(command).wait();
        ended.fails_with(cause);
        ended.fails_with(text(path));
        fs::remove_file(path).unwrap();
    };
    File::create(path).unwrap().set_len(1 << 40).unwrap();
    refuses(limit);
    symlink("/dev/zero", path).unwrap();
    refuses(limit);
    let (opening, closing, size) = match path.extension().unwrap().to_str() {
        Some("toml") => ("x = ", "\nx = 0", MIB),
        _ => (r#"{"version": 1, "app_state": "#, "}", 16 * MIB),
    };
    fs::write(path, format!("{opening}{}", "[".repeat(MIB / 8))).unwrap();
    refuses("");
    // As many values as fit in the limit. One JSON file will do, as the others build no tree.
    if size == MIB || path.ends_with("genesis.json") {
        fs::write(path, format!("{opening}[{}0]{closing}", "0,".repeat(size / 2 - 32))).unwrap();
        refuses("");
    }
}

#[test]
fn files() {
    let (dir, homes) = found_chain(1);
    let (home, limit) = (text(&homes[0].path), "larger than the limit");
    let start = ["start", "--home", home];
    let in_a_home = [
        "config.toml",
        "randsolomon.toml",
        "genesis.json",
        "randsolomon_key.json",
        "priv_validator_key.json",
    ];
    for path in in_a_home.map(|name| homes[0].file(name)) {
        in_place_of(&path, || refuses_monsters(&path, &start, limit));
    }
    refuses_monsters(&homes[0].file("randsolomon_chain.json"), &start, limit);

    let path = dir.path().join("monster.json");
    let file = text(&path);
    refuses_monsters(&path, &["genesis", file], limit);
    refuses_monsters(&path, &["committee", "approve", file, "--home", home], limit);

    // An endless list, plan or receipt would reach the cap before its limit.
    File::create(&path).unwrap().set_len(1 << 40).unwrap();
    let verify = ["verify", file, "--chain-hash", ANY_HASH];
    let plan = ["draw", "plan", file, "--shuffle", "--after", "+1h", "--chain-hash", ANY_HASH];
    for command in [&verify[..], &plan, &["draw", "hash", file]] {
        capped(command).wait().fails_with(limit);
    }
    fs::write(&path, format!(r#"{{"version": 1, "plan": {}"#, "[".repeat(MIB))).unwrap();
    capped(&verify).wait().fails_with(file);
}
