//! Checking a document against hashes that came from somewhere else.

use super::{DrawError, Plan, Receipt, When};
use crate::{
    base::Hash,
    proof::{Proof, Verifier},
};

/// What a plan, a receipt or a proof must match. These are the checks of `randsolomon verify` and
/// `randsolomon draw run`.
///
/// Anyone can write a plan and start a chain, so a receipt needs both a
/// [`plan_hash`](Self::plan_hash) and a [`chain`](Self::chain), and a proof needs a chain.
///
/// ```
/// use randsolomon::{Verifier, draw::{Expected, When}};
///
/// # use randsolomon::{Proof, draw::{Plan, Pool, Receipt}};
/// # let chain_hash = include_str!("../proof/example.chain-hash").parse()?;
/// # let plan = Plan::new(chain_hash, When::Round(3), Pool::Range { min: 1, max: 6, repeats: true }, 2)?;
/// # let published = plan.hash();
/// # let json = Receipt::draw(plan, Proof::from_json(include_str!("../proof/example.json"))?)?.to_json();
/// let expected = Expected::default().plan_hash(published).chain(Verifier::new(chain_hash));
/// println!("{:?}", expected.verify_receipt(&json)?.winners());
///
/// assert!(expected.round(When::Round(4)).verify_receipt(&json).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Expected {
    plan_hash: Option<Hash>,
    chain: Option<Verifier>,
    round: Option<When>,
    unverified: bool,
}

impl Expected {
    /// The plan must be the one that was published with this hash, which covers its chain.
    pub fn plan_hash(self, plan_hash: impl Into<Option<Hash>>) -> Self {
        Self { plan_hash: plan_hash.into(), ..self }
    }

    /// The value must be of this verifier's chain, and pass its pin as well as the plan's.
    pub fn chain(self, verifier: impl Into<Option<Verifier>>) -> Self {
        Self { chain: verifier.into(), ..self }
    }

    /// A receipt's or a proof's value must be of this round.
    pub fn round(self, when: impl Into<Option<When>>) -> Self {
        Self { round: when.into(), ..self }
    }

    /// Trusts the document itself for a plan hash or a chain that was not given. A result is then
    /// **not verified**: it only shows that the file is consistent. What was given is still checked.
    pub fn unverified(self) -> Self {
        Self { unverified: true, ..self }
    }

    /// The verifier with which to fetch the proof for `plan`. It has the plan's chain and pin.
    ///
    /// # Errors
    ///
    /// The plan has another hash, or is for another chain.
    pub fn verifier_for(&self, plan: &Plan) -> Result<Verifier, DrawError> {
        if let Some(expected) = self.plan_hash.filter(|&expected| expected != plan.hash()) {
            return Err(DrawError::OtherPlan { found: plan.hash(), expected });
        }
        let verifier = self.chain.unwrap_or(Verifier::new(plan.chain_hash()));
        let (found, expected) = (plan.chain_hash(), verifier.chain_hash());
        if found != expected {
            return Err(DrawError::OtherChain { found, expected });
        }
        Ok(plan.pin(verifier))
    }

    /// Reads a receipt from its JSON, recomputes the draw, and checks all that is expected.
    /// It uses no network and no clock.
    ///
    /// # Errors
    ///
    /// The plan hash or the chain was not given. Or the text is not a receipt, has a newer format,
    /// is inconsistent, is of another plan, chain or round, or fails a committee pin.
    pub fn verify_receipt(&self, json: &str) -> Result<Receipt, DrawError> {
        let receipt = Receipt::verify(json)?;
        self.check(self.verifier_for(receipt.plan())?, receipt.proof())?;
        match (self.plan_hash, self.chain) {
            _ if self.unverified => Ok(receipt),
            (None, _) => Err(DrawError::NoPlanHash),
            (_, None) => Err(DrawError::NoChain),
            _ => Ok(receipt),
        }
    }

    /// Reads a bare proof from its JSON, and verifies it.
    ///
    /// # Errors
    ///
    /// A plan is expected, or no chain is. Or the proof is false, or is of another chain or round.
    pub fn verify_proof(&self, json: &str) -> Result<Proof, DrawError> {
        let proof = Proof::from_json(json)?;
        if self.plan_hash.is_some() {
            return Err(DrawError::NoPlan);
        }
        let verifier = match self.chain {
            Some(verifier) => verifier,
            None if self.unverified => Verifier::new(proof.claimed_chain()?),
            None => return Err(DrawError::NoChain),
        };
        self.check(verifier, &proof)?;
        Ok(proof)
    }

    fn check(&self, verifier: Verifier, proof: &Proof) -> Result<(), DrawError> {
        match self.round {
            Some(when) => when.verify(verifier, proof),
            None => verifier.verify(proof),
        }?;
        Ok(())
    }
}
