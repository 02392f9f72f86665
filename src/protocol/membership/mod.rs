//! Who takes part: cards, the keys behind them, committees, and changes of committee.

mod card;
mod card_fields;
mod change;
mod committee;
mod keys;
mod standalone;

pub use card::{Card, CardError};
pub use change::{Change, ChangeError};
pub use committee::Committee;
pub use keys::{Keys, Secrets};
pub use standalone::{CommitteeError, Member, StandaloneCommittee};
