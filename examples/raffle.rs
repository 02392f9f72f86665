//! A whole CometBFT app with the beacon inside it: a raffle.
//!
//! ```sh
//! raffle keygen CHAIN_ID OPERATOR KEY_FILE   # prints this validator's entry for the genesis
//! raffle start SOCKET_PATH [KEY_FILE]        # then `cometbft start --proxy_app unix://SOCKET_PATH`
//! ```
//!
//! OPERATOR is the validator's `address`, from CometBFT's `priv_validator_key.json`. The genesis must
//! turn vote extensions on, and its `app_state` is the list of the validators' entries.
//!
//! The transaction `enter NAME` joins the raffle, and `draw ANYTHING` closes it and opens the next.
//! The query `/winners` lists the results, and `/alarms` says if this node holds its messages back.
//!
//! State is in memory, so CometBFT replays its blocks at each start. The only file that the app writes
//! is `KEY_FILE.guard`. It stops the beacon if the chain starts again with the same genesis time.

use std::{
    collections::{BTreeMap, BTreeSet},
    env,
    error::Error,
    fs,
    io::{self, BufReader, Read, Write},
    os::unix::{
        fs::{DirBuilderExt, FileTypeExt, OpenOptionsExt, PermissionsExt},
        net::{UnixListener, UnixStream},
    },
    path::Path,
    sync::{Arc, Mutex},
    thread,
};

use bytes::Bytes;
use prost::Message;
use randsolomon::hosted::{self, Card, Key, Node, Params, Record, State};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tendermint_abci::Application;
use tendermint_proto::v0_38::{
    abci::{
        response_process_proposal::ProposalStatus, response_verify_vote_extension::VerifyStatus, *,
    },
    types::BlockIdFlag,
};

/// Far less than CometBFT's default block has room for.
const MAX_TX_BYTES: i64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(with = "hex")]
    card: Vec<u8>,
    power: u64,
}

#[derive(Clone)]
struct Chain {
    height: u64,
    beacon: State,
    /// This chain's stake never moves. Yours would come from its staking logic.
    stake: BTreeMap<String, u64>,
    /// Kept only for auditors.
    rounds: Vec<Record>,
    raffles: Raffles,
}

#[derive(Clone, Default, Serialize)]
struct Raffles {
    entrants: BTreeSet<String>,
    /// The entrants of each closed raffle, by the id of its request.
    frozen: BTreeMap<u64, Vec<String>>,
    winners: BTreeMap<u64, String>,
}

impl Chain {
    fn genesis(request: &RequestInitChain) -> Result<Self, Box<dyn Error>> {
        let salt = request.time.map(|time| time.seconds.to_be_bytes()).unwrap_or_default();
        let mut beacon = State::new(&request.chain_id, Params::default(), &salt)?;
        let mut stake = BTreeMap::new();
        for entry in serde_json::from_slice::<Vec<Entry>>(&request.app_state_bytes)? {
            let card = Card::from_bytes(&entry.card)?;
            stake.insert(card.operator().to_owned(), entry.power);
            beacon.register(card)?;
        }
        let mut chain =
            Self { height: 0, beacon, stake, rounds: vec![], raffles: Raffles::default() };
        chain.end_block();
        Ok(chain)
    }

    fn apply(&mut self, height: u64, block: &[Bytes]) {
        let outcome = self.beacon.begin_block(height, block);
        self.rounds.extend(outcome.rounds);
        for settled in outcome.settled {
            let entrants = self.raffles.frozen.remove(&settled.id).unwrap_or_default();
            // The lowest hash wins, which favours nobody.
            let ticket =
                |name: &String| Sha256::digest([&settled.value.0, name.as_bytes()].concat());
            let winner = entrants.into_iter().min_by_key(ticket);
            self.raffles.winners.extend(winner.map(|winner| (settled.id, winner)));
        }
        for transaction in hosted::own_transactions(block) {
            match String::from_utf8_lossy(transaction).split_once(' ') {
                Some(("enter", name)) => drop(self.raffles.entrants.insert(name.to_owned())),
                // The value is public before it settles, so the entrants are frozen here.
                Some(("draw", _)) if !self.raffles.entrants.is_empty() => {
                    let entrants = std::mem::take(&mut self.raffles.entrants);
                    self.raffles.frozen.insert(self.beacon.request().id, Vec::from_iter(entrants));
                }
                _ => {}
            }
        }
        self.height = height;
        self.end_block();
    }

    fn end_block(&mut self) {
        let bonded = self.stake.iter().map(|(operator, &power)| (operator.as_str(), power));
        self.beacon.end_block(bonded, MAX_TX_BYTES);
    }

