//! A chain's id, and the hash that tells it from another chain with the same id.

use std::{fmt, str::FromStr, sync::Arc};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::hash::{Domain, Hash, Transcript};

/// The facts that the chain hash covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    pub id: ChainId,
    pub genesis_time: Timestamp,
    pub initial_height: u64,
    pub first_committee: Hash,
}

impl Chain {
    /// The chain hash: all that a consumer has to trust.
    pub fn hash(&self) -> Hash {
        Transcript::of_chain(Domain::Chain, &self.id)
            .time(self.genesis_time)
            .number(self.initial_height)
            .bytes(self.first_committee)
            .finish()
    }
}

/// CometBFT's chain id, in the subset that is safe in a path, a URL and a log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct ChainId(Arc<str>);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a chain id is 1 to 50 letters, digits, dots, dashes and underscores, and {0:?} is not")]
pub struct ChainIdError(String);

impl ChainId {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ChainId {
    type Err = ChainIdError;

    fn from_str(id: &str) -> Result<Self, Self::Err> {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
        if (1..=50).contains(&id.len()) && id.bytes().all(allowed) {
            Ok(Self(id.into()))
        } else {
            Err(ChainIdError(id.chars().take(60).collect()))
        }
    }
}

impl TryFrom<String> for ChainId {
    type Error = ChainIdError;

    fn try_from(id: String) -> Result<Self, Self::Error> {
        id.parse()
    }
}

impl From<ChainId> for String {
    fn from(id: ChainId) -> Self {
        id.as_str().to_owned()
    }
}

impl fmt::Display for ChainId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
