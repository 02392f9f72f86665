//! A host with no CometBFT, for tests.

use bytes::Bytes;
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

use super::{
    Key, Node, Outcome, Params, Settled, State,
    envelope::{Carrier, Part},
};
use crate::protocol::{EncryptionKeys, Extension, Generated, Transaction, ristretto::Draft};

pub const CHAIN_ID: &str = "hosted-1";
pub const SALT: &[u8] = b"first launch";
pub const MAX_TX_BYTES: i64 = 1 << 20;

pub const OPERATORS: [&str; 6] = [
    "cosmosvaloper1dc6qh88lkdaf3899gnntk7q293ufq8flw3ju0y",
    "cosmosvaloper1f063yte5g42v2w7796ace54hu0gkqzkkjyfxne",
    "cosmosvaloper1m0qmfjgqlljg646mtkjuvwqyqyjlvhdszc8akn",
    "cosmosvaloper1pp876z9e0zh56lgedf6yd2rttqqfucmtl95hfz",
    "cosmosvaloper1u5kec5yv2q35wdzd3sr6mywt6crg4lr4d2q0xc",
    "cosmosvaloper1uaae4xhfuv9sm0dk75g2ye80nhncz5qa9umqmt",
];

/// Of 16 seats they hold 5, 4, 4 and 3, so any three have the 11 that it takes.
pub const POWERS: [u64; 4] = [30, 26, 24, 20];

pub fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

/// A validator's key of some edition.
pub fn key(validator: usize, edition: u64) -> Key {
    let rng = &mut rng(100 * edition + validator as u64);
    Key::generate_from(CHAIN_ID, OPERATORS[validator], rng).unwrap()
}

/// The same keys, on a card for another operator.
pub fn renamed(key: &Key, operator: &str) -> Key {
    Key::parse(&key.to_json().replace(key.card().operator(), operator)).unwrap()
}

/// Validators named `v000` and so on, with these powers.
pub fn validators(powers: &[u64]) -> Vec<(String, u64)> {
    powers.iter().enumerate().map(|(index, &power)| (format!("v{index:03}"), power)).collect()
}

/// The state after a choice among [`validators`], of which the first `cards` have a card.
pub fn chosen(powers: &[u64], cards: usize, seats: usize, room: i64, has_started: bool) -> State {
    let mut state = State::new(CHAIN_ID, Params { seats, ..params(0) }, SALT).unwrap();
    if has_started {
        state.register(key(0, 0).card().clone()).unwrap();
        state.end_block([(OPERATORS[0], 1)], MAX_TX_BYTES);
    }
    let (validators, rng) = (validators(powers), &mut rng(7));
    for (operator, _) in &validators[..cards] {
        let key = Key::generate_from(CHAIN_ID, operator, rng).unwrap();
        state.register(key.card().clone()).unwrap();
    }
    state.end_block(validators.iter().map(|(operator, power)| (&**operator, *power)), room);
    state
}

/// The lists of stake in the specification's table.
pub fn table_of_stakes() -> [Vec<u64>; 4] {
    [
        vec![31, 27, 23, 19],
        vec![1; 50],
        (1..=50).map(|rank: u64| (10u64.pow(12) / rank).isqrt()).collect(),
        (1..=180).map(|rank| 1_000_000 / (rank + 2)).collect(),
    ]
}

pub fn params(interval: u64) -> Params {
    Params { seats: 16, epoch: 10, interval }
}

/// The messages in a vote's extension.
pub fn messages(extension: &[u8]) -> Vec<Transaction> {
    let content = Part::of(extension).map_or(&[][..], |part| part.content);
    let encoded = Extension::decode(&Bytes::copy_from_slice(content)).unwrap().0;
    encoded.iter().map(|bytes| Transaction::decode(bytes).unwrap()).collect()
}

pub fn carrier(block: &[Bytes]) -> Carrier {
    block.last().and_then(Carrier::decode).unwrap_or_default()
}

pub struct Host {
    pub state: State,
    pub height: u64,
    pub nodes: Vec<Node>,
    /// It has no key, and hears only the last commit.
    pub proposer: Node,
    /// A validator with none is not bonded, and does not vote.
    pub powers: Vec<u64>,
    /// Bonded validators who do not vote.
    pub away: Vec<usize>,
    /// A validator, and the seat at which it spoils its dealings.
    pub cheat: Option<(usize, usize)>,
    pub last_commit: Vec<Bytes>,
    /// Each with the height at which it settled.
    pub settled: Vec<(u64, Settled)>,
}

