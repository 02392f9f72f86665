//! `randsolomon simulate`, on a calm network.

use anyhow::Result;

use super::Args;
use crate::{
    base::{Beacon, Params},
    cli::output::{self, notice},
    testnet::sim::{Explanation, Simulation, Start},
};

pub fn run(args: &Args, Start { cipher, seats, .. }: &Start) -> Result<()> {
    let seats = seats.as_deref().map_or_else(|| vec![1; args.validators()], <[_]>::to_vec);
    let mut simulation = Simulation::new(*cipher, &seats, args.seed, &args.faulty)?;
    let Params { n, f, k } = simulation.committee().params();
    notice(format_args!(
        "Simulating N = {n}, f = {f}, k = {k} with seed {}, under {cipher}",
        args.seed
    ));
    let is_weighted = simulation.committee().seats().is_weighted();
    if is_weighted {
        notice(format_args!("  the members, counted from 0, hold {seats:?} seats"));
    }
    let who = if is_weighted { "member" } else { "seat" };
    for (place, kind) in simulation.faulty() {
        notice(format_args!("  {who} {place} is faulty: {kind}"));
    }

    // The round to explain, and whether it has a cheat.
    let mut chosen: Option<(Explanation, bool)> = None;
    for _ in 0..args.rounds {
        let beacon = simulation.next_beacon()?;
        let Beacon { round, time, randomness, nullified, .. } = &beacon;
        let has_cheat = !nullified.is_empty();
        if is_weighted && has_cheat && !args.json {
            let cheats = format_args!("nullified members {nullified:?}");
            output::line(format_args!("round {round:<4} {time:.3}  {randomness}  {cheats}"))?;
        } else {
            output::beacon(&beacon, args.json)?;
        }
        if args.explain && chosen.as_ref().is_none_or(|&(_, had_cheat)| has_cheat && !had_cheat) {
            chosen = simulation.explain().map(|explanation| (explanation, has_cheat));
        }
    }
    match chosen.map(|(explanation, _)| format!("\n{explanation}")) {
        Some(text) if args.json => output::notices(text.lines()),
        Some(text) => output::lines(text.lines())?,
        None => {}
    }
    if let Some(excess) = simulation.excess() {
        notice(format_args!(
            "warning: {excess}: these values may have been known early, or steered"
        ));
    }
    Ok(())
}
