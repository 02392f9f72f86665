//! Parsing a request's path and query. An error says what was expected.

use std::{num::NonZeroU64, str::FromStr, time::Duration};

use axum::{
    extract::{FromRequestParts, Query, RawPathParams},
    http::request::Parts,
};

use super::{
    limits::MAX_WAIT,
    reply::{Code, Refusal},
};
use crate::{
    base::Hash,
    client::{api::Which, cometbft::rpc::printable},
};

const FROM_ONE: &str = "a whole number from 1";

/// The parts of a route's path that vary, and then the query's parameters, by name. Those that no
/// route knows are ignored, as caches and proxies add their own.
pub struct Arguments {
    path: Vec<(String, String)>,
    query: Vec<(String, String)>,
}

impl<S: Sync + Send> FromRequestParts<S> for Arguments {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Refusal> {
        let path = RawPathParams::from_request_parts(parts, state).await;
        let path = path.map_err(|_| Refusal::new(Code::BadRequest, "the path is not UTF-8"))?;
        let Query(query) = Query::try_from_uri(&parts.uri)
            .map_err(|_| Refusal::new(Code::BadRequest, "the query is malformed"))?;
        let path = path.iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        Ok(Self { path, query })
    }
}

impl Arguments {
    /// The round that the path names.
    pub fn which(&self) -> Result<Which, Refusal> {
        let time = find(&self.path, "time", "a time with its zone, such as 2027-03-01T18:00:00Z")?;
        let round = self.number("round")?;
        Ok(round.map(Which::Round).or(time.map(Which::After)).unwrap_or(Which::Latest))
    }

    /// A number in the path.
    pub fn number(&self, name: &str) -> Result<Option<u64>, Refusal> {
        Ok(find(&self.path, name, FROM_ONE)?.map(NonZeroU64::get))
    }

    /// A number in the query.
    pub fn option(&self, name: &str) -> Result<Option<u64>, Refusal> {
        Ok(find(&self.query, name, FROM_ONE)?.map(NonZeroU64::get))
    }

    /// A hash in the query.
    pub fn hash(&self, name: &str) -> Result<Option<Hash>, Refusal> {
        find(&self.query, name, "64 hex digits")
    }

    /// How long the request may be held.
    pub fn wait(&self) -> Result<Duration, Refusal> {
        let seconds = find(&self.query, "wait", "a whole number of seconds")?;
        Ok(seconds.map_or(MAX_WAIT, Duration::from_secs).min(MAX_WAIT))
    }
}

fn find<T: FromStr>(
    pairs: &[(String, String)],
    name: &str,
    expected: &str,
) -> Result<Option<T>, Refusal> {
    let text = pairs.iter().find(|(key, _)| key == name);
    text.map(|(_, text)| parse(name, text, expected)).transpose()
}

pub fn parse<T: FromStr>(name: &str, text: &str, expected: &str) -> Result<T, Refusal> {
    text.parse().map_err(|_| {
        let cause = format!("`{name}` must be {expected}, and is {:?}", printable(text));
        Refusal::new(Code::BadRequest, cause)
    })
}
