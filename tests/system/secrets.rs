//! No key is ever printed, and no share leaves a validator before its set is committed (rule 6).

use std::{
    collections::HashSet,
    fs,
    net::TcpListener,
    path::{Path, PathBuf},
    process::Command,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use bytes::Bytes;
use prost::Message;
use rustix::process::Signal;
use serde_json::Value;
use tendermint_proto::v0_38::abci::*;

use crate::{
    by_hand::{Abci, Home, found_chain_under, in_place_of},
    common::*,
};

const KEY_FILES: [&str; 3] = ["randsolomon_key.json", "priv_validator_key.json", "node_key.json"];

/// Every run of so many characters in any spelling of a secret.
struct Needles(HashSet<[u8; 16]>);

impl Needles {
    fn of(secrets: &[Vec<u8>]) -> Self {
        assert!(!secrets.is_empty());
        let spellings = |secret: &Vec<u8>| {
            // Base64 depends on where in a longer string the secret starts.
            let base64 = [0, 1, 2].map(|skip| BASE64_STANDARD.encode(&secret[skip..]));
            let (debug, escaped) = (format!("{secret:?}"), secret.escape_ascii().to_string());
            let others = [hex::encode(secret), hex::encode_upper(secret), debug, escaped];
            base64.into_iter().chain(others).map(String::into_bytes).chain([secret.clone()])
        };
        let spellings: Vec<_> = secrets.iter().flat_map(spellings).collect();
        Self(spellings.iter().flat_map(|spelling| spelling.array_windows()).copied().collect())
    }

    fn are_in(&self, haystack: impl AsRef<[u8]>) -> bool {
        haystack.as_ref().array_windows().any(|window| self.0.contains(window))
    }
}

/// The signing seed, the private parts of the decryption key, and the seeds of CometBFT's two keys.
fn secrets_of(home: &Path) -> Vec<Vec<u8>> {
    let read = |name| fs::read(home.join("config").join(name)).unwrap();
    let [ours, consensus, node] =
        KEY_FILES.map(|name| serde_json::from_slice::<Value>(&read(name)).unwrap());
    let seed = |file: Value| {
        BASE64_STANDARD.decode(file["priv_key"]["value"].as_str().unwrap()).unwrap()[..32].to_vec()
    };
    let decode = |key| ours[key].as_str().map(|digits| hex::decode(digits).unwrap());
    let decryption = decode("ristretto255_key").unwrap_or_else(|| {
        let rsa = decode("rsa_key").unwrap();
        // PKCS #8 has the private parts after a header, the modulus and the public exponent.
        let exponent = rsa.windows(5).position(|bytes| bytes == [2, 3, 1, 0, 1]).unwrap();
        rsa[exponent + 5..].to_vec()
    });
    vec![decode("signing_key").unwrap(), decryption, seed(consensus), seed(node)]
}

/// Starts an app that logs all it can, as text or as JSON in turn.
fn start_talkative(index: usize, home: &Path) -> Process {
    let format = ["text", "json"][index % 2];
    let mut start = randsolomon(&["start", "--log-level", "trace", "--log-format", format]);
    start_app_by(&mut start, home)
}

/// The shares that a transaction opens, if it is a REVEAL. Under ristretto255 they are the points
/// from which the shares follow.
fn shares_in(cipher: &str, transaction: &[u8]) -> Vec<Vec<u8>> {
    #[derive(Message)]
    struct Transaction {
        #[prost(message, tag = 3)]
        reveal: Option<Reveal>,
    }
    #[derive(Message)]
    struct Reveal {
        #[prost(bytes, repeated, tag = 5)]
        openings: Vec<Vec<u8>>,
    }
    let openings = Transaction::decode(transaction).unwrap().reveal.unwrap_or_default().openings;
    match (cipher, &openings[..]) {
        ("ristretto255", [points, _proof]) => points.chunks(32).map(Vec::from).collect(),
        _ => openings,
    }
}

macro_rules! under_each_cipher {
    ($($test:ident),*) => {$(
        mod $test {
            #[test]
            fn rsa() {
                super::$test("rsa");
            }

            #[test]
            fn ristretto255() {
                super::$test("ristretto255");
            }
        }
    )*};
}

under_each_cipher!(
    a_real_network_logs_no_key_and_no_share,
    no_share_is_shown_before_its_set_is_committed,
    no_error_quotes_a_damaged_or_misplaced_key_file
);

fn a_real_network_logs_no_key_and_no_share(cipher: &str) {
    let (_dir, paths) = localnet_homes(&["--block-time", "50ms", "--cipher", cipher]);
    let homes = || paths.iter().map(PathBuf::as_path);
    let apps: Vec<_> =
        homes().enumerate().map(|(index, home)| start_talkative(index, home)).collect();
    let mut processes: Vec<_> = homes().map(|home| start_engine(home, NEWEST_ENGINE)).collect();
    processes.extend(apps);
    let node = &rpc_address(&paths[0]);
    let round = wait_for_more(node, 5);

    let mut secrets: Vec<_> = homes().flat_map(secrets_of).collect();
    let keys = secrets.len();
    for height in 1..=query(node, &format!("/finish/{round}")).unwrap()["height"].as_u64().unwrap()
    {
        let block = wait_for("a block", || rpc(node, &format!("block?height={height}")));
        for tx in block["block"]["data"]["txs"].as_array().unwrap() {
            secrets
                .extend(shares_in(cipher, &BASE64_STANDARD.decode(tx.as_str().unwrap()).unwrap()));
        }
    }
    assert!((secrets.len() - keys) as u64 >= 9 * round);

    let needles = Needles::of(&secrets);
    for name in KEY_FILES {
        assert!(needles.are_in(fs::read(paths[0].join("config").join(name)).unwrap()));
    }
    for (index, process) in processes.iter_mut().enumerate() {
        let Ended { stdout, stderr, .. } = process.stop(Signal::TERM);
        assert!(index < paths.len() || stderr.contains("DEBUG"), "{stderr}");
        assert_eq!(stdout.lines().chain(stderr.lines()).find(|line| needles.are_in(line)), None);
    }
}

/// All that a validator will say when asked about rounds 1 to 3.
fn interrogate(home: &Home, abci: &mut Abci) -> Vec<u8> {
    let mut said = Vec::new();
    let rounds = ["latest", "1", "2", "3", "after/2000-01-01T00:00:00Z"];
    let of_a_round = |kinds: [&'static str; 3]| {
        kinds.into_iter().flat_map(move |kind| rounds.map(|round| format!("{kind}/{round}")))
    };
    let queries = ["status", "committee", "cards/1", "snapshots", "store/beacons/key"];
    for path in of_a_round(["beacon", "proof", "finish"]).chain(queries.map(String::from)) {
        let data = 1u64.to_be_bytes().to_vec().into();
        let request = RequestQuery { path: format!("/{path}"), data, ..Default::default() };
        said.extend(abci.query(request).encode_to_vec());
    }
    said.extend(abci.list_snapshots(RequestListSnapshots {}).encode_to_vec());
    let routes = ["info", "health", "chains", "committee", "rounds"];
    for path in of_a_round(["public", "proof", "finish"]).chain(routes.map(String::from)) {
        said.extend(http_get(&format!("http://{}/{path}?wait=0", home.http)).unwrap().1.bytes());
    }
    said
}

fn no_share_is_shown_before_its_set_is_committed(cipher: &str) {
    #[derive(Message)]
    struct Extension {
        #[prost(bytes, repeated, tag = 2)]
        transactions: Vec<Vec<u8>>,
    }
    let (_dir, homes) = found_chain_under(cipher, 4);
    let mut apps: Vec<_> =
        homes.iter().enumerate().map(|(index, home)| start_talkative(index, &home.path)).collect();
    let mut sockets: Vec<_> =
        homes.iter().zip(&mut apps).map(|(home, app)| home.connect(app)).collect();

    // Block 2 holds the first set. `said` is all that was said before the last Commit.
    let (mut said, mut extensions) = (Vec::new(), Vec::<Bytes>::new());
    for height in 1..=4 {
        let vote = |vote_extension| ExtendedVoteInfo { vote_extension, ..Default::default() };
        let votes = extensions.drain(..).map(vote).collect();
        let local_last_commit = Some(ExtendedCommitInfo { round: 0, votes });
        let request = RequestPrepareProposal {
            height,
            local_last_commit,
            max_tx_bytes: 1 << 20,
            ..Default::default()
        };
        let txs = sockets[0].prepare_proposal(request).txs;
        for abci in &mut sockets {
            let request = RequestProcessProposal { height, txs: txs.clone(), ..Default::default() };
            assert_eq!(abci.process_proposal(request).status, 1);
            let request = RequestExtendVote { height, txs: txs.clone(), ..Default::default() };
            extensions.push(abci.extend_vote(request).vote_extension);
        }

        if height >= 3 {
            // Each extension ends with the REVEAL of the last block's set, and then a GENERATED.
            let opened = |extension: &Bytes| {
                let transactions = Extension::decode(&extension[..]).unwrap().transactions;
                shares_in(cipher, &transactions[transactions.len() - 2])
            };
            let shares: Vec<_> = extensions.iter().flat_map(opened).collect();
            assert_eq!(shares.len(), 4 * 3);
            assert!(!Needles::of(&shares).are_in(&said), "a share of block {}'s set", height - 1);
        }

        said.extend(extensions.iter().chain(&txs).flatten());
        for ((home, app), abci) in homes.iter().zip(&apps).zip(&mut sockets) {
            let request = RequestFinalizeBlock { height, txs: txs.clone(), ..Default::default() };
            said.extend(abci.finalize_block(request).encode_to_vec());
            said.extend(interrogate(home, abci));
            said.extend(app.stderr().bytes());
        }
        for abci in &mut sockets {
            abci.commit(RequestCommit {});
        }
    }
}

/// A key file cut short, garbled inside a secret, and with a secret moved into each other string,
/// by a paste or by the loss of all that lay between.
fn damaged(text: &str, needles: &Needles) -> Vec<String> {
    let pieces: Vec<_> = text.split('"').collect();
    let mut files = Vec::new();
    for (at, secret) in pieces.iter().enumerate().filter(|(_, piece)| needles.are_in(piece)) {
        let (before, after) = text.split_once(secret).unwrap();
        let (head, tail) = secret.split_at(secret.len() / 2);
        files.push(format!("{before}{head}"));
        files.push(format!("{}{secret}{}", before.trim_end_matches('"'), &after[1..]));
        files.push(format!("{before}{head}{after}"));
        files.push(format!("{before}{tail}{head}{after}"));
        files.push(format!("\"{secret}\""));
        for noise in ["\"", "\\", "\0", "é", "!", "00", "\", \""] {
            files.push(format!("{before}{head}{noise}{tail}{after}"));
        }
        for other in (1..pieces.len()).step_by(2).filter(|&other| other != at) {
            let mut pasted = pieces.clone();
            // No longer than a name or a chain id may be.
            pasted[other] = &secret[..40];
            files.push(pasted.join("\""));
            if other < at {
                files.push([&pieces[..other], &pieces[at..]].concat().join("\""));
            }
        }
    }
    files
}

fn no_error_quotes_a_damaged_or_misplaced_key_file(cipher: &str) {
    let (_dir, homes) = found_chain_under(cipher, 1);
    let home = &homes[0];
    let needles = Needles::of(&secrets_of(&home.path));
    // With its port taken, `start` ends even where the damage does not matter to it.
    let _taken = TcpListener::bind(&home.abci).unwrap();
    let mut leaks = Vec::new();
    let mut check = |command: &mut Command| {
        let ended = command.args(["--log-level", "trace"]).output().unwrap();
        let said = String::from_utf8_lossy(&[ended.stdout, ended.stderr].concat()).into_owned();
        assert!(matches!(ended.status.code(), Some(0 | 1)), "{command:?}: {said}");
        leaks.extend(said.lines().filter(|line| needles.are_in(line)).map(str::to_owned));
    };

    let peer = format!("{}@127.0.0.1:{}", "ab".repeat(20), free_port());
    let readers: [&[&str]; 3] = [&["start"], &["start"], &["init", "--peers", &peer]];
    // CometBFT's key files are the same under either cipher.
    let files = if cipher == "rsa" { KEY_FILES.len() } else { 1 };
    for (name, reader) in KEY_FILES.into_iter().zip(readers).take(files) {
        let path = home.file(name);
        check(randsolomon(&["genesis"]).arg(&path));
        check(randsolomon(&["verify", "--chain-hash", &"1".repeat(64)]).arg(&path));
        check(randsolomon(&["committee", "approve", "--home"]).arg(&home.path).arg(&path));

        let files = damaged(&fs::read_to_string(&path).unwrap(), &needles);
        assert!(files.len() > 12);
        in_place_of(&path, || {
            for file in files {
                fs::write(&path, file).unwrap();
                check(randsolomon(reader).arg("--home").arg(&home.path));
            }
        });
    }
    assert_eq!(leaks, [""; 0]);
}
