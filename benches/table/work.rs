//! One validator's work for a round as N grows, under each cipher.

use std::{hint::black_box, sync::Arc, time::Duration};

use rand_core::UnwrapErr;
use randsolomon::internals::{
    base::Params,
    node::{
        abci,
        app::{App, Environment, Genesis, Replica, Retention, State},
        store::Store,
    },
    protocol::{
        Cipher,
        testing::{self, Table},
    },
};
use rayon::{ThreadPoolBuilder, prelude::*};
use tendermint_proto::v0_38::abci::{request::Value as Call, response::Value as Answer};

use crate::{
    driven::Site,
    meter::{cpu_ms, peak_resident_mb, wall_ms},
    report::{Report, Samples, Target},
    script::{self, Block},
};

const SIZES: [usize; 5] = [4, 16, 32, 64, 100];
const BLOCKS: u64 = 27;
/// The first block finishes no round, and the second is the first to use every key.
const WARM_UP: usize = 2;

/// The medians at one committee size, under each cipher, for the plot.
pub struct Point {
    pub n: usize,
    pub work_ms: [f64; 2],
    pub bytes: [f64; 2],
}

pub fn measure(report: &mut Report) -> Vec<Point> {
    let keys = Cipher::ALL.map(|cipher| script::keys(cipher, SIZES[SIZES.len() - 1]));
    let tables = |n: usize| keys.each_ref().map(|keys| Table::of(1, keys[..n].to_vec()));
    SIZES.map(|n| measure_size(&tables(n), report)).into()
}

/// The CPU and the wall time of one block.
struct Times {
    serial: (f64, f64),
    parallel: (f64, f64),
    proposer: (f64, f64),
}

