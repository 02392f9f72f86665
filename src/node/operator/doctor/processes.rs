//! The node's two processes: which of them run, whether they are this home's, and whether
//! CometBFT votes.

use super::*;

const POLL: Duration = Duration::from_millis(200);
const RESTART: &str = "read the logs, and restart the app and then CometBFT with the same --home";
const CHECK_SIGNER: &str = "start the remote signer, if there is one. If CometBFT's log says \
    `failed signing vote`, fix priv_validator_state.json. Then restart the node";
const STUCK: &str = "wait, if it is restoring a snapshot. After a CONSENSUS FAILURE in its log, restart \
    it with the others' release and genesis. If state sync failed, or its next block is pruned";
const CONNECT: &str = "start the other nodes, or correct `p2p.persistent_peers` and the firewall";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Running {
    pub app: bool,
    pub cometbft: bool,
}

/// This home's own node, running on this home's own chain.
pub struct Live {
    pub rpc: Rpc,
    pub cometbft: EngineStatus,
    pub status: Status,
    pub committee: Arc<StandaloneCommittee>,
    /// The key that CometBFT signs with, from its file or from a remote signer.
    pub consensus_key: PublicKey,
}

impl Doctor<'_> {
    /// Each process locks its data for as long as it runs.
    pub fn find_running(&self) -> Running {
        let lock = File::open(self.path("db_dir").join("blockstore.db/LOCK"));
        let is_held = |lock: File| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock));
        Running { app: Store::is_in_use(&self.home.store()), cometbft: lock.is_ok_and(is_held) }
    }

    /// The two are started and stopped one after the other, so one alone is given a moment.
    pub async fn settled(&self) -> Running {
        let deadline = Instant::now() + Duration::from_secs(2);
        while self.find_running().app != self.find_running().cometbft && Instant::now() < deadline {
            sleep(POLL).await;
        }
        self.find_running()
    }

    /// How long a node has to show a sign of life. CometBFT polls its peers every ten seconds.
    pub fn patience(&self) -> Duration {
        Duration::from_secs(15) + self.cometbft.pause().min(Duration::from_secs(15))
    }

    pub fn is_early(&self) -> bool {
        self.genesis.as_ref().is_some_and(|genesis| genesis.chain.genesis_time > Timestamp::now())
    }

    pub async fn connect(&self) -> Option<Live> {
        let (report, running) = (self.report.on("engine"), self.running);
        let rpc = report.take(self.cometbft.own_rpc(), "correct [rpc] in config.toml")?;
        // CometBFT opens its RPC last: after the handshake, and not before the genesis time.
        let is_due = running.cometbft && running.app && !self.is_early();
        let deadline = Instant::now() + self.patience();
        let answer = loop {
            let answer = timeout(self.patience(), rpc.engine_status()).await.ok();
            let answer = answer.filter(|it| !it.as_ref().is_err_and(RpcError::is_unreachable));
            if answer.is_some() || !is_due || Instant::now() > deadline {
                break answer;
            }
            sleep(POLL).await;
        };
        let answer = answer.ok_or_else(|| self.explain_silence(&rpc)).ok()?;
        let id = cometbft_keys::read_node_id(&self.cometbft.node_key_file).ok();
        let is_ours = answer.as_ref().is_ok_and(|it| id.is_none_or(|id| id == it.node_info.id));
        let (found, fix) = match answer {
            Ok(status) if is_ours && running.app => return self.identify(rpc, status).await,
            Ok(_) if is_ours && running.cometbft => ("runs without this home's app", RESTART),
            Ok(_) if is_ours => ("runs from a copy of this home", "stop one: two would sign twice"),
            Ok(_) if running.cometbft => ("has another node key than this home", RESTART),
            _ => ("is not this home's CometBFT", "stop it, or set a free `rpc.laddr`"),
        };
        report.error(format!("the server at {rpc} {found}"), fix);
        None
    }

    fn explain_silence(&self, rpc: &Rpc) {
        let (report, home) = (&self.report, self.home.root().display());
        let written = self.home.store().metadata().ok().and_then(|store| store.modified().ok());
        let idle = written.map_or(Duration::MAX, |at| at.elapsed().unwrap_or_default());
        let run = |program| format!("run `{program} start --home {home}`");
        match (self.running.app, self.running.cometbft) {
            (false, false) => report.ok(format!("not running at {rpc}, so only files are checked")),
            (true, false) => report.error("the app runs, but not CometBFT", run("cometbft")),
            (false, true) => report.error("CometBFT waits for its app", run("randsolomon")),
            _ if self.is_early() => report.ok("running, and waiting for the genesis time"),
            _ if idle < self.patience() / 2 => report.warning("it is replaying blocks", "wait"),
            _ => report.error(format!("CometBFT runs, but does not answer at {rpc}"), RESTART),
        }
    }

    async fn identify(&self, rpc: Rpc, cometbft: EngineStatus) -> Option<Live> {
        let (report, chain) = (&self.report, &self.genesis.as_ref()?.chain);
        let status: Status = report.take(rpc.query("/status").await, RESTART)?;
        if status.chain_hash != chain.hash() {
            report.error("it runs another chain than that of its genesis", RESTORE_GENESIS);
            return None;
        }
        let members = rpc.query(&format!("/cards/{}", status.committee)).await;
        let members = report.take(members, RESTART)?;
        let committee = StandaloneCommittee::new(chain.id.clone(), status.committee, members);
        let committee = Arc::new(report.take(committee, RESTART)?);
        let mut reply: Value = report.take(rpc.call("status", json!({})).await, RESTART)?;
        let key = reply.pointer_mut("/validator_info/pub_key").map(Value::take).unwrap_or_default();
        let key: cometbft_keys::TypedKey = report.take(serde_json::from_value(key), RESTART)?;
        let consensus_key = report.take(key.public(), "give CometBFT an Ed25519 consensus key")?;

        let state = format!("running, at block {}", status.height);
        match status.is_stale(Timestamp::now()) {
            true => report.warning(state + ", with no recent round", "run `randsolomon status`"),
            false => report.ok(state),
        }
        Some(Live { rpc, cometbft, status, committee, consensus_key })
    }

    pub async fn check_voting(&self) {
        let Some(live) = &self.live else { return };
        // CometBFT stops answering for as long as it waits for a remote signer.
        if !self.report.on("vote").has(Level::Error, "vote") {
            let watched = self.watch(live).await.map_err(|it| format!("consensus hangs: {it}"));
            self.report.take(watched, CHECK_SIGNER);
        }
    }

    async fn watch(&self, live: &Live) -> Result<(), RpcError> {
        let (report, rpc, members) = (&self.report, &live.rpc, live.committee.members());
        let address = cometbft_keys::address(live.consensus_key);
        let is_member = members.iter().any(|it| it.card.consensus_key() == live.consensus_key);
        let last_signed = || LastSigned::read(&self.cometbft.signing_state_file).ok();
        let (first_signed, first) = (last_signed(), live.cometbft.sync_info.latest_block_height);
        let (deadline, pause) = (Instant::now() + self.patience(), self.cometbft.pause());
        // A block is dated by the votes for the block before it, so it can be two pauses old.
        let age = Timestamp::now().duration_since(live.status.time).unsigned_abs();
        let is_pausing = pause > Duration::from_secs(5) && age < pause.saturating_mul(3);
        let mut has_voted = false;
        for looks in 1.. {
            let sync = rpc.engine_status().await?.sync_info;
            let height = sync.latest_block_height;
            let has_advanced = height > first;
            let dump: Value = rpc.call("dump_consensus_state", json!({})).await?;
            let (has_peers, ahead) = peers_ahead(&dump, height);
            // The rounds that it has served and then lost. It takes no part until it has them back.
            let lost = rpc.query("/history").await.ok().and_then(|it: HistoryView| it.lost_from);
            let is_syncing = sync.catching_up || lost.is_some();
            // A vote is printed as `Vote{INDEX:ADDRESS …}`, with six bytes of the address. A vote in
            // the last block counts only if that block is new, or the next is a long way off.
            let mut voters = consensus::voters(rpc, height).await.into_iter().flatten();
            let (votes, mark) = (&dump["round_state"]["votes"], format!(":{} ", &address[..12]));
            has_voted |= last_signed() != first_signed || votes.to_string().contains(&mark);
            has_voted |= (has_advanced || is_pausing) && voters.any(|voter| voter == address);

            let is_heard = has_peers || has_advanced || is_member && members.len() == 1;
            let is_settled = match ahead.is_some() || is_syncing {
                true => has_advanced,
                false if is_member => is_heard && has_voted,
                false => has_peers,
            };
            // A validator that signs at all is seen to within this many looks and blocks.
            let had_its_turn = looks >= 10 && height.saturating_sub(first) > 30;
            if !is_settled && !had_its_turn && Instant::now() < deadline {
                sleep(POLL).await;
                continue;
            }

            match ahead {
                None if let Some(round) = lost.filter(|_| !has_advanced) => {
                    report.error(format!("it has lost round {round}, and no peer has it"), WAY_OUT);
                }
                _ if !is_heard && height == 0 && is_member => {
                    report.warning("it waits for the other validators to start", CONNECT);
                }
                _ if !is_heard => report.error("no peer is connected", CONNECT),
                Some(theirs) if !has_advanced => report.error(
                    format!("it stays at block {height}, while its peers are at {theirs}"),
                    format!("{STUCK}: {}", self.refetch()),
                ),
                _ if ahead.is_some() || is_syncing => {
                    report.warning(format!("it is catching up, at block {height}"), "wait");
                }
                _ if !is_member => report.ok("it follows the chain, and has no vote"),
                _ if has_voted => report.ok("CometBFT signs its votes"),
                _ => report.error("CometBFT is a validator, but has signed no vote", CHECK_SIGNER),
            }
            break;
        }
        Ok(())
    }
}

/// Whether there are peers, and the block that they have reached if that is well beyond `height`.
fn peers_ahead(dump: &Value, height: u64) -> (bool, Option<u64>) {
    let peers = dump["peers"].as_array().into_iter().flatten();
    let heights = peers.map(|peer| peer["peer_state"]["round_state"]["height"].as_str());
    let mut heights: Vec<u64> = heights.map(|it| it.unwrap_or("").parse().unwrap_or(0)).collect();
    heights.sort_unstable();
    // The lower median, since any one peer can claim any height.
    let usual = heights.get(heights.len().saturating_sub(1) / 2).map(|it| it.saturating_sub(1));
    (usual.is_some(), usual.filter(|&usual| usual > height.saturating_add(2)))
}
