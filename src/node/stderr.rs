//! Standard error, written so that a reader who stalls cannot hold up the beacon.

use std::{
    io::{self, Write},
    sync::{OnceLock, mpsc},
    time::Duration,
};

use parking_lot::Mutex;
use tracing_appender::non_blocking::{NonBlocking, NonBlockingBuilder};

/// How many lines may wait for the reader. Further lines are dropped.
const MAX_WAITING_LINES: usize = 1024;

static QUEUE: OnceLock<(NonBlocking, Mutex<mpsc::Receiver<()>>)> = OnceLock::new();

/// From now on a thread does the writing, and lines that do not fit its queue are dropped.
pub fn detach() {
    QUEUE.get_or_init(|| {
        let (flushed, flushes) = mpsc::channel();
        let builder = NonBlockingBuilder::default().buffered_lines_limit(MAX_WAITING_LINES);
        let (queue, guard) = builder.finish(Sink { flushed, reported: 0 });
        // With a full queue, dropping the guard would print to standard output, and could block.
        std::mem::forget(guard);
        (queue, Mutex::new(flushes))
    });
}

/// Writes a line, which is already escaped and has its newline.
pub fn write(line: &str) {
    // If standard error is closed, there is nobody to tell.
    let _ = match QUEUE.get() {
        Some((queue, _)) => queue.clone().write_all(line.as_bytes()),
        None => io::stderr().write_all(line.as_bytes()),
    };
}

/// Waits up to a second for the lines so far to reach the reader.
pub fn flush() {
    let Some((_, flushes)) = QUEUE.get() else { return };
    let flushes = flushes.lock();
    flushes.try_iter().for_each(drop);
    write("");
    let _ = flushes.recv_timeout(Duration::from_secs(1));
}

/// How many lines have been dropped since the process started.
pub fn dropped_lines() -> u64 {
    QUEUE.get().map_or(0, |(queue, _)| queue.error_counter().dropped_lines() as u64)
}

/// The far end of the queue.
struct Sink {
    flushed: mpsc::Sender<()>,
    reported: u64,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stderr().write(bytes)
    }

    /// An empty line is [`flush`] asking to be told when the queue has reached it.
    fn write_all(&mut self, line: &[u8]) -> io::Result<()> {
        if line.is_empty() {
            return self.flushed.send(()).map_err(io::Error::other);
        }
        io::stderr().write_all(line)
    }

    /// The queue calls this when it is empty, so the report has room.
    fn flush(&mut self) -> io::Result<()> {
        let reported = std::mem::replace(&mut self.reported, dropped_lines());
        if let dropped @ 1.. = self.reported - reported {
            tracing::warn!(dropped, "log lines were dropped, because nothing read them");
        }
        Ok(())
    }
}
