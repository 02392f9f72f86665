//! What can go wrong with the store, each with the way to recover.

use std::{
    cell::Cell,
    io::ErrorKind::{InvalidData, UnexpectedEof},
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

use super::VERSION;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("another process has the store open: stop it, or give this node a home of its own")]
    Locked,
    #[error(
        "the store has format version {0}, and this release reads up to version {VERSION}: \
         upgrade randsolomon"
    )]
    Newer(u64),
    #[error("the store's journal has format version {0}, of a later release: upgrade randsolomon")]
    NewerJournal(u32),
    #[error(
        "the store is damaged ({0}): recover with `randsolomon sync --reset`, which keeps the keys"
    )]
    Damaged(String),
    #[error(
        "the store cannot be read or written ({0}): free some space, or fix the disk or the \
         folder's permissions, and start again"
    )]
    Disk(String),
}

impl StoreError {
    pub fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }
}

impl<E: Into<redb::Error>> From<E> for StoreError {
    fn from(error: E) -> Self {
        match error.into() {
            redb::Error::DatabaseAlreadyOpen => Self::Locked,
            redb::Error::Io(error) if matches!(error.kind(), InvalidData | UnexpectedEof) => {
                Self::damaged(error)
            }
            error @ (redb::Error::Io(_) | redb::Error::PreviousIo) => Self::Disk(error.to_string()),
            error => Self::damaged(error),
        }
    }
}

/// Runs calls into redb, which trusts the offsets in a page and panics if they are damaged. Such a
/// panic becomes an error, and is not printed.
pub fn guarded<T>(calls: impl FnOnce() -> Result<T, StoreError>) -> Result<T, StoreError> {
    thread_local!(static GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !GUARDED.get() {
                print(panic);
            }
        }));
    });

    let outer = GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(calls));
    GUARDED.set(outer);
    result.unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref().copied()).unwrap_or("no cause given");
        Err(StoreError::damaged(format!("a page makes no sense: {cause}")))
    })
}
