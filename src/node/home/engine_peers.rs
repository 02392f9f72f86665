//! The peers in CometBFT's `config.toml`, and the limits that must let them in.

use std::{collections::BTreeSet, io::ErrorKind};

use super::{EngineConfig, Peer, engine_keys};
use crate::node::files::FileError;

/// CometBFT's default for `max_num_inbound_peers`.
const DEFAULT_INBOUND: usize = 40;

impl EngineConfig {
    /// The nodes that this one stays connected to.
    pub fn peers(&self) -> Result<Vec<Peer>, FileError> {
        let key = "p2p.persistent_peers";
        let peer = |entry: &str| entry.parse().map_err(|cause| self.refusal(key, entry, cause));
        self.list(key).map(peer).collect()
    }

    /// Sets the nodes to stay connected to, and to let in however many strangers came first. This
    /// node is left out, so that all can share one list.
    pub fn set_peers(&mut self, peers: &[Peer]) -> Result<&mut Self, FileError> {
        let own = match engine_keys::read_node_id(&self.node_key_file) {
            Err(error) if error.is(ErrorKind::NotFound) => None,
            id => Some(id?),
        };
        let others = || peers.iter().filter(|peer| Some(&peer.id) != own.as_ref());

        // An id with no address is the operator's own, such as a node that can only dial out.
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
    use crate::node::home::Home;

    #[test]
    fn a_large_committee_gets_in_and_a_dropped_peer_loses_its_place() {
        let id = |index: usize| format!("{index:040x}");
        let peers: Vec<Peer> =
            (0..99).map(|index| format!("{}@a.example:1", id(index)).parse().unwrap()).collect();
        let mut engine = EngineConfig::template(&Home::new("no-such-home")).unwrap();
        assert_eq!([41, 42].map(|members| engine.inbound_shortfall(members)), [None, Some(82)]);

        engine.set("p2p.unconditional_peer_ids", id(500));
        engine.set_peers(&[&peers[..], &peers[..1]].concat()).unwrap();
        assert_eq!(engine.peers().unwrap(), peers);
        assert_eq!(engine.list("p2p.unconditional_peer_ids").count(), 100);
        assert_eq!(engine.inbound_shortfall(100), None);

        engine.set_peers(&peers[7..8]).unwrap();
        let ids: Vec<_> = engine.list("p2p.unconditional_peer_ids").collect();
        assert_eq!(ids, [id(500), id(7)]);
        assert_eq!(engine.inbound_limit(), 140, "a limit is never lowered");
    }
}