fn measure_size(tables: &[Table; 2], report: &mut Report) -> Point {
    let n = tables[0].keys.len();
    let [one_core, two_cores] =
        [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let runs = tables.each_ref().map(|table| {
        let genesis = Genesis::new(Arc::clone(&table.committee), testing::genesis_time());
        let path = |name| folder.path().join(format!("{}-{name}", table.committee.cipher()));
        let apps = ["serial", "parallel", "proposer"].map(|name| app(table, &genesis, &path(name)));
        (script::blocks(table, &State::initial(&genesis), BLOCKS), apps, genesis)
    });

    // The measurements take turns, block by block, so that a drift of the machine hits all.
    let turn = |index: usize| {
        let times = runs.each_ref().map(|(blocks, [serial, parallel, proposer], _)| Times {
            serial: timed(|| one_core.install(|| play(serial, blocks[index].calls.iter()))),
            parallel: timed(|| two_cores.install(|| play(parallel, blocks[index].calls.iter()))),
            proposer: timed(|| one_core.install(|| play(proposer, blocks[index].as_proposer()))),
        });
        (times, timed(|| one_core.install(|| bare_rsa(&tables[0]))).0)
    };
    let turns: Vec<_> = (0..BLOCKS as usize).map(turn).collect();
    assert!(runs.iter().flat_map(|run| &run.1).all(|app| app.state().latest_round() == BLOCKS - 1));
    let column = |pick: fn(&Times) -> f64| -> [Samples; 2] {
        [0, 1].map(|which| turns[WARM_UP..].iter().map(|turn| pick(&turn.0[which])).collect())
    };
    let (work, proposing) = (column(|times| times.serial.0), column(|times| times.proposer.0));
    let bytes: [Samples; 2] = runs
        .each_ref()
        .map(|run| run.0[WARM_UP..].iter().map(|block| block.bytes as f64).collect());

    let what =
        format!("One validator's CPU for a round that another proposes, ristretto255, N={n}");
    let target = if n == 100 { Target::AtMost(0.4) } else { Target::Reported };
    report.compare(&what, "ms", &work[1], ("rsa", &work[0]), target);
    if n == 100 {
        let what = format!("The same when it proposes, which is one round in {n}");
        report.compare(&what, "ms", &proposing[1], ("rsa", &proposing[0]), Target::Reported);
        let bare: Samples = turns[WARM_UP..].iter().map(|turn| turn.1).collect();
        let what = format!("One validator's CPU for a round that another proposes, rsa, N={n}");
        report.compare(&what, "ms", &work[0], ("its bare RSA", &bare), Target::AtMost(1.3));
        let (alone, shared) = (column(|times| times.serial.1), column(|times| times.parallel.1));
        for (which, cipher) in Cipher::ALL.into_iter().enumerate() {
            let what = format!("Wall time of a round on 2 cores, {cipher}, N={n}");
            report.compare(
                &what,
                "ms",
                &shared[which],
                ("1 core", &alone[which]),
                Target::Reported,
            );
        }
    }
    let what = format!("Transactions in a block for one round, N={n}");
    report.state(&format!("{what}, rsa"), "bytes", &bytes[0], Target::Reported);
    let target = match n {
        16 => Target::AtMost(12_000.0),
        100 => Target::AtMost(260_000.0),
        _ => Target::Reported,
    };
    report.state(&format!("{what}, ristretto255"), "bytes", &bytes[1], target);
    if n == 100 {
        let (blocks, _, genesis) = &runs[0];
        let site = Site::new(genesis, &tables[0].keys[0]);
        let mut driven = site.start();
        blocks.iter().flat_map(Block::as_proposer).for_each(|call| drop(driven.call(call.clone())));
        driven.query(format!("/beacon/{}", BLOCKS - 1));
        let peak = peak_resident_mb(driven.process.id()).into();
        report.state(
            &format!(
                "The app's peak resident memory over {BLOCKS} blocks that it proposes, rsa, N=100"
            ),
            "MB",
            &peak,
            Target::AtMost(300.0),
        );
    }
    let medians = |both: [Samples; 2]| both.map(|samples| samples.median());
    Point { n, work_ms: medians(work), bytes: medians(bytes) }
}

/// The CPU time and the wall time of `work`.
fn timed(work: impl FnOnce()) -> (f64, f64) {
    let before = cpu_ms(std::process::id());
    let wall = wall_ms(work);
    (cpu_ms(std::process::id()) - before, wall)
}

/// Seat 0's app, on a file store.
fn app(table: &Table, genesis: &Genesis, path: &std::path::Path) -> App {
    let keys = Arc::clone(&table.keys[0]);
    let environment = Environment {
        keyring: Box::new(move |_| Some(Arc::clone(&keys))),
        rng: Box::new(UnwrapErr(getrandom::SysRng)),
        clock: Box::new(|| Duration::ZERO),
        retention: Retention::default(),
    };
    App::new(genesis.clone(), Arc::new(Store::open(path).unwrap()), environment).unwrap()
}

fn play<'a>(app: &App, calls: impl Iterator<Item = &'a Call>) {
    let mut proposed = None;
    for call in calls {
        if let (Call::ProcessProposal(block), Some(proposed)) = (call, proposed) {
            assert_eq!(block.txs.len(), proposed, "the app's own proposal was not a full block");
        }
        if let Answer::PrepareProposal(own) = black_box(abci::call(app, call.clone())) {
            proposed = Some(own.txs.len());
        }
    }
    black_box(app.outbox());
}

/// A round's RSA and nothing else: k private operations, and N + k² + k·f public ones.
fn bare_rsa(table: &Table) {
    let Params { n, f, k } = table.committee.params();
    let (input, key) = ([0x55; 256], |seat: usize| table.keys[seat].decryption().as_rsa().unwrap());
    (0..k).into_par_iter().for_each(|_| {
        black_box(key(0).invert(&input, &mut UnwrapErr(getrandom::SysRng)).unwrap());
    });
    (0..n + k * k + k * f).into_par_iter().for_each(|index| {
        black_box(key(index / k % n).public().apply(&input).unwrap());
    });
}
