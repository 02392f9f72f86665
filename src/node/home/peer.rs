//! The address of another node's engine.

use std::{fmt, str::FromStr};

use super::address::{Address, AddressError};

/// `NODE_ID@HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Peer {
    pub id: String,
    address: String,
}

/// Peers as they are pasted or kept in a file: with commas, blanks or lines between them, and
/// comments after `#`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PeerList(Vec<Peer>);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PeerError {
    #[error("a peer is NODE_ID@HOST:PORT, with an id of 40 hex digits")]
    Id,
    #[error("a peer is NODE_ID@HOST:PORT, and needs a host and a port other than 0")]
    Nowhere,
    #[error("a peer is NODE_ID@HOST:PORT, and {0}")]
    Address(#[from] AddressError),
    #[error("{0:?}: {1}")]
    Entry(String, Box<PeerError>),
    #[error("the list has no peer: a peer is NODE_ID@HOST:PORT")]
    Empty,
}

pub fn is_node_id(text: &str) -> bool {
    hex::decode(text).is_ok_and(|id| id.len() == 20)
}

/// CometBFT takes `tcp://` before the id, and prints it before the host.
impl FromStr for Peer {
    type Err = PeerError;

    fn from_str(text: &str) -> Result<Self, PeerError> {
        let (id, address) = text.trim().split_once('@').ok_or(PeerError::Id)?;
        let id = id.split_once("://").map_or(id, |(_, id)| id);
        if !is_node_id(id) {
            return Err(PeerError::Id);
        }
        let has_host = !address.starts_with(':') && !address.contains("//:");
        match address.parse()? {
            // CometBFT compares ids as text, and its own are in lower case.
            Address::Tcp(address) if has_host && !address.ends_with(":0") => {
                Ok(Self { id: id.to_lowercase(), address })
            }
            _ => Err(PeerError::Nowhere),
        }
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.id, self.address)
    }
}

impl FromStr for PeerList {
    type Err = PeerError;

    fn from_str(text: &str) -> Result<Self, PeerError> {
        // `paste -sd,` turns lines into commas, so where there is one line a comma ends a comment.
        let end = if text.trim().contains('\n') { '\n' } else { ',' };
        let lines = text.split([end, '\r']).filter_map(|line| line.split('#').next());
        let is_gap = |c: char| c.is_whitespace() || ",\"';\u{feff}\u{200b}".contains(c);
        let peer = |entry: &str| {
            entry.parse().map_err(|cause| PeerError::Entry(entry.to_owned(), Box::new(cause)))
        };
        let entries = lines.flat_map(|line| line.split(is_gap)).filter(|entry| !entry.is_empty());
        let peers: Vec<_> = entries.map(peer).collect::<Result<_, _>>()?;
        // More likely a file that was not found, than a wish to be rid of every peer.
        if peers.is_empty() { Err(PeerError::Empty) } else { Ok(Self(peers)) }
    }
}

impl IntoIterator for PeerList {
    type Item = Peer;
    type IntoIter = std::vec::IntoIter<Peer>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_read_however_it_was_kept() {
        let (id, upper) = ("ab".repeat(20), "AB".repeat(20));
        let expected = [format!("{id}@a.example:1"), format!("{id}@[::1]:2")];
        for text in [
            format!("{id}@a.example:1,,{id}@[::1]:2,"),
            format!("\u{feff}# ours\r,tcp://{upper}@a.example:1 # alpha\r,\r,{id}@tcp://[::1]:2\r"),
            format!("{id}@a.example:1, # Paris, France\n{id}@[::1]:2"),
            format!("{id}@a.example:1\n\n  {id}@[::1]:2\n"),
            format!("\"{id}@a.example:1 {id}@[::1]:2\""),
        ] {
            let peers = text.parse::<PeerList>().unwrap().into_iter();
            assert_eq!(peers.map(|peer| peer.to_string()).collect::<Vec<_>>(), expected, "{text}");
        }
        assert_eq!(" , \n".parse::<PeerList>(), Err(PeerError::Empty));
    }

    #[test]
    fn a_peer_that_the_engine_cannot_dial_is_refused_with_the_cause() {
        let id = "ab".repeat(20);
        for (text, cause) in [
            ("a.example:1".to_owned(), PeerError::Id),
            (format!("{}@a.example:1", &id[2..]), PeerError::Id),
            (format!("{id}@a.example"), AddressError::Port.into()),
            (format!("{id}@2001:db8::1:26656"), AddressError::Brackets.into()),
            (format!("{id}@[a]:1"), AddressError::Host.into()),
            (format!("{id}@:1"), PeerError::Nowhere),
            (format!("{id}@a.example:0"), PeerError::Nowhere),
            (format!("{id}@unix:///a"), PeerError::Nowhere),
        ] {
            assert_eq!(text.parse::<Peer>(), Err(cause), "{text}");
        }
    }
}
