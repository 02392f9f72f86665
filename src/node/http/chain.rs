//! The routes about the chain and this node, in drand's shapes where it has them.

use std::sync::Arc;

use axum::extract::State;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::json;

use super::{
    reply::{Cache, Code, Refusal, Reply},
    request::Arguments,
    service::Service,
};
use crate::{
    base::Round,
    client::api::{CommitteeView, Status},
};

/// No drand client knows this scheme, so none mistakes our values for BLS signatures.
const SCHEME: &str = "randsolomon";

pub async fn chains(State(service): State<Arc<Service>>) -> Reply {
    Ok(Cache::Never.json([service.app.genesis().chain.hash()]))
}

/// It lacks drand's `public_key`, since there is none, and its `period`, from which clients would
/// work out a round's number: rounds follow blocks, and not the clock.
pub async fn info(State(service): State<Arc<Service>>) -> Reply {
    let status = service.app.status()?;
    Ok(Cache::Never.json(json!({
        "hash": status.chain_hash,
        "chain_hash": status.chain_hash,
        "chain_id": status.chain_id,
        "genesis_time": status.genesis_time.as_second(),
        "period_ms": status.period_ms,
        "groupHash": service.app.genesis().committee.hash(),
        "schemeID": SCHEME,
        "metadata": {"beaconID": status.chain_id},
    })))
}

pub async fn committee(State(service): State<Arc<Service>>, arguments: Arguments) -> Reply {
    let (committee, cache) = match arguments.number("number")? {
        Some(number) => (service.app.committee(number)?, Cache::ForEver),
        None => (Arc::clone(&service.app.state().committee), Cache::Never),
    };
    Ok(cache.json(CommitteeView::from(&*committee)))
}

pub async fn health(State(service): State<Arc<Service>>) -> Reply {
    // A node that has lost rounds withholds them until it has regained all that it had served.
    let has_lost_rounds = service.app.history().lost_from.is_some();
    let catching_up = service.cometbft.is_catching_up().await.map(|is| is || has_lost_rounds);
    let health = Health::new(&service.app.status()?, catching_up, Timestamp::now());
    Ok(match &health.trouble {
        Some(trouble) => trouble.code.respond(&health),
        None => Cache::Never.json(health),
    })
}

#[derive(Debug, Serialize)]
struct Health {
    current: Round,
    /// The same as `current`, unless that is stale. Then it is the round that the chain would have
    /// reached at its last known pace.
    expected: Round,
    #[serde(flatten)]
    trouble: Option<Refusal>,
}

impl Health {
    fn new(status: &Status, catching_up: Result<bool, Refusal>, now: Timestamp) -> Self {
        let (current, age, is_stale) = (status.latest_round, status.age(now), status.is_stale(now));
        let trouble = match catching_up {
            Err(away) => Some(away),
            Ok(true) => Some(Refusal::new(Code::Behind, "this node is catching up with the chain")),
            Ok(false) if current == 0 => {
                Some(Refusal::new(Code::Stalled, "no round has finished yet"))
            }
            Ok(false) if status.chain_time(now).is_none() => Some(Refusal::new(
                Code::Stalled,
                "this node has seen too few blocks being decided since it started",
            )),
            Ok(false) => is_stale.then(|| {
                let cause = format!(
                    "the latest round is {} s old: the beacon has stalled, or this node is cut off",
                    age.as_secs()
                );
                Refusal::new(Code::Stalled, cause)
            }),
        };
        let missed =
            status.period_ms.and_then(|period| (age.as_millis() as u64).checked_div(period));
        let missed = if is_stale { missed.unwrap_or(0).max(1) } else { 0 };
        Self { current, expected: current.saturating_add(missed), trouble }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::base::Hash;

    #[test]
    fn health_names_the_nearest_trouble() {
        let start = Timestamp::UNIX_EPOCH;
        let status = Status {
            chain_id: "test".to_owned(),
            chain_hash: "00".repeat(32).parse::<Hash>().unwrap(),
            genesis_time: start,
            height: 52,
            time: start,
            latest_round: 50,
            latest_time: Some(start),
            period_ms: Some(2000),
            committee: 1,
            waiting_committee: None,
            idle_blocks: 0,
            open_rounds: Vec::new(),
            progress: None,
        };
        let after = |seconds, catching_up| {
            let health = Health::new(&status, catching_up, start + Duration::from_secs(seconds));
            (health.expected, health.trouble.map(|trouble| trouble.code))
        };
        assert_eq!(after(5, Ok(false)), (50, None));
        assert_eq!(after(5, Ok(true)), (50, Some(Code::Behind)));
        assert_eq!(after(60, Ok(false)), (80, Some(Code::Stalled)));
        assert_eq!(
            after(60, Err(Refusal::new(Code::EngineAway, ""))),
            (80, Some(Code::EngineAway))
        );
    }
}