    fn app_hash(&self) -> Bytes {
        let raffles = serde_json::to_vec(&self.raffles).unwrap();
        let parts = [Sha256::digest(self.beacon.to_bytes()), Sha256::digest(raffles)];
        Sha256::digest(parts.concat()).to_vec().into()
    }
}

#[derive(Clone)]
struct App {
    node: Arc<Node>,
    committed: Arc<Mutex<Option<Arc<Chain>>>>,
    /// The result of FinalizeBlock, until its Commit.
    pending: Arc<Mutex<Option<Arc<Chain>>>>,
}

impl App {
    fn committed(&self) -> Arc<Chain> {
        self.committed.lock().unwrap().clone().expect("InitChain comes first")
    }
}

impl Application for App {
    fn info(&self, _: RequestInfo) -> ResponseInfo {
        let chain = self.committed.lock().unwrap().clone().filter(|chain| chain.height > 0);
        chain.map_or_else(ResponseInfo::default, |chain| ResponseInfo {
            last_block_height: chain.height as i64,
            last_block_app_hash: chain.app_hash(),
            ..Default::default()
        })
    }

    fn init_chain(&self, request: RequestInitChain) -> ResponseInitChain {
        let chain = Chain::genesis(&request).expect("a valid genesis");
        let app_hash = chain.app_hash();
        *self.committed.lock().unwrap() = Some(chain.into());
        ResponseInitChain { app_hash, ..Default::default() }
    }

    fn check_tx(&self, request: RequestCheckTx) -> ResponseCheckTx {
        ResponseCheckTx { code: hosted::is_carrier(&request.tx).into(), ..Default::default() }
    }

    fn extend_vote(&self, request: RequestExtendVote) -> ResponseExtendVote {
        let (beacon, height) = (&self.committed().beacon, request.height as u64);
        ResponseExtendVote {
            vote_extension: self.node.extend_vote(beacon, height, &request.txs, &[]),
        }
    }

    fn verify_vote_extension(
        &self,
        vote: RequestVerifyVoteExtension,
    ) -> ResponseVerifyVoteExtension {
        let is_fine = self.node.verify_vote_extension(&vote.vote_extension);
        let status = if is_fine { VerifyStatus::Accept } else { VerifyStatus::Reject };
        ResponseVerifyVoteExtension { status: status.into() }
    }

    fn prepare_proposal(&self, request: RequestPrepareProposal) -> ResponsePrepareProposal {
        let RequestPrepareProposal { height, txs, max_tx_bytes, local_last_commit, .. } = request;
        let votes = local_last_commit.unwrap_or_default().votes;
        let (beacon, votes) =
            (&self.committed().beacon, votes.iter().map(|vote| &vote.vote_extension));
        let txs = self.node.prepare_proposal(beacon, height as u64, votes, txs, max_tx_bytes);
        ResponsePrepareProposal { txs }
    }

    fn process_proposal(&self, request: RequestProcessProposal) -> ResponseProcessProposal {
        let (beacon, height) = (&self.committed().beacon, request.height as u64);
        let is_fine = self.node.process_proposal(beacon, height, &request.txs);
        let status = if is_fine { ProposalStatus::Accept } else { ProposalStatus::Reject };
        ResponseProcessProposal { status: status.into() }
    }

    fn finalize_block(&self, request: RequestFinalizeBlock) -> ResponseFinalizeBlock {
        let (mut chain, height) = (Chain::clone(&self.committed()), request.height as u64);
        let votes = request.decided_last_commit.unwrap_or_default().votes.into_iter();
        let signed = votes.filter(|vote| vote.block_id_flag() == BlockIdFlag::Commit);
        let voters: Vec<_> =
            signed.filter_map(|vote| Some(hex::encode_upper(vote.validator?.address))).collect();
        let proposer = hex::encode_upper(&request.proposer_address);
        self.node.note_commit(&chain.beacon, height, &proposer, voters.iter().map(String::as_str));

        chain.apply(height, &request.txs);
        let app_hash = chain.app_hash();
        *self.pending.lock().unwrap() = Some(chain.into());
        let tx_results = vec![ExecTxResult::default(); request.txs.len()];
        ResponseFinalizeBlock { app_hash, tx_results, ..Default::default() }
    }

    fn commit(&self) -> ResponseCommit {
        *self.committed.lock().unwrap() = self.pending.lock().unwrap().take();
        ResponseCommit::default()
    }

    fn query(&self, request: RequestQuery) -> ResponseQuery {
        let chain = self.committed();
        let value = match request.path.as_str() {
            "/winners" => serde_json::to_vec(&chain.raffles.winners).ok().map(Bytes::from),
            "/alarms" => {
                let alarms = self.node.alarms(&chain.beacon);
                let alarms = Vec::from_iter(alarms.iter().map(ToString::to_string));
                serde_json::to_vec(&alarms).ok().map(Bytes::from)
            }
            Record::QUERY_PATH => {
                let round = Record::round_in_query(&request.data);
                chain.rounds.iter().find(|one| Some(one.round()) == round).map(Record::to_answer)
            }
            _ => None,
        };
        match value {
            Some(value) => ResponseQuery { value, ..Default::default() },
            None => ResponseQuery { code: 1, log: "not found".into(), ..Default::default() },
        }
    }
}

