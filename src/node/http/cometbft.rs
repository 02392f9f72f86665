//! The two things that HTTP requests need from CometBFT: a signed header, and whether it is syncing.
//!
//! Answers are shared, so however many clients ask, CometBFT gets at most one call a second for
//! each, and one for each new block.

use std::{sync::Arc, time::Duration};

use tendermint::block::signed_header::SignedHeader;
use tokio::{
    sync::Mutex,
    time::{Instant, timeout},
};
use tracing::debug;

use super::reply::{Code, Refusal};
use crate::client::cometbft::rpc::{Rpc, RpcError};

/// How long an answer, or a failure, is reused.
const FRESH: Duration = Duration::from_secs(1);
const TIMEOUT: Duration = Duration::from_secs(5);

pub struct Cometbft {
    rpc: Rpc,
    header: Memo<u64, SignedHeader>,
    catching_up: Memo<(), bool>,
}

impl Cometbft {
    /// Opens connections of its own. A clone of `rpc` would share them with the validator, whose
    /// REVEALs would then wait for the HTTP thread.
    pub fn new(rpc: &Rpc) -> Self {
        Self { rpc: rpc.apart(), header: Memo::new(), catching_up: Memo::new() }
    }

    /// Every proof is made against the latest block, so one header serves all who ask.
    pub async fn signed_header(&self, height: u64) -> Result<SignedHeader, Refusal> {
        let rpc = self.rpc.clone();
        self.header.get(height, async move { rpc.signed_header(height).await }).await
    }

    pub async fn is_catching_up(&self) -> Result<bool, Refusal> {
        let rpc = self.rpc.clone();
        let call = async move { Ok(rpc.engine_status().await?.sync_info.catching_up) };
        self.catching_up.get((), call).await
    }
}

/// Caches the last call's outcome. Calls run one at a time, so those that were queued share it.
struct Memo<K, T>(Arc<Mutex<Option<Outcome<K, T>>>>);

struct Outcome<K, T> {
    key: K,
    at: Instant,
    answer: Option<T>,
}

impl<K: PartialEq + Send + 'static, T: Clone + Send + 'static> Memo<K, T> {
    fn new() -> Self {
        Self(Arc::default())
    }

    async fn get(
        &self,
        key: K,
        call: impl Future<Output = Result<T, RpcError>> + Send + 'static,
    ) -> Result<T, Refusal> {
        let mut last = Arc::clone(&self.0).lock_owned().await;
        let answer = match &*last {
            Some(last) if last.key == key && last.at.elapsed() < FRESH => last.answer.clone(),
            _ => {
                // The call runs in its own task. Otherwise a client could cancel it by hanging up, and
                // so cause any number of calls.
                let task = tokio::spawn(async move {
                    let answer = timeout(TIMEOUT, call).await.ok().and_then(|answer| {
                        answer.inspect_err(|cause| debug!(%cause, "no answer from CometBFT")).ok()
                    });
                    last.insert(Outcome { key, at: Instant::now(), answer }).answer.clone()
                });
                task.await.unwrap_or_default()
            }
        };
        answer.ok_or_else(|| Refusal::new(Code::EngineAway, "this node's CometBFT does not answer"))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use futures_util::{FutureExt, future::join_all};

    use super::*;

    #[tokio::test]
    async fn a_crowd_shares_one_call_even_if_its_first_hangs_up() {
        static CALLS: AtomicU32 = AtomicU32::new(0);
        let call = async || Ok(CALLS.fetch_add(1, Ordering::Relaxed));
        let memo = Memo::new();
        assert!(memo.get(7, call()).now_or_never().is_none());
        let answers = join_all((0..20).map(|_| memo.get(7, call()))).await;
        assert!(answers.into_iter().all(|answer| answer.unwrap() == 0));
        assert_eq!(memo.get(8, call()).await.unwrap(), 1);
    }
}
