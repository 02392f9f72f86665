use crate::{
    protocol::Cipher,
    testnet::sim::{Start, soak},
};

#[test]
fn hostile_plans_keep_every_hosted_rule() {
    let start = Start { cipher: Cipher::Ristretto255, seats: None, is_hosted: true };
    let report = soak(1..=40, &start, |_, _| ()).unwrap();
    assert_eq!(report.failures, [].into());
    for what in [
        "moves of stake",
        "departures with a round open",
        "REVEALs sent by transaction",
        "rounds abandoned",
        "blocks with no committee",
        "contributions nullified",
        "mangled carriers",
        "junk extensions",
        "crashes",
        "requests settled",
    ] {
        assert!(report.counts.0.contains_key(what), "no {what}");
    }
}
