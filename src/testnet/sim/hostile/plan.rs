//! The plan of a hostile run, which its seed decides. Most plans are small and short, so that many can be run.

use std::{fmt, sync::Arc};

use super::changes;
use crate::{
    base::Params,
    node::app::STALL_BLOCKS,
    protocol::{Cipher, Keys},
    testnet::sim::{
        Kind,
        cast::{self, Edition},
        dice::{Dice, Percent, seeded},
        network::{Setup, Weather},
    },
};

/// Each size of the first committee, with how many plans in a thousand have it.
#[rustfmt::skip]
const SIZES: [(usize, usize); 16] = [
    (1, 90), (2, 80), (3, 80), (4, 520), (5, 90), (6, 40), (7, 60), (8, 10), (9, 6), (10, 10),
    (11, 3), (12, 3), (13, 5), (16, 1), (19, 1), (22, 1),
];

/// The numbers of seats from which a weighted committee's members draw. None of [`SIZES`] can
/// then pass 256.
const WEIGHTS: [usize; 8] = [1, 1, 1, 2, 2, 3, 5, 11];

/// What the command line fixes about a run. The seed decides the rest.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub cipher: Cipher,
    /// Each member's number of seats. Only ristretto255 allows more than one.
    pub seats: Option<Vec<usize>>,
    /// Whether the beacon runs inside another chain.
    pub is_hosted: bool,
}

pub struct Plan {
    pub setup: Setup,
    pub weather: Weather,
    /// How many blocks the bad weather lasts.
    pub storm: u64,
    /// The members of each later committee.
    pub committees: Vec<Vec<Arc<Keys>>>,
    /// For how many blocks, after the storm, more than f are silent.
    pub silence: u64,
}

impl Plan {
    /// The size of a seed's first committee. Finding it makes no keys, so it is quick.
    pub fn size(seed: u64) -> usize {
        let sizes: Vec<_> = SIZES.iter().flat_map(|&(n, weight)| vec![n; weight]).collect();
        seeded(!seed).pick(&sizes)
    }

    pub fn of(seed: u64, start: &Start) -> Self {
        // Weights and changes of cipher use a stream of their own, so that a seed has the same
        // weather under either cipher.
        let [dice, novelty] = &mut [1, 2].map(|stream| {
            let mut dice = seeded(!seed);
            dice.set_stream(stream);
            dice
        });
        let cipher = start.cipher;
        let seats = start.seats.clone().unwrap_or_else(|| {
            let is_weighted = cipher == Cipher::Ristretto255 && novelty.chance(40);
            let weights = if is_weighted { &WEIGHTS[..] } else { &[1] };
            (0..Self::size(seed)).map(|_| novelty.pick(weights)).collect()
        });
        let (n, f) = (seats.len(), Params::new(seats.iter().sum()).f);

        let mut roles = cast::roles(n, cipher);
        roles.iter_mut().zip(seats).for_each(|(role, seats)| role.seats = seats);
        if dice.chance(3) {
            roles[0].keys = vec![cast::keys(0, cipher, Edition::Long)];
        }
        dice.shuffle(&mut roles);
        let faulty = if dice.chance(85) { f } else { dice.below(f + 1) };
        let (kinds, mut to_fill) = (Kind::all_under(cipher), faulty);
        for role in &mut roles {
            if role.seats <= to_fill {
                to_fill -= role.seats;
                role.fault = Some(dice.pick(&kinds));
            }
        }
        dice.shuffle(&mut roles);
        let faulty = faulty - to_fill;

        let mut plan = Self {
            setup: Setup::new(seed, roles),
            weather: weather(dice),
            storm: 3 + dice.below(if n <= 4 { 8 } else { 4 }) as u64,
            committees: Vec::new(),
            silence: 0,
        };
        plan.setup.initial_height = dice.pick(&[1, 1, 2, 1000]);
        if plan.weather.lost_store > 0 && dice.chance(70) {
            plan.setup.snapshot_interval = Some(2 + dice.below(2) as u64);
        }
        match dice.below(100) {
            0..20 if n < Params::MAX_MEMBERS - 1 => {
                plan.committees = changes::plan(&mut plan.setup.roles, dice, novelty);
            }
            20..30 => plan.silence = 3 + dice.below(4) as u64,
            // Long enough for the chain itself to stop and wait.
            30..32 if n <= 7 => plan.silence = 2 * STALL_BLOCKS,
            32..34 if n <= 7 && faulty > 0 => plan.slow_down(),
            34..54 if n == 7 && faulty == f => plan.black_out(),
            _ => {}
        }
        plan
    }

    /// Only empty blocks arrive in time, for longer than the chain puts up with.
    fn slow_down(&mut self) {
        self.make_all_faulty_be(Kind::EmptyProposer);
        self.weather = Weather { slow: true, starved: self.weather.starved, ..Weather::default() };
        self.storm = STALL_BLOCKS + 3;
    }

    /// Votes alone cannot make a set, and the mempool loses everything for a long time. A node whose
    /// delay between resends doubled with no cap would then miss the bounds.
    fn black_out(&mut self) {
        self.make_all_faulty_be(Kind::Silent);
        self.weather = Weather { drop: 100, starved: true, ..Weather::default() };
        self.storm = 19;
    }

    fn make_all_faulty_be(&mut self, kind: Kind) {
        self.setup.roles.iter_mut().for_each(|role| role.fault = role.fault.and(Some(kind)));
    }
}

/// Each trouble is absent from some plans, so that the others are not always drowned by it.
fn weather(dice: &mut impl Dice) -> Weather {
    let mut up_to = |most: Percent| dice.pick(&[0, most.div_ceil(3), most]);
    Weather {
        lost_proposal: up_to(25),
        missed_proposal: up_to(15),
        nil_vote: up_to(20),
        late_vote: up_to(90),
        crash: up_to(2),
        outage: up_to(9),
        lost_store: up_to(6) / 2 * up_to(2),
        drop: up_to(90),
        delay: up_to(60),
        repeat: up_to(30),
        small_block: up_to(50),
        mischief: up_to(45),
        starved: dice.chance(30),
        ..Weather::default()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { setup, weather, storm, committees, silence } = self;
        let first = &setup.roles[..setup.members];
        let cipher = first[0].keys[0].card().cipher();
        writeln!(f, "Seed {}: {} validators under {cipher}", setup.seed, setup.members)?;
        if first.iter().any(|role| role.seats > 1) {
            writeln!(
                f,
                "  they hold {:?} seats",
                Vec::from_iter(first.iter().map(|role| role.seats))
            )?;
        }
        for (node, role) in setup.roles.iter().enumerate() {
            role.fault.map_or(Ok(()), |kind| writeln!(f, "  node {node} is faulty: {kind}"))?;
        }
        for members in committees {
            let cipher = members[0].card().cipher();
            writeln!(f, "  the committee changes to one of {} under {cipher}", members.len())?;
        }
        write!(f, "  {storm} blocks of {weather:?}")?;
        if *silence > 0 {
            write!(f, "\n  then more than f are silent for up to {silence} blocks")?;
        }
        Ok(())
    }
}
