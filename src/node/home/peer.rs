//! Peers: their addresses, their list in CometBFT's `config.toml`, and the limits that let them in.

use std::{collections::BTreeSet, fmt, io::ErrorKind, str::FromStr};

use super::{
    CometbftConfig,
    address::{Address, AddressError},
    cometbft_keys,
};
use crate::node::files::FileError;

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
        // An empty list more likely comes from a missing file than from a wish to have no peers.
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

/// CometBFT's default for `max_num_inbound_peers`.
const DEFAULT_INBOUND: usize = 40;

impl CometbftConfig {
    /// The nodes that this one stays connected to.
    pub fn peers(&self) -> Result<Vec<Peer>, FileError> {
        let key = "p2p.persistent_peers";
        let peer = |entry: &str| entry.parse().map_err(|cause| self.refusal(key, entry, cause));
        self.list(key).map(peer).collect()
    }

    /// Sets the nodes to stay connected to, and lets them in even when strangers fill every inbound
    /// slot. This node's own entry is left out, so that all operators can use the same list.
    pub fn set_peers(&mut self, peers: &[Peer]) -> Result<&mut Self, FileError> {
        let own = match cometbft_keys::read_node_id(&self.node_key_file) {
            Err(error) if error.is(ErrorKind::NotFound) => None,
            id => Some(id?),
        };
        let others = || peers.iter().filter(|peer| Some(&peer.id) != own.as_ref());

        // Keep ids that the operator added with no address, such as a node that can only dial out.
        let former = self.text("p2p.persistent_peers").unwrap_or_default().to_lowercase();
        let ids = self.list("p2p.unconditional_peer_ids").map(str::to_lowercase);
        let ids = ids.filter(|id| !former.contains(id)).chain(others().map(|peer| peer.id.clone()));
        let ids = join_once(ids);
        self.set("p2p.persistent_peers", join_once(others().map(Peer::to_string)))
            .set("p2p.unconditional_peer_ids", ids);
        Ok(self.make_room_for(peers.len()))
    }

    /// Raises the limit on inbound peers, so that `members` take none of the room for other nodes.
    pub fn make_room_for(&mut self, members: usize) -> &mut Self {
        let limit = self.inbound_limit().max(DEFAULT_INBOUND + members);
        self.set("p2p.max_num_inbound_peers", i64::try_from(limit).unwrap_or(i64::MAX))
    }

    /// The `max_num_inbound_peers` to set, if the others of `members` could not all connect.
    pub fn inbound_shortfall(&self, members: usize) -> Option<usize> {
        let unconditional = self.list("p2p.unconditional_peer_ids").count();
        let room = self.inbound_limit().saturating_add(unconditional);
        (room < members.saturating_sub(1)).then_some(DEFAULT_INBOUND + members)
    }

    fn inbound_limit(&self) -> usize {
        let key = "p2p.max_num_inbound_peers";
        let number = self.get(key).and_then(|limit| limit.as_integer()?.try_into().ok());
        number.or_else(|| self.text(key)?.parse().ok()).unwrap_or(DEFAULT_INBOUND)
    }
}

/// A list as CometBFT takes it, in the order given and with no repeat.
fn join_once(entries: impl Iterator<Item = String>) -> String {
    let mut seen = BTreeSet::new();
    entries.filter(|entry| seen.insert(entry.clone())).collect::<Vec<_>>().join(",")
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
    fn a_peer_that_cometbft_cannot_dial_is_refused_with_the_cause() {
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

    #[test]
    fn a_large_committee_gets_in_and_a_dropped_peer_loses_its_place() {
        let id = |index: usize| format!("{index:040x}");
        let peers: Vec<Peer> =
            (0..99).map(|index| format!("{}@a.example:1", id(index)).parse().unwrap()).collect();
        let mut cometbft =
            CometbftConfig::template(&crate::node::home::Home::new("no-such-home")).unwrap();
        assert_eq!([41, 42].map(|members| cometbft.inbound_shortfall(members)), [None, Some(82)]);

        cometbft.set("p2p.unconditional_peer_ids", id(500));
        cometbft.set_peers(&[&peers[..], &peers[..1]].concat()).unwrap();
        assert_eq!(cometbft.peers().unwrap(), peers);
        assert_eq!(cometbft.list("p2p.unconditional_peer_ids").count(), 100);
        assert_eq!(cometbft.inbound_shortfall(100), None);

        cometbft.set_peers(&peers[7..8]).unwrap();
        let ids: Vec<_> = cometbft.list("p2p.unconditional_peer_ids").collect();
        assert_eq!(ids, [id(500), id(7)]);
        assert_eq!(cometbft.inbound_limit(), 140, "a limit is never lowered");
    }
}
