//! Who takes part: cards, the keys behind them, committees, and changes of committee.

mod card;
mod card_fields;
mod change;
mod committee;
mod keys;
mod panel;
mod secrets;

pub use card::{Card, CardError};
pub use change::{Change, ChangeError};
pub use committee::{Committee, CommitteeError, Member};
pub use keys::Keys;
pub use panel::{Panel, Panelist};
pub use secrets::Secrets;
