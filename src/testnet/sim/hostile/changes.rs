//! Changes of committee in a hostile run: how they are planned, approved and submitted.

use std::{sync::Arc, time::Duration};

use crate::{
    base::Params,
    protocol::{Change, Cipher, Keys, Transaction},
    testnet::sim::{
        cast::{self, Role},
        dice::Dice,
        network::Network,
    },
};

/// The members of one or two later committees, each with a seat a member and at most f faulty.
/// Those who join are added to `roles`. `novelty` decides which changes move to the other cipher.
pub fn plan(
    roles: &mut Vec<Role>,
    dice: &mut impl Dice,
    novelty: &mut impl Dice,
) -> Vec<Vec<Arc<Keys>>> {
    let mut cipher = roles[0].newest_keys().card().cipher();
    let (mut members, mut committees) = (Vec::from_iter(0..roles.len()), Vec::new());
    for _ in 0..dice.pick(&[1, 1, 2]) {
        // Every node checks a new RSA card's certificate, which is slow, so most changes add none.
        let is_moving = members.len() <= 7 && novelty.chance(25);
        if is_moving {
            cipher = if cipher == Cipher::Rsa { Cipher::Ristretto255 } else { Cipher::Rsa };
            members.iter().for_each(|&member| roles[member].rotate(cipher));
        }
        let someone = dice.below(members.len());
        let (leaves, joins) = match dice.below(10) {
            0..5 => (members.len() > 1, false),
            5 => (false, true),
            6 => (true, true),
            7 if !is_moving => {
                roles[members[someone]].rotate(cipher);
                (false, false)
            }
            _ => (false, false),
        };
        let faulty = |members: &[usize], roles: &[Role]| -> Vec<_> {
            (0..members.len()).filter(|&one| roles[members[one]].fault.is_some()).collect()
        };
        if leaves {
            let faulty = faulty(&members, roles);
            let f = Params::new(members.len() - usize::from(!joins)).f;
            members.remove(if faulty.len() > f { dice.pick(&faulty) } else { someone });
        }
        if joins {
            members.push(roles.len());
            roles.push(Role::new(roles.len(), cipher));
        }
        // Those who held few of the seats may be many of the members.
        while faulty(&members, roles).len() > Params::new(members.len()).f {
            members.remove(faulty(&members, roles)[0]);
        }
        committees.push(members.iter().map(|&one| Arc::clone(roles[one].newest_keys())).collect());
    }
    committees
}

/// The most bytes that a block's encoding adds to a transaction.
const FRAMING: usize = 4;

/// The validators' operators, who approve each planned committee and submit it until it is decided.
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
