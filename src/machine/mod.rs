//! Rounds across blocks, as values in and out.
