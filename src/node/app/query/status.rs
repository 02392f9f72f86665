//! `/status`: where the chain stands, and what it waits for.

use super::QueryError;
use crate::{client::api, machine::OpenRound, node::app::App};

/// The number of gaps between rounds from which the period is taken.
const GAPS: u64 = 9;

impl App {
    pub fn status(&self) -> Result<api::Status, QueryError> {
        let (state, reader) = (self.state(), self.store().read()?);
        let latest_round = state.latest_round();
        let mut times = Vec::new();
        for round in latest_round.saturating_sub(GAPS)..=latest_round {
            times.extend(reader.beacon(round)?.map(|beacon| beacon.time));
        }
        let mut gaps: Vec<_> =
            times.windows(2).map(|pair| pair[1].duration_since(pair[0])).collect();
        gaps.sort_unstable();
        let median = gaps.get(gaps.len().saturating_sub(1) / 2);

        let seats = 0..state.committee.members().len();
        let open_round = |open: &OpenRound| {
            let revealed: Vec<_> = open.revealers().collect();
            api::OpenRound {
                round: open.round(),
                height: open.height,
                dealers: open.set.message.dealers().collect(),
                missing: seats.clone().filter(|seat| !revealed.contains(seat)).collect(),
                revealed,
            }
        };
        Ok(api::Status {
            chain_id: state.chain.id.to_string(),
            chain_hash: state.chain.hash(),
            genesis_time: state.chain.genesis_time,
            height: state.height,
            time: state.time,
            latest_round,
            latest_time: times.last().copied(),
            period_ms: median.and_then(|gap| gap.as_millis().try_into().ok()),
            committee: state.committee.number(),
            waiting_committee: state.change.as_ref().map(|change| change.committee.number()),
            idle_blocks: state.idle_blocks,
            open_rounds: state.open.iter().map(open_round).collect(),
            progress: Some(api::Progress { chain_time: self.chain_time() }),
        })
    }
}
