//! The changes of committee in a plan.

use std::sync::Arc;

use crate::{
    base::Params,
    protocol::{Cipher, Keys},
    testnet::sim::{cast::Role, dice::Dice},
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
