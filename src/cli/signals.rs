//! The signals that ask a long-running command to stop.

use std::{fs, io};

use futures_util::future::OptionFuture;
use tokio::signal::unix::{SignalKind, signal};

/// Ends on SIGINT, SIGTERM or SIGHUP. They are caught from this call on, and not only once it is
/// awaited.
pub fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    // To catch it would undo `nohup`.
    let hangup = SignalKind::hangup();
    let mut hangup = (is_ignored(hangup) == Some(false)).then(|| signal(hangup)).transpose()?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            Some(_) = OptionFuture::from(hangup.as_mut().map(|hangup| hangup.recv())) => {}
        }
    })
}

/// Whether this process was told to ignore a signal, where the system says so.
fn is_ignored(kind: SignalKind) -> Option<bool> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (kind.as_raw_value() - 1) & 1 == 1)
}
