//! The app's half of a proof. The other half, the signed header, is CometBFT's.

use super::{QueryError, find, provable_checkpoint};
use crate::{
    base::{Beacon, Round},
    client::api::Which,
    node::{
        app::{App, persist},
        store::{Reader, StoreError},
    },
    proof::{Included, Link, Origin, UnsignedProof},
};

impl App {
    /// Proves a round against a recent block, so that it needs no block that may have been pruned.
    ///
    /// [`Which::Latest`] is here the latest round that can be proved.
    pub fn unsigned_proof(&self, which: Which) -> Result<UnsignedProof, QueryError> {
        let reader = self.store().read()?;
        let (checkpoint, round) = match (which, find(&reader, which)?.round) {
            (Which::Latest, _) => provable_checkpoint(&reader, 1).map(|at| (at, at.rounds))?,
            (_, round) => (provable_checkpoint(&reader, round)?, round),
        };
        self.vouch_for(round)?;
        let included = |round: Round| -> Result<_, QueryError> {
            let beacon: Beacon = find(&reader, Which::Round(round))?;
            Ok(Included { beacon, path: reader.path(round, checkpoint.rounds)? })
        };
        let needs_previous = matches!(which, Which::After(_)) && round > 1;
        let Included { beacon, path } = included(round)?;
        Ok(UnsignedProof {
            beacon,
            path,
            previous: needs_previous.then(|| included(round - 1)).transpose()?,
            state_hash: checkpoint.state_hash,
            header_height: checkpoint.height + 1,
            chain: Origin::from(&self.genesis().chain),
            committees: self.lineage(&reader)?,
        })
    }

    fn lineage(&self, reader: &Reader) -> Result<Vec<Link>, StoreError> {
        let mut lineage = self.0.lineage.lock();
        while let Some(record) = reader.committee(lineage.len() as u64 + 1)? {
            let mut record = persist::committee(self.genesis(), &record)?;
            // A proof holds nothing that it could do without.
            record
                .approvals
                .truncate(lineage.last().map_or(0, |old| old.committee_keys().params().k));
            lineage.push(Link::new(
                record.committee.committee_keys(),
                record.expiry,
                record.approvals,
            ));
        }
        Ok(lineage.clone())
    }
}
