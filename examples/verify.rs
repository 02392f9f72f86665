//! Reads the latest value from a node that need not be trusted, and verifies its proof offline.
//!
//! `cargo run --example verify -- NODE CHAIN_HASH`, with the two that `make localnet` prints.

use std::{env, error::Error};

use randsolomon::{Client, Proof, Verifier};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args().skip(1).collect();
    let [node, chain_hash] = &args[..] else { return Err("give NODE and CHAIN_HASH".into()) };
    let chain_hash = chain_hash.parse()?;

    // The client verifies all that it returns. A value that decides anything must be of a round
    // that was chosen before it could be known, as in the `draw` example.
    let client = Client::new([node], chain_hash)?;
    let latest = client.latest().await?;

    // A proof can be kept, and checked by anyone who has the chain hash, with no network.
    let json = client.proof(latest.round).await?.to_json();
    let proof = Proof::from_json(&json)?;
    let beacon = Verifier::new(chain_hash).verify_round(&proof, latest.round)?;
    println!("round {} gave {}", beacon.round, beacon.randomness);
    Ok(())
}
