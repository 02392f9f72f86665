//! Watching a running engine until it shows that it does its part, or runs out of time.

use std::time::Duration;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use tendermint::block::CommitSig;
use tendermint_proto::serializers::from_str;
use tokio::time::{Instant, sleep};

use super::{
    processes::{Live, POLL, patience},
    report::Report,
    signing::LastSigned,
    subject::Subject,
};
use crate::{
    base::Round,
    client::{
        api::HistoryView,
        cometbft::rpc::{Rpc, RpcError},
    },
    node::{app::WAY_OUT, home::engine_keys},
};

/// What CometBFT showed while it was watched.
#[derive(Debug, Default)]
struct Seen {
    height: u64,
    is_syncing: bool,
    has_advanced: bool,
    has_voted: bool,
    /// The first round that it has served and lost. It takes no part until it has them back.
    lost_from: Option<Round>,
    /// The block that each peer is deciding.
    peers: Vec<u64>,
}

impl Seen {
    /// The block that its peers have reached, if that is well beyond its own.
    fn behind(&self) -> Option<u64> {
        let mut peers = self.peers.clone();
        peers.sort_unstable();
        // The lower median, since any one peer can claim any height.
        let usual = peers.get(peers.len().checked_sub(1)? / 2)?.saturating_sub(1);
        (usual > self.height.saturating_add(2)).then_some(usual)
    }
}

pub async fn check(report: &mut Report, subject: &Subject<'_>, live: &Live) {
    let mend_signer = match subject.engine.has_remote_signer() {
        true => "start the remote signer, and read its log and CometBFT's",
        false => {
            "look for `failed signing vote` in CometBFT's log, mend priv_validator_state.json, \
             and restart the node"
        }
    };
    let seen = match watch(subject, live).await {
        Ok(seen) => seen,
        // CometBFT holds the lock on its consensus for as long as it waits for a signature.
        Err(cause) if subject.engine.has_remote_signer() => {
            return report.error(format_args!("CometBFT's consensus hangs: {cause}"), mend_signer);
        }
        Err(cause) => {
            let found = format!("CometBFT does not say how its consensus stands: {cause}");
            return report.error(found, "read its log, and restart the node");
        }
    };
    let (height, is_member) = (seen.height, live.is_member());
    let is_alone = is_member && live.committee.members().len() == 1;
    let is_stranded = seen.behind().is_none() && !seen.has_advanced;
    if let Some(round) = seen.lost_from.filter(|_| is_stranded) {
        let found = "and no peer gives them back, so it takes no part";
        return report
            .error(format_args!("it has lost the rounds from {round} on, {found}"), WAY_OUT);
    }
    if seen.peers.is_empty() && !is_alone && !seen.has_advanced {
        let mend = "start the other nodes, or correct `p2p.persistent_peers` and the firewall";
        return match height == 0 && is_member {
            true => report.warning("it waits for the other validators, to begin the chain", mend),
            false => report.error("no peer is connected, so it gets no block and no vote", mend),
        };
    }
    match seen.behind() {
        Some(theirs) if seen.has_advanced => report.warning(
            format_args!("it is catching up, at block {height} of {theirs}"),
            "wait: `randsolomon status` says when it is done",
        ),
        Some(_) if height == 0 && subject.flag("statesync.enable") == Some(true) => report.error(
            "it has no state yet: it is looking for a snapshot, or restoring one, or has given up",
            format_args!(
                "wait, unless CometBFT's log says `State sync failed`. Then give CometBFT a \
                 $TMPDIR with room, and {}",
                subject.refetch()
            ),
        ),
        Some(theirs) => report.error(
            format_args!("it stays at block {height}, while its peers are at {theirs}"),
            format_args!(
                "restart it if CometBFT's log says CONSENSUS FAILURE, with the release and \
                 the genesis that the others have. If they have pruned its next block: {}",
                subject.refetch()
            ),
        ),
        None if seen.is_syncing || seen.lost_from.is_some() => report.warning(
            format_args!("it is catching up, at block {height}"),
            "wait: `randsolomon status` says when it is done",
        ),
        None if !is_member => report.ok("it follows the chain, and has no vote"),
        None if seen.has_voted => report.ok("CometBFT signs its votes"),
        None => report.error(
            format_args!("CometBFT is a validator, and has signed no vote by block {height}"),
            mend_signer,
        ),
    }
}

