//! What a consumer sees of a beacon: how long a fresh value takes, and what a proof costs.

use std::{thread::sleep, time::Duration};

use randsolomon::{Client, Proof, Timestamp, Verifier};

use crate::{
    common::{Localnet, http_get},
    drand::Drand,
    meter::wall_ms,
    readers::{self, block_on},
    report::{Report, Samples, Target},
};

pub struct Service {
    pub fresh_ms: Samples,
    proof_bytes: Samples,
    verify_ms: Samples,
    reads: Samples,
}

impl Service {
    pub fn of_drand(drand: &Drand) -> Self {
        let proofs: Vec<_> = (1..=20).map(|round| drand.fetch(round)).collect();
        Self {
            fresh_ms: at_any_moment(|| drand.verify(&drand.fetch(drand.due_round() + 1))),
            proof_bytes: proofs.iter().map(|proof| proof.len() as f64).collect(),
            verify_ms: proofs.iter().map(|json| wall_ms(|| drand.verify(json))).collect(),
            reads: readers::reads_a_second(&drand.http),
        }
    }

    pub fn of(network: &Localnet) -> Self {
        let (http, chain_hash) = (&network.validators[0].http, network.chain_hash.parse().unwrap());
        let served = |round| http_get(&format!("{http}/proof/{round}")).unwrap().1;
        let proofs: Vec<_> = (1..=20).map(served).collect();
        let verify = |json: &String| {
            let verifier = Verifier::new(chain_hash);
            wall_ms(|| assert!(verifier.verify(&Proof::from_json(json).unwrap()).is_ok()))
        };
        Self {
            fresh_ms: fresh_ms(network),
            proof_bytes: proofs.iter().map(|proof| proof.len() as f64).collect(),
            verify_ms: proofs.iter().map(verify).collect(),
            reads: readers::reads_a_second(http),
        }
    }

    pub fn compare(&self, drand: &Self, report: &mut Report) {
        let mut compare = |what, unit, pick: fn(&Self) -> &Samples| {
            report.compare(what, unit, pick(self), ("drand", pick(drand)), Target::Reported);
        };
        compare("Wait for a fresh verified value, 1 s blocks, N=4", "ms", |s| &s.fresh_ms);
        compare("Proof size, as served, N=4", "bytes", |s| &s.proof_bytes);
        compare("Time to parse and verify a proof, N=4", "ms", |s| &s.verify_ms);
        compare("HTTP reads of finished rounds, one node", "a second", |s| &s.reads);
    }
}

/// From a request to a verified value that was not fixed at the request.
pub fn fresh_ms(network: &Localnet) -> Samples {
    let (http, chain_hash) = (&network.validators[0].http, network.chain_hash.parse().unwrap());
    let client = || Client::new([http], chain_hash).unwrap();
    at_any_moment(|| drop(block_on(client().after(Timestamp::now())).unwrap()))
}

/// The times of nine requests, begun at moments spread over the period.
fn at_any_moment(request: impl Fn()) -> Samples {
    let timed = |turn: u64| {
        sleep(Duration::from_millis(55 + 111 * turn));
        wall_ms(&request)
    };
    (0..9).map(timed).collect()
}
