//! This build beside the released one.
