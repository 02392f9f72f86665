//! The commands of an operator, and a node's routes, at a usual size and at ten times that.

use std::{fs, path::Path, time::Instant};

use randsolomon::internals::protocol::Cipher;

use crate::{
    common::{Localnet, NEWEST_ENGINE, engine, randsolomon, wait_for_more, wait_for_round},
    meter::wall_ms,
    report::{Report, Samples, Target, seed},
    routes,
};

const VALIDATORS: [usize; 2] = [4, 40];
const ROUNDS: [u64; 2] = [100, 1_000];
const TURNS: usize = 3;

/// The milliseconds that each of some jobs took.
type Times = Vec<(String, Samples)>;

pub fn measure(report: &mut Report) {
    let mut compare = |size: &str, [usual, tenfold]: [Times; 2]| {
        for ((what, usual), (_, tenfold)) in usual.into_iter().zip(tenfold) {
            report.scale(&format!("{what}, {size}"), "ms", &[usual, tenfold]);
        }
    };
    compare("40 validators", VALIDATORS.map(founding));

    let mut folder = Some(tempfile::tempdir().unwrap());
    let running = ROUNDS.map(|rounds| {
        let start = |folder, pause| {
            Localnet::in_dir(
                folder,
                NEWEST_ENGINE,
                &["--cipher=ristretto255", "--block-time", pause],
            )
        };
        let growing = start(folder.take().unwrap(), "0");
        wait_for_round(growing.rpc(0), rounds);
        let (stopped, begun) = (growing.stop(), Instant::now());
        let network = start(stopped, "1s");
        let started =
            ("`localnet`, resuming".to_owned(), (begun.elapsed().as_secs_f64() * 1e3).into());
        // A node is healthy from its third block.
        wait_for_more(network.rpc(0), 4);
        let routes = routes::time(&network.validators[0], rounds);
        let times = [vec![started], routes, maintenance(&network), change(&network)].concat();
        folder = Some(network.stop());
        times
    });
    compare("after 1,000 rounds", running);

    let folder = tempfile::tempdir().unwrap();
    let completions = timed(folder.path(), "completions", |_| "bash".to_owned());
    report.state(&completions.0, "ms", &completions.1, Target::Reported);
}

/// The commands that need no chain, for a committee of `n`.
fn founding(n: usize) -> Times {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let of_cipher = |cipher: Cipher| {
        let init = |index| {
            let name = format!("{cipher}{index}");
            let line = format!("init --home={name} --name={name} --chain-id=c --cipher={cipher}");
            run(folder, &line, &format!("{name}.card"))
        };
        let init = ("`init`".to_owned(), (0..n).map(init).collect());
        let words = |word: &dyn Fn(usize) -> String| Vec::from_iter((0..n).map(word)).join(" ");
        let (cards, hosts) = (words(&|i| format!("{cipher}{i}.card")), words(&|i| format!("h{i}")));
        // These two make every validator's keys, which takes long under RSA.
        let once = |name: &str, flags: String| {
            let took = run(folder, &format!("{name} --cipher={cipher} {flags}"), "out");
            (format!("`{name}`"), took.into())
        };
        let times = [
            init,
            timed(folder, "genesis", |_| cards.clone()),
            once("containers", format!("--dir={cipher}-containers {hosts}")),
            once("simulate", format!("--validators={n} --rounds=3 --seed={}", seed())),
        ];
        times.map(|(what, took)| (format!("{what}, {cipher}"), took))
    };
    Cipher::ALL.into_iter().flat_map(of_cipher).collect()
}

/// The commands that look at a running chain, or join it.
fn maintenance(network: &Localnet) -> Times {
    let folder = tempfile::tempdir().unwrap();
    let (folder, node) = (folder.path(), network.rpc(0));
    let (home, cometbft) = (network.validators[0].home.display(), engine(NEWEST_ENGINE));
    let sync =
        |turn| format!("--home={turn} --archive --from={node} --chain-hash={}", network.chain_hash);
    vec![
        timed(folder, "status", |_| format!("--node={node}")),
        timed(folder, "committee show", |_| format!("--node={node}")),
        timed(folder, "doctor", |_| format!("--home={home} --cometbft={}", cometbft.display())),
        timed(folder, "sync", sync),
    ]
}

/// One member's keys are replaced. `submit` waits for blocks, which come once a second.
fn change(network: &Localnet) -> Times {
    let folder = tempfile::tempdir().unwrap();
    let (node, home) = (network.rpc(0), |index: usize| network.validators[index].home.display());
    let step = |name: &str, flags: String, output: &str| {
        (format!("`{name}`"), run(folder.path(), &format!("{name} {flags}"), output).into())
    };
    let approve = |index: usize| {
        step(
            "committee approve",
            format!("change --yes --home={}", home(index)),
            &index.to_string(),
        )
    };
    let rotate = step("init --rotate", format!("--home={}", home(3)), "card");
    let propose = step("committee propose", format!("--node={node} --replace=card"), "change");
    let [approve, ..] = [0, 1, 2].map(approve);
    let submit = step("committee submit", format!("--node={node} change 0 1 2"), "out");
    vec![rotate, propose, approve, submit]
}

/// Runs a command a few times, with the flags of each turn.
fn timed(folder: &Path, command: &str, flags: impl Fn(usize) -> String) -> (String, Samples) {
    let turn = |turn| run(folder, &format!("{command} {}", flags(turn)), "out");
    (format!("`{command}`"), (0..TURNS).map(turn).collect())
}

/// Runs a command in `folder`, saves what it prints there as `output`, and gives its milliseconds.
fn run(folder: &Path, line: &str, output: &str) -> f64 {
    let mut command = randsolomon(&line.split(' ').collect::<Vec<_>>());
    command.current_dir(folder).stdout(fs::File::create(folder.join(output)).unwrap());
    wall_ms(|| {
        let ended = command.output().unwrap();
        assert!(ended.status.success(), "{line}: {}", String::from_utf8_lossy(&ended.stderr));
    })
}
