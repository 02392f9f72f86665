//! The validators' operators, who approve each planned committee and submit it until it lands.

use std::{sync::Arc, time::Duration};

use crate::{
    base::Params,
    protocol::{Change, Keys, Transaction},
    testnet::sim::{cast, dice::Dice, network::Network},
};

/// The most that a block adds to a transaction.
const FRAMING: usize = 4;

pub struct Operators {
    /// The members of committee 2 and those after it.
    committees: Vec<Vec<Arc<Keys>>>,
    submitted: Option<Change>,
}

impl Operators {
    pub fn new(committees: Vec<Vec<Arc<Keys>>>) -> Self {
        Self { committees, submitted: None }
    }

    /// The number of the last committee in the plan.
    pub fn last_committee(&self) -> u64 {
        1 + self.committees.len() as u64
    }

    /// In a storm they now and then try one node, with a change that may soon expire. In calm
    /// weather they try every node.
    pub fn act(&mut self, network: &mut Network, is_calm: bool) {
        let state = Arc::clone(&network.state);
        let (chain, old) = (&state.chain, &state.committee);
        let Some(members) = self.committees.get(old.number() as usize - 1) else {
            return;
        };
        if state.change.is_some() || !is_calm && network.dice.chance(50) {
            return;
        }
        self.submitted.take_if(|change| change.check_terms(chain.hash(), old, state.time).is_err());
        let change = self.submitted.get_or_insert_with(|| {
            let seconds = if !is_calm && network.dice.chance(25) { 2 } else { 86_400 };
            let new = cast::committee(old.number() + 1, members.iter().map(|keys| (keys, 1)));
            let expiry = Duration::from_secs(seconds);
            let mut change = Change::between(chain.hash(), old, &new, state.time + expiry);

            let keys = network.nodes.iter().flat_map(|node| &node.machine.role.keys);
            let mut signers: Vec<_> =
                keys.filter(|keys| old.index_of(keys.card()).is_some()).collect();
            network.dice.shuffle(&mut signers);
            let approve = |keys: &&Arc<Keys>| change.terms.approve(&chain.id, keys.signing());
            let indices: Vec<_> =
                signers.iter().flat_map(|keys| old.index_of(keys.card())).collect();
            let is_enough = |&count: &usize| old.seats().is_quorum(indices[..count].to_vec());
            let count = (Params::new(indices.len()).k..indices.len()).find(is_enough);
            change.approvals =
                signers.iter().take(count.unwrap_or(indices.len())).map(approve).collect();
            change.approvals.sort_by_key(|approval| approval.signer);
            network.tally.note("changes approved");
            change
        });

        let transaction = Transaction::Change(change.clone()).encode();
        network.change_bytes = network.change_bytes.max(transaction.len() + FRAMING);
        let mut nodes = network.present();
        network.dice.shuffle(&mut nodes);
        nodes.truncate(if is_calm { nodes.len() } else { 1 });
        nodes.into_iter().for_each(|node| network.submit(node, &transaction));
    }
}
