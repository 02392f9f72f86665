//! What one process adds to votes and proposals. None of it can change the result of a block.

use std::{
    fmt, mem,
    sync::{Arc, Mutex},
};

use bytes::Bytes;
use getrandom::SysRng;
use rand_core::{CryptoRng, UnwrapErr};
use tracing::{error, info};

use super::{
    Alarm, Key, State,
    envelope::{Carrier, ENVELOPE_BYTES, Part, is_carrier},
    key::Holder,
    lock, seats,
    signer::{Signer, whose_turn},
};
use crate::{
    base::Params,
    machine::{Inbox, Player, Pool, Proposal, Room},
};

/// While the guard is on, a node votes against at least this many proposals with a set at one height.
const FEWEST_REJECTIONS: usize = 3;

/// One process's part in the beacon. With no key it still follows the chain, and proposes.
///
/// Each call takes the state as of the last Commit, and never one from a block that is not yet
/// decided. A node has nothing to store: the one durable record belongs to each [`Key`].
pub struct Node {
    voter: Mutex<Voter>,
    inbox: Mutex<Inbox>,
    /// One commit may hold fewer than k seats, so messages are kept for as long as they are needed.
    pool: Mutex<Option<Pool>>,
}

struct Voter {
    keys: Vec<Key>,
    player: Player<Holder>,
    rng: Box<dyn CryptoRng + Send>,
    signer: Signer,
    /// The last height at which it voted against a proposal, and how many times it did.
    rejections: (u64, usize),
    /// What the guard said last, so that only a change is logged.
    guard_alarm: Option<Alarm>,
}

impl Node {
    /// A node with these keys. Keep a key until no committee in force and no open round names it.
    pub fn new(keys: impl IntoIterator<Item = Key>) -> Self {
        Self::with_rng(keys, UnwrapErr(SysRng)).doubting_signer()
    }

    /// Makes the node find out how long an extension its signer can sign, as a real one does.
    pub(crate) fn doubting_signer(self) -> Self {
        lock(&self.voter).signer = Signer::default();
        self
    }

    /// A node for a simulated chain, where a signer signs extensions of any length.
    pub(crate) fn with_rng(
        keys: impl IntoIterator<Item = Key>,
        rng: impl CryptoRng + Send + 'static,
    ) -> Self {
        let voter = Voter {
            keys: keys.into_iter().collect(),
            player: Player::new(0),
            rng: Box::new(rng),
            signer: Signer::trusted_with(usize::MAX),
            rejections: (0, 0),
            guard_alarm: None,
        };
        Self { voter: voter.into(), inbox: Mutex::default(), pool: Mutex::default() }
    }

    /// Adds a key. Do this before you register its card.
    pub fn add_key(&self, key: Key) {
        lock(&self.voter).keys.push(key);
    }

    /// The extension of a vote for `block` at `height`: the host's `own` bytes, and then ours.
    ///
    /// `committed` must be decided, since this reveals the shares of its open rounds. If it is not
    /// older than `height`, nothing is added.
    ///
    /// CometBFT has a node verify its own extension unless that is empty, and stops the node on a
    /// rejection. So a host must accept whatever it gives as `own`, even if that is no bytes.
    pub fn extend_vote(
        &self,
        committed: &State,
        height: u64,
        block: &[Bytes],
        own: &[u8],
    ) -> Bytes {
        let voter = &mut *lock(&self.voter);
        let mut messages = Vec::new();
        if committed.height() < height && voter.check_guard(committed).is_none() {
            messages = voter.reveal(committed);
            messages.extend(voter.deal(committed, height, block));
        }
        let is_its_turn = voter.is_among(whose_turn(committed.bonded(), height));
        let extension = Part::fill(own, messages, voter.signer.allowance(height, is_its_turn));
        voter.signer.note_vote(height, &extension);
        // Its own messages count in its next proposal, even if its vote misses the commit.
        self.verify_vote_extension(&extension);
        extension
    }

    /// This node's REVEALs for the open rounds that lack them.
    ///
    /// A member that has left has no vote, and [sends](State::send_reveal) these in transactions.
    /// `committed` must be this node's own decided state, and never one that another node gave it.
    pub fn reveals(&self, committed: &State) -> Vec<Bytes> {
        let voter = &mut *lock(&self.voter);
        if voter.check_guard(committed).is_some() { Vec::new() } else { voter.reveal(committed) }
    }

