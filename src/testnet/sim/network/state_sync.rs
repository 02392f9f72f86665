//! State sync: a node with no store takes a peer's snapshot, over a link that may damage it.

use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::{
    response_apply_snapshot_chunk::Result as Applied, response_offer_snapshot::Result as Offered, *,
};

use super::{Network, node::stopped};
use crate::testnet::sim::{
    checks::{Checked, Violation, ensure},
    dice::Dice,
};

/// How often a chunk is damaged on its way, and how often the node dies before the next one.
const DAMAGE: usize = 15;
const CRASH: usize = 5;

impl Network {
    /// Restores a snapshot on `node`, whose store is empty, if a peer offers one.
    pub(super) fn state_sync(&mut self, node: usize) -> Checked<bool> {
        let peers = self.present().into_iter().filter(|&peer| peer != node);
        let offers = peers.flat_map(|peer| {
            let snapshots = self.nodes[peer].app.list_snapshots().snapshots;
            snapshots.into_iter().map(move |snapshot| (peer, snapshot))
        });
        let offers: Vec<_> = offers.collect();
        if offers.is_empty() {
            return Ok(false);
        }
        let (peer, snapshot) = self.dice.pick(&offers);
        while !self.restore(node, peer, &snapshot)? {
            self.tally.note("state syncs cut short");
            self.nodes[node].restart()?;
        }
        self.tally.note("state syncs");
        self.check_info(node, snapshot.height)?;
        Ok(true)
    }

    /// Tells whether the node lived to the last chunk.
    fn restore(&mut self, node: usize, peer: usize, snapshot: &Snapshot) -> Checked<bool> {
        let (app, &Snapshot { height, format, chunks, .. }) =
            (self.nodes[node].app.clone(), snapshot);
        let rejected = Violation::Rejected { node: peer, height, what: "snapshot" };
        let result = self.blocks.get(&height).and_then(|block| block.result.as_ref());
        let app_hash = result.ok_or(rejected.clone())?.app_hash.clone();
        let offer = RequestOfferSnapshot { snapshot: Some(snapshot.clone()), app_hash };
        ensure(app.offer_snapshot(offer).result() == Offered::Accept, rejected.clone())?;

        let apply = |index, chunk| {
            let request = RequestApplySnapshotChunk { index, chunk, sender: peer.to_string() };
            app.apply_snapshot_chunk(request).result()
        };
        for index in 0..chunks {
            if self.dice.chance(CRASH) {
                return Ok(false);
            }
            let request = RequestLoadSnapshotChunk { height, format, chunk: index };
            let chunk = self.nodes[peer].app.load_snapshot_chunk(request).chunk;
            if !chunk.is_empty() && self.dice.chance(DAMAGE) {
                self.tally.note("damaged snapshot chunks");
                let is_refused = apply(index, self.dice.damage(&chunk).into()) == Applied::Retry;
                ensure(is_refused, stopped("a damaged chunk was not asked for again"))?;
            }
            let applied = apply(index, chunk);
            self.nodes[node].check_alive()?;
            ensure(applied == Applied::Accept, rejected.clone())?;
        }
        Ok(true)
    }
}
