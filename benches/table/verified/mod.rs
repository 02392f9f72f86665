//! What a reader of verified values waits for, on chains that are young and old: the commands, and
//! the clients and verifiers of Rust and JavaScript.

mod aged;
mod javascript;

use std::fs;

use blst::{BLST_ERROR, min_sig};
use futures_util::{StreamExt, TryStreamExt};
use rand_core::Rng;
use randsolomon::{
    Client, Proof, Verifier,
    internals::{node::app::testing::Cluster, protocol::testing},
};
use sha2::{Digest, Sha256};

use crate::{
    common::{http_get, randsolomon, wait_for},
    meter::{self, wall_ms},
    readers::block_on,
    report::{self, Report, Samples, Target},
};
use aged::Aged;

/// The large sizes. The usual ones are a tenth of each.
const ROUNDS: u64 = 100_000;
const CHANGES: u64 = 300;
const AUDITED: u64 = 2_000;

const TURNS: usize = 5;

pub fn measure(report: &mut Report) {
    let young = Aged::new(ROUNDS, 0, AUDITED);
    let old = Aged::new(ROUNDS, CHANGES, AUDITED);
    let usual = Aged::new(ROUNDS / 10, CHANGES / 10, AUDITED / 10);
    for chain in [&young, &old, &usual] {
        let url = format!("{}/proof/1", chain.http);
        wait_for("a proof", || http_get(&url).filter(|(status, _)| *status == 200));
    }
    let drand = Drand::new();
    history(&young, &drand, report);
    after_changes([&old, &young], report);
    commands([&usual, &old], report);
    library([&usual, &old], report);
    javascript::measure([&young, &usual, &old], &drand, report);
}

/// Rounds that are signed as drand's quicknet signs them.
struct Drand {
    key: min_sig::PublicKey,
    signatures: Vec<[u8; 48]>,
}

impl Drand {
    const DOMAIN: &[u8] = b"BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_NUL_";

    fn new() -> Self {
        let secret = Sha256::digest(report::seed().to_be_bytes());
        let key = min_sig::SecretKey::key_gen(&secret, &[]).unwrap();
        let sign = |round: u64| key.sign(&Sha256::digest(round.to_be_bytes()), Self::DOMAIN, &[]);
        Self { key: key.sk_to_pk(), signatures: (1..=100).map(|it| sign(it).compress()).collect() }
    }

    /// Signatures for each second of CPU, since blst spreads one check over several threads.
    fn rate(&self) -> f64 {
        let before = meter::cpu_ms(std::process::id());
        for (round, signature) in (1u64..).zip(&self.signatures) {
            let (message, signature) =
                (Sha256::digest(round.to_be_bytes()), min_sig::Signature::from_bytes(signature));
            let verdict =
                signature.unwrap().verify(true, &message, Self::DOMAIN, &[], &self.key, false);
            assert_eq!(verdict, BLST_ERROR::BLST_SUCCESS);
        }
        1e3 * self.signatures.len() as f64 / (meter::cpu_ms(std::process::id()) - before)
    }
}

/// Samples of several things, which take turns so that a drift of the machine hits them all.
fn in_turns<T, const N: usize>(things: [T; N], mut sample: impl FnMut(&T) -> f64) -> [Samples; N] {
    let turns = Vec::from_iter((0..TURNS).map(|_| things.each_ref().map(&mut sample)));
    std::array::from_fn(|which| turns.iter().map(|turn| turn[which]).collect())
}

/// The time of a command that must succeed, and print at least `lines` lines into a pipe.
fn command_ms(chain: &Aged, words: &str, lines: u64) -> f64 {
    let mut command = randsolomon(&Vec::from_iter(words.split(' ')));
    command.args(["--chain-hash", &chain.chain_hash.to_string()]);
    let mut output = None;
    let took = wall_ms(|| output = command.output().ok());
    let output = output.unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    assert!(output.stdout.iter().filter(|&&byte| byte == b'\n').count() as u64 >= lines);
    took
}

