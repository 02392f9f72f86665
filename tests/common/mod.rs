//! What the tests on real CometBFT share: running our binary, and a localnet that ends with them.

mod localnet;
mod node;
mod process;
mod requests;
mod spare_keys;

use std::{
    net::TcpListener,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU32, Ordering},
    thread::sleep,
    time::{Duration, Instant},
};

pub use localnet::*;
pub use node::*;
pub use process::*;
pub use requests::*;

pub const RANDSOLOMON: &str = env!("CARGO_BIN_EXE_randsolomon");
pub const NEWEST_ENGINE: &str = "v0.40.1";
pub const OLDEST_ENGINE: &str = "v0.38.27";

/// How long any one condition may take. It is generous, since no test measures speed.
pub const DEADLINE: Duration = Duration::from_secs(180);

/// The CometBFT that `make test` installs.
pub fn engine(version: &str) -> PathBuf {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let path = target.join(format!("cometbft/{version}/cometbft"));
    assert!(path.exists(), "{} is missing: run `make engines`", path.display());
    path
}

/// Polls until `condition` gives something.
pub fn wait_for<T>(what: &str, mut condition: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = condition() {
            return value;
        }
        assert!(start.elapsed() < DEADLINE, "gave up waiting for {what}");
        // Most commands end within a few milliseconds.
        sleep((start.elapsed() / 4).clamp(Duration::from_millis(2), Duration::from_millis(50)));
    }
}

/// A free loopback port, from a range that neither localnets nor outgoing connections use.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    wait_for("a free port", || {
        let offset = std::process::id() * 61 + TAKEN.fetch_add(1, Ordering::Relaxed);
        let port = 27_000 + (offset % 5_000) as u16;
        TcpListener::bind(("127.0.0.1", port)).ok().map(|_| port)
    })
}

/// The first of a localnet's ports. They lie below those that `--base-port 0` picks from, and no two
/// tests get the same, so a network that is starting or stopped cannot lose one.
pub fn free_base_port(validators: usize) -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let count = 10 * validators as u16;
    wait_for("a run of free ports", || {
        let offset =
            std::process::id() % 700 * 610 + TAKEN.fetch_add(count.into(), Ordering::Relaxed);
        let base = 2_500 + (offset % 7_000) as u16;
        (base..base + count)
            .all(|port| TcpListener::bind(("127.0.0.1", port)).is_ok())
            .then_some(base)
    })
}
