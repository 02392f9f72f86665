//! What a stranger is handed: proofs, plans, receipts, and a node's answers.

use randsolomon::{
    Proof, Verifier,
    draw::{Expected, Plan},
    internals::{
        client::{api::Status, cometbft::rpc},
        node::app::testing::Cluster,
        proof::{UnsignedProof, testing::Ledger},
    },
};
use serde_json::json;

use crate::{Target, fixture, tagged};

pub fn target() -> Target {
    let text = |name| String::from_utf8(fixture(name)).unwrap();
    let (receipt, proof) = (
        Expected::default().unverified().verify_receipt(&text("v1/receipt.json")).unwrap(),
        Proof::from_json(&text("v1/proof.json")).unwrap(),
    );
    let verifier = Verifier::new(receipt.plan().chain_hash());
    verifier.verify(&proof).unwrap();

    let mut cluster = Cluster::new(4);
    cluster.run(6);
    let ledger = Ledger::new(&[10; 4]).then(&[10, 20, 10]);
    let (unsigned, signed) = (ledger.unsigned(3), ledger.signed_header(2));
    let truth = unsigned.beacon.clone();
    let seeds = [
        text("v1/proof.json"),
        text("v1/receipt.json"),
        text("v1/plan.json"),
        json!([unsigned, {"signed_header": signed}]).to_string(),
        json!([{"header": signed.header, "data": {"txs": ["CAE="]}}, cluster.apps[0].status().unwrap()]).to_string(),
        text("plan-v2/plan.json"),
        text("plan-v2/receipt.json"),
        text("plan-v3/plan.json"),
        text("plan-v3/receipt.json"),
        text("plan-v3/private/plan.json"),
        text("plan-v4/receipt.json"),
    ];

    let run = move |input: &[u8]| {
        let Some((&tag, bytes)) = input.split_first() else { return };
        let text = String::from_utf8_lossy(bytes);
        match tag % 5 {
            0 => {
                if let Ok(other) = Proof::from_json(&text)
                    && verifier.verify_round(&other, proof.claim().round).is_ok()
                {
                    assert_eq!(other.claim(), proof.claim(), "a forged proof verified");
                }
            }
            1 => {
                if let Ok(other) = Expected::default().unverified().verify_receipt(&text) {
                    assert!(
                        other.plan().hash() != receipt.plan().hash()
                            || other.winners() == receipt.winners()
                    );
                }
            }
            2 => drop(Plan::from_json(&text).map(|plan| {
                assert_eq!(Plan::from_json(&plan.to_json()).unwrap().hash(), plan.hash())
            })),
            3 => {
                let Ok((unsigned, signed)) = rpc::parse::<(UnsignedProof, rpc::Commit)>(bytes)
                else {
                    return;
                };
                let Ok(other) = unsigned.sign(signed.signed_header) else { return };
                if let Ok(beacon) = ledger.verifier().verify_round(&other, truth.round) {
                    assert_eq!(*beacon, truth, "a forged answer verified");
                }
            }
            _ => drop(
                rpc::parse::<(rpc::Block, Status)>(bytes)
                    .map(|(_, status)| status.is_stale(truth.time)),
            ),
        }
    };
    Target {
        seeds: [0, 1, 2, 3, 4, 2, 1, 2, 1, 2, 1]
            .into_iter()
            .zip(&seeds)
            .map(|(tag, seed)| tagged(tag, seed))
            .collect(),
        run: Box::new(run),
    }
}
