//! Carries the app's outbox to the mempool, through CometBFT's RPC.

use std::{convert::Infallible, panic::AssertUnwindSafe, time::Duration};

use futures_util::FutureExt;
use tokio::time::{sleep, timeout};
use tracing::{debug, warn};

use crate::{
    client::cometbft::rpc::{Rpc, RpcError},
    node::app::Replica,
};

/// A block older than this is being synced, or is the last of a chain that has stalled.
const STALE: Duration = Duration::from_secs(60);
/// If no block follows a stale one for this long, the chain has stalled, and needs our messages.
const SETTLED: Duration = Duration::from_millis(250);

/// How long to rely on vote extensions alone before using the mempool too, when no block comes.
const HELD: Duration = Duration::from_secs(3);

/// How long after `timeout_commit` the next block may still be on its way. Resending sooner
/// would double the traffic of a healthy network.
const UNDER_WAY: Duration = Duration::from_secs(1);

/// Runs until the app panics. It opens shares on the thread that polls it, so that must be one which
/// serves no ABCI call.
pub async fn run(replica: impl Replica, rpc: Rpc, pause: Duration) -> String {
    let Err(_) = AssertUnwindSafe(send(replica, rpc, pause)).catch_unwind().await;
    "a panic while making this validator's messages".to_owned()
}

/// Opens each set as soon as it is committed, and sends what is due.
///
/// With no `pause` between blocks, a REVEAL in the mempool comes too late for the next
/// proposal and only adds gossip. It is then held back for as long as extensions keep up. So is
/// one that the proposer would have no use for.
async fn send(replica: impl Replica, rpc: Rpc, pause: Duration) -> Infallible {
    let app = replica.app().clone();
    let mut states = app.subscribe();
    let mut failures = 0u32;
    loop {
        let time = states.borrow_and_update().time;
        let hold = if app.chain_time().is_none_or(|now| time + STALE < now) {
            Some(SETTLED)
        } else if pause.is_zero() && app.extensions_keep_up() || app.is_spare() {
            app.open_ahead();
            Some(HELD)
        } else {
            None
        };
        if let Some(hold) = hold
            && timeout(hold, states.changed()).await.is_ok()
        {
            continue;
        }
        let (outbox, next_resend) = (replica.outbox(), app.next_resend());
        for transaction in outbox {
            // Whatever fails here is sent again, for as long as it is needed.
            match rpc.broadcast(&transaction).await {
                Ok(()) => failures = 0,
                Err(cause @ RpcError::Refused { .. }) => {
                    debug!(%cause, "the mempool refused our message")
                }
                Err(cause) => {
                    failures = failures.saturating_add(1);
                    // CometBFT opens its RPC last, so the first few failures are normal.
                    if failures >= 4 && failures.is_power_of_two() {
                        warn!(%rpc, %cause, failures, "cannot send to CometBFT's mempool");
                    }
                }
            }
        }
        let next_resend = next_resend.map(|wait| wait.max(pause.saturating_add(UNDER_WAY)));
        tokio::select! {
            _ = states.changed() => {}
            () = sleep(next_resend.unwrap_or_default()), if next_resend.is_some() => {}
        }
    }
}
