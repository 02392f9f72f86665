//! The largest network that one small machine can hold.

use std::time::Instant;

use randsolomon::{Client, internals::protocol::Cipher};

use crate::{
    common::{latest_round, query, wait_for_round},
    ours,
    readers::block_on,
    report::{Report, Target},
};

const N: usize = 32;
const ROUNDS: u64 = 100;

pub fn measure(report: &mut Report) {
    eprintln!("RandSolomon, ristretto255, N={N}");
    let network = ours::start(Cipher::Ristretto255, N, "0");
    let (first, start) = (latest_round(network.rpc(0)).unwrap(), Instant::now());
    (first..=ROUNDS).for_each(|round| drop(wait_for_round(network.rpc(0), round)));
    let rate = (ROUNDS - first) as f64 / start.elapsed().as_secs_f64();

    let client = Client::new([&network.validators[0].http], network.chain_hash.parse().unwrap());
    let client = client.unwrap();
    let verified: Vec<_> = block_on(async {
        let mut values = Vec::new();
        for round in 1..=ROUNDS {
            values.push(client.get(round).await.unwrap().randomness.to_string());
        }
        values
    });
    for validator in &network.validators {
        wait_for_round(&validator.rpc, ROUNDS);
        for (round, value) in (1..).zip(&verified) {
            let held = query(&validator.rpc, &format!("/beacon/{round}")).unwrap();
            assert_eq!(held["randomness"], **value, "{}, round {round}", validator.name);
        }
    }
    let what = format!("Verified rounds that every node holds, ristretto255, N={N}");
    report.state(&what, "rounds", &(verified.len() as f64).into(), Target::AtLeast(100.0));
    let what = format!("Beacons at full speed, ristretto255, N={N}");
    report.state(&what, "a second", &rate.into(), Target::Reported);
    network.stop();
}
