//! A chain's committees, and changing them without halting it.

mod fit;
mod node;
mod propose;
mod readiness;
mod stage;
mod submit;
mod watch;

pub use node::{Committees, committees};
pub use propose::{Proposed, propose};
pub use submit::{Progress, Submission, SubmitError};
