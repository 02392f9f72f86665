//! The attacks on rules 1, 2, 3 and 7. Those that need a chain are in the app's tests.

use std::sync::Arc;

use bytes::Bytes;
use crypto_bigint::{BoxedUint, Limb, NonZero};
use rand_core::Rng;

use super::{PARENT, beacon};
use crate::{
    base::hash::{Domain, Transcript},
    protocol::{
        Card, Change, ChangeError, CommitteeError, Fault, Generated, GeneratedSet, Header,
        KeyClaim, Member, Reveal, SigningKey, StandaloneCommittee,
        attacks::{integer, multiply},
        code::xor_into,
        combine::{cyclic_xor, pairwise_xor},
        retrace::retrace,
        rsa::{
            self, EXPONENT, Label,
            certificate::{self, CertificateError, ROOTS},
        },
        testing::{self, Table, chain_id, rng},
    },
};

/// At N = 4 the parity share is the XOR of the data shares, and so is the paper's output.
#[test]
fn rule_1_the_fourth_validator_cannot_pick_the_output() {
    let (table, rng) = (Table::new(4), &mut rng(1));
    for round in 1..=8 {
        let target = [round as u8; 32];
        let mut generated: Vec<_> =
            (0..2).map(|seat| table.deal(round, PARENT, seat, rng)).collect();

        // Seat 3 decrypts its own two shares, and deals last.
        let mut shares = vec![target, [0; 32], [0; 32], [0; 32]];
        for (dealer, honest) in generated.iter().enumerate() {
            let label = Label { chain_id: &chain_id(), round, dealer, recipient: 3 };
            let parity = label.open(table.rsa_secret(3), &honest.ciphertexts[3], rng).unwrap();
            xor_into(&mut shares[0], parity.as_ref());
        }
        table.committee.code().encode(&mut shares);
        generated.push(table.forge(table.header(round, PARENT, 3), &shares, &[]));

        let set = table.set(generated);
        let reveals = table.reveals(&set);
        let secrets = retrace(&set, &reveals).unwrap().into_iter().map(|one| one.secret.unwrap());
        let as_printed = pairwise_xor(&cyclic_xor(&secrets.collect::<Vec<_>>()));
        assert_eq!(as_printed, [target], "the attack beats the paper's combine");
        assert_ne!(beacon(&set, &reveals).output, target, "seat 3 picked the output");
    }
}

/// Dealers 0 and 1 are honest. Seat 3 deals junk to seat 0.
fn set_with_junk(table: &Table) -> GeneratedSet {
    let rng = &mut rng(1);
    let junk = table.junk(0, rng);
    let faulty = table.forge(table.header(1, PARENT, 3), &table.codeword(rng), &[junk]);
    table.set(vec![table.deal(1, PARENT, 0, rng), table.deal(1, PARENT, 1, rng), faulty])
}

#[test]
fn rule_2_junk_and_silence_do_not_stall_a_round() {
    let table = Table::new(4);
    let set = set_with_junk(&table);
    let check = |seat| table.open(&set, seat).authenticate(&table.committee)?.verify(&set);
    let honest: Vec<_> = (0..3).flat_map(check).collect();
    assert_eq!(honest.len(), 3, "without seat 3, the round has stalled");
    assert_eq!(beacon(&set, &honest).nullified, [3]);
}

/// Seat 3 waits for the others' REVEALs, and then chooses whether the junk is among those used.
#[test]
fn rule_2_a_dealer_cannot_choose_its_own_verdict() {
    let table = Table::new(4);
    let set = set_with_junk(&table);
    let reveals = table.reveals(&set);
    assert_eq!(beacon(&set, &reveals[1..]), beacon(&set, &reveals[..3]));
}

#[test]
fn rule_2_a_revealer_cannot_frame_an_honest_dealer() {
    let (table, rng) = (Table::new(4), &mut rng(1));
    let set = table.set((0..3).map(|seat| table.deal(1, PARENT, seat, rng)).collect());
    let Reveal { header, openings, .. } = table.open(&set, 3);
    let preimage = table.rsa_secret(3).invert(&set.generated()[1].ciphertexts[3], rng).unwrap();
    // This one is no encoding and has the same e-th power, but is not below the modulus.
    let plus_n = integer(&preimage).wrapping_add(integer(table.rsa_key(3).modulus()));

    let lies: [Bytes; 4] =
        [preimage.into(), plus_n.to_be_bytes().into(), table.junk(3, rng).1, vec![0; 32].into()];
    for lie in lies {
        let mut openings = openings.clone();
        openings[1] = lie;
        let reveal = Reveal::sign(&chain_id(), header, openings, 0, table.keys[3].signing());
        let verdict = reveal.authenticate(&table.committee).unwrap().verify(&set);
        let fault = verdict.map(drop).expect_err("dealer 1 is framed").fault;
        assert_eq!(fault, Fault::FalseOpening { dealer: 1 });
    }
}

/// A prime with e | p − 1. Modulo its multiples, x ↦ x^e is 65537 to one.
const P: u32 = 14 * EXPONENT + 1;

fn mod_p(x: &[u8]) -> u64 {
    x.iter().fold(0, |rest, &byte| (rest << 8 | u64::from(byte)) % u64::from(P))
}

