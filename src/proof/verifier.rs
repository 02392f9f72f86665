//! Checking a proof against a chain hash.

use jiff::Timestamp;
use tendermint::block::signed_header::SignedHeader;

use super::{Lineage, Link, Page, Proof, ProofError, commit::Commit, page};
use crate::base::{
    Beacon, Hash,
    document::Document,
    merkle::{self, Sibling},
};

/// Checks proofs against one chain hash, with no network and no clock.
///
/// It assumes that no committee of that chain, past or present, colludes to sign a false value.
/// [`pin_committee`](Self::pin_committee) narrows that to recent ones.
///
/// ```
/// use randsolomon::{Proof, Verifier};
///
/// # let json = include_str!("example.json");
/// # let chain_hash = include_str!("example.chain-hash");
/// let verifier = Verifier::new(chain_hash.parse()?);
/// let proof = Proof::from_json(json)?;
/// let beacon = verifier.verify(&proof)?;
/// println!("round {} gave {}", beacon.round, beacon.randomness);
///
/// let other_chain = Verifier::new("00".repeat(32).parse()?);
/// assert!(other_chain.verify(&proof).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Verifier {
    chain_hash: Hash,
    pinned: Option<Hash>,
    /// A hash does not tell which of two committees is the later, so both pins must hold.
    pinned_by_plan: Option<Hash>,
}

impl Verifier {
    /// A verifier for the chain with this hash, which is all that has to be trusted.
    pub fn new(chain_hash: Hash) -> Self {
        Self { chain_hash, pinned: None, pinned_by_plan: None }
    }

    /// Accepts only proofs signed by the committee with this hash, or by one that came after it.
    /// Members who left before it can then forge nothing.
    #[must_use]
    pub fn pin_committee(self, committee_hash: Hash) -> Self {
        Self { pinned: Some(committee_hash), ..self }
    }

    pub(crate) fn with_plans_pin(self, committee_hash: Hash) -> Self {
        Self { pinned_by_plan: Some(committee_hash), ..self }
    }

    fn pins(&self) -> impl Iterator<Item = Hash> {
        self.pinned.into_iter().chain(self.pinned_by_plan)
    }

    /// The hash of the chain whose proofs it accepts.
    pub fn chain_hash(&self) -> Hash {
        self.chain_hash
    }

