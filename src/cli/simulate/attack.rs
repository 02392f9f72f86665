//! `randsolomon simulate --bias`

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use serde_json::json;

use super::{Args, progress::Progress};
use crate::{
    base::Beacon,
    cli::output,
    protocol::Cipher,
    testnet::sim::{Combine, bias},
};

/// The attack forces every bit of the paper's combine, so more rounds of that would show no more.
const LINEAR_ROUNDS: u64 = 1000;

pub fn run(args: &Args, cipher: Cipher) -> Result<()> {
    let create = |path: &PathBuf| File::create_new(path).with_context(|| cannot_write(path));
    let out = args.out.as_ref().map(|path| create(path).map(|file| (file, path))).transpose()?;
    let (n, linear_rounds) = (args.validators(), args.rounds.min(LINEAR_ROUNDS));
    let mut bytes = Vec::new();
    let (ours, papers) = Progress::of(args.rounds + linear_rounds, "rounds", |progress| {
        let ours = bias::attack(Combine::Hashed, cipher, n, args.rounds, args.seed, |beacon| {
            bytes.extend(beacon.randomness.0);
            progress.end(beacon.round);
        })?;
        let each = |beacon: &Beacon| progress.end(beacon.round);
        anyhow::Ok((
            ours,
            bias::attack(Combine::Linear, cipher, n, linear_rounds, args.seed, each)?,
        ))
    })?;
    if let Some((mut file, path)) = out {
        file.write_all(&bytes).with_context(|| cannot_write(path))?;
    }

    if args.json {
        output::json_line(&json!({ "hashed": ours, "linear": papers }))?;
    } else {
        for (combine, score) in [("our combine", ours), ("the paper's combine", papers)] {
            let (bias::Score { rounds, wins, blocks }, sigma) = (score, score.deviations());
            output::line(format_args!(
                "{combine}: the wanted bit in {wins} of {rounds} rounds ({blocks} blocks), \
                 {sigma:+.2} standard deviations from chance"
            ))?;
        }
    }
    match (ours.is_chance(), papers.is_chance()) {
        (false, _) => bail!("the attack has biased the beacon"),
        (_, true) => bail!("the attack did not beat the paper's combine: give it more --rounds"),
        _ => Ok(()),
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
