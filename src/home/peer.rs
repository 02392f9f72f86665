//! The address of another node's engine.

use std::{fmt, num::NonZeroU16, str::FromStr};

/// `NODE_ID@HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Peer {
    pub id: String,
    address: String,
}

#[derive(Debug, thiserror::Error)]
#[error("a peer is NODE_ID@HOST:PORT, with an id of 40 hex digits")]
pub struct PeerError;

impl FromStr for Peer {
    type Err = PeerError;

    fn from_str(text: &str) -> Result<Self, PeerError> {
        let (id, address) = text.trim().split_once('@').ok_or(PeerError)?;
        let (host, port) = address.rsplit_once(':').ok_or(PeerError)?;
        let in_host = |c: char| c.is_ascii_alphanumeric() || ".-_:[]".contains(c);
        let is_valid = hex::decode(id).is_ok_and(|id| id.len() == 20)
            && (1..=255).contains(&host.len())
            && host.chars().all(in_host)
            && port.parse::<NonZeroU16>().is_ok();
        let peer = Self { id: id.to_lowercase(), address: address.to_owned() };
        is_valid.then_some(peer).ok_or(PeerError)
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.id, self.address)
    }
}