    /// The proof's beacon, of whichever round it is.
    ///
    /// # Errors
    ///
    /// The proof does not show that this chain's validators agreed on the beacon.
    pub fn verify<'a>(&self, proof: &'a Proof) -> Result<&'a Beacon, ProofError> {
        self.check(proof, &[], &Lineage::default())?;
        Ok(&proof.beacon)
    }

    /// Checks every round of a page, and gives `known` with the page's committees. `known` must be
    /// empty, or have come from this call. For our client, and not part of the API.
    #[doc(hidden)]
    pub fn verify_page(&self, page: &Page, known: &Lineage) -> Result<Lineage, ProofError> {
        self.check(&page.proof, &page.following, known)
    }

    fn check(
        &self,
        proof: &Proof,
        following: &[Beacon],
        known: &Lineage,
    ) -> Result<Lineage, ProofError> {
        // A proof that came inside another document has not had its version read.
        if proof.version != Proof::VERSION {
            return Err(ProofError::OtherVersion(proof.version.into()));
        }
        let lineage = known.follow(&proof.chain, &proof.committees, self.chain_hash)?;
        let signers = proof.committees.last().ok_or(ProofError::OtherValidators)?.committee_keys();
        // The lineage may go on past the signers, and a pin there does not count.
        let passes = |pin| lineage.number_of(pin).is_some_and(|number| number <= signers.number);
        if let Some(pinned) = self.pins().find(|&pin| !passes(pin)) {
            return Err(ProofError::NotPinned(pinned));
        }
        if proof.header.chain_id.as_str() != proof.chain.id.as_str() {
            return Err(ProofError::OtherValidators);
        }
        proof.commit.verify(&proof.header, &signers)?;

        if following.is_empty() {
            self.check_included(proof, &proof.beacon, &proof.path)?;
        } else if !page::root(proof, following).is_some_and(|root| self.is_signed(proof, root)) {
            return Err(ProofError::FalsePage(proof.beacon.round));
        }
        if let Some(previous) = &proof.previous {
            self.check_included(proof, &previous.beacon, &previous.path)?;
        }
        Ok(lineage)
    }

    /// The proof's beacon, which must be of `round`.
    ///
    /// # Errors
    ///
    /// As [`verify`](Self::verify), or the proof is of another round.
    pub fn verify_round<'a>(&self, proof: &'a Proof, round: u64) -> Result<&'a Beacon, ProofError> {
        let beacon = self.verify(proof)?;
        proof.check_round(round).map(|()| beacon)
    }

    /// The proof's beacon, which must be of the first round whose time is at or after `time`.
    ///
    /// # Errors
    ///
    /// As [`verify`](Self::verify), or the proof does not show that the round before is earlier.
    pub fn verify_after<'a>(
        &self,
        proof: &'a Proof,
        time: Timestamp,
    ) -> Result<&'a Beacon, ProofError> {
        let beacon = self.verify(proof)?;
        proof.check_first(time).map(|()| beacon)
    }

    /// Checks that a header other than the proof's own was signed by one of the proof's committees:
    /// the pinned one or a later one, if there is a pin. For state sync, and not part of the API.
    #[doc(hidden)]
    pub fn verify_header(&self, proof: &Proof, signed: &SignedHeader) -> Result<(), ProofError> {
        self.verify(proof)?;
        let committees: Vec<_> = proof.committees.iter().map(Link::committee_keys).collect();
        let place = |pin| committees.iter().position(|keys| keys.hash(&proof.chain.id) == pin);
        let retired = self.pins().filter_map(place).max().unwrap_or(0);
        let (commit, keys) = (committees[retired..].iter().rev())
            .find_map(|keys| Some((Commit::least(signed, keys)?, keys)))
            .filter(|_| signed.header.chain_id == proof.header.chain_id)
            .ok_or(ProofError::OtherValidators)?;
        commit.verify(&signed.header, keys)
    }

    fn check_included(
        &self,
        proof: &Proof,
        beacon: &Beacon,
        path: &[Sibling],
    ) -> Result<(), ProofError> {
        let root = merkle::climb(merkle::beacon_leaf(beacon.round, &beacon.encode()), path);
        self.is_signed(proof, root).then_some(()).ok_or(ProofError::NotIncluded(beacon.round))
    }

    fn is_signed(&self, proof: &Proof, beacons_root: Hash) -> bool {
        let app_hash = merkle::app_hash(self.chain_hash, beacons_root, proof.state_hash);
        app_hash.0 == proof.header.app_hash.as_bytes()
    }
}

/// Whether a proof answers the question that was asked. Neither of these verifies it. They are for
/// our client, and not part of the API.
impl Proof {
    #[doc(hidden)]
    pub fn check_round(&self, expected: u64) -> Result<(), ProofError> {
        let found = self.beacon.round;
        (found == expected).then_some(()).ok_or(ProofError::OtherRound { found, expected })
    }

    #[doc(hidden)]
    pub fn check_first(&self, time: Timestamp) -> Result<(), ProofError> {
        let previous = self.previous.as_ref().map(|previous| &previous.beacon);
        let refusal = ProofError::NotFirst { round: self.beacon.round, time };
        is_first(&self.beacon, previous, time).then_some(()).ok_or(refusal)
    }
}

/// Whether `beacon` is the first round at or after `time`, given the round before it. Times rise
/// with rounds, so two neighbours settle it.
pub fn is_first(beacon: &Beacon, previous: Option<&Beacon>, time: Timestamp) -> bool {
    let is_just_before = |previous: &Beacon| {
        previous.round.checked_add(1) == Some(beacon.round) && previous.time < time
    };
    beacon.time >= time && (beacon.round == 1 || previous.is_some_and(is_just_before))
}