async fn watch(subject: &Subject<'_>, live: &Live) -> Result<Seen, RpcError> {
    /// A validator that signs at all is seen to, in so many blocks and so many looks.
    const ENOUGH_LOOKS: u32 = 10;
    const ENOUGH_BLOCKS: u64 = 30;
    let (rpc, address) = (&live.rpc, engine_keys::address(live.consensus_key));
    let last_signed = || LastSigned::read(&subject.engine.signing_state_file).ok();
    let (first_signed, first) = (last_signed(), live.engine.sync_info.latest_block_height);
    let (deadline, pause) = (Instant::now() + patience(subject), subject.engine.pause());
    let (mut seen, mut looks) = (Seen::default(), 0);
    loop {
        let sync = rpc.engine_status().await?.sync_info;
        (seen.height, seen.is_syncing) = (sync.latest_block_height, sync.catching_up);
        seen.has_advanced = seen.height > first;
        let Consensus { peers, round_state } = rpc.call("dump_consensus_state", json!({})).await?;
        seen.peers = peers.into_iter().flatten().map(Peer::height).collect();
        // An app of the first release has no such query.
        seen.lost_from =
            rpc.query("/history").await.ok().and_then(|view: HistoryView| view.lost_from);
        // An old signature shows nothing, unless the next is a long way off.
        let is_fresh = seen.has_advanced || is_in_long_pause(live, pause);
        seen.has_voted = seen.has_voted
            || last_signed() != first_signed
            || round_state.votes.to_string().contains(&format!(":{} ", &address[..12]))
            || is_fresh && has_signed(rpc, seen.height, &address).await;

        let is_heard =
            !seen.peers.is_empty() || seen.has_advanced || live.committee.members().len() == 1;
        let is_settled = match seen.behind() {
            Some(_) => seen.has_advanced,
            None if seen.is_syncing || seen.lost_from.is_some() => seen.has_advanced,
            None if live.is_member() => is_heard && seen.has_voted,
            None => !seen.peers.is_empty(),
        };
        looks += 1;
        let has_had_its_turn =
            looks >= ENOUGH_LOOKS && seen.height.saturating_sub(first) > ENOUGH_BLOCKS;
        if is_settled || has_had_its_turn || Instant::now() > deadline {
            return Ok(seen);
        }
        sleep(POLL).await;
    }
}

fn is_in_long_pause(live: &Live, pause: Duration) -> bool {
    // A block is dated by the votes for the one before.
    let age = Timestamp::now().duration_since(live.status.time).unsigned_abs();
    pause > Duration::from_secs(5) && age < pause.saturating_mul(3)
}

async fn has_signed(rpc: &Rpc, height: u64, address: &str) -> bool {
    let is_ours =
        |vote: &CommitSig| vote.validator_address().is_some_and(|a| a.to_string() == address);
    rpc.signed_header(height).await.is_ok_and(|signed| signed.commit.signatures.iter().any(is_ours))
}

#[derive(Deserialize)]
struct Consensus {
    round_state: OwnRound,
    peers: Option<Vec<Peer>>,
}

#[derive(Deserialize)]
struct OwnRound {
    /// Each is printed as `Vote{INDEX:ADDRESS …}`, with the first six bytes of the address.
    votes: Value,
}

#[derive(Deserialize)]
struct Peer {
    peer_state: Option<PeerState>,
}

#[derive(Deserialize)]
struct PeerState {
    round_state: PeerRound,
}

#[derive(Deserialize)]
struct PeerRound {
    #[serde(with = "from_str")]
    height: u64,
}

impl Peer {
    fn height(self) -> u64 {
        self.peer_state.map_or(0, |state| state.round_state.height)
    }
}
