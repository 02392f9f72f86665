//! The chain of the published vectors, in which each hosted rule has its turn.

use std::collections::BTreeMap;

use bytes::Bytes;
use serde_json::{Value, json};

use crate::{
    base::wire,
    hosted::{Card, Params, envelope::Carrier, testing::*},
    protocol::{
        Reveal, Transaction,
        ristretto::{Openings, Point, Scalar},
    },
};

enum Step {
    Request,
    Register(Card),
    Withdraw(usize),
    Remove(usize),
    Send(Bytes),
    Abandon(u64),
    Interval(u64),
    Salt(&'static [u8]),
}

/// A chain that writes down all that happens to it.
struct Script {
    host: Host,
    committees: BTreeMap<u64, String>,
    blocks: Vec<Value>,
}

impl Script {
    fn bonded(&self) -> Vec<Value> {
        let bonded = OPERATORS.iter().zip(&self.host.powers).filter(|(_, power)| **power > 0);
        bonded.map(|(operator, power)| json!({"operator": operator, "power": power})).collect()
    }

    fn after(&mut self) -> Value {
        let state = &self.host.state;
        let mut numbers = state.dealers().map(|committee| {
            let number = committee.number();
            self.committees.insert(number, hex::encode(wire::encode(&committee.to_wire())));
            number
        });
        let (committee, replaced) = (numbers.next(), numbers.next());
        let open = state.rounds().open.iter();
        let open = open
            .map(|one| json!({"round": one.round(), "revealers": Vec::from_iter(one.revealers())}));
        let status = state.status();
        json!({
            "parent": status.parent,
            "salt": status.salt,
            "committee": committee,
            "degraded": status.committee.is_ok_and(|seated| seated.is_degraded),
            "replaced": replaced,
            "open": Vec::from_iter(open),
        })
    }

    fn act(&mut self, step: Step) -> Value {
        let state = &mut self.host.state;
        match step {
            Step::Request => {
                let request = state.request();
                json!({"do": "request", "id": request.id, "round": request.round})
            }
            Step::Register(card) => {
                let bytes = hex::encode(card.to_bytes());
                json!({"do": "register", "card": bytes, "ok": state.register(card).is_ok()})
            }
            Step::Withdraw(index) => {
                state.withdraw(OPERATORS[index]);
                json!({"do": "withdraw", "operator": OPERATORS[index]})
            }
            Step::Remove(index) => {
                state.remove(OPERATORS[index]);
                json!({"do": "remove", "operator": OPERATORS[index]})
            }
            Step::Send(bytes) => {
                let ok = state.send_reveal(&bytes).is_ok();
                json!({"do": "send", "transaction": hex::encode(bytes), "ok": ok})
            }
            Step::Abandon(round) => {
                let record = state.abandon(round).ok().map(|one| hex::encode(one.to_bytes()));
                json!({"do": "abandon", "round": round, "record": record})
            }
            Step::Interval(interval) => {
                state.set_params(params(interval)).unwrap();
                json!({"do": "interval", "interval": interval})
            }
            Step::Salt(salt) => {
                state.restart(CHAIN_ID, salt).unwrap();
                json!({"do": "salt", "salt": hex::encode(salt)})
            }
        }
    }

    fn block(&mut self, block: Vec<Bytes>, steps: impl FnOnce(&Host) -> Vec<Step>) {
        let outcome = self.host.begin_block(&block);
        let steps = Vec::from_iter(steps(&self.host).into_iter().map(|step| self.act(step)));
        self.host.end_block();
        let settled = outcome.settled.iter();
        let settled =
            settled.map(|one| json!({"id": one.id, "round": one.round, "value": one.value}));
        let after = self.after();
        self.blocks.push(json!({
            "height": self.host.height,
            "carrier": block.last().map(hex::encode),
            "ended": Vec::from_iter(outcome.rounds.iter().map(|one| hex::encode(one.to_bytes()))),
            "settled": Vec::from_iter(settled),
            "steps": steps,
            "bonded": self.bonded(),
            "after": after,
        }));
    }

    fn honest(&mut self, steps: impl Into<Vec<Step>>) {
        self.block(self.host.propose(), |_| steps.into());
    }

    fn until(&mut self, height: u64) {
        (self.host.height..height).for_each(|_| self.honest([]));
    }

