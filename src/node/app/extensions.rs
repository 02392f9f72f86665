//! Others' vote extensions, on their way to the pool.
//!
//! VerifyVoteExtension runs under CometBFT's consensus lock, and only a proposer has a use for
//! what extensions carry. So they are kept unread until this node proposes.

use std::collections::VecDeque;

use bytes::Bytes;
use tracing::trace;

use super::App;
use crate::{base::wire, protocol::Extension};

/// The last N extensions. A flood can push honest ones out of here, but not out of the last commit.
#[derive(Default)]
pub struct Inbox(VecDeque<Bytes>);

impl App {
    /// Keeps an extension, unless it is longer than any honest one.
    pub(super) fn receive(&self, extension: Bytes) -> bool {
        let committee = &self.state().committee;
        if extension.len() > Extension::max_len(committee) {
            return false;
        }
        let inbox = &mut self.0.inbox.lock().0;
        inbox.push_front(extension);
        inbox.truncate(committee.members().len());
        true
    }

    /// Pools what the inbox and `last_commit` carry. What is wrong in it is ignored.
    pub(super) fn absorb<'a>(&self, last_commit: impl Iterator<Item = &'a Bytes>) {
        let inbox = std::mem::take(&mut self.0.inbox.lock().0);
        inbox.iter().for_each(|extension| self.absorb_one(extension));
        // Late and block-synced votes are in the commit without having been verified.
        let limit = Extension::max_len(&self.state().committee);
        for extension in last_commit.filter(|new| new.len() <= limit && !inbox.contains(new)) {
            // A copy, so that the pool does not keep CometBFT's whole request alive.
            self.absorb_one(&wire::copy(extension));
        }
    }

    fn absorb_one(&self, extension: &Bytes) {
        for cause in self.0.waiting.pool.offer_extension(extension) {
            trace!(%cause, "ignored a part of a vote extension");
        }
    }
}