impl Host {
    pub fn new(interval: u64) -> Self {
        let mut state = State::new(CHAIN_ID, params(interval), SALT).unwrap();
        (0..4).for_each(|index| state.register(key(index, 0).card().clone()).unwrap());
        let node = |index| Node::with_rng([key(index, 0)], rng(1000 + index as u64));
        let mut host = Self {
            state,
            height: 0,
            nodes: (0..OPERATORS.len()).map(node).collect(),
            proposer: Node::new([]),
            powers: [&POWERS[..], &[0, 0]].concat(),
            away: Vec::new(),
            cheat: None,
            last_commit: Vec::new(),
            settled: Vec::new(),
        };
        host.end_block();
        host
    }

    /// An idle chain at height 3, whose last block opened round 1 for request 1.
    pub fn with_an_open_round() -> Self {
        let mut host = Self::new(0);
        host.step(State::request);
        host.run(2);
        assert_eq!(host.state.status().open.len(), 1);
        host
    }

    pub fn propose(&self) -> Vec<Bytes> {
        self.propose_within(Vec::new(), MAX_TX_BYTES)
    }

    pub fn propose_within(&self, own: Vec<Bytes>, max_tx_bytes: i64) -> Vec<Bytes> {
        let (state, height) = (&self.state, self.height + 1);
        self.proposer.prepare_proposal(state, height, &self.last_commit, own, max_tx_bytes)
    }

    pub fn vote(&self, validator: usize, block: &[Bytes]) -> Bytes {
        let vote = self.nodes[validator].extend_vote(&self.state, self.height + 1, block, &[]);
        let Some((_, seat)) = self.cheat.filter(|cheat| cheat.0 == validator) else { return vote };
        let spoil = |message| match message {
            Transaction::Generated(one) => Transaction::Generated(self.spoil(one, validator, seat)),
            other => other,
        };
        let messages = messages(&vote).into_iter().map(|message| spoil(message).encode());
        Part::append(&[], &Extension(messages.collect()).encode())
    }

    fn spoil(&self, Generated { header, .. }: Generated, dealer: usize, seat: usize) -> Generated {
        let committee = self.state.committee().unwrap();
        let EncryptionKeys::Ristretto255(keys) = committee.encryption_keys() else { panic!("RSA") };
        let (label, rng) = (header.label(committee.chain_id()), &mut rng(header.round));
        let mut draft = Draft::new(label, keys, committee.seats(), committee.code(), rng);
        draft.shares[seat][0] ^= 1;
        let parts = draft.seal().to_parts();
        Generated::sign(committee.chain_id(), header, parts, 0, key(dealer, 0).0.signing())
    }

    /// Votes for `block` and begins it.
    pub fn begin_block(&mut self, block: &[Bytes]) -> Outcome {
        let votes = |&index: &usize| self.powers[index] > 0 && !self.away.contains(&index);
        let voters = (0..self.nodes.len()).filter(votes);
        self.last_commit = voters.map(|index| self.vote(index, block)).collect();
        self.height += 1;
        let outcome = self.state.begin_block(self.height, block);
        self.settled.extend(outcome.settled.iter().map(|&settled| (self.height, settled)));
        outcome
    }

    /// Every block's state also goes through its encoding.
    pub fn end_block(&mut self) {
        self.state.end_block(OPERATORS.into_iter().zip(self.powers.clone()), MAX_TX_BYTES);
        self.state = State::from_bytes(&self.state.to_bytes()).unwrap();
    }

    pub fn decide(&mut self, block: &[Bytes]) -> Outcome {
        let outcome = self.begin_block(block);
        self.end_block();
        outcome
    }

    /// An honest block, whose transactions do `act`.
    pub fn step<T>(&mut self, act: impl FnOnce(&mut State) -> T) -> T {
        self.begin_block(&self.propose());
        let result = act(&mut self.state);
        self.end_block();
        result
    }

    pub fn run(&mut self, blocks: u64) {
        (0..blocks).for_each(|_| self.step(|_| ()));
    }

    pub fn run_to(&mut self, height: u64) {
        self.run(height - self.height);
    }

    /// The numbers of the committees whose set the next block may hold.
    pub fn dealers(&self) -> Vec<u64> {
        self.state.dealers().map(|committee| committee.number()).collect()
    }

    pub fn committee_number(&self) -> Option<u64> {
        self.state.status().committee.ok().map(|committee| committee.number)
    }

    /// The id and the round of each request that has settled.
    pub fn settled_rounds(&self) -> Vec<(u64, u64)> {
        self.settled.iter().map(|(_, settled)| (settled.id, settled.round)).collect()
    }
}
