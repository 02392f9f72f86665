//! The validators of a seeded run, each with a real [`Node`], and the checks on what they execute.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;
use rand_chacha::ChaCha20Rng;
use rand_core::Rng;

use super::{
    actors::Scheme,
    broken,
    host::{self, Host, validator_of},
    votes::Commit,
};
use crate::{
    base::Hash,
    hosted::{Alarm, Key, Node, Params, Record, State},
    protocol::{GeneratedSet, Reveal, retrace::retrace},
    testnet::sim::{
        Coalition, Kind,
        checks::{Checked, Tally, Violation, ensure, oracle},
        dice::{Dice, Percent, seeded},
        hostile::Plan,
        network::Weather,
    },
};

pub struct Validator {
    pub fault: Option<Kind>,
    /// Every key that it has had, the newest last.
    pub keys: Vec<Key>,
    pub node: Node,
    /// It neither votes nor proposes before this height.
    pub back_at: u64,
}

pub struct Chain {
    pub host: Host,
    /// The first `faulty` are the coalition.
    pub validators: Vec<Validator>,
    pub faulty: usize,
    pub coalition: Coalition,
    pub scheme: Scheme,
    /// The share of the bonded stake that the coalition aims to hold.
    pub share: Percent,
    pub weather: Weather,
    /// How likely a block of the storm is to disturb an honest validator.
    pub churn: Percent,
    /// The validators whose signers fail on a long vote extension.
    pub small_signers: Vec<usize>,
    /// While this is set, no vote holds anything of the beacon's.
    pub is_muted: bool,
    pub last_commit: Commit,
    /// Whether the honest votes in that commit hold all that their members had to send.
    pub is_commit_whole: bool,
    pub backup: Option<(Host, Commit)>,
    /// The first set that was decided after the backup. The faulty replay it after a rollback.
    pub replay: Option<Bytes>,
    /// Recent messages, for the faulty to replay and damage.
    pub overheard: Vec<Bytes>,
    pub dice: ChaCha20Rng,
    pub tally: Tally,
    /// Counts proposals, so that validators propose in turn.
    pub turn: usize,
}

impl Chain {
    /// The plan's seats become stake, from which the chain chooses seats of its own.
    pub fn new(plan: &Plan) -> Checked<Self> {
        let mut dice = seeded(plan.setup.seed);
        let mut roles = plan.setup.roles[..plan.setup.members].to_vec();
        roles.sort_by_key(|role| role.fault.is_none());
        let seats = if dice.chance(5) { 256 } else { 4 * roles.len() + dice.below(16) };
        let (epoch, interval) = (2 + dice.below(6) as u64, dice.pick(&[0, 0, 1, 1, 3]));
        let (params, scheme) =
            (Params { seats: seats.min(256), epoch, interval }, dice.pick(&Scheme::ALL));

        let (mut validators, mut accomplices) = (Vec::new(), Vec::new());
        for (index, role) in roles.iter().enumerate() {
            let (key, fault) =
                (host::key(index, dice.next_u64()), role.fault.map(|kind| scheme.fault(kind)));
            accomplices.extend(fault.map(|kind| (kind, Arc::clone(&key.0))));
            validators.push(Validator { fault, keys: vec![key], node: Node::new([]), back_at: 0 });
        }
        let stakes = roles.iter().map(|role| (100 * role.seats + dice.below(10)) as u64).collect();
        let cards = validators.iter().map(|one| one.keys[0].card().clone()).collect();
        let has_small_signers = dice.chance(15);
        let mut chain = Self {
            host: Host::new(params, stakes, cards)?,
            validators,
            faulty: accomplices.len(),
            coalition: Coalition::new(accomplices, seeded(dice.next_u64())),
            scheme,
            share: dice.pick(&[33, 33, 45]),
            weather: plan.weather,
            churn: dice.pick(&[10, 70]),
            small_signers: (0..roles.len())
                .filter(|&one| has_small_signers && one % 2 == 1 && roles[one].fault.is_none())
                .collect(),
            is_muted: false,
            last_commit: Commit::default(),
            is_commit_whole: false,
            backup: None,
            replay: None,
            overheard: Vec::new(),
            dice,
            tally: Tally::default(),
            turn: 0,
        };
        chain.restart_all();
        chain.host.height = plan.setup.initial_height - 1;
        chain.end_block()?;
        Ok(chain)
    }