fn power_mod_p(x: u64, exponent: u32) -> u64 {
    (0..exponent).fold(1, |power, _| power * x % u64::from(P))
}

/// A modulus P·m with no small factor, and a number other than 1 whose e-th power is 1.
fn colliding_key() -> (rsa::PublicKey, Vec<u8>) {
    let rng = &mut rng(3);
    let has_factor = |m: &[u8]| {
        let (m, divisor) = (integer(m), |d: u32| NonZero::new(Limb::from(d)).unwrap());
        (3..EXPONENT).step_by(2).any(|d| m.rem_limb(divisor(d)) == Limb::ZERO)
    };
    let mut m = [0; 256];
    while has_factor(&m) {
        rng.fill_bytes(&mut m[3..]);
        (m[2], m[255]) = (0x0f, m[255] | 1);
    }
    let times = |factor: u32| integer(&m).wrapping_mul(BoxedUint::from(factor));
    let is_root = |&t: &u32| power_mod_p(1 + u64::from(t) * mod_p(&m), EXPONENT) == 1;
    let unity = times((1..P).find(is_root).unwrap()).wrapping_add(BoxedUint::one());
    (rsa::PublicKey::new(&times(P).to_be_bytes()).unwrap(), unity.to_be_bytes().into())
}

#[test]
fn rule_3_a_key_that_opens_a_ciphertext_two_ways_gets_no_seat() {
    let (old, rng) = (Table::new(3), &mut rng(1));
    let ((key, unity), signing) = (colliding_key(), SigningKey::generate(rng));
    // The certificate asks for roots that do not exist, so its owner can only make some up.
    let challenge = |index| certificate::challenge(&chain_id(), signing.public(), &key, index);
    let roots: Vec<_> = (0..ROOTS).map(challenge).collect();
    assert!(roots.iter().all(|value| power_mod_p(mod_p(value), (P - 1) / EXPONENT) != 1));
    let (time, consensus) = (testing::genesis_time(), testing::consensus_key(3).public());
    let claim = KeyClaim::Rsa { modulus: key.modulus().to_vec(), roots };
    let card = Card::sign(chain_id(), "mallory", time, consensus, &signing, claim);
    let card = Arc::new(card.unwrap());
    let members = [old.committee.members(), &[Member::new(Arc::clone(&card))]].concat();
    let new = Arc::new(StandaloneCommittee::new(chain_id(), 2, members).unwrap());

    // Were it seated, it would learn its shares from the others' REVEALs, and then have a choice.
    let (seat, k) = (new.index_of(&card).unwrap(), new.params().k);
    let header = |signer, set| Header { round: 1, committee: new.hash(), set, signer };
    let honest = || old.keys.iter().map(|keys| (new.index_of(keys.card()).unwrap(), keys));
    let deals = honest()
        .map(|(seat, keys)| Generated::deal(&new, header(seat, PARENT), 0, keys.signing(), rng));
    let set = GeneratedSet::of_decided(&new, deals.collect()).unwrap();
    let check = |reveal: Reveal| reveal.authenticate(&new).unwrap().verify(&set).unwrap();
    let mut reveals: Vec<_> = honest()
        .map(|(seat, keys)| check(Reveal::open(&set, seat, keys, 0, rng).unwrap()))
        .collect();
    let kept = beacon(&set, &reveals);
    let second_opening = |one: crate::protocol::retrace::Contribution| {
        let mut codeword = one.secret.unwrap();
        codeword.resize(k + 1, [0; 32]);
        new.code().encode(&mut codeword);
        let encoding = set.label(one.dealer, seat).encode(key.size(), &codeword[seat]);
        multiply(&key, &encoding, &unity)
    };
    let openings = retrace(&set, &reveals).unwrap().into_iter().map(second_opening).collect();
    reveals[0] = check(Reveal::sign(&chain_id(), header(seat, set.hash()), openings, 0, &signing));
    assert!(kept.nullified.is_empty());
    assert_eq!(beacon(&set, &reveals).nullified, kept.dealers);

    // Neither a genesis nor a change lets it in.
    let refusal =
        CommitteeError::Certificate { name: "mallory".into(), cause: CertificateError::Root(0) };
    assert_eq!(new.certify(), Err(refusal.clone()));
    let mut change = Change::between(old.chain().hash(), &old.committee, &new, time);
    change.approvals =
        old.keys.iter().map(|keys| change.terms.approve(&chain_id(), keys.signing())).collect();
    assert_eq!(change.apply(&old.committee).unwrap_err(), ChangeError::Committee(refusal));
}

/// When k = N the two messages have one shape, and a false REVEAL bars its signer from the pool.
#[test]
fn rule_7_a_generated_cannot_be_passed_off_as_a_reveal() {
    let table = Table::new(3);
    let Generated { header, ciphertexts, seal } = table.deal(1, PARENT, 0, &mut rng(1));
    let forged = Reveal { header, openings: ciphertexts, seal }.authenticate(&table.committee);
    assert_eq!(forged.map(drop).expect_err("seat 0 is framed").fault, Fault::Signature);
}

#[test]
fn rule_7_bytes_cannot_move_between_fields() {
    let start = || Transcript::new(Domain::Reveal, &chain_id(), 1);
    let list = |items: [&str; 2]| start().list(items.iter()).finish();
    assert_ne!(list(["ab", "c"]), list(["a", "bc"]));
}
