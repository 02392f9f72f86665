//! The one way to print. Unlike `println!`, nothing here panics when the reader has gone, and
//! everything is escaped: a newline inside a line shows as `\n`, whoever put it there.

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
};

use anyhow::{Context, Result};
use serde::Serialize;

use crate::{
    base::{
        Beacon, document,
        text::{self, Escaped},
    },
    node::stderr,
};

/// The reader of standard output has gone, as `head` does. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub struct Closed;

fn write(safe: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(safe.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Closed.into()),
        written => written.context("cannot write to standard output"),
    }
}

/// One line of a result.
pub fn line(line: impl Display) -> Result<()> {
    lines([line])
}

pub fn lines(lines: impl IntoIterator<Item: Display>) -> Result<()> {
    write(&escape(lines))
}

fn escape(lines: impl IntoIterator<Item: Display>) -> String {
    lines.into_iter().map(|line| format!("{}\n", Escaped(line))).collect()
}

/// The text of a JSON document.
pub fn text(json: impl AsRef<str>) -> Result<()> {
    write(&text::json(json.as_ref()))
}

/// One JSON object on one line.
pub fn json_line(value: &impl Serialize) -> Result<()> {
    text(serde_json::to_string(value)? + "\n")
}

/// A JSON document, as a file should hold it.
pub fn document(value: &impl Serialize) -> Result<()> {
    text(document::to_text(value))
}

/// A beacon on one line.
pub fn beacon(beacon: &Beacon, json: bool) -> Result<()> {
    write(&beacon_line(beacon, json)?)
}

fn beacon_line(beacon: &Beacon, json: bool) -> Result<String> {
    // A beacon holds no text, so there is nothing to escape.
    if json {
        return Ok(serde_json::to_string(beacon)? + "\n");
    }
    let Beacon { round, time, randomness, nullified, .. } = beacon;
    let cheats = match nullified.as_slice() {
        [] => String::new(),
        seats => format!("  nullified seats {seats:?}"),
    };
    Ok(format!("round {round:<4} {time:.3}  {randomness}{cheats}\n"))
}

/// Prints beacons off this thread, so that a reader who has stalled keeps no signal from being heard.
pub async fn beacons_in_turn(beacons: Vec<Beacon>, json: bool) -> Result<()> {
    /// A pipe takes a write of this size whole or not at all, so a signal cuts no line short.
    const ATOMIC_BYTES: usize = 4096;
    let print = move || {
        let mut lines = String::new();
        for beacon in &beacons {
            let line = beacon_line(beacon, json)?;
            if lines.len() + line.len() > ATOMIC_BYTES {
                write(&std::mem::take(&mut lines))?;
            }
            lines += &line;
        }
        write(&lines)
    };
    // Not one of the runtime's threads, which it would wait for when it shuts down.
    let (done, printed) = tokio::sync::oneshot::channel();
    std::thread::Builder::new().spawn(move || done.send(print()))?;
    printed.await?
}

/// Tells the person at the terminal something that is not a result.
pub fn notice(notice: impl Display) {
    notices([notice]);
}

pub fn notices(lines: impl IntoIterator<Item: Display>) {
    stderr::write(&escape(lines));
    // So that it keeps its place among the results.
    stderr::flush();
}

/// How a person would type this program's name, for the commands that we suggest.
pub fn program() -> String {
    std::env::args_os().next().map_or("randsolomon".to_owned(), |name| name.display().to_string())
}