fn watch_ms(chain: &Aged, node: &str, more: &str) -> f64 {
    let words = format!("watch --from 1 --count {} --node {node} --json{more}", chain.filler);
    command_ms(chain, &words, chain.filler)
}

fn audit_ms(chain: &Aged, rounds: u64) -> f64 {
    let range = format!("{}..{}", chain.filler + 2, chain.filler + 1 + rounds);
    command_ms(chain, &format!("audit {range} --node {}", chain.rpc), rounds)
}

fn client(chain: &Aged) -> Client {
    Client::new([&chain.http], chain.chain_hash).unwrap()
}

fn range_ms(chain: &Aged) -> f64 {
    let count = client(chain).range(1..=chain.filler).try_fold(0, async |count, _| Ok(count + 1));
    wall_ms(|| assert_eq!(block_on(count).unwrap(), chain.filler))
}

fn history(chain: &Aged, drand: &Drand, report: &mut Report) {
    // It reads only each page's last field, which is the least that a client can do.
    let unverified = || {
        let mut next = 1;
        while next <= ROUNDS {
            let (_, page) =
                http_get(&format!("{}/rounds?from={next}&limit=1000", chain.http)).unwrap();
            next = page.trim_end_matches('}').rsplit(':').next().unwrap().parse().unwrap();
        }
    };
    let rate = |ms: f64| 1e3 * ROUNDS as f64 / ms;
    let ways: [&dyn Fn() -> f64; _] = [
        &|| drand.rate(),
        &|| rate(wall_ms(unverified)),
        &|| rate(range_ms(chain)),
        &|| rate(watch_ms(chain, &chain.http, "")),
        &|| rate(watch_ms(chain, &chain.rpc, "")),
    ];
    let [drand, unverified, ours @ ..] = in_turns(ways, |way| way());
    let names = ["Rust's `range`", "`watch --from 1`", "`watch --from 1` by RPC"];
    for (name, ours) in names.into_iter().zip(ours) {
        let what = format!("Verified history, {name}, N=4");
        let peer = ("drand's signatures, on one core", &drand);
        report.compare(&what, "rounds a second", &ours, peer, Target::AtLeast(30.0));
        let peer = ("unverified `/rounds`", &unverified);
        report.compare(&what, "rounds a second", &ours, peer, Target::AtLeast(0.2));
    }
}

/// Each time includes the command's start, and its one check of the committees.
fn after_changes(chains: [&Aged; 2], report: &mut Report) {
    let mut compare = |name: &str, rounds: u64, time: &dyn Fn(&Aged) -> f64| {
        let [old, young] = in_turns(chains, |chain| 1e3 * time(chain) / rounds as f64);
        let what = format!("A round in {name}, of {rounds}, after {CHANGES} changes of committee");
        report.compare(&what, "µs", &old, ("with none", &young), Target::AtMost(1.2));
    };
    compare("`watch`", ROUNDS, &|chain| watch_ms(chain, &chain.http, ""));
    compare("`watch --committee-hash`", ROUNDS, &|chain| {
        watch_ms(chain, &chain.http, &format!(" --committee-hash {}", chain.committee_hash))
    });
    compare("`audit`", AUDITED, &|chain| audit_ms(chain, AUDITED));
}

/// Times a call on the usual chain and on the large one, for rounds that are drawn from the seed.
fn scale(chains: [&Aged; 2], report: &mut Report, name: &str, time: impl Fn(&Aged, u64) -> f64) {
    let rng = &mut testing::rng(report::seed());
    let samples = in_turns(chains, |chain| time(chain, 1 + rng.next_u64() % chain.filler));
    report.scale(&format!("{name}, with {ROUNDS} rounds and {CHANGES} changes"), "ms", &samples);
}

fn saved_proof(chain: &Aged, route: &str) -> String {
    http_get(&format!("{}/proof/{route}", chain.http)).unwrap().1
}

