//! Answers to queries. They read the store alone, so they show nothing that is not committed
//! (rule 6) and hold up no block.

mod light;
mod proof;
mod status;

use std::str::FromStr;

use jiff::Timestamp;
use serde::Serialize;
use tendermint_proto::v0_38::abci::{RequestQuery, ResponseQuery};

use super::{App, persist};
use crate::{
    base::{Beacon, Round, wire},
    client::api::{CommitteeView, Finish, HistoryView, QueryCode, Scope, Which},
    node::{
        chain::CommitteeRecord,
        store::{CHECKPOINTS_KEPT, Checkpoint, Reader, StoreError},
    },
    proof::Page,
    protocol::StandaloneCommittee,
};

/// The most bytes in a query's path, and in its data.
const MAX_QUERY_BYTES: usize = 256;

const PATHS: &str = "/beacon/latest, /beacon/ROUND, /beacon/after/TIME, the same three under /proof, /finish/ROUND, \
    /committee, /committee/NUMBER, /cards/NUMBER, /snapshots, /status, /history, /keys and \
    /store/beacons/key";

#[derive(Debug, thiserror::Error)]
pub enum QueryError {
    #[error("a query's path and data have at most {MAX_QUERY_BYTES} bytes each")]
    TooLarge,
    #[error("unknown path {0:?}: the paths are {PATHS}")]
    UnknownPath(String),
    #[error("{found:?} is not {expected}")]
    Malformed { found: String, expected: &'static str },
    #[error("`limit` must be from 1 to {max}, and is {0}", max = Page::MAX_ROUNDS)]
    Limit(u64),
    #[error("no round has finished yet")]
    NoRound,
    #[error("round {round} has not finished yet: the latest is {latest}")]
    Unfinished { round: Round, latest: Round },
    #[error("no round at or after {0} has finished yet")]
    NoneAfter(Timestamp),
    #[error("round {0} cannot be proved until the next block is signed")]
    Unsigned(Round),
    #[error(
        "this node lost the rounds from {0} on, and serves them again once it has caught up with \
         all that it served before"
    )]
    Withheld(Round),
    #[error("committee {0} does not exist yet")]
    NoCommittee(u64),
    #[error("height {0} is not among the last {CHECKPOINTS_KEPT} that this node has committed")]
    HeightNotKept(u64),
    #[error("only /store/beacons/key answers for a past height or with `prove`")]
    OnlyLatest,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl QueryError {
    pub fn code(&self) -> QueryCode {
        match self {
            Self::TooLarge
            | Self::UnknownPath(_)
            | Self::Malformed { .. }
            | Self::Limit(_)
            | Self::OnlyLatest => QueryCode::BadRequest,
            Self::NoRound
            | Self::Unfinished { .. }
            | Self::NoneAfter(_)
            | Self::NoCommittee(_)
            | Self::Withheld(_) => QueryCode::NotYet,
            Self::Unsigned(_) => QueryCode::NotSigned,
            Self::HeightNotKept(_) => QueryCode::HeightUnavailable,
            Self::Store(_) => QueryCode::Internal,
        }
    }
}

impl App {
    pub fn beacon(&self, which: Which) -> Result<Beacon, QueryError> {
        let beacon = find(&self.store().read()?, which)?;
        self.vouch_for(beacon.round).map(|()| beacon)
    }

    /// The last round that this node serves, or 0.
    pub fn latest_served(&self) -> Round {
        self.state().latest_round().min(self.lost_from().map_or(Round::MAX, |lost| lost - 1))
    }

    pub fn history(&self) -> HistoryView {
        self.0.witness.get().map(|witness| witness.view()).unwrap_or_default()
    }

    /// Refuses a round that may be of another history than the one that this node has served.
    fn vouch_for(&self, round: Round) -> Result<(), QueryError> {
        let lost = self.lost_from().filter(|&lost| round >= lost);
        lost.map_or(Ok(()), |lost| Err(QueryError::Withheld(lost)))
    }

    pub fn finish(&self, round: Round) -> Result<Finish, QueryError> {
        let reader = self.store().read()?;
        let record = reader.finish(round)?.ok_or_else(|| unfinished(&reader, round))?;
        self.vouch_for(round)?;
        let wire::Finish { height, revealers } =
            wire::decode(&record).map_err(StoreError::damaged)?;
        let revealers = revealers.into_iter().map(|seat| seat as usize).collect();
        Ok(Finish { round, height, revealers })
    }

