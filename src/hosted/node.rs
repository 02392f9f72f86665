//! What one process adds to votes and proposals. None of it can change the result of a block.

use std::{
    collections::VecDeque,
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;
use getrandom::SysRng;
use rand_core::{CryptoRng, UnwrapErr};

use super::{
    Key, State,
    carrier::{Carrier, ENVELOPE_BYTES, is_carrier},
    extension::Part,
    key::Holder,
    seats,
};
use crate::{
    base::{Params, wire},
    machine::{Draft, Player, Pool, Room, pick},
    protocol::{Extension, Transaction},
};

/// One process's part in the beacon. With no key it still follows the chain, and proposes.
///
/// Each call takes the state as of the last Commit. It keeps nothing that a restart must not lose.
pub struct Node {
    member: Mutex<Member>,
    /// The latest distinct parts of votes, unread until this node proposes. A flood can push honest
    /// ones out of here, but not out of the last commit.
    inbox: Mutex<VecDeque<Bytes>>,
    /// One commit may hold fewer than k seats, so messages are kept for as long as they are needed.
    pool: Mutex<Option<Pool>>,
}

struct Member {
    keys: Vec<Arc<Holder>>,
    player: Player<Holder>,
    rng: Box<dyn CryptoRng + Send>,
}

impl Node {
    /// A node with these keys. Keep a key until no committee in force and no open round names it.
    pub fn new(keys: impl IntoIterator<Item = Key>) -> Self {
        Self::with_rng(keys, UnwrapErr(SysRng))
    }

    pub(crate) fn with_rng(
        keys: impl IntoIterator<Item = Key>,
        rng: impl CryptoRng + Send + 'static,
    ) -> Self {
        let keys = keys.into_iter().map(|key| key.0).collect();
        let member = Member { keys, player: Player::new(0), rng: Box::new(rng) };
        Self { member: member.into(), inbox: Mutex::default(), pool: Mutex::default() }
    }

    /// Takes a further key, as before its card replaces the last.
    pub fn add_key(&self, key: Key) {
        lock(&self.member).keys.push(key.0);
    }

    /// The extension of a vote for `block` at `height`: the host's `own` bytes, and then ours.
    ///
    /// `committed` must be decided, since its sets are opened. If it is not older than `height`,
    /// nothing is added.
    ///
    /// CometBFT has a node verify its own extension unless that is empty, and stops it on a
    /// rejection. So a host must accept whatever it gives as `own`, no bytes included.
    pub fn extend_vote(
        &self,
        committed: &State,
        height: u64,
        block: &[Bytes],
        own: &[u8],
    ) -> Bytes {
        if committed.height() >= height {
            return Part::append(own, &[]);
        }
        let mut messages = self.reveals(committed);
        messages.extend(self.dealing(committed, height, block));
        let content = Extension(messages).encode();
        self.keep(&content);
        Part::append(own, &content)
    }

    /// This node's REVEALs for the open rounds that lack them.
    ///
    /// A member that has left has no vote, and [sends](State::send_reveal) these in transactions.
    /// `committed` must be this node's own decided state, and never another's word.
    pub fn reveals(&self, committed: &State) -> Vec<Bytes> {
        let Member { keys, player, rng } = &mut *lock(&self.member);
        let reveals = player.reveal(committed.rounds(), keys, &mut **rng);
        reveals.into_iter().flatten().map(|message| message.bytes).collect()
    }

    /// Whether to accept a vote with this extension. Only a part of ours that is longer than any
    /// honest one is refused: late votes skip this call, so a stricter check could only halt.
    pub fn verify_vote_extension(&self, extension: &[u8]) -> bool {
        let Some(part) = Part::of(extension) else { return true };
        if !part.is_too_long() {
            self.keep(part.content);
        }
        !part.is_too_long()
    }

    /// The transactions of a proposal at `height`: the first of `own` that fit, and then our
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
        let mut pool = lock(&self.pool);
        let pool = self.read_inbox(&mut pool, committed);
        for extension in last_commit {
            if let Some(part) = Part::of(extension.as_ref()).filter(|part| !part.is_too_long()) {
                pool.offer_extension(&wire::copy(part.content));
            }
        }

        own.retain(|transaction| !is_carrier(transaction));
        let (whole, first) = (Room(max_tx_bytes.try_into().unwrap_or(0)), own.first());
        let mut room = whole;
        let mut carrier = fill(committed, height, pool, seats::room(max_tx_bytes)).encode();
        carrier = carrier.filter(|carrier| room.take(carrier));
        // A transaction that fits only alone would otherwise block a mempool for ever, and never
        // pay. It gets every other block, so that a run of them cannot stop the beacon either.
        if height.is_multiple_of(2) && first.is_some_and(|one| whole.fits(one) && !room.fits(one)) {
            (carrier, room) = (None, whole);
        }
        own.into_iter().take_while(|transaction| room.take(transaction)).chain(carrier).collect()
    }

    /// The operators whose GENERATED this node has not seen, while a round is wanted and not open.
    pub fn awaited_dealers(&self, committed: &State) -> Vec<String> {
        let wanted = committed.wants_set(committed.height().saturating_add(1), false);
        let Some(committee) = committed.committee().filter(|_| wanted) else { return Vec::new() };
        let mut pool = lock(&self.pool);
        let dealt =
            self.read_inbox(&mut pool, committed).generated(committed.rounds().next_round());
        let has_dealt = |index| {
            let own = (committee.shared().hash(), index);
            dealt.iter().any(|one| (one.header.committee, one.header.signer) == own)
        };
        let members = committee.members().iter().enumerate();
        let awaited = members.filter(|&(index, _)| !has_dealt(index));
        awaited.map(|(_, (card, _))| card.operator().to_owned()).collect()
    }

    /// This node's GENERATED for its vote on `block`, if the next block may want one.
    fn dealing(&self, committed: &State, height: u64, block: &[Bytes]) -> Option<Bytes> {
        let committee = committed.committee()?.shared();
        let is_wanted = |one_more| committed.wants_set(height.saturating_add(1), one_more);
        let Member { keys, player, rng } = &mut *lock(&self.member);
        let is_seated = keys.iter().any(|key| committee.index_of(key).is_some());
        // To judge the carrier is costly, so that waits until its verdict can matter.
        if !is_seated || !(is_wanted(false) || is_wanted(true)) {
            return None;
        }
        let (draft, _) = committed.judge(block);
        if !is_wanted(draft.set().is_some()) {
            return None;
        }
        Some(player.deal(committed.rounds(), draft.set(), committee, keys, &mut **rng)?.bytes)
    }

    fn read_inbox<'a>(&self, pool: &'a mut Option<Pool>, committed: &State) -> &'a Pool {
        let pool = pool.get_or_insert_with(|| Pool::new(committed.needs()));
        pool.advance(committed.needs());
        let inbox = std::mem::take(&mut *lock(&self.inbox));
        inbox.iter().for_each(|content| drop(pool.offer_extension(content)));
        pool
    }

    fn keep(&self, content: &[u8]) {
        let mut inbox = lock(&self.inbox);
        if !content.is_empty() && !inbox.iter().any(|held| held == content) {
            inbox.push_front(wire::copy(content));
            inbox.truncate(Params::MAX_MEMBERS);
        }
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node").finish_non_exhaustive()
    }
}

/// The fullest valid carrier within `bytes`: REVEALs, and then a set if one is wanted.
fn fill(committed: &State, height: u64, pool: &Pool, bytes: usize) -> Carrier {
    let (rounds, mut room) = (committed.rounds(), Room(bytes.saturating_sub(ENVELOPE_BYTES)));
    let (mut carrier, mut draft) = (Carrier::default(), Draft::new(rounds));
    for reveal in rounds.open.iter().flat_map(|open| pick::reveals(pool, open)) {
        let (bytes, mut rest) = (Transaction::Reveal(reveal.clone()).encode(), room);
        if rest.take(&bytes) && draft.add_reveal(reveal.clone(), bytes.clone(), pool).is_ok() {
            carrier.reveals.push((reveal, bytes));
            room = rest;
        }
    }
    if committed.wants_set(height, false) && draft.check_room_for_set().is_ok() {
        let set =
            committed.dealers().find_map(|one| pick::set(pool, one.shared(), rounds.next_round()));
        let set = set.map(|set| (set.clone(), Transaction::Set(set).encode()));
        carrier.set = set.filter(|(_, bytes)| room.take(bytes));
    }
    carrier
}

/// What is under these locks is only a memo, which a panic elsewhere cannot spoil.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
