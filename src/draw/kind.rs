//! Telling a receipt from a plan, and both from a proof.

use serde::{Deserialize, de::IgnoredAny};

use super::DrawError;
use crate::base::document;

/// What a document is meant to be, by its fields. Nothing else is checked.
pub enum Kind {
    Proof,
    Plan,
    Receipt,
}

impl Kind {
    pub fn of(text: &str) -> Result<Self, DrawError> {
        #[derive(Deserialize)]
        struct Marks {
            plan: Option<IgnoredAny>,
            proof: Option<IgnoredAny>,
            winners: Option<IgnoredAny>,
        }

        // Tidying copies the text, and a large receipt seldom needs it.
        match serde_json::from_str(text).or_else(|_| serde_json::from_str(&document::tidy(text))) {
            Ok(Marks { plan: None, proof: None, winners: None }) => Ok(Self::Proof),
            Ok(Marks { plan: None, proof: None, .. }) => Ok(Self::Plan),
            Ok(_) => Ok(Self::Receipt),
            Err(cause) => {
                Err(DrawError::Unreadable(format!("not a valid proof or receipt: {cause}")))
            }
        }
    }
}
