//! Commands that could halt the chain, and `status` on one that has halted.
