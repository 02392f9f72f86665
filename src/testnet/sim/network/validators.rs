//! CometBFT's validator set, which must follow the committee.

use std::collections::BTreeMap;

use tendermint_proto::v0_38::{abci::ValidatorUpdate, crypto::public_key::Sum};

use super::Network;
use crate::{base::PublicKey, protocol::StandaloneCommittee};

/// The voting power of each node that has any.
pub type Powers = BTreeMap<usize, u64>;

impl Network {
    /// The nodes that vote at this height.
    pub fn validators(&self) -> Vec<usize> {
        self.powers[0].keys().copied().collect()
    }

    /// Whether distinct nodes hold more than two thirds of the power, and so k seats.
    pub fn is_quorum(&self, nodes: impl IntoIterator<Item = usize>) -> bool {
        let powers = &self.powers[0];
        let held: u64 = nodes.into_iter().filter_map(|node| powers.get(&node)).sum();
        3 * held > 2 * powers.values().sum::<u64>()
    }

    /// Whether the faulty hold at most f seats.
    pub fn is_tolerable(&self) -> bool {
        self.is_quorum((0..self.nodes.len()).filter(|&node| self.nodes[node].is_honest()))
    }

    /// The node of each member.
    pub(super) fn nodes_of(&self, committee: &StandaloneCommittee) -> Vec<usize> {
        let keys = committee.members().iter().map(|member| member.card.consensus_key());
        keys.filter_map(|key| self.node_of(key)).collect()
    }

    pub(super) fn powers_of(&self, committee: &StandaloneCommittee) -> Powers {
        let powers = committee.members().iter().map(|member| member.power);
        self.nodes_of(committee).into_iter().zip(powers).collect()
    }

    fn node_of(&self, consensus_key: PublicKey) -> Option<usize> {
        self.nodes.iter().position(|node| node.card().consensus_key() == consensus_key)
    }

    /// `powers` after `updates`, or nothing if CometBFT would halt on them.
    pub(super) fn updated(&self, powers: &Powers, updates: &[ValidatorUpdate]) -> Option<Powers> {
        let mut powers = powers.clone();
        for update in updates {
            let Sum::Ed25519(key) = update.pub_key.as_ref()?.sum.as_ref()? else { return None };
            let node = self.node_of(PublicKey(key.as_slice().try_into().ok()?))?;
            match update.power.try_into().ok()? {
                0 => drop(powers.remove(&node)?),
                power => drop(powers.insert(node, power)),
            }
        }
        (!powers.is_empty()).then_some(powers)
    }
}