    /// Starts a validator's node again. Only its keys survive, with their record of decided sets.
    pub fn restart(&mut self, validator: usize) {
        let Validator { keys, node, .. } = &mut self.validators[validator];
        let started = Node::with_rng(keys.clone(), seeded(self.dice.next_u64()));
        // A node that doubts its signer sends little in a short run, so only some runs have those.
        *node = if self.small_signers.is_empty() { started } else { started.doubting_signer() };
    }

    pub fn restart_all(&mut self) {
        (0..self.validators.len()).for_each(|validator| self.restart(validator));
        self.is_commit_whole = false;
    }

    /// The alarms of all honest nodes. Asking also makes each of them record the latest set.
    pub fn alarms(&self) -> Vec<Alarm> {
        let honest = self.validators[self.faulty..].iter();
        honest.flat_map(|one| one.node.alarms(&self.host.state)).collect()
    }

    /// Whether an honest node says that the chain has discarded a set.
    pub fn is_guarded(&self) -> bool {
        self.alarms().iter().any(|alarm| matches!(alarm, Alarm::Discarded { .. }))
    }

    pub fn execute(&mut self, block: &[Bytes], unheard: Option<&[usize]>) -> Checked {
        let before = self.host.state.clone();
        let outcome = self.host.begin_block(block, unheard);
        if self.dice.chance(10 * self.weather.crash + self.weather.lost_store) {
            self.tally.note("states read back from their bytes");
            let mut restored = State::from_bytes(&before.to_bytes()).map_err(broken)?;
            restored.begin_block(self.host.height, block);
            let agrees = restored.to_bytes() == self.host.state.to_bytes();
            ensure(agrees, broken("a restored node differs"))?;
        }
        for (record, open) in outcome.rounds.iter().zip(&before.rounds().open) {
            self.check_value(record, &open.set.message)?;
        }
        self.tally.add("requests settled", outcome.settled.len() as u64);
        if let Some(open) = self.host.state.rounds().open_round(before.rounds().next_round()) {
            self.replay.get_or_insert(open.set.transaction.clone());
        }
        Ok(())
    }

    /// A round's value must be the one that its set fixed, and only faulty dealers are nullified.
    fn check_value(&mut self, record: &Record, set: &GeneratedSet) -> Checked {
        let fixed = self.value_by_all_keys(set)?;
        ensure(record.randomness() == Some(fixed), Violation::Value(record.round()))?;
        for dealer in record.nullified().into_iter().map(validator_of) {
            ensure(dealer < self.faulty, Violation::Framed { round: record.round(), dealer })?;
            self.tally.note("contributions nullified");
        }
        self.tally.note("rounds");
        Ok(())
    }

    /// The value that the REVEALs of all members give. A block uses only k seats' worth of them.
    fn value_by_all_keys(&self, set: &GeneratedSet) -> Checked<Hash> {
        let (committee, mut reveals) = (set.committee(), Vec::new());
        for key in self.validators.iter().flat_map(|validator| &validator.keys) {
            if let Some(index) = committee.index_of(&key.0) {
                let reveal = Reveal::open(set, index, &key.0, 0, &mut seeded(0)).map_err(broken)?;
                let verified = reveal.authenticate(committee).and_then(|one| one.verify(set));
                reveals.push(verified.map_err(broken)?);
            }
        }
        let dealt = retrace(set, &reveals).map_err(broken)?;
        let secrets = Vec::from_iter(dealt.into_iter().map(|one| one.secret.ok()));
        Ok(oracle::beacon(set, 0, Timestamp::UNIX_EPOCH, &secrets).randomness)
    }

    pub fn end_block(&mut self) -> Checked {
        let number = |state: &State| state.status().committee.ok().map(|seated| seated.number);
        let before = number(&self.host.state);
        self.host.end_block();
        match self.host.state.status().committee {
            Ok(seated) => {
                self.tally.add("blocks with a degraded committee", seated.is_degraded.into());
                self.tally.add("committees", (before != Some(seated.number)).into());
            }
            Err(_) => self.tally.note("blocks with no committee"),
        }
        self.host.referee.breaches.first().map_or(Ok(()), |breach| Err(broken(breach)))
    }

    /// While every vote is empty, no round that opens from now on may finish.
    pub fn fall_silent(&mut self, blocks: u64) -> Checked {
        self.tally.add("silences", (blocks > 0).into());
        let opened = self.host.state.rounds().next_round() - 1;
        self.is_muted = true;
        for _ in 0..blocks {
            self.step(|chain| chain.play(host::Event::Request, "requests"))?;
        }
        self.is_muted = false;
        let latest = self.host.state.status().latest_round;
        ensure(latest <= opened, Violation::Hasty(latest))
    }
}
