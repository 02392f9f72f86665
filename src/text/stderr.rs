//! Standard error, whose reader must not be able to hold up a process that has a beacon to serve.

use std::{
    collections::VecDeque,
    io::{self, IsTerminal, Write},
    sync::OnceLock,
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex, MutexGuard};

/// How much may wait for the reader, before lines are dropped.
const MAX_WAITING_BYTES: usize = 256 << 10;

/// How long a reader may take over a line, before [`flush`] stops waiting for it.
const PATIENCE: Duration = Duration::from_secs(1);

static QUEUE: OnceLock<Queue> = OnceLock::new();

/// From now on a thread does the writing, and lines that find no room are dropped and counted.
pub fn detach() -> io::Result<()> {
    if QUEUE.set(Queue::default()).is_ok() {
        thread::Builder::new().name("stderr".to_owned()).spawn(|| {
            loop {
                if let dropped @ 1.. = QUEUE.wait().pass_on(&mut io::stderr()) {
                    tracing::warn!(dropped, "log lines were dropped, since nothing took them");
                }
            }
        })?;
    }
    Ok(())
}

/// Writes a line, which is already escaped and has its newline.
pub fn write(line: String) {
    match QUEUE.get() {
        Some(queue) => queue.push(line),
        // With standard error closed there is nobody to tell.
        None => drop(io::stderr().write_all(line.as_bytes())),
    }
}

/// Waits a moment for all that was written to reach the reader, unless that has stalled.
pub fn flush() {
    if let Some(queue) = QUEUE.get() {
        queue.flush();
    }
}

/// How many lines have been lost since the process started.
pub fn dropped_lines() -> u64 {
    QUEUE.get().map_or(0, |queue| queue.state.lock().dropped)
}

pub fn is_terminal() -> bool {
    io::stderr().is_terminal()
}

#[derive(Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    lines: VecDeque<String>,
    bytes: usize,
    /// When the line that is being written was taken.
    writing_since: Option<Instant>,
    dropped: u64,
    reported: u64,
}

impl Queue {
    fn push(&self, line: String) {
        let mut state = self.state.lock();
        if state.bytes >= MAX_WAITING_BYTES {
            state.dropped += 1;
            return;
        }
        state.bytes += line.len();
        state.lines.push_back(line);
        self.changed.notify_all();
    }

    /// Waits for a line, and writes it. Gives the number of losses that can now be reported.
    fn pass_on(&self, reader: &mut impl Write) -> u64 {
        let mut state = self.state.lock();
        self.changed.wait_while(&mut state, |state| state.lines.is_empty());
        let line = state.lines.pop_front().unwrap_or_default();
        state.bytes -= line.len();
        state.writing_since = Some(Instant::now());
        let written = MutexGuard::unlocked(&mut state, || reader.write_all(line.as_bytes()));
        state.writing_since = None;
        self.changed.notify_all();

        state.dropped += u64::from(written.is_err());
        // A report that was itself lost would call for another.
        if written.is_err() || state.bytes > MAX_WAITING_BYTES / 2 {
            return 0;
        }
        let dropped = state.dropped;
        dropped - std::mem::replace(&mut state.reported, dropped)
    }

    fn flush(&self) {
        let mut state = self.state.lock();
        let deadline = state.writing_since.unwrap_or_else(Instant::now) + PATIENCE;
        let is_busy = |state: &mut State| !state.lines.is_empty() || state.writing_since.is_some();
        self.changed.wait_while_until(&mut state, is_busy, deadline);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_that_find_no_room_are_counted_and_reported_once() {
        let (queue, line) = (Queue::default(), |number| format!("{number:1023}\n"));
        (0..300).map(line).for_each(|line| queue.push(line));
        let mut read = Vec::new();
        let reports = (0..256).map(|_| queue.pass_on(&mut read)).filter(|&lost| lost > 0);
        assert_eq!(reports.collect::<Vec<_>>(), [44]);
        assert!(read == (0..256).map(line).collect::<String>().as_bytes());
    }

    #[test]
    fn a_line_that_cannot_be_written_is_reported_once_another_can() {
        let (queue, mut full_disk): (_, &mut [u8]) = (Queue::default(), &mut []);
        ["a\n", "b\n", "c\n"].into_iter().for_each(|line| queue.push(line.to_owned()));
        assert_eq!([queue.pass_on(&mut full_disk), queue.pass_on(&mut full_disk)], [0, 0]);
        assert_eq!(queue.pass_on(&mut Vec::new()), 2);
    }
}
