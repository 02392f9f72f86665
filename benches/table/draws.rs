//! Every draw command, on each kind of list, at a usual size and at ten times that.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::Path,
    process::{Command, Stdio},
    thread,
};

use nix::sys::{
    resource::{UsageWho, getrusage},
    time::TimeValLike,
};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::json;

use crate::{
    common::RANDSOLOMON,
    report::{self, Report, Samples, Target},
};

/// The first argument with which this program measures one command.
pub const ROLE: &str = "measure-command";

const SIZES: [usize; 2] = [10_000, 100_000];
const TURNS: usize = 3;
const CHAIN_HASH: &str = include_str!("../../src/proof/example.chain-hash");
const PROOF: &str = include_str!("../../src/proof/example.json");
const PLAN: &str = "randsolomon draw plan --round=3 --rehearsal --chain-hash=CHAIN";

/// What is measured, the file that takes its output, and its command. Some read earlier outputs.
const COMMANDS: [(&str, &str, &str); 15] = [
    ("`draw plan`, text", "plan.json", "PLAN list.txt --winners=10"),
    ("`draw plan`, CSV", "out", "PLAN list.csv --column=name --winners=10"),
    ("`draw plan`, a workbook", "out", "PLAN list.xlsx --column=name --winners=10"),
    (
        "`draw plan`, a weighted shuffle",
        "shuffle.json",
        "PLAN list.csv --column=name --weight-column=tickets --shuffle",
    ),
    ("`draw plan --exclude`", "out", "PLAN list.txt --winners=10 --exclude=staff.txt"),
    ("`draw plan --private`", "private.json", "PLAN list.txt --winners=10 --private=new.csv"),
    ("`draw hash`", "out", "randsolomon draw hash plan.json"),
    ("`draw run`", "receipt.json", "randsolomon draw run plan.json --node=NODE"),
    (
        "`draw run --tickets`",
        "out",
        "randsolomon draw run private.json --node=NODE --tickets=tickets.csv",
    ),
    (
        "`draw run --csv`, a weighted shuffle",
        "shuffled.json",
        "randsolomon draw run shuffle.json --node=NODE --csv=new.csv",
    ),
    ("`verify`", "out", "randsolomon verify receipt.json --unverified"),
    ("`verify`, a weighted shuffle", "out", "randsolomon verify shuffled.json --unverified"),
    ("`draw find`", "out", "randsolomon draw find receipt.json --unverified --entry=NAME"),
    ("`draw find`, a miss", "out", "! randsolomon draw find plan.json --entry=Nobody"),
    ("`draw find --code`", "out", "randsolomon draw find private.json --entry=NAME --code=CODE"),
];

pub fn measure(report: &mut Report) {
    let (names, node) = (names(1_000_000), node());
    let folders = SIZES.map(|size| lists(&names[..size]));
    for (what, output, command) in COMMANDS {
        let costs = folders.each_ref().map(|folder| {
            let folder = folder.path();
            let tickets = fs::read_to_string(folder.join("tickets.csv")).unwrap_or_default();
            let code = tickets.lines().nth(1).and_then(|row| row.split(',').nth(1)).unwrap_or("");
            let command = command.replace("PLAN", PLAN).replace("NODE", &node);
            let command =
                command.replace("NAME", &names[0].replace(' ', "\t")).replace("CODE", code);
            let turn = |_| {
                let [ms, _] = cost(folder, output, &command);
                // No command replaces a file that it has made.
                let _ = fs::rename(folder.join("new.csv"), folder.join(kept_as(output)));
                ms
            };
            (0..TURNS).map(turn).collect()
        });
        report.scale(&format!("{what}, {} entries: CPU", SIZES[1]), "ms", &costs);
    }

    let folder = folders[0].path();
    fs::write(folder.join("million.txt"), names.join("\n") + "\n").unwrap();
    let commands =
        [&format!("{PLAN} million.txt --winners=10"), "sort -u --parallel=1 million.txt"];
    let turns: Vec<_> = (0..5).map(|_| commands.map(|it| cost(folder, "out", it))).collect();
    for (index, what, unit, target) in
        [(0, "CPU", "ms", Target::AtMost(3.0)), (1, "peak memory", "MB", Target::Reported)]
    {
        let [ours, sort]: [Samples; 2] =
            [0, 1].map(|side| turns.iter().map(|turn| turn[side][index]).collect());
        let what = format!("`draw plan`, a million accented names: {what}");
        report.compare(&what, unit, &ours, ("`sort -u`", &sort), target);
    }
}

