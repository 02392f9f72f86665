//! Validators with no engine, for tests that make the ABCI calls themselves.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
};

use prost::Message;
use tempfile::TempDir;
use tendermint_proto::v0_38::abci::*;

use crate::common::{Process, free_port, randsolomon, wait_for};

pub struct Home {
    pub path: PathBuf,
    /// Each as HOST:PORT.
    pub abci: String,
    pub http: String,
}

impl Home {
    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join("config").join(name)
    }

    /// The ABCI socket of `app`, once it listens.
    pub fn connect(&self, app: &mut Process) -> Abci {
        wait_for("the ABCI socket", || {
            assert!(app.try_wait().is_none(), "the app ended: {}", app.stderr());
            TcpStream::connect(&self.abci).ok().map(Abci)
        })
    }
}

/// CometBFT's end of the socket. `tendermint-abci`'s client lacks the calls about proposals.
pub struct Abci(TcpStream);

macro_rules! calls {
    ($($name:ident: $variant:ident($request:ty) -> $response:ty;)*) => {$(
        pub fn $name(&mut self, request: $request) -> $response {
            match self.call(request::Value::$variant(request)) {
                response::Value::$variant(response) => response,
                other => panic!("{other:?}"),
            }
        }
    )*};
}

impl Abci {
    calls! {
        info: Info(RequestInfo) -> ResponseInfo;
        query: Query(RequestQuery) -> ResponseQuery;
        check_tx: CheckTx(RequestCheckTx) -> ResponseCheckTx;
        prepare_proposal: PrepareProposal(RequestPrepareProposal) -> ResponsePrepareProposal;
        process_proposal: ProcessProposal(RequestProcessProposal) -> ResponseProcessProposal;
        extend_vote: ExtendVote(RequestExtendVote) -> ResponseExtendVote;
        verify_vote_extension: VerifyVoteExtension(RequestVerifyVoteExtension) -> ResponseVerifyVoteExtension;
        finalize_block: FinalizeBlock(RequestFinalizeBlock) -> ResponseFinalizeBlock;
        commit: Commit(RequestCommit) -> ResponseCommit;
        list_snapshots: ListSnapshots(RequestListSnapshots) -> ResponseListSnapshots;
        offer_snapshot: OfferSnapshot(RequestOfferSnapshot) -> ResponseOfferSnapshot;
        load_snapshot_chunk: LoadSnapshotChunk(RequestLoadSnapshotChunk) -> ResponseLoadSnapshotChunk;
        apply_snapshot_chunk: ApplySnapshotChunk(RequestApplySnapshotChunk) -> ResponseApplySnapshotChunk;
    }

    fn call(&mut self, request: request::Value) -> response::Value {
        self.0
            .write_all(&Request { value: Some(request) }.encode_length_delimited_to_vec())
            .unwrap();
        let (mut answer, mut buffer) = (Vec::new(), [0; 1 << 16]);
        loop {
            let length = self.0.read(&mut buffer).unwrap();
            assert!(length > 0, "the app hung up");
            answer.extend(&buffer[..length]);
            if let Ok(response) = Response::decode_length_delimited(&answer[..]) {
                return response.value.unwrap();
            }
        }
    }
}

/// The homes of a new chain of `n` validators, on free ports.
pub fn found_chain(n: usize) -> (TempDir, Vec<Home>) {
    found_chain_under("rsa", n)
}

pub fn found_chain_under(cipher: &str, n: usize) -> (TempDir, Vec<Home>) {
    let dir = tempfile::tempdir().unwrap();
    let homes: Vec<_> =
        (0..n).map(|index| init(dir.path(), &format!("v{index}"), cipher)).collect();
    let mut genesis = randsolomon(&["genesis"]);
    for home in &homes {
        genesis.arg(home.file("randsolomon_card.json")).arg("--home").arg(&home.path);
    }
    Process::spawn(&mut genesis).wait().ok();
    (dir, homes)
}

fn init(dir: &Path, name: &str, cipher: &str) -> Home {
    let [abci, rpc, http] = [(); 3].map(|()| format!("127.0.0.1:{}", free_port()));
    let mut init =
        randsolomon(&["init", "--chain-id", "by-hand", "--name", name, "--cipher", cipher]);
    init.args(["--abci-address", &abci, "--rpc-address", &rpc, "--http-address", &http]);
    let path = dir.join(name);
    Process::spawn(init.arg("--home").arg(&path)).wait().ok();
    Home { path, abci, http }
}

/// Sets a file aside while `work` puts others at its path.
pub fn in_place_of(path: &Path, work: impl FnOnce()) {
    let aside = path.with_extension("aside");
    fs::rename(path, &aside).unwrap();
    work();
    fs::rename(aside, path).unwrap();
}