    /// A past committee, the one in force, or one that waits.
    pub fn committee(
        &self,
        number: u64,
    ) -> Result<std::sync::Arc<StandaloneCommittee>, QueryError> {
        let state = self.state();
        let at_hand = [&state.committee, state.next_committee(), &self.genesis().committee];
        match at_hand.into_iter().find(|committee| committee.number() == number) {
            Some(committee) => Ok(committee.clone()),
            None => Ok(self.committee_record(number)?.committee),
        }
    }

    pub fn committee_record(&self, number: u64) -> Result<CommitteeRecord, QueryError> {
        let record = self.store().read()?.committee(number)?;
        let record = record.ok_or(QueryError::NoCommittee(number))?;
        Ok(persist::committee(self.genesis(), &record)?)
    }

    pub(super) fn answer(&self, request: &RequestQuery) -> Result<ResponseQuery, QueryError> {
        if request.path.len().max(request.data.len()) > MAX_QUERY_BYTES {
            return Err(QueryError::TooLarge);
        }
        let path: Vec<_> = request.path.trim_matches('/').split('/').collect();
        if path == ["store", "beacons", "key"] {
            return light::answer(self, request);
        }
        let state = self.state();
        if request.prove || ![0, state.height].contains(&request.height.cast_unsigned()) {
            return Err(QueryError::OnlyLatest);
        }
        let prove = |which| self.unsigned_proof(which, scope(&request.data)?).map(json);
        let value = match path[..] {
            ["beacon", "latest"] => json(self.beacon(Which::Latest)?),
            ["beacon", round] => json(self.beacon(Which::Round(number(round)?))?),
            ["beacon", "after", time] => json(self.beacon(Which::After(parse(time, TIME)?))?),
            ["proof", "latest"] => prove(Which::Latest)?,
            ["proof", round] => prove(Which::Round(number(round)?))?,
            ["proof", "after", time] => prove(Which::After(parse(time, TIME)?))?,
            ["finish", round] => json(self.finish(number(round)?)?),
            ["committee"] => json(CommitteeView::from(&*state.committee)),
            ["committee", n] => json(CommitteeView::from(&*self.committee(number(n)?)?)),
            ["cards", n] => json(self.committee(number(n)?)?.members()),
            ["snapshots"] => json(self.snapshot_heights()?),
            ["history"] => json(self.history()),
            ["keys"] => json(self.0.held_keys.get().map(|held| held()).unwrap_or_default()),
            ["status"] => json(self.status()?),
            _ => return Err(QueryError::UnknownPath(request.path.clone())),
        };
        Ok(ResponseQuery { value, height: state.height.cast_signed(), ..Default::default() })
    }
}

fn find(reader: &Reader, which: Which) -> Result<Beacon, QueryError> {
    match which {
        Which::Latest => reader.beacon(reader.rounds()?)?.ok_or(QueryError::NoRound),
        Which::Round(round) => reader.beacon(round)?.ok_or_else(|| unfinished(reader, round)),
        Which::After(time) => reader.first_at_or_after(time)?.ok_or(QueryError::NoneAfter(time)),
    }
}

/// The newest checkpoint whose app hash is in a signed header: the one before the last block's.
fn provable_checkpoint(reader: &Reader, round: Round) -> Result<Checkpoint, QueryError> {
    let latest = reader.latest_checkpoint()?.filter(|latest| round <= latest.rounds);
    let latest = latest.ok_or_else(|| unfinished(reader, round))?;
    let signed = reader.checkpoint(latest.height - 1)?.filter(|signed| round <= signed.rounds);
    signed.ok_or(QueryError::Unsigned(round))
}

fn unfinished(reader: &Reader, round: Round) -> QueryError {
    match reader.rounds() {
        Ok(_) if round == 0 => QueryError::Malformed { found: "0".into(), expected: NUMBER },
        Ok(latest) => QueryError::Unfinished { round, latest },
        Err(error) => error.into(),
    }
}

const TIME: &str = "an RFC 3339 time";
const NUMBER: &str = "a whole number from 1";

fn scope(data: &[u8]) -> Result<Scope, QueryError> {
    serde_json::from_slice(if data.is_empty() { b"{}" } else { data }).map_err(|_| {
        let found = String::from_utf8_lossy(data).into_owned();
        QueryError::Malformed { found, expected: r#"JSON such as {"limit": 100, "known": HASH}"# }
    })
}

fn number(text: &str) -> Result<u64, QueryError> {
    parse(text, NUMBER).map(std::num::NonZeroU64::get)
}

fn parse<T: FromStr>(text: &str, expected: &'static str) -> Result<T, QueryError> {
    text.parse().map_err(|_| QueryError::Malformed { found: text.to_owned(), expected })
}

fn json(answer: impl Serialize) -> bytes::Bytes {
    serde_json::to_vec(&answer).expect("our answers have only string keys").into()
}
