//! What `verify` and `draw find` share: telling what a file is, and checking a receipt.

use anyhow::{Result, bail};
use serde::{Deserialize, de::IgnoredAny};

use crate::{
    base::{Hash, document},
    cli::source::Trust,
    draw::{DrawError, Expected, Receipt, When},
};

pub enum Kind {
    Proof,
    Plan,
    Receipt,
}

impl Kind {
    /// What a document is meant to be, judging by its fields. Nothing else is checked.
    pub fn of(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Fields {
            plan: Option<IgnoredAny>,
            proof: Option<IgnoredAny>,
            winners: Option<IgnoredAny>,
        }

        Ok(match document::from_json("proof, plan or receipt", text)? {
            Fields { plan: None, proof: None, winners: None } => Self::Proof,
            Fields { plan: None, proof: None, .. } => Self::Plan,
            _ => Self::Receipt,
        })
    }
}

/// What a file is checked against.
#[derive(clap::Args)]
#[group(skip)]
pub struct Published {
    /// The plan hash that the organiser published before the draw
    #[arg(long, value_name = "HASH")]
    pub plan_hash: Option<Hash>,

    #[command(flatten)]
    pub trust: Trust,

    /// Run without the hashes, and only check that the file agrees with itself
    #[arg(long)]
    unverified: bool,
}

impl Published {
    pub fn expected(&self) -> Expected {
        let expected = Expected::default().plan_hash(self.plan_hash).chain(self.trust.verifier());
        if self.unverified { expected.unverified() } else { expected }
    }

    /// Whether both hashes were given, so that a receipt which passes is verified.
    pub fn is_complete(&self) -> bool {
        self.plan_hash.is_some() && self.trust.chain_hash.is_some()
    }

    /// Checks a receipt against the flags, and against `round` if there is one.
    pub fn receipt(&self, text: &str, round: Option<When>) -> Result<Receipt> {
        match self.expected().round(round).verify_receipt(text) {
            Err(DrawError::NoPlanHash | DrawError::NoChain) => bail!(
                "anyone can make a plan and a chain, so verifying a receipt takes both --plan-hash, \
                 from the organiser's announcement, and --chain-hash, from the chain's validators. \
                 Give --unverified to check only that the file agrees with itself"
            ),
            receipt => Ok(receipt?),
        }
    }

    /// What the check of a receipt has shown, and what it has not.
    pub fn verdict(&self, receipt: &Receipt) -> String {
        if !self.is_complete() {
            "Not verified: the receipt agrees with itself, but anyone can make one that does. Give \
             both --plan-hash and --chain-hash to verify it."
                .to_owned()
        } else if receipt.plan().is_rehearsal() {
            "The receipt matches the hashes that you gave, but it is only a rehearsal.".to_owned()
        } else {
            format!(
                "Verified against the plan hash and the chain hash that you gave. The draw was fair \
                 only if that plan hash, and no other, was published before {}.",
                receipt.publish_by()
            )
        }
    }
}
