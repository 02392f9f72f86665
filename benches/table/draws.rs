//! What weights cost a draw of a million entries, in the commands that users run.

use std::{
    fs::{self, File},
    path::Path,
    process::{Command, Stdio},
};

use nix::sys::resource::{UsageWho, getrusage};
use randsolomon::{
    Proof,
    draw::{Plan, Receipt},
};

use crate::{
    common::randsolomon,
    meter,
    report::{Report, Samples, Target},
};

/// The first argument with which this program measures one command.
pub const ROLE: &str = "measure-command";

const ROWS: u64 = 1_000_000;
const TURNS: usize = 5;
const CHAIN_HASH: &str = include_str!("../../src/proof/example.chain-hash");
const PROOF: &str = include_str!("../../src/proof/example.json");

pub fn measure(report: &mut Report) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let list = |name, header: &str, row: fn(u64) -> String| {
        let text: String = [header.to_owned()].into_iter().chain((0..ROWS).map(row)).collect();
        fs::write(folder.join(name), text).unwrap();
    };
    list("plain.csv", "email\n", |n| format!("entrant{n}@example.org\n"));
    list("weighted.csv", "email,tickets\n", |n| {
        format!("entrant{n}@example.org,{}\n", 1 + n % 997)
    });

    for (what, count) in [("10 winners", "--winners=10"), ("a shuffle", "--shuffle")] {
        let plan = format!("draw plan --column=email {count} --chain-hash={CHAIN_HASH}");
        let plan = format!("{plan} --round=3 --rehearsal");
        let plans =
            [format!("{plan} weighted.csv --weight-column=tickets"), format!("{plan} plain.csv")];
        compare(&format!("`draw plan`, {what}"), folder, &plans, report);

        let verifying = [0, 1].map(|side| {
            let plan = fs::read_to_string(folder.join(format!("{side}.out"))).unwrap();
            let (plan, proof) = (Plan::from_json(&plan).unwrap(), Proof::from_json(PROOF).unwrap());
            let plan_hash = plan.hash();
            let receipt = Receipt::draw(plan, proof).unwrap().to_json();
            fs::write(folder.join(format!("{side}.json")), receipt).unwrap();
            format!("verify {side}.json --plan-hash={plan_hash} --chain-hash={CHAIN_HASH}")
        });
        compare(&format!("`verify`, {what}"), folder, &verifying, report);
    }
}

/// Runs the weighted and the plain command in turns. Their output is left in `0.out` and `1.out`.
fn compare(what: &str, folder: &Path, commands: &[String; 2], report: &mut Report) {
    let cost = |side: usize| -> [f64; 2] {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([ROLE, &format!("{side}.out")]).args(commands[side].split_whitespace());
        let measured = command.current_dir(folder).stderr(Stdio::inherit()).output().unwrap();
        serde_json::from_slice(&measured.stdout).unwrap()
    };
    let turns: Vec<_> = (0..TURNS).map(|_| [cost(0), cost(1)]).collect();
    for (index, (measure, unit)) in [("time", "s"), ("peak memory", "MB")].into_iter().enumerate() {
        let [weighted, plain]: [Samples; 2] =
            [0, 1].map(|side| turns.iter().map(|turn| turn[side][index]).collect());
        let what = format!("A million weighted rows, {what}: {measure}");
        report.compare(&what, unit, &weighted, ("plain", &plain), Target::AtMost(2.0));
    }
}

/// Prints a command's seconds and peak MB. The kernel keeps one peak for all of a process's
/// children, so each command needs a parent of its own.
pub fn run_command(output: &str, args: &[String]) {
    let mut command = randsolomon(&[]);
    command.args(args).stdout(File::create(output).unwrap());
    let ms = meter::wall_ms(|| {
        let ended = command.output().unwrap();
        assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
    });
    let kib = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss();
    println!("{:?}", [ms / 1e3, kib as f64 * 1024.0 / 1e6]);
}