fn commands(chains: [&Aged; 2], report: &mut Report) {
    let mut command = |name: &str, words: fn(u64) -> String| {
        scale(chains, report, &format!("`{name}`"), |chain, round| {
            command_ms(chain, &format!("{} --node {}", words(round), chain.http), 1)
        });
    };
    command("get", |_| "get".to_owned());
    command("get ROUND", |round| format!("get {round}"));
    command("proof ROUND", |round| format!("proof {round}"));
    scale(chains, report, "`verify`", |chain, round| {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, saved_proof(chain, &round.to_string())).unwrap();
        command_ms(chain, &format!("verify {}", file.path().display()), 1)
    });
    scale(chains, report, "`watch` of them all", |chain, _| watch_ms(chain, &chain.http, ""));
    scale(chains, report, &format!("`audit` of {AUDITED}"), |chain, _| {
        audit_ms(chain, AUDITED * chain.filler / ROUNDS)
    });
}

/// Every call is a new client's first, so it checks each committee.
fn library(chains: [&Aged; 2], report: &mut Report) {
    macro_rules! call {
        ($name:literal, |$client:ident, $round:pat_param| $call:expr) => {
            scale(chains, report, concat!("Rust's `", $name, "`"), |chain, $round| {
                let $client = client(chain);
                wall_ms(|| block_on($call).unwrap())
            })
        };
    }
    call!("latest", |client, _| client.latest());
    call!("get", |client, round| client.get(round));
    call!("wait", |client, round| client.wait(round));
    call!("after", |client, round| client.after(Cluster::time_of(round)));
    call!("proof", |client, round| client.proof(round));
    call!("wait_for_proof", |client, round| client.wait_for_proof(round));
    call!("proof_after", |client, round| client.proof_after(Cluster::time_of(round)));
    scale(chains, report, "Rust's `range` of them all", |chain, _| range_ms(chain));
    scale(chains, report, "Rust's `watch` of them all", |chain, _| {
        let all = client(chain).watch(Some(1)).take(chain.filler as usize);
        wall_ms(|| block_on(all.try_for_each(async |_| Ok(()))).unwrap())
    });
    scale(chains, report, "Rust's `get`, after a first call", |chain, round| {
        let client = client(chain);
        block_on(async {
            client.get(1).await.unwrap();
            let start = std::time::Instant::now();
            client.get(round).await.unwrap();
            start.elapsed().as_secs_f64() * 1e3
        })
    });

    let auditor = |chain: &Aged| Client::new([&chain.rpc], chain.chain_hash).unwrap().auditor();
    scale(chains, report, "Rust's `audit`", |chain, round| {
        let round = chain.filler + 2 + round % (AUDITED / 10);
        wall_ms(|| block_on(auditor(chain).audit(round)).unwrap())
    });
    scale(chains, report, &format!("Rust's `audit_all` of {AUDITED}"), |chain, _| {
        let rounds = chain.filler + 2..=chain.filler + 1 + AUDITED * chain.filler / ROUNDS;
        let all = async {
            let audits = auditor(chain).audit_all(rounds).await.unwrap();
            audits.for_each(async |(_, audit)| drop(audit.unwrap())).await
        };
        wall_ms(|| block_on(all))
    });

    type Check = fn(Verifier, &Proof, &str) -> bool;
    let checks: [(&str, Check); _] = [
        ("from_json", |_, _, text| Proof::from_json(text).is_ok()),
        ("to_json", |_, proof, _| !proof.to_json().is_empty()),
        ("verify", |it, proof, _| it.verify(proof).is_ok()),
        ("verify_round", |it, proof, _| it.verify_round(proof, proof.claim().round).is_ok()),
        ("verify_after", |it, proof, _| it.verify_after(proof, proof.claim().time).is_ok()),
    ];
    for (name, check) in checks {
        scale(chains, report, &format!("Rust's `{name}` of a proof"), |chain, round| {
            let text = saved_proof(chain, &format!("after/{}", Cluster::time_of(round)));
            let proof = Proof::from_json(&text).unwrap();
            wall_ms(|| assert!(check(Verifier::new(chain.chain_hash), &proof, &text)))
        });
    }
}
