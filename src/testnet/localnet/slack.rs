//! Timer slack for CometBFT, as its systemd unit gives it.
//!
//! Whenever CometBFT wakes, Go's scheduler and its monitor thread take naps of 3 and 20 µs. Linux
//! merges them if it may end each a little late, which saves about a quarter of CometBFT's CPU.

/// Runs `spawn`, and gives the slack to the processes that it starts.
#[cfg(target_os = "linux")]
pub fn with_timer_slack<T>(spawn: impl FnOnce() -> T) -> T {
    use rustix::thread::set_current_timer_slack;

    const NANOSECONDS: u64 = 2_000_000;
    // A kernel that refuses costs only CPU.
    let _ = set_current_timer_slack(NANOSECONDS.try_into().ok());
    let spawned = spawn();
    let _ = set_current_timer_slack(None);
    spawned
}

#[cfg(not(target_os = "linux"))]
pub fn with_timer_slack<T>(spawn: impl FnOnce() -> T) -> T {
    spawn()
}