fn kept_as(output: &str) -> &'static str {
    if output == "private.json" { "tickets.csv" } else { "winners.csv" }
}

/// Different names in no order, nearly all with an accent.
fn names(count: usize) -> Vec<String> {
    const FIRST: [&str; 8] = ["José", "Zoë", "Łukasz", "Søren", "Renée", "Jiří", "Çağla", "Anna"];
    const STARTS: [&str; 8] = ["Mü", "Nú", "Wój", "Le", "Ng", "Øs", "Ko", "Da"];
    const PARTS: [&str; 16] = [
        "ba", "ké", "lo", "ller", "ñe", "ri", "sø", "ta", "vi", "žu", "gá", "do", "ch", "el", "ễn",
        "ić",
    ];
    let (mut rng, mut seen) = (ChaCha8Rng::seed_from_u64(report::seed()), HashSet::new());
    let mut pick = |words: &[&'static str]| words[rng.next_u32() as usize % words.len()];
    let name = || {
        let (first, start) = (pick(&FIRST), pick(&STARTS));
        format!("{first} {start}{}", [(); 4].map(|()| pick(&PARTS)).concat())
    };
    std::iter::repeat_with(name).filter(|name| seen.insert(name.clone())).take(count).collect()
}

/// A folder with the names as text, as CSV and as a workbook, and a few of them to exclude.
fn lists(names: &[String]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let save = |name, text: String| fs::write(folder.path().join(name), text).unwrap();
    let row = |(n, name): (usize, &String)| {
        [name.clone(), format!("entrant{n}@example.org"), (1 + n % 997).to_string()]
    };
    let header = ["name", "email", "tickets"].map(str::to_owned);
    let rows: Vec<_> = [header].into_iter().chain(names.iter().enumerate().map(row)).collect();
    save("list.txt", names.join("\n"));
    save("staff.txt", names[1..100].join("\n") + "\nSomeone Else");
    save("list.csv", rows.iter().map(|row| row.join(",") + "\r\n").collect());
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
    workbook.save(folder.path().join("list.xlsx")).unwrap();
    folder
}

/// The address of a stand-in for a node, which has the one proof that the plans need.
fn node() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let info = json!({"chain_id": "localnet", "hash": CHAIN_HASH.trim()}).to_string();
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let lines = BufReader::new(&socket).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = if head.contains("/info") { &info } else { PROOF };
            let _ = write!(socket, "HTTP/1.1 200 OK\r\nconnection: close\r\n\r\n{body}");
        }
    });
    address
}

/// A command's milliseconds of CPU and its peak MB. Only a space ends one of its words.
fn cost(folder: &Path, output: &str, command: &str) -> [f64; 2] {
    let mut parent = Command::new(std::env::current_exe().unwrap());
    parent.args([ROLE, output]).args(command.replace("CHAIN", CHAIN_HASH.trim()).split(' '));
    let measured = parent.current_dir(folder).stderr(Stdio::inherit()).output().unwrap();
    serde_json::from_slice(&measured.stdout).unwrap()
}

/// Prints the cost of a command, which must fail if it starts with `!`. The kernel keeps one peak
/// for all of a process's children, so each command needs a parent of its own.
pub fn run_command(output: &str, words: &[String]) {
    let must_fail = words[0] == "!";
    let (program, args) = words[must_fail.into()..].split_first().unwrap();
    let mut command = Command::new(if program == "randsolomon" { RANDSOLOMON } else { program });
    command.args(args).env_clear().env("LC_ALL", "C").stdout(File::create(output).unwrap());
    let ended = command.output().unwrap();
    assert_ne!(ended.status.success(), must_fail, "{}", String::from_utf8_lossy(&ended.stderr));
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    println!("{:?}", [micros as f64 / 1e3, usage.max_rss() as f64 * 1024.0 / 1e6]);
}
