//! A network of ours on real CometBFT, with the settings that `localnet` gives it.

use randsolomon::internals::protocol::Cipher;

use crate::common::{Localnet, NEWEST_ENGINE, wait_for_round};

/// Returns once every node has its first rounds.
pub fn start(cipher: Cipher, n: usize, block_time: &str) -> Localnet {
    let n = n.to_string();
    let flags = ["--cipher", cipher.name(), "--validators", &n, "--block-time", block_time];
    let network = Localnet::with(NEWEST_ENGINE, &flags);
    network.validators.iter().for_each(|validator| drop(wait_for_round(&validator.rpc, 3)));
    network
}

/// Each validator's app and engine.
pub fn pids(network: &Localnet) -> Vec<[u32; 2]> {
    network.validators.iter().map(|one| [one.app_pid, one.cometbft_pid]).collect()
}
