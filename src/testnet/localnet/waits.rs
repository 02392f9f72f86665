//! What a network is watched for while it starts. None of these has a time limit.

use std::time::Duration;

use futures_util::future::join_all;
use tokio::{net::UnixStream, time::sleep};

use super::Manifest;
use crate::client::{
    api::{HistoryView, Status},
    cometbft::rpc::Rpc,
};

const POLL: Duration = Duration::from_millis(50);

/// Ends once every app listens for its engine.
pub async fn all_listen(manifest: &Manifest) {
    for validator in &manifest.validators {
        while UnixStream::connect(validator.abci.trim_start_matches("unix://")).await.is_err() {
            sleep(POLL).await;
        }
    }
}

/// Ends once every validator has a new block and a round. Gives the last round from before.
pub async fn all_advance(manifest: &Manifest, resumed: bool) -> u64 {
    let mut latest_round = None;
    for validator in &manifest.validators {
        let rpc = validator.rpc();
        let (height, round) = if resumed {
            let first = status(&rpc, |_| true).await;
            (first.height, first.latest_round)
        } else {
            // A new chain is shown from its first round, however quick it was.
            (0, 0)
        };
        latest_round.get_or_insert(round);
        status(&rpc, |now| now.height > height && now.latest_round > 0).await;
    }
    latest_round.unwrap_or_default()
}

/// Ends once no validator has the history that it served, and one has been asked to make another.
pub async fn all_refuse(manifest: &Manifest) {
    let nodes: Vec<_> = manifest.validators.iter().map(|validator| validator.rpc()).collect();
    loop {
        sleep(10 * POLL).await;
        let views = join_all(nodes.iter().map(|rpc| rpc.query::<HistoryView>("/history"))).await;
        if views.iter().all(|view| view.as_ref().is_ok_and(|view| view.lost_from.is_some()))
            && views.iter().flatten().any(|view| view.refused_blocks > 0)
        {
            return;
        }
    }
}

/// A node's status, once it is as `wanted`.
async fn status(rpc: &Rpc, wanted: impl Fn(&Status) -> bool) -> Status {
    loop {
        match rpc.query::<Status>("/status").await {
            Ok(status) if wanted(&status) => return status,
            _ => sleep(POLL).await,
        }
    }
}
