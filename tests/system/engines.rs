//! CometBFT's releases, its settings, and a remote signer.
