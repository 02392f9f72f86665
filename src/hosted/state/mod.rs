//! The beacon's share of its host's state. No result here depends on a key, a clock or a cache.

mod block;
mod encoding;
mod requests;
mod selection;
mod status;

use std::sync::Arc;

use bytes::Bytes;

pub use block::Outcome;
pub use requests::{Request, Settled};
pub(super) use selection::Bonded;
pub use status::{OpenRound, Seated, Status};

use super::{
    Card,
    committee::HostedCommittee,
    error::{self, Error},
    guard::DecidedSet,
    record::Trail,
};
use crate::{
    base,
    base::{
        ChainId,
        hash::{Domain, Hash, Transcript},
    },
    machine::{Needs, Rounds},
    protocol::Committee,
};

/// The beacon's settings. Start from the default, and change its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// The most seats that a committee may have, from 1 to 256. The default is 256. A committee
    /// takes only as many as the spread of the stake calls for.
    pub seats: usize,
    /// The blocks between two choices of a committee. The default is 600.
    pub epoch: u64,
    /// A round opens every so many blocks, with or without a request. The default, 0, is never.
    pub interval: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self { seats: 256, epoch: 600, interval: 0 }
    }
}

impl Params {
    fn check(self) -> Result<Self, Error> {
        let is_sound = (1..=base::Params::MAX_MEMBERS).contains(&self.seats) && self.epoch > 0;
        is_sound.then_some(self).ok_or(Error::Params)
    }
}

/// All that the beacon's nodes agree on. Change a clone in FinalizeBlock, and keep it at Commit.
///
/// The host says who may call what: an operator registers and withdraws only its own card, and only
/// governance removes one, abandons a round, sends a salt or sets the parameters.
#[derive(Clone, Debug)]
pub struct State {
    chain_id: ChainId,
    params: Params,
    /// The height of the last block to begin, and 0 after a restart.
    height: u64,
    rounds: Rounds,
    /// The `salt` hash of the last restart.
    salt: Hash,
    /// For each open round, the salt that it opened under and its trail.
    trails: Vec<(Hash, Trail)>,
    last_set_height: u64,
    /// Whether the last set is in a block that has not ended, so that nobody can know its value.
    just_opened: bool,
    selection: selection::Selection,
    requests: requests::Requests,
    /// If this was read from an older format: its encoding just after the upgrade, and the old bytes.
    upgraded: Option<(Bytes, Bytes)>,
}

impl State {
    /// The state at genesis. [Register](Self::register) any cards, and then call
    /// [`end_block`](Self::end_block) to seat them.
    ///
    /// `salt` must differ from that of any earlier launch. The genesis time will do, if it does.
    ///
    /// # Errors
    ///
    /// If the chain's id or the parameters are out of range.
    pub fn new(chain_id: &str, params: Params, salt: &[u8]) -> Result<Self, Error> {
        let mut state = Self {
            chain_id: error::chain_id(chain_id)?,
            params: params.check()?,
            height: 0,
            rounds: Rounds::new(Hash([0; 32])),
            salt: Hash([0; 32]),
            trails: Vec::new(),
            last_set_height: 0,
            just_opened: false,
            selection: selection::Selection::default(),
            requests: requests::Requests::default(),
            upgraded: None,
        };
        state.restart(chain_id, salt)?;
        Ok(state)
    }

    /// Mixes in a `salt` that has never been used, so that no set that was dealt earlier is valid.
    ///
    /// Call this when the chain starts from an export. Also let governance call it in a block: after
    /// all validators have rolled back, [their guards](super::Alarm::Discarded) stop the beacon until
    /// it does. A request whose set was discarded then gets another value.
    ///
    /// Requests and open rounds stay. Under another chain id, every validator needs a new card.
    /// No round opens until the next [`end_block`](Self::end_block).
    ///
    /// # Errors
    ///
    /// If the chain's id is out of range.
    pub fn restart(&mut self, chain_id: &str, salt: &[u8]) -> Result<(), Error> {
        let chain_id = error::chain_id(chain_id)?;
        self.selection.restart(chain_id != self.chain_id);
        let start = Transcript::of_chain(Domain::Salt, &chain_id);
        self.salt = start.bytes(self.rounds.last_set).bytes(salt).finish();
        self.rounds.last_set = self.salt;
        (self.chain_id, self.height, self.last_set_height) = (chain_id, 0, 0);
        Ok(())
    }

