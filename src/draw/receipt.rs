//! A finished draw, with all that it takes to recompute it.

use std::borrow::Cow;

use jiff::Timestamp;

use super::{
    DrawError, Plan, Winner,
    json::{self, ReceiptFile},
    when,
};
use crate::{
    base::{Beacon, document},
    proof::{Proof, Verifier},
};

/// A plan, the proof of its round, and the winners that follow from the two.
///
/// An organiser makes one with [`draw`](Self::draw). Everyone else reads one with
/// [`Expected::verify_receipt`](super::Expected::verify_receipt), which checks it against the
/// published plan hash and a trusted chain hash.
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

    /// Reads a receipt and recomputes its draw. This only shows that the file agrees with itself.
    pub(crate) fn verify(json: &str) -> Result<Self, DrawError> {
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

    /// The draw was fair only if its plan hash was published before this time, which no file can
    /// show. It is five minutes before the plan's time or, for a plan that names a round number,
    /// before that round's time.
    pub fn publish_by(&self) -> Timestamp {
        self.plan.when().publish_by().unwrap_or_else(|| when::deadline(self.beacon().time))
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
