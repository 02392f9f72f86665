//! Checking a block header other than a proof's own.

use tendermint::block::signed_header::SignedHeader;

use super::{Proof, ProofError, Verifier, commit::Commit};

impl Verifier {
    /// Checks that one of the committees that `proof` leads through signed a header: the pinned one
    /// or a later one, if there is a pin.
    pub(crate) fn verify_header(
        &self,
        proof: &Proof,
        signed: &SignedHeader,
    ) -> Result<(), ProofError> {
        self.verify(proof)?;
        let rosters: Vec<_> = proof.committees.iter().map(|link| link.committee_keys()).collect();
        let place = |pin| {
            rosters.iter().position(|committee_keys| committee_keys.hash(&proof.chain.id) == pin)
        };
        let retired = self.pins().filter_map(place).max().unwrap_or(0);
        let (commit, committee_keys) = (rosters[retired..].iter().rev())
            .find_map(|committee_keys| {
                Some((Commit::least(signed, committee_keys)?, committee_keys))
            })
            .filter(|_| signed.header.chain_id == proof.header.chain_id)
            .ok_or(ProofError::OtherValidators)?;
        commit.verify(&signed.header, committee_keys)
    }
}
