//! A finished draw, with all that it takes to recompute it.

use std::borrow::Cow;

use super::{
    DrawError, Plan, Winner,
    json::{self, ReceiptFile},
};
use crate::{
    base::{Beacon, document},
    proof::{Proof, Verifier},
};

/// A plan, the proof of its round, and the winners that follow from the two.
///
/// Every `Receipt` has been checked against its own plan. Anyone can write a plan, so the draw was
/// fair only if [`Plan::hash`] was published in time and [`Plan::chain_hash`] is one that you trust.
/// [`Expected`](super::Expected) checks both.
#[derive(Clone, Debug, PartialEq)]
pub struct Receipt {
    plan: Plan,
    proof: Proof,
    winners: Vec<Winner>,
}

impl Receipt {
    /// Verifies `proof`, and draws the plan's winners with its value.
    ///
    /// # Errors
    ///
    /// The proof is false, or is not of the chain and the round that the plan names, or fails its pin.
    pub fn draw(plan: Plan, proof: Proof) -> Result<Self, DrawError> {
        let beacon = plan.when().verify(plan.pin(Verifier::new(plan.chain_hash())), &proof)?;
        Ok(Self { winners: plan.winners(beacon.randomness), plan, proof })
    }

    /// Reads a receipt from its JSON and recomputes the draw, with no network and no clock.
    ///
    /// # Errors
    ///
    /// The text is no receipt or is of a newer format, or its parts do not agree.
    pub fn verify(json: &str) -> Result<Self, DrawError> {
        let file: ReceiptFile = document::parse(json)?;
        let plan = Plan::try_from(file.plan)?;
        let (found, expected) = (file.version, json::version(&plan));
        if found != expected {
            return Err(DrawError::Unreadable(format!(
                "not a valid receipt: it has format version {found}, and its plan has {expected}"
            )));
        }
        if plan.hash() != file.plan_hash {
            return Err(DrawError::OtherPlan { found: plan.hash(), expected: file.plan_hash });
        }
        let receipt = Self::draw(plan, file.proof.into_owned())?;

        let (found, expected) = (&*file.winners, receipt.winners());
        if found.len() != expected.len() {
            return Err(DrawError::WinnerCount { found: found.len(), expected: expected.len() });
        }
        if let Some(index) = found.iter().zip(expected).position(|(a, b)| a != b) {
            let (found, expected) = (found[index].clone(), expected[index].clone());
            return Err(DrawError::OtherWinner { place: index + 1, found, expected });
        }
        Ok(receipt)
    }

    /// The receipt as JSON, as `randsolomon draw run` prints it.
    pub fn to_json(&self) -> String {
        document::to_text(&ReceiptFile {
            version: json::version(&self.plan),
            plan_hash: self.plan.hash(),
            winners: Cow::Borrowed(&self.winners),
            plan: (&self.plan).into(),
            proof: Cow::Borrowed(&self.proof),
        })
    }

    /// The winners, from first place on.
    pub fn winners(&self) -> &[Winner] {
        &self.winners
    }

    /// The plan that was drawn.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The round that supplied the random value.
    pub fn beacon(&self) -> &Beacon {
        self.proof.claim()
    }

    /// That round's proof.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }
}
