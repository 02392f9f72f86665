//! Draws two winners, as the organiser, and checks the receipt, as an entrant.
//!
//! `cargo run --example draw -- NODE CHAIN_HASH`, with the two that `make localnet` prints.

use std::{env, error::Error, time::Duration};

use randsolomon::{
    Client, Timestamp, Verifier,
    draw::{Expected, Plan, Pool, Receipt, When},
};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args().skip(1).collect();
    let [node, chain_hash] = &args[..] else { return Err("give NODE and CHAIN_HASH".into()) };
    let chain_hash = chain_hash.parse()?;

    // A second is too little time to publish the hash, so this plan is marked as a rehearsal. For a
    // real draw, choose a later time and publish the hash before `When::publish_by`.
    let time = Timestamp::now() + Duration::from_secs(1);
    let entries = ["Ada", "Bo", "Chloé", "Dev", "Eun-ji"].map(String::from).to_vec();
    let plan = Plan::new(chain_hash, When::After(time), Pool::Entries(entries), 2)?.rehearsal();
    println!("plan hash {}", plan.hash());

    // All that an entrant knows beforehand.
    let expected = Expected::default().plan_hash(plan.hash()).chain(Verifier::new(chain_hash));

    let client = Client::with_verifier([node], expected.verifier_for(&plan)?)?;
    let receipt = Receipt::draw(plan, client.proof_after(time).await?)?.to_json();

    // The entrant recomputes the draw from the receipt, with no network.
    let receipt = expected.verify_receipt(&receipt)?;
    if receipt.plan().is_rehearsal() {
        println!("REHEARSAL: this is a trial run, not a fair draw.");
    } else {
        println!("Fair if the plan hash was published before {}.", receipt.publish_by());
    }
    for (place, winner) in (1..).zip(receipt.winners()) {
        println!("{place}. {winner}");
    }
    Ok(())
}
