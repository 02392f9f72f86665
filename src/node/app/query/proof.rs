//! The app's half of a proof. The other half, the signed header, is CometBFT's.

use super::{QueryError, find, provable_checkpoint};
use crate::{
    base::{Hash, Round, merkle},
    client::api::{Scope, Which},
    node::{
        app::{App, persist},
        store::{Reader, StoreError},
    },
    proof::{Included, Link, Origin, Page, UnsignedProof},
};

/// The limit on a page's records, which grow with the committee. Its JSON is over twice as long.
const PAGE_RECORD_BYTES: usize = 192 << 10;

impl App {
    /// Proves a round against a recent block, so that it needs no block that may have been pruned.
    ///
    /// [`Which::Latest`] is here the latest round that can be proved.
    pub fn unsigned_proof(&self, which: Which, scope: Scope) -> Result<UnsignedProof, QueryError> {
        let limit = scope.limit.unwrap_or(1);
        if !(1..=Page::MAX_ROUNDS).contains(&limit) {
            return Err(QueryError::Limit(limit));
        }
        let reader = self.store().read()?;
        let (checkpoint, round) = match (which, find(&reader, which)?.round) {
            (Which::Latest, _) => provable_checkpoint(&reader, 1).map(|at| (at, at.rounds))?,
            (_, round) => (provable_checkpoint(&reader, round)?, round),
        };
        self.vouch_for(round)?;
        let beacon = |round: Round| find(&reader, Which::Round(round));
        let path = |round: Round| reader.path(round, checkpoint.rounds);

        let vouched = self.lost_from().map_or(Round::MAX, |lost| lost - 1);
        let last = (round + limit - 1).min(checkpoint.rounds).min(vouched);
        let following = match which {
            Which::Round(_) => reader.beacons_within(round + 1, last, PAGE_RECORD_BYTES)?,
            _ => Vec::new(),
        };
        let previous = match which {
            Which::After(_) if round > 1 => {
                Some(Included { beacon: beacon(round - 1)?, path: path(round - 1)? })
            }
            _ => None,
        };
        // The header was signed by the committee of its latest round, or by a later one.
        let known = match scope.known {
            Some(hash) => Some((hash, beacon(checkpoint.rounds)?.committee)),
            None => None,
        };
        Ok(UnsignedProof {
            beacon: beacon(round)?,
            path: match following.last() {
                Some(last) => merkle::range_path(path(round)?, path(last.round)?),
                None => path(round)?,
            },
            following,
            previous,
            state_hash: checkpoint.state_hash,
            header_height: checkpoint.height + 1,
            chain: Origin::from(&self.genesis().chain),
            committees: self.lineage(&reader, known)?,
        })
    }

    /// Every committee, or those from the one with the `known` hash, but from the number beside
    /// that hash at the latest.
    fn lineage(
        &self,
        reader: &Reader,
        known: Option<(Hash, u64)>,
    ) -> Result<Vec<Link>, StoreError> {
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
        let first = known.and_then(|(hash, latest)| {
            let link = lineage.iter().rfind(|link| link.hash(&self.genesis().chain.id) == hash)?;
            Some(link.number.min(latest))
        });
        Ok(lineage[first.map_or(0, |number| number.saturating_sub(1) as usize)..].to_vec())
    }
}