    /// The honest carrier, with its transactions changed.
    fn changed(&mut self, change: impl FnOnce(&Host, &mut Vec<Bytes>)) {
        let Carrier { reveals, set } = carrier(&self.host.propose());
        let mut all = reveals.into_iter().map(|one| one.1).chain(set.map(|set| set.1)).collect();
        change(&self.host, &mut all);
        self.block(vec![Carrier::of_any(all)], |_| Vec::new());
    }
}

/// Signs the REVEAL again, with a false first point.
fn falsify(host: &Host, bytes: &mut Bytes) {
    let Ok(Transaction::Reveal(reveal)) = Transaction::decode(bytes) else { panic!("no REVEAL") };
    let committee =
        host.state.rounds().open_round(reveal.header.round).unwrap().set.message.committee();
    let mut keys = (0..OPERATORS.len()).map(|index| key(index, 0));
    let key = keys.find(|key| committee.index_of(&key.0) == Some(reveal.header.signer)).unwrap();
    let mut openings = Openings::from_parts(&reveal.openings).unwrap();
    openings.points[0] = Point::of_secret(&Scalar::ONE);
    let (header, parts) = (reveal.header, openings.to_parts());
    let lie = Reveal::sign(committee.chain_id(), header, parts, 0, key.0.signing());
    *bytes = Transaction::Reveal(lie).encode();
}

pub fn chain() -> Value {
    use Step::*;
    let card = |index, edition| Register(key(index, edition).card().clone());
    let reveal =
        |host: &Host, index: usize| Send(host.nodes[index].reveals(&host.state).pop().unwrap());
    let mut script = Script { host: Host::new(0), committees: BTreeMap::new(), blocks: Vec::new() };
    let cards = Vec::from_iter((0..4).map(|index| hex::encode(key(index, 0).card().to_bytes())));
    let genesis = json!({"cards": cards, "bonded": script.bonded(), "after": script.after()});

    // An idle chain: a request, one in the set's own block, and a REVEAL that comes too early.
    script.honest([Request]);
    script.until(2);
    script.block(script.host.propose(), |host| vec![Request, reveal(host, 0), Abandon(2)]);
    script.until(5);

    // A round a block, with both kinds of cheat, across an epoch at which cards and stake change.
    let copy = Register(renamed(&key(0, 0), OPERATORS[5]).card().clone());
    script.host.nodes[1].add_key(key(1, 1));
    script.host.powers[4..].copy_from_slice(&[25, 1]);
    script.honest([Interval(1), card(4, 0), card(1, 1), copy, card(5, 0), Request]);
    for seat in [0, 15] {
        script.host.cheat = Some((0, seat));
        script.honest([Request]);
    }
    script.changed(|_, all| all.insert(0, all[0].clone()));
    script.host.cheat = None;
    script.until(13);

    // Carriers that are ignored whole, and one whose false REVEAL changes nothing.
    script.changed(|_, all| all.swap(0, 1));
    script.changed(|_, all| all.push("junk".into()));
    script.changed(|host, all| falsify(host, &mut all[0]));
    script.honest([Request, Withdraw(5), Interval(0)]);
    script.until(21);

    // Two members leave with a round open, and one of them sends its REVEAL.
    script.honest([Request]);
    script.until(23);
    script.host.powers[..2].fill(0);
    script.until(26);
    script.block(script.host.propose(), |host| vec![reveal(host, 0), reveal(host, 0)]);
    script.until(28);

    // A round is withheld and abandoned. That leaves too little stake with cards for any committee.
    script.honest([Request]);
    script.until(31);
    script.host.away = vec![2, 4];
    script.until(33);
    let stuck = script.host.state.status().open[0].round;
    script.honest([Request, Abandon(stuck + 1), Abandon(stuck)]);
    script.host.away.clear();
    script.until(35);
    script.honest([card(2, 0), card(4, 0)]);
    script.until(41);

    // A set that was dealt before a restart is refused after it. Governance removes a card.
    script.honest([Request]);
    script.honest([]);
    let stale = script.host.propose();
    assert!(carrier(&stale).set.is_some());
    script.block(Vec::new(), |_| vec![Salt(b"second launch")]);
    script.block(stale, |_| vec![Remove(3)]);
    script.until(50);

    // The committee that a restart replaces may not deal once more.
    script.honest([card(3, 0), Salt(b"third launch")]);

    // Stake moves: too little to cause a choice, and then enough. The replaced committee deals once.
    script.host.powers[..2].copy_from_slice(&POWERS[..2]);
    script.until(60);
    script.honest([Interval(1)]);
    script.host.powers[0] += 1;
    script.until(63);
    script.host.powers[0] = 150;
    script.until(66);

    // Two members leave in turns. Only the first departure bars the replaced committee.
    for index in [3, 2] {
        script.host.powers[index] = 0;
        script.honest([]);
    }
    script.until(70);

    // Stake with no card makes the committee a degraded one, until that card takes effect.
    script.host.powers = vec![30, 26, 24, 20, 25, 90];
    script.honest([Request, Interval(0)]);
    script.honest([card(5, 0), Request]);
    script.until(81);

    // A block opens a round and then brings a new salt. It is still that round's block.
    script.honest([Request]);
    script.honest([]);
    let late_salt = |host: &Host| vec![Salt(b"fourth launch"), Request, reveal(host, 0)];
    script.block(script.host.propose(), late_salt);
    script.until(86);

    assert_eq!(script.host.state.status().waiting, 0);
    let Params { seats, epoch, interval } = params(0);
    json!({
        "chain_id": CHAIN_ID,
        "salt": hex::encode(SALT),
        "params": {"seats": seats, "epoch": epoch, "interval": interval},
        "max_tx_bytes": MAX_TX_BYTES,
        "committees": Vec::from_iter(script.committees.values()),
        "genesis": genesis,
        "blocks": script.blocks,
    })
}