    /// Whether to accept a vote with this extension. It is refused only if our part is longer than
    /// any honest one. Late votes skip this call, so a stricter check would guarantee nothing, and
    /// could halt the chain.
    pub fn verify_vote_extension(&self, extension: &[u8]) -> bool {
        let Some(part) = Part::of(extension) else { return true };
        if !part.is_too_long() {
            lock(&self.inbox).keep(part.content, Params::MAX_MEMBERS);
        }
        !part.is_too_long()
    }

    /// The transactions of a proposal at `height`: as many of `own` as fit, in order, and then our
    /// carrier, which takes at most half of `max_tx_bytes`. Any of `own` that poses as a carrier is
    /// dropped. `last_commit` gives the extension of each vote in `local_last_commit`.
    pub fn prepare_proposal(
        &self,
        committed: &State,
        height: u64,
        last_commit: impl IntoIterator<Item: AsRef<[u8]>>,
        mut own: Vec<Bytes>,
        max_tx_bytes: i64,
    ) -> Vec<Bytes> {
        let last_commit = Vec::from_iter(last_commit);
        let last_commit = Vec::from_iter(last_commit.iter().map(AsRef::as_ref));
        let is_guarded = lock(&self.voter).check_guard(committed).is_some();
        let mut pool = lock(&self.pool);
        let pool = self.fill_pool(&mut pool, committed, &last_commit);
        let half = Room(seats::room(max_tx_bytes).saturating_sub(ENVELOPE_BYTES));
        let mut proposal = Proposal::new(committed.rounds(), pool, half);
        let wants_set = !is_guarded && committed.wants_set(height, false);
        let set = committed.dealers().filter(|_| wants_set).find_map(|one| proposal.take_set(one));

        own.retain(|transaction| !is_carrier(transaction));
        let (whole, first) = (Room(max_tx_bytes.try_into().unwrap_or(0)), own.first());
        let mut room = whole;
        let mut carrier = Carrier { reveals: proposal.reveals, set }.encode();
        carrier = carrier.filter(|carrier| room.take(carrier));
        // A transaction that fits only alone would otherwise block a mempool for ever, and never
        // pay. It gets every other block, so that a run of them cannot stop the beacon either.
        if height.is_multiple_of(2) && first.is_some_and(|one| whole.fits(one) && !room.fits(one)) {
            (carrier, room) = (None, whole);
        }
        own.into_iter().take_while(|transaction| room.take(transaction)).chain(carrier).collect()
    }

    /// Whether to accept `block` as a proposal at `height`. It is refused only if it holds a set
    /// while [decided blocks have been discarded](Alarm::Discarded). At one height, the node gives
    /// in once it has refused as many times as there are bonded validators.
    pub fn process_proposal(&self, committed: &State, height: u64, block: &[Bytes]) -> bool {
        let voter = &mut *lock(&self.voter);
        if !matches!(voter.check_guard(committed), Some(Alarm::Discarded { .. }))
            || Carrier::of_block(block, committed.rounds()).set.is_none()
        {
            return true;
        }
        let earlier = if voter.rejections.0 == height { voter.rejections.1 } else { 0 };
        voter.rejections = (height, earlier.saturating_add(1));
        // A node that never gave in could halt a chain whose other validators have locked on a set.
        // Validators with equal power propose in a row, so a small fixed count would be easy to outlast.
        earlier >= FEWEST_REJECTIONS.max(committed.bonded().len())
    }

