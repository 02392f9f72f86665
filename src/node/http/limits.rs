//! The limits on everything that HTTP clients can use up. docs/http.md states these.

use std::{sync::Arc, time::Duration};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tracing::warn;

use super::reply::{Code, Refusal};

/// The longest that a request is held. Proxies commonly give up after a minute.
pub const MAX_WAIT: Duration = Duration::from_secs(30);
/// A request is held only for a round this close to the latest: two may be open, and one is next.
pub const NEAR_ROUNDS: u64 = 3;

pub const DEFAULT_PAGE_ROUNDS: u64 = 100;
pub const MAX_PAGE_ROUNDS: u64 = 1000;
/// A page ends with the round that takes it past this, since beacons grow with the committee.
pub const PAGE_BYTES: usize = 256 << 10;

/// The limit on a request's line and headers. It is also what is buffered for a stream's reader.
pub const BUFFER_BYTES: usize = 16 << 10;
/// What the kernel is asked to buffer for one reader.
pub const SOCKET_BYTES: u32 = 128 << 10;
/// How long a connection may take over its next request, idle time included.
pub const READ_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a client may leave an answer unread.
pub const WRITE_TIMEOUT: Duration = Duration::from_secs(20);
/// How often a quiet stream sends a comment, which keeps proxies open and finds dead clients.
pub const KEEP_ALIVE: Duration = Duration::from_secs(10);

pub const MAX_CONNECTIONS: usize = 4096;
/// How many connections past that limit may be receiving a refusal at once, and for how long.
pub const REFUSALS: (usize, Duration) = (64, Duration::from_secs(1));
/// The file descriptors that are left for those, the ABCI socket, the store and all else.
const RESERVED_FILES: u64 = 384;

/// How many HTTP clients this process has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capacity {
    pub connections: usize,
    pub waiting: usize,
    pub streams: usize,
    /// The connections of one client, unless the operator sets another number.
    pub client: usize,
}

impl Capacity {
    /// Raises the soft limit on open files as far as is useful and allowed, and fits within it.
    pub fn claim() -> Self {
        let wanted = MAX_CONNECTIONS as u64 + RESERVED_FILES;
        let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
        let mut files = current.unwrap_or(wanted);
        let raised = wanted.min(maximum.unwrap_or(wanted));
        if files < raised
            && setrlimit(Resource::Nofile, Rlimit { current: Some(raised), maximum }).is_ok()
        {
            files = raised;
        }
        if files < wanted {
            warn!(files, wanted, "the limit on open files leaves room for fewer HTTP connections");
        }
        Self::within(files)
    }

    /// Waiting requests and streams leave a quarter of the connections to quick requests.
    fn within(files: u64) -> Self {
        let connections = files.saturating_sub(RESERVED_FILES).clamp(4, MAX_CONNECTIONS as u64);
        let connections = connections as usize;
        let client = (connections / 16).max(2);
        Self { connections, waiting: connections / 2, streams: connections / 4, client }
    }
}

/// A fixed number of slots. A caller who finds none free is refused, and does not wait.
pub struct Quota {
    what: &'static str,
    limit: usize,
    slots: Arc<Semaphore>,
}

impl Quota {
    pub fn new(what: &'static str, limit: usize) -> Self {
        Self { what, limit, slots: Arc::new(Semaphore::new(limit)) }
    }

    /// Takes a slot, until it is dropped.
    pub fn take(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        let Self { what, limit, slots } = self;
        Arc::clone(slots).try_acquire_owned().map_err(|_| {
            Refusal::new(Code::Overloaded, format!("this node is at its limit of {limit} {what}"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readers_leave_file_descriptors_for_the_node() {
        let most = Capacity { connections: 4096, waiting: 2048, streams: 1024, client: 256 };
        assert_eq!(Capacity::within(u64::MAX), most);
        assert_eq!(
            Capacity::within(1024),
            Capacity { connections: 640, waiting: 320, streams: 160, client: 40 }
        );
        assert_eq!(
            Capacity::within(256),
            Capacity { connections: 4, waiting: 2, streams: 1, client: 2 }
        );
    }
}
