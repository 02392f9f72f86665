//! What a validator must know about CometBFT: its releases, and the room in its blocks.

pub mod release;
pub mod room;