/// Listens on a Unix socket that only this user can open. Do not use a TCP port, even on loopback:
/// any client of the socket can declare a block decided, and have the node decrypt its shares.
fn listen(path: &Path) -> io::Result<UnixListener> {
    if !path.is_absolute() {
        return Err(io::Error::other("give the absolute path of a Unix socket"));
    }
    let is_abandoned =
        |file: fs::Metadata| file.file_type().is_socket() && UnixStream::connect(path).is_err();
    if path.symlink_metadata().is_ok_and(|file| !is_abandoned(file)) {
        return Err(io::ErrorKind::AddrInUse.into());
    }
    // The socket is made in a private folder, so that nobody can connect before its mode is set.
    let folder = path.with_file_name(format!(".{}", std::process::id()));
    fs::DirBuilder::new().mode(0o700).create(&folder)?;
    let draft = folder.join("s");
    let listener = UnixListener::bind(&draft).and_then(|listener| {
        fs::set_permissions(&draft, fs::Permissions::from_mode(0o600))?;
        fs::rename(&draft, path).map(|()| listener)
    });
    fs::remove_dir_all(folder).and(listener)
}

/// Answers one of CometBFT's connections. Each message follows its length, which is a varint.
fn serve(app: &App, mut socket: &UnixStream) -> io::Result<()> {
    use {request::Value as In, response::Value as Out};
    let mut reader = BufReader::new(socket);
    loop {
        let (mut length, mut byte) = (Vec::new(), [0x80]);
        while byte[0] >= 0x80 {
            reader.read_exact(&mut byte)?;
            length.extend(byte);
        }
        let mut message = vec![0; prost::decode_length_delimiter(&*length)?];
        reader.read_exact(&mut message)?;
        let answer = match Request::decode(&*message)?.value {
            Some(In::Echo(it)) => Out::Echo(app.echo(it)),
            Some(In::Flush(_)) => Out::Flush(app.flush()),
            Some(In::Info(it)) => Out::Info(app.info(it)),
            Some(In::InitChain(it)) => Out::InitChain(app.init_chain(it)),
            Some(In::Query(it)) => Out::Query(app.query(it)),
            Some(In::CheckTx(it)) => Out::CheckTx(app.check_tx(it)),
            Some(In::PrepareProposal(it)) => Out::PrepareProposal(app.prepare_proposal(it)),
            Some(In::ProcessProposal(it)) => Out::ProcessProposal(app.process_proposal(it)),
            Some(In::ExtendVote(it)) => Out::ExtendVote(app.extend_vote(it)),
            Some(In::VerifyVoteExtension(it)) => {
                Out::VerifyVoteExtension(app.verify_vote_extension(it))
            }
            Some(In::FinalizeBlock(it)) => Out::FinalizeBlock(app.finalize_block(it)),
            Some(In::Commit(_)) => Out::Commit(app.commit()),
            // Peers can cause these two. This app has no snapshots.
            Some(In::ListSnapshots(_)) => Out::ListSnapshots(app.list_snapshots()),
            Some(In::LoadSnapshotChunk(it)) => Out::LoadSnapshotChunk(app.load_snapshot_chunk(it)),
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
        socket.write_all(&Response { value: Some(answer) }.encode_length_delimited_to_vec())?;
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args().skip(1).collect();
    match Vec::from_iter(args.iter().map(String::as_str))[..] {
        ["keygen", chain_id, operator, path] => {
            let key = Key::generate(chain_id, operator)?;
            let mut file =
                fs::File::options().write(true).create_new(true).mode(0o600).open(path)?;
            file.write_all(key.to_json().as_bytes())?;
            let entry = Entry { card: key.card().to_bytes().into(), power: 10 };
            println!("{}", serde_json::to_string(&entry)?);
            Ok(())
        }
        ["start", socket, ref paths @ ..] => {
            let node = Node::new([]);
            for path in paths {
                node.add_key(Key::open(path)?);
            }
            let app = App { node: node.into(), committed: Arc::default(), pending: Arc::default() };
            let listener = listen(socket.trim_start_matches("unix://").as_ref())?;
            loop {
                let (app, (connection, _)) = (app.clone(), listener.accept()?);
                thread::spawn(move || serve(&app, &connection));
            }
        }
        _ => {
            Err("give `keygen CHAIN_ID OPERATOR KEY_FILE` or `start SOCKET_PATH [KEY_FILE]`".into())
        }
    }
}