    /// The parameters in force.
    pub fn params(&self) -> Params {
        self.params
    }

    /// Changes the parameters. `seats` counts from the next choice of a committee.
    ///
    /// # Errors
    ///
    /// [`Error::Params`].
    pub fn set_params(&mut self, params: Params) -> Result<(), Error> {
        self.params = params.check()?;
        Ok(())
    }

    /// Asks for a value that nobody can know yet. It comes in a later [`Outcome`], once.
    pub fn request(&mut self) -> Request {
        self.requests.add(self.rounds.next_round() - u64::from(self.just_opened))
    }

    /// Adds or replaces the card of [its operator](Card::operator), from the next epoch.
    ///
    /// # Errors
    ///
    /// [`Error::OtherChain`] and [`Error::KeyInUse`].
    pub fn register(&mut self, card: Card) -> Result<(), Error> {
        if *card.chain_id() != self.chain_id {
            return Err(Error::OtherChain(card.chain_id().to_string()));
        }
        self.selection.register(card)
    }

    /// Takes an operator's card back, from the next epoch.
    pub fn withdraw(&mut self, operator: &str) {
        self.selection.registered.remove(operator);
    }

    /// Takes an operator's cards away. It loses its seats at the end of this block.
    pub fn remove(&mut self, operator: &str) {
        self.selection.remove(operator);
    }

    /// The card that an operator registered last.
    pub fn card(&self, operator: &str) -> Option<&Card> {
        self.selection.registered.get(operator)
    }

    /// Ends a block, given each bonded validator's operator and power after it.
    ///
    /// `max_tx_bytes` is the least that CometBFT may give PrepareProposal. It must follow from
    /// the host's state, such as half its `block.max_bytes`, so that all nodes give the same.
    pub fn end_block<'a>(
        &mut self,
        bonded: impl IntoIterator<Item = (&'a str, u64)>,
        max_tx_bytes: i64,
    ) {
        self.just_opened = false;
        let bonded = bonded.into_iter().filter(|&(_, power)| power > 0);
        let bonded = bonded.map(|(operator, power)| (operator.to_owned(), power)).collect();
        self.selection.end_block(self.height, bonded, self.params, max_tx_bytes);
    }

    pub(super) fn bonded(&self) -> &Bonded {
        &self.selection.bonded
    }

    pub(super) fn salt(&self) -> Hash {
        self.salt
    }

    /// The decided sets that the state still holds: those of the open rounds, and the last one.
    pub(super) fn sets(&self) -> impl Iterator<Item = DecidedSet> {
        let open = self.rounds.open.iter().zip(&self.trails).map(|(open, &(salt, _))| DecidedSet {
            salt,
            round: open.round(),
            set: open.set.message.hash(),
        });
        let (salt, set) = (self.salt, self.rounds.last_set);
        // Until a set follows a restart, the parent is the salt.
        let last =
            (set != salt).then(|| DecidedSet { salt, round: self.rounds.next_round() - 1, set });
        open.chain(last)
    }

    pub(crate) fn height(&self) -> u64 {
        self.height
    }

    pub(crate) fn rounds(&self) -> &Rounds {
        &self.rounds
    }

    /// The committee in force, to which members deal.
    pub(crate) fn committee(&self) -> Option<&Arc<HostedCommittee>> {
        self.selection.in_force.as_ref().ok().map(|in_force| &in_force.committee)
    }

    /// The committees whose set the next block may hold.
    pub(crate) fn dealers(&self) -> impl Iterator<Item = &Arc<HostedCommittee>> {
        let in_force = self.committee().filter(|_| !self.selection.restarted);
        in_force.into_iter().chain(&self.selection.replaced)
    }

    pub(crate) fn needs(&self) -> Needs {
        let dealers = self.dealers().map(|committee| Arc::<Committee>::clone(committee)).collect();
        Needs { rounds: self.rounds.clone(), dealers }
    }

    /// Whether the block at `height` should hold a set. `one_more` counts one in the block before.
    pub(crate) fn wants_set(&self, height: u64, one_more: bool) -> bool {
        let since = if one_more { 1 } else { height.saturating_sub(self.last_set_height) };
        self.requests.wait_for(self.rounds.next_round() + u64::from(one_more))
            || (1..=since).contains(&self.params.interval)
    }
}
