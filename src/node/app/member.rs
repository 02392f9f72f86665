//! This validator: the machine's player, with the keys that it plays and its source of shares.

use std::sync::Arc;

use rand_core::CryptoRng;
use tracing::{error, info};

use crate::{
    base::{Hash, MemberIndex},
    machine::{Message, Player},
    node::chain::State,
    protocol::{GeneratedSet, Keys, StandaloneCommittee},
};

/// Finds this node's keys for a committee, if it has a seat there.
pub type Keyring = Box<dyn Fn(&StandaloneCommittee) -> Option<Arc<Keys>> + Send>;

pub struct Member {
    keyring: Keyring,
    rng: Box<dyn CryptoRng + Send>,
    /// The committee for which `keys` were looked up.
    committee: Option<Hash>,
    keys: Option<Arc<Keys>>,
    player: Player<Keys>,
}

impl Member {
    pub fn new(keyring: Keyring, rng: Box<dyn CryptoRng + Send>, epoch: u64) -> Self {
        Self { keyring, rng, committee: None, keys: None, player: Player::new(epoch) }
    }

    /// Its REVEAL for each open round that needs one.
    pub fn reveal(&mut self, state: &State) -> Vec<Message> {
        self.find_keys(&state.committee);
        let reveals = self.player.reveal(state, self.keys.as_slice(), &mut *self.rng).into_iter();
        reveals.filter_map(|reveal| reveal.inspect_err(|cause| error!("{cause}")).ok()).collect()
    }

    /// Its GENERATED for the round after `voted`, or else the next, unless a change waits.
    pub fn deal(&mut self, state: &State, voted: Option<&GeneratedSet>) -> Option<Message> {
        self.find_keys(&state.committee);
        self.player.deal(state, voted, state.dealers()?, self.keys.as_slice(), &mut *self.rng)
    }

    pub fn index(&mut self, committee: &StandaloneCommittee) -> Option<MemberIndex> {
        self.find_keys(committee);
        committee.index_of(self.keys.as_ref()?.card())
    }

    pub fn again(&mut self, message: Message) -> Message {
        self.player.again(message)
    }

    fn find_keys(&mut self, committee: &StandaloneCommittee) {
        let is_new = self.committee.replace(committee.hash()) != Some(committee.hash());
        // Without a seat, look every time: an operator may put the keys in place late.
        if !is_new && self.keys.is_some() {
            return;
        }
        let keys = (self.keyring)(committee);
        let seated = keys.and_then(|keys| Some((committee.index_of(keys.card())?, keys)));
        let committee = committee.number();
        match &seated {
            Some((seat, keys)) => info!(committee, seat, name = keys.card().name(), "seated"),
            None if is_new => info!(committee, "this node has no seat, and follows the chain"),
            None => {}
        }
        self.keys = seated.map(|(_, keys)| keys);
    }
}
