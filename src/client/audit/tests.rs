//! The evidence, checked as its reader would: from the JSON alone.

use bytes::Bytes;
use serde_json::Value;

use super::Cheat;
use crate::{
    base::{Hash, Params},
    protocol::{
        Cipher, Generated,
        code::{Code, Share},
        retrace::retrace,
        ristretto::{Dealing, Label, Point},
        testing::{Table, rng},
    },
};

const ROUND: u64 = 7;
const PARENT: Hash = Hash([9; 32]);
const DEALER: usize = 1;

/// The cheats of a round of four in which [`DEALER`] deals `generated`, and `silent` does not reveal.
fn cheats(table: &Table, generated: Generated, silent: usize) -> (Vec<Cheat>, Vec<usize>) {
    let honest = |dealer| table.deal(ROUND, PARENT, dealer, &mut rng(dealer as u64));
    let set = table.set(vec![honest(0), generated, honest(3)]);
    let mut reveals = table.reveals(&set);
    reveals.remove(silent);
    let revealers = reveals.iter().map(|reveal| reveal.header.signer).collect();
    (Cheat::all(&set, &reveals, &retrace(&set, &reveals).unwrap()), revealers)
}

fn bytes(hex: &Value) -> [u8; 32] {
    hex::decode(hex.as_str().unwrap()).unwrap().try_into().unwrap()
}

/// Follows the evidence against a ristretto255 dealing, and gives the kind that it proves.
fn proved(cheat: &Value, revealers: &[usize]) -> Option<&'static str> {
    let (opened, params) = (&cheat["opened"], Params::new(4));
    let label = Label {
        chain_id: &opened["chain_id"].as_str().unwrap().parse().unwrap(),
        round: ROUND,
        committee: Hash(bytes(&opened["committee_hash"])),
        parent: Hash(bytes(&opened["parent"])),
        dealer: cheat["seat"].as_u64().unwrap() as usize,
    };
    let mut whole = Bytes::from(hex::decode(cheat["ciphertext"].as_str().unwrap()).unwrap());
    let parts = [32, 32 * params.f, 32, 64].map(|length| whole.split_to(length));
    let dealing = Dealing::from_parts(&parts, params).unwrap();
    dealing.check(label).unwrap();

    let mut known = vec![None; params.n];
    for (index, &seat) in revealers.iter().enumerate() {
        let share = dealing.reader(label).share(seat, &bytes(&opened["points"][index]));
        assert_eq!(share, bytes(&cheat["evidence"]["shares"][index]));
        known[seat] = Some(vec![share]);
    }
    let codeword: Vec<Share> = Code::new(params).complete(known).concat();
    let Some(rho) = dealing.unlock(label, &codeword[..params.k]) else {
        return Some("false_lock");
    };
    let key = Point::decode(&bytes(&opened["recipient_key"])).unwrap();
    let recipient = cheat["recipient"].as_u64().unwrap() as usize;
    let dealt = dealing.reader(label).share(recipient, &Point::from(rho * key.element).to_bytes());
    (dealt != codeword[recipient]).then_some("off_codeword")
}

#[test]
fn each_false_ristretto255_dealing_gets_evidence_that_holds_whoever_is_silent() {
    let table = Table::under(Cipher::Ristretto255, 4);
    let header = table.header(ROUND, PARENT, DEALER);
    let sealed = |edit: &dyn Fn(&mut [Share])| {
        let mut draft = table.draft(header, &mut rng(5));
        edit(&mut draft.shares);
        table.sign(header, draft.seal().to_parts())
    };
    // A whole codeword, and a lock for it, whose first data share is not that seat's pad.
    let other_codeword = |shares: &mut [Share]| {
        shares[0][0] ^= 1;
        table.committee.code().encode(shares);
    };
    // With each, the one seat whose silence leaves the lock true.
    for (generated, false_seat) in [
        (sealed(&|shares| shares[3][0] ^= 1), Some(3)),
        (sealed(&other_codeword), Some(0)),
        (sealed(&|shares| shares[2][0] ^= 1), None),
    ] {
        for silent in 0..4 {
            let (cheats, revealers) = cheats(&table, generated.clone(), silent);
            let [cheat] = &cheats[..] else { panic!("{cheats:?}") };
            let (kind, recipient, words) = match false_seat == Some(silent) {
                true => ("off_codeword", silent, "is not on the codeword"),
                false => ("false_lock", DEALER, "has a lock that its 3 revealed shares do not"),
            };
            let json = serde_json::to_value(cheat).unwrap();
            assert_eq!((cheat.seat, cheat.recipient), (DEALER, recipient));
            assert_eq!(json["evidence"]["kind"], kind);
            assert_eq!(proved(&json, &revealers), Some(kind));
            assert!(cheat.to_string().contains(words), "{cheat}");
        }
    }
    assert!(cheats(&table, sealed(&|_| {}), 2).0.is_empty());
}

#[test]
fn the_evidence_under_rsa_keeps_its_released_fields() {
    let (table, rng) = (Table::new(4), &mut rng(1));
    let (header, codeword) = (table.header(ROUND, PARENT, DEALER), table.codeword(rng));
    let junk = table.junk(2, rng);
    let generated = table.forge(header, &codeword, std::slice::from_ref(&junk));
    let json =
        |silent| serde_json::to_value(&cheats(&table, generated.clone(), silent).0[0]).unwrap();

    let (malformed, off_codeword) = (json(0), json(2));
    for cheat in [&malformed, &off_codeword] {
        let fields = cheat.as_object().unwrap().keys();
        assert!(fields.eq(["seat", "name", "recipient", "ciphertext", "evidence"]));
        assert_eq!(
            (&cheat["recipient"], &cheat["ciphertext"]),
            (&2.into(), &hex::encode(&junk.1).into())
        );
    }
    assert_eq!(malformed["evidence"]["kind"], "malformed");
    let preimage = hex::decode(malformed["evidence"]["preimage"].as_str().unwrap()).unwrap();
    assert_eq!(table.rsa_key(2).apply(&preimage).unwrap(), junk.1);
    let shares = [0, 1, 3].map(|seat| hex::encode(codeword[seat]));
    assert_eq!(
        off_codeword["evidence"],
        serde_json::json!({"kind": "off_codeword", "shares": shares})
    );
}