    /// Tells the node whether its signer has signed its last vote. Call this in FinalizeBlock, with
    /// the block's `height`, the operator of its `proposer`, and the operators whose votes in its
    /// `decided_last_commit` have the flag `BlockIdFlag::Commit`. That list also names the validators
    /// who were absent or voted nil: leave those out.
    ///
    /// A node sends extensions of over 832 bytes only in turns until it has seen one of them in a
    /// commit. Without this call it never does, so rounds can take several times as many blocks, and
    /// it never [backs off](Alarm::BackingOff).
    pub fn note_commit<'a>(
        &self,
        committed: &State,
        height: u64,
        proposer: &str,
        voters: impl IntoIterator<Item = &'a str>,
    ) {
        let voter = &mut *lock(&self.voter);
        let (before, has_vote) = (voter.signer.alarm(), voter.is_among(voters));
        voter.signer.note_commit(height.saturating_sub(1), has_vote, proposer, committed.bonded());
        log_change(before.as_ref(), voter.signer.alarm().as_ref());
    }

    /// What keeps this node from taking part, each with its fix. Show these in the host's status.
    /// They are also logged, through `tracing`.
    pub fn alarms(&self, committed: &State) -> Vec<Alarm> {
        let voter = &mut *lock(&self.voter);
        voter.check_guard(committed).into_iter().chain(voter.signer.alarm()).collect()
    }

    /// The operators whose GENERATED this node has not seen, while a round is wanted and not open.
    pub fn awaited_dealers(&self, committed: &State) -> Vec<String> {
        let wanted = committed.wants_set(committed.height().saturating_add(1), false);
        let Some(committee) = committed.committee().filter(|_| wanted) else { return Vec::new() };
        let mut pool = lock(&self.pool);
        let pool = self.fill_pool(&mut pool, committed, &[]);
        let dealt = pool.generated(committed.rounds().next_round());
        let has_dealt = |index| {
            let own = (committee.hash(), index);
            dealt.iter().any(|one| (one.header.committee, one.header.signer) == own)
        };
        let operators = committee.names().iter().enumerate();
        operators.filter(|&(index, _)| !has_dealt(index)).map(|(_, name)| name.clone()).collect()
    }

    fn fill_pool<'a>(
        &self,
        pool: &'a mut Option<Pool>,
        committed: &State,
        last_commit: &[&[u8]],
    ) -> &'a Pool {
        let pool = pool.get_or_insert_with(|| Pool::new(committed.needs()));
        pool.advance(committed.needs());
        let parts = last_commit.iter().filter_map(|extension| Part::of(extension));
        let contents = parts.filter(|part| !part.is_too_long()).map(|part| part.content);
        let inbox = mem::take(&mut *lock(&self.inbox));
        inbox.empty_into(pool, contents);
        pool
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node").finish_non_exhaustive()
    }
}

impl Voter {
    /// Has each key record the sets of `committed`. Returns why the node must send nothing, if so.
    fn check_guard(&mut self, committed: &State) -> Option<Alarm> {
        let alarms = self.keys.iter().filter_map(|key| key.check_guard(committed).err());
        let alarm = alarms.max_by_key(|alarm| matches!(alarm, Alarm::Discarded { .. }));
        log_change(self.guard_alarm.as_ref(), alarm.as_ref());
        self.guard_alarm.clone_from(&alarm);
        alarm
    }

    fn is_among<'a>(&self, operators: impl IntoIterator<Item = &'a str>) -> bool {
        let is_own = |operator| self.keys.iter().any(|key| key.card().operator() == operator);
        operators.into_iter().any(is_own)
    }

    fn holders(&self) -> Vec<Arc<Holder>> {
        self.keys.iter().map(|key| Arc::clone(&key.0)).collect()
    }

    fn reveal(&mut self, committed: &State) -> Vec<Bytes> {
        let keys = self.holders();
        let reveals = self.player.reveal(committed.rounds(), &keys, &mut *self.rng);
        reveals.into_iter().flatten().map(|message| message.bytes).collect()
    }

    /// This node's GENERATED for its vote on `block`, if the next block may want one.
    fn deal(&mut self, committed: &State, height: u64, block: &[Bytes]) -> Option<Bytes> {
        let (committee, keys) = (committed.committee()?, self.holders());
        let is_wanted = |one_more| committed.wants_set(height.saturating_add(1), one_more);
        let is_seated = keys.iter().any(|key| committee.index_of(key).is_some());
        // Checking the carrier is costly, so skip that when no dealing is wanted either way.
        if !is_seated || !(is_wanted(false) || is_wanted(true)) {
            return None;
        }
        let (draft, _) = committed.judge(block);
        if !is_wanted(draft.set().is_some()) {
            return None;
        }
        let rounds = committed.rounds();
        Some(self.player.deal(rounds, draft.set(), committee, &keys, &mut *self.rng)?.bytes)
    }
}

fn log_change(before: Option<&Alarm>, now: Option<&Alarm>) {
    match now {
        _ if before == now => {}
        Some(alarm) => error!("{alarm}"),
        None => info!("this node takes part in the beacon again"),
    }
}
