//! The bias experiment: f grinders propose every block, deal last, and try to force one bit.

use serde::Serialize;

use super::{
    Kind, cast,
    checks::Checked,
    faulty::Combine,
    network::{Network, Setup},
};
use crate::{
    base::{Beacon, Params},
    protocol::Cipher,
};

/// How many standard deviations from a half still count as chance.
const TOLERANCE: f64 = 4.0;

/// No round takes this many blocks, however the grinders hold it back.
const PATIENCE: u64 = 16;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Score {
    pub rounds: u64,
    /// The rounds whose bit was the one that the coalition wanted.
    pub wins: u64,
    /// The blocks that all rounds took. The coalition delays each value that it dislikes.
    pub blocks: u64,
}

impl Score {
    /// How many standard deviations the wins lie above those of a fair coin.
    pub fn deviations(self) -> f64 {
        let rounds = self.rounds as f64;
        (2.0 * self.wins as f64 - rounds) / rounds.sqrt()
    }

    pub fn is_chance(self) -> bool {
        self.deviations().abs() <= TOLERANCE
    }
}

/// Plays the attack on the real app with `n` of at least 4, and calls `each` with every beacon.
///
/// The app has only our combine. The paper's is scored on the same decided sets, from their
/// dealers' secrets.
pub fn attack(
    combine: Combine,
    cipher: Cipher,
    n: usize,
    rounds: u64,
    seed: u64,
    mut each: impl FnMut(&Beacon),
) -> Checked<Score> {
    let roles = cast::seated(cipher, &vec![1; n], &vec![Kind::Grind; Params::new(n).f]);
    let mut network = Network::new(Setup { combine, ..Setup::new(seed, roles) })?;
    network.weather.captured = true;
    let mut wins = 0;
    for round in 1..=rounds {
        network.run_until(round, PATIENCE)?;
        let record = &network.ledger.rounds[&round];
        wins += u64::from(combine.favours(record.set.committee(), round, &record.contributions()));
        each(&record.beacon);
        network.forget(round);
    }
    Ok(Score { rounds, wins, blocks: network.state.height })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_attack_forces_every_bit_of_the_papers_combine() {
        for cipher in Cipher::ALL {
            for (n, rounds) in [(4, 40), (8, 20)] {
                let score = attack(Combine::Linear, cipher, n, rounds, 1, |_| {}).unwrap();
                assert_eq!(score.wins, rounds, "N = {n}, {cipher}");
                assert!(!score.is_chance());
            }
        }
    }

    #[test]
    fn the_same_attack_does_no_better_than_chance_against_ours() {
        for cipher in Cipher::ALL {
            let dealt_last = |beacon: &Beacon| assert!(beacon.dealers.contains(&3));
            let score = attack(Combine::Hashed, cipher, 4, 150, 1, dealt_last).unwrap();
            assert!(score.is_chance(), "{cipher}: {score:?}");
            assert!(score.blocks > score.rounds + 30, "it held nothing back: {score:?}");
        }
    }
}
