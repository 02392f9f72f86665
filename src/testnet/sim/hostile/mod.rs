//! A hostile run has three phases. First comes a storm of crashes and lost messages. Then more than
//! f validators may fall silent. Last comes a calm, in which the beacon must recover in time.

mod changes;
mod plan;
#[cfg(test)]
mod tests;

use changes::Operators;
pub use plan::{Plan, Start};

use super::{
    checks::{Checked, Tally, Violation, ensure},
    dice::Dice,
    network::Network,
};

/// The name under which a run's work is tallied.
pub const WORK: &str = "calls and transactions";

/// The work that a plan is allowed for each block and each pair of nodes.
const WORK_A_PAIR: u64 = 100;
/// The blocks that are allowed for the calm at the end.
const CALM_BLOCKS: u64 = 30;

impl Plan {
    /// A run that needs more than this is taken to have no end. It is counted and not timed, so a
    /// seed has the same verdict on every machine.
    pub fn most_work(&self) -> u64 {
        // In the smallest networks, calls that concern one node outweigh those for pairs.
        let nodes = self.setup.roles.len() as u64 + 2;
        WORK_A_PAIR * (self.storm + self.silence + CALM_BLOCKS) * nodes * nodes
    }

    pub fn run(self) -> Checked<Tally> {
        let most_work = self.most_work();
        self.run_within(most_work)
    }

    fn run_within(self, most_work: u64) -> Checked<Tally> {
        let Self { setup, weather, storm, committees, silence } = self;
        let mut tally = Tally::default();
        let seats: usize = setup.roles[..setup.members].iter().map(|role| role.seats).sum();
        tally.note(&match seats > setup.members {
            true => "seeds with weights".to_owned(),
            false => format!("seeds with N = {seats:>2}"),
        });
        for kind in setup.roles.iter().filter_map(|role| role.fault) {
            tally.note(&format!("faulty players: {kind}"));
        }
        let (mut network, mut operators) = (Network::new(setup)?, Operators::new(committees));
        (network.weather, network.most_work) = (weather, most_work);
        for _ in 0..storm {
            operators.act(&mut network, false);
            network.step()?;
        }
        if silence > 0 {
            fall_silent(&mut network, silence)?;
        }
        network.weather = weather.calmed();
        network.end_outages()?;
        recover(&mut network, &mut operators)?;

        for node in &network.nodes {
            for round in 1..=network.ledger.finished {
                network.ledger.check_served(&node.app, round)?;
            }
        }
        tally.merge(&network.tally);
        tally.add(WORK, network.work);
        Ok(tally)
    }
}

/// Silences more than f seats. No round that opens from now on may then finish.
fn fall_silent(network: &mut Network, blocks: u64) -> Checked {
    network.tally.note("silences of more than f");
    let (mut heard, mut silent) = (network.validators(), Vec::new());
    let mut honest = heard.clone();
    honest.retain(|&node| network.nodes[node].is_honest());
    network.dice.shuffle(&mut honest);
    for node in honest {
        if network.is_quorum(heard.iter().copied()) {
            heard.retain(|&other| other != node);
            silent.push(node);
        }
    }
    silent.iter().for_each(|&node| network.nodes[node].muted = true);

    let opened = network.ledger.opened;
    for _ in 0..blocks {
        match network.step() {
            Err(Violation::Halted(_)) if network.is_stalled() => {
                network.tally.note("silences that stopped the chain");
                break;
            }
            stepped => stepped?,
        }
        ensure(network.ledger.finished <= opened, Violation::Hasty(network.ledger.finished))?;
    }
    silent.iter().for_each(|&node| network.nodes[node].muted = false);
    Ok(())
}

/// Runs a calm network until the last committee has made a round from start to end.
fn recover(network: &mut Network, operators: &mut Operators) -> Checked {
    let (first_calm, opened) = (network.height(), network.ledger.opened);
    // A block for what was lost to be sent again, one for votes to carry it, a turn for each faulty
    // proposer, and the honest proposer's block.
    let faulty = network.nodes.iter().filter(|node| !node.is_honest()).count() as u64;
    let bound = faulty + 3;
    // A set and then its REVEALs. A change needs an honest proposer too, and two blocks to hand over.
    let changes = operators.last_committee() - network.state.committee.number();
    let pause = 2 * bound + changes * (bound + 2);

    let mut waiting_since = first_calm;
    loop {
        let finished = network.ledger.finished;
        operators.act(network, true);
        network.step()?;
        let (ledger, height) = (&network.ledger, network.height());
        let round = ledger.finished + 1;
        if let Some(open) = ledger.rounds.get(&round) {
            let waited = height - first_calm.max(open.beacon.height + 1);
            ensure(waited < bound, Violation::Late { round, blocks: bound })?;
        }
        if ledger.finished > finished {
            let committee = ledger.rounds[&ledger.finished].beacon.committee;
            if ledger.finished > opened && committee == operators.last_committee() {
                return Ok(());
            }
            waiting_since = height;
        }
        ensure(height - waiting_since < pause, Violation::Late { round, blocks: pause })?;
    }
}
