//! One chain hash, one history.
