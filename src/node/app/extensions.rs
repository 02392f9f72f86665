//! Other validators' vote extensions, on their way to the pool.

use bytes::Bytes;
use tracing::trace;

use super::App;
pub use crate::machine::Inbox;
use crate::protocol::Extension;

impl App {
    /// Keeps an extension, unless it is longer than any honest one.
    pub(super) fn receive(&self, extension: Bytes) -> bool {
        let committee = &self.state().committee;
        let fits = extension.len() <= Extension::max_len(committee);
        if fits {
            self.0.inbox.lock().keep(&extension, committee.members().len());
        }
        fits
    }

    /// Pools the valid messages of the inbox and of `last_commit`.
    pub(super) fn absorb<'a>(&self, last_commit: impl Iterator<Item = &'a Bytes>) {
        let inbox = std::mem::take(&mut *self.0.inbox.lock());
        let limit = Extension::max_len(&self.state().committee);
        let last_commit = last_commit.map(|bytes| &bytes[..]).filter(|bytes| bytes.len() <= limit);
        for cause in inbox.empty_into(&self.0.waiting.pool, last_commit) {
            trace!(%cause, "ignored a part of a vote extension");
        }
    }
}
