//! The attacks on the ristretto255 cipher, each against one of its guards.

use std::sync::Arc;

use bytes::Bytes;
use curve25519_dalek::{RistrettoPoint, constants::RISTRETTO_BASEPOINT_POINT as G};

use super::{PARENT, beacon};
use crate::{
    base::{
        Hash, MemberIndex,
        hash::Transcript,
        wire::{self, WireError},
    },
    protocol::{
        Authentic, Card, CardError, Cipher, CommitteeError, DecryptionKey, Fault, GeneratedSet,
        Header, KeyClaim, Keys, Member, Reveal, SigningKey, StandaloneCommittee, Transaction,
        retrace::{Evidence, retrace},
        ristretto::{
            Dealing, DealingError, KeyError, Openings, Point, PrivateKey, Scalar, hash_to_scalar,
            nonce, ownership,
        },
        testing::{self, Table, chain_id, genesis_time, keys_of, rng},
    },
};

fn four() -> Table {
    Table::under(Cipher::Ristretto255, 4)
}

fn honest_set(table: &Table) -> GeneratedSet {
    table.set((0..3).map(|dealer| table.deal(1, PARENT, dealer, &mut rng(dealer as u64))).collect())
}

fn reveal(table: &Table, set: &GeneratedSet, index: MemberIndex, parts: Vec<Bytes>) -> Reveal {
    let header = table.header(1, set.hash(), index);
    Reveal::sign(&chain_id(), header, parts, 0, table.keys[index].signing())
}

fn signed(
    table: &Table,
    set: &GeneratedSet,
    index: MemberIndex,
    of: &Openings,
) -> Authentic<Reveal> {
    reveal(table, set, index, of.to_parts()).authenticate(&table.committee).unwrap()
}

fn secret(key: &PrivateKey) -> Scalar {
    Scalar::from_bytes_mod_order(*key.as_bytes())
}

/// Turns the Schnorr proof for P into one for P + G, which would hold if its challenge stayed.
fn shifted(proof: &[u8], statement: Transcript) -> [u8; 64] {
    let &[commitment, response] = proof.as_chunks().0 else { panic!("no proof") };
    let challenge = hash_to_scalar(statement.bytes(commitment));
    let response = Scalar::from_bytes_mod_order(response) + challenge;
    [commitment, response.to_bytes()].concat().try_into().unwrap()
}

/// Another encoding of the same number: it plus the group's order.
fn unreduced(scalar: &[u8]) -> [u8; 32] {
    let (mut sum, mut carry) = ((-Scalar::ONE).to_bytes(), 1);
    for (byte, add) in sum.iter_mut().zip(scalar) {
        [*byte, carry] = (u16::from(*byte) + u16::from(*add) + u16::from(carry)).to_le_bytes();
    }
    sum
}

/// The identity, and what is no encoding: `point` with its top bit set, its negative field
/// element, and the field's modulus.
fn bad_points(point: &[u8]) -> [[u8; 32]; 4] {
    let mut modulus = [0xff_u8; 32];
    (modulus[0], modulus[31]) = (0xed, 0x7f);
    let (mut high, mut negative, mut borrow) =
        (<[u8; 32]>::try_from(point).unwrap(), modulus, false);
    high[31] |= 0x80;
    for (byte, subtract) in negative.iter_mut().zip(point) {
        (*byte, borrow) = byte.borrowing_sub(*subtract, borrow);
    }
    [[0; 32], high, negative, modulus]
}

#[test]
fn a_copied_or_blinded_point_gets_into_no_set() {
    let table = four();
    let (victim, thief) = (table.header(2, PARENT, 0), table.header(1, PARENT, 3));
    let draft = table.draft(victim, &mut rng(1));
    let (share, dealing) = (draft.shares[1], draft.seal());
    let fault = |header, dealing: &Dealing| {
        table.sign(header, dealing.to_parts()).authenticate(&table.committee).err().map(|e| e.fault)
    };
    let refused = Some(Fault::Dealing(DealingError::Proof));
    assert_eq!(fault(victim, &dealing), None);

    // Were R + G opened, taking X off would give the victim's share a round early.
    let mut blinded = dealing.clone();
    blinded.r = (dealing.r.element + G).into();
    let key = table.ristretto_secret(1);
    let stolen = Point::from(key.open([&blinded.r].into_iter())[0].element - key.point().element);
    assert_eq!(dealing.reader(victim.label(&chain_id())).share(1, &stolen.to_bytes()), share);
    assert_eq!(fault(thief, &blinded), refused);
    assert_eq!(fault(victim, &blinded), refused);
    let (mut parts, id) = (blinded.to_parts(), chain_id());
    let statement = victim.label(&id).statement(&dealing.r, &dealing.parity, &dealing.lock);
    parts[3] = wire::copy(shifted(&parts[3], statement));
    let forged = Dealing::from_parts(&parts, table.committee.params()).unwrap();
    assert_eq!(fault(victim, &forged), refused);

    for elsewhere in [
        Header { signer: 3, ..victim },
        Header { round: 1, ..victim },
        table.header(2, Hash([0; 32]), 0),
    ] {
        assert_eq!(fault(elsewhere, &dealing), refused, "{elsewhere:?}");
    }
    let other_committee = Header { committee: PARENT, ..victim };
    assert_eq!(dealing.check(other_committee.label(&chain_id())), Err(DealingError::Proof));
    assert_eq!(dealing.check(victim.label(&"other".parse().unwrap())), Err(DealingError::Proof));
    let edits: [fn(&mut Dealing); 2] = [|one| one.parity[0][0] ^= 1, |one| one.lock[0] ^= 1];
    for edit in edits {
        let mut edited = dealing.clone();
        edit(&mut edited);
        assert_eq!(fault(victim, &edited), refused);
    }
}

#[test]
fn a_dealing_is_refused_for_a_bad_point_scalar_or_length() {
    let (table, rng) = (four(), &mut rng(1));
    let good = table.deal(1, PARENT, 0, rng);
    let fault = |index: usize, part: &[u8]| {
        let mut parts = good.ciphertexts.clone();
        parts[index] = wire::copy(part);
        table.sign(good.header, parts).authenticate(&table.committee).unwrap_err().fault
    };
    let (commitment, response) = good.ciphertexts[3].split_at(32);
    let encoding = Fault::Dealing(DealingError::Encoding);
    for bad in bad_points(&good.ciphertexts[0]) {
        assert_eq!(fault(0, &bad), encoding);
    }
    for bad in bad_points(commitment) {
        assert_eq!(fault(3, &[&bad, response].concat()), encoding);
    }
    assert_eq!(fault(3, &[commitment, &unreduced(response)].concat()), encoding);
    for (index, part) in good.ciphertexts.iter().enumerate() {
        for wrong in [&part[1..], &[&part[..], &[0; 32]].concat()] {
            assert_eq!(fault(index, wrong), Fault::Dealing(DealingError::Length));
        }
    }
    let short = table.sign(good.header, good.ciphertexts[..3].to_vec());
    let fault = short.authenticate(&table.committee).unwrap_err().fault;
    assert_eq!(fault, Fault::Count { found: 3, expected: 4 });
    let mut unsigned = good.clone();
    unsigned.seal.attempt += 1;
    assert_eq!(unsigned.authenticate(&table.committee).unwrap_err().fault, Fault::Signature);
}

#[test]
fn a_reveal_is_refused_for_a_bad_point_scalar_or_length() {
    let table = four();
    let set = honest_set(&table);
    let good = Openings::new(set.statement(), table.ristretto_secret(0)).to_parts();
    let verdict = |index: usize, edit: &dyn Fn(&mut Vec<u8>)| {
        let (mut parts, mut part) = (good.clone(), good[index].to_vec());
        edit(&mut part);
        parts[index] = part.into();
        let readable = Openings::from_parts(&parts).is_some();
        let authentic = reveal(&table, &set, 0, parts).authenticate(&table.committee);
        (authentic.and_then(|one| one.verify(&set)).err().map(|error| error.fault), readable)
    };
    assert_eq!(verdict(0, &|_| {}), (None, true));
    let unreadable = (Some(Fault::FalseOpenings), false);
    for (index, at) in [(0, 0), (0, 64), (1, 0), (1, 32)] {
        for bad in bad_points(&good[index][at..at + 32]) {
            assert_eq!(verdict(index, &|part| part[at..at + 32].copy_from_slice(&bad)), unreadable);
        }
    }
    let response = unreduced(&good[1][64..]);
    assert_eq!(verdict(1, &|proof| proof[64..].copy_from_slice(&response)), unreadable);
    for (index, length) in [(0, 0), (0, 95), (0, 128), (1, 64), (1, 128)] {
        assert_eq!(verdict(index, &|part| part.resize(length, 0)).0, Some(Fault::OpeningLength));
    }
    assert_eq!(verdict(0, &|points| points.truncate(64)), (Some(Fault::FalseOpenings), true));
}

#[test]
fn false_points_cannot_be_made_to_cancel_in_one_reveal() {
    let table = four();
    let (set, key) = (honest_set(&table), table.ristretto_secret(3));
    let (statement, truth) = (set.statement(), key.open(set.statement().points()));
    let coefficients = |points: &[Point]| -> Vec<_> {
        statement.coefficients(statement.seed(key.point(), points)).collect()
    };
    // These two errors leave Σ cⱼ·Dⱼ as it was, under the coefficients of the true points.
    let (c, mut lies) = (coefficients(&truth), truth.clone());
    lies[0] = (truth[0].element + G * c[1]).into();
    lies[1] = (truth[1].element - G * c[0]).into();
    let sum = |points: &[Point]| points.iter().zip(&c).map(|(d, c)| d.element * c).sum();
    let sums: [RistrettoPoint; 2] = [sum(&lies), sum(&truth)];
    assert_eq!(sums[0], sums[1]);

    assert_ne!(coefficients(&lies)[2], c[2], "each index could be searched on its own");
    let lie = signed(&table, &set, 3, &Openings::prove(statement, key, lies));
    assert_eq!(lie.verify(&set).unwrap_err().fault, Fault::FalseOpenings);
}

#[test]
fn false_reveals_cannot_be_made_to_cancel_in_a_batch() {
    let table = four();
    let set = honest_set(&table);
    let (statement, [liar, helper]) =
        (set.statement(), [2, 3].map(|at| table.ristretto_secret(at)));
    let honest = |index| Openings::new(statement, table.ristretto_secret(index));

    // The liar's second equation is off by e·c₀·G. Its helper takes that off its own commitment.
    let mut points = liar.open(statement.points());
    points[0] = (points[0].element + G).into();
    let lie = Openings::prove(statement, liar, points);
    let seed = statement.seed(liar.point(), &lie.points);
    let c = statement.coefficients(seed).next().unwrap();
    let error = G * (statement.challenge(seed, &lie.commitments) * c);

    let (mut cover, x) = (honest(3), secret(helper));
    let seed = statement.seed(helper.point(), &cover.points);
    let nonce = cover.response - statement.challenge(seed, &cover.commitments) * x;
    cover.commitments[1] = (cover.commitments[1].element - error).into();
    cover.response = nonce + statement.challenge(seed, &cover.commitments) * x;

    let all = [honest(0), honest(1), lie, cover];
    let all: Vec<_> = (0..4).map(|index| signed(&table, &set, index, &all[index])).collect();
    let passes = |reveals: &[_]| -> Vec<_> {
        Authentic::verify_all(reveals, &set).iter().map(Result::is_ok).collect()
    };
    assert_eq!(passes(&all), [true, true, false, false]);
    assert_eq!(passes(&all[2..]), [false, false]);
    assert_eq!(passes(&all[..2]), [true, true]);

    // Nor can any part of any claim be chosen once a weight is known.
    let first_weight = |other_seed: Hash, other: &Openings| {
        Openings::weights(statement, &[seed, other_seed], [&honest(3), other].into_iter())[0]
    };
    let weight = first_weight(seed, &honest(2));
    assert_ne!(weight, first_weight(PARENT, &honest(2)));
    assert_ne!(weight, first_weight(seed, &Openings { response: nonce, ..honest(2) }));
}

#[test]
fn a_reveal_is_true_only_of_its_own_key_and_set() {
    let table = four();
    let set = honest_set(&table);
    let of_seat_1 = Openings::new(set.statement(), table.ristretto_secret(1));
    assert_eq!(
        signed(&table, &set, 0, &of_seat_1).verify(&set).unwrap_err().fault,
        Fault::FalseOpenings
    );

    // Points that agree with each other, and with a proof, under some other scalar.
    let (mut other, y) = (of_seat_1.clone(), secret(table.ristretto_secret(1)));
    let seed =
        |key: MemberIndex| set.statement().seed(table.ristretto_secret(key).point(), &other.points);
    let challenge = |key| set.statement().challenge(seed(key), &other.commitments);
    other.response += (challenge(0) - challenge(1)) * y;
    assert!(signed(&table, &set, 0, &other).verify(&set).is_err());

    let Reveal { header, openings, .. } = table.open(&set, 1);
    let header = Header { round: 2, ..header };
    let moved = Reveal::sign(&chain_id(), header, openings, 0, table.keys[1].signing());
    let both = [signed(&table, &set, 1, &of_seat_1), moved.authenticate(&table.committee).unwrap()];
    let verdicts = Authentic::verify_all(&both, &set);
    assert!(verdicts[0].is_ok());
    assert_eq!(verdicts[1].as_ref().unwrap_err().fault, Fault::OtherSet);
}

/// With every seat revealed, nothing but the lock's own check can catch it. One false lock in
/// sixteen opens to a canonical scalar.
#[test]
fn a_false_lock_nullifies_its_dealer() {
    let (table, rng) = (Table::under(Cipher::Ristretto255, 1), &mut rng(1));
    let header = table.header(1, PARENT, 0);
    for _ in 0..100 {
        let mut draft = table.draft(header, rng);
        draft.shares[0][0] ^= 1;
        let set = table.set(vec![table.sign(header, draft.seal().to_parts())]);
        assert_eq!(
            retrace(&set, &table.reveals(&set)).unwrap()[0].secret,
            Err(Evidence::FalseLock)
        );
    }

    let (id, draft) = (chain_id(), table.draft(header, rng));
    let (data, mut dealing) = (draft.shares.to_vec(), draft.seal());
    let rho = dealing.unlock(header.label(&id), &data).unwrap().to_bytes();
    for ((lock, canonical), other) in dealing.lock.iter_mut().zip(rho).zip(unreduced(&rho)) {
        *lock ^= canonical ^ other;
    }
    assert_eq!(dealing.unlock(header.label(&id), &data), None);
}

/// Members 0, 1 and 3 reveal six seats. Five are decoded from, and the sixth is the false one.
#[test]
fn a_wrong_share_is_found_at_a_seat_that_is_revealed_and_not_decoded_from() {
    let (table, rng) = (Table::weighted(&[1, 1, 1, 4]), &mut rng(1));
    let header = table.header(1, PARENT, 3);
    let mut draft = table.draft(header, rng);
    draft.shares[6][0] ^= 1;
    let faulty = table.sign(header, draft.seal().to_parts());
    let set = table.set(vec![table.deal(1, PARENT, 0, rng), faulty]);
    let mut reveals = table.reveals(&set);
    reveals.remove(2);
    let contributions = retrace(&set, &reveals).unwrap();
    assert_eq!(contributions[1].secret, Err(Evidence::OffCodeword { recipient: 6 }));
    assert_eq!(beacon(&set, &reveals).nullified, [3]);
}

fn card(signing: &SigningKey, key: [u8; 32], proof: [u8; 64]) -> Result<Card, CardError> {
    let (consensus, claim) =
        (testing::consensus_key(9).public(), KeyClaim::Ristretto255 { key, proof });
    Card::sign(chain_id(), "mallory", genesis_time(), consensus, signing, claim)
}

#[test]
fn a_card_cannot_have_the_key_of_another() {
    let (table, thief) = (four(), SigningKey::generate(&mut rng(1)));
    let (owner, key) = (table.keys[0].signing(), table.ristretto_secret(0));
    let (point, proof) = (key.point().to_bytes(), key.prove(&chain_id(), owner.public()));
    assert!(card(owner, point, proof).is_ok());
    assert_eq!(card(&thief, point, proof).unwrap_err(), KeyError::Proof.into());
    let blinded = Point::from(key.point().element + G).to_bytes();
    for proof in [proof, shifted(&proof, ownership(&chain_id(), owner.public(), key.point()))] {
        assert_eq!(card(owner, blinded, proof).unwrap_err(), KeyError::Proof.into());
    }
    let elsewhere = key.prove(&"other".parse().unwrap(), owner.public());
    assert_eq!(card(owner, point, elsewhere).unwrap_err(), KeyError::Proof.into());

    // An owner who lends its key gains no second seat by it.
    let twin = card(&thief, point, key.prove(&chain_id(), thief.public())).unwrap();
    let members = [table.committee.members(), &[Member::new(Arc::new(twin))]].concat();
    let refusal = StandaloneCommittee::new(chain_id(), 1, members).unwrap_err();
    assert!(matches!(refusal, CommitteeError::Shared { what: "ristretto255 key", .. }));

    let other = PrivateKey::from_bytes(table.ristretto_secret(1).as_bytes()).unwrap();
    let (card, signing) = (Arc::clone(table.keys[0].card()), SigningKey::from_seed(owner.seed()));
    let mismatched = Keys::new(card, signing, DecryptionKey::from(other));
    assert_eq!(mismatched.unwrap_err(), CardError::OtherKeys);
}

#[test]
fn a_card_cannot_have_the_identity_or_a_key_that_is_not_canonical() {
    let (signing, key) = (SigningKey::generate(&mut rng(1)), PrivateKey::generate(&mut rng(2)));
    // G and 1 are a true proof for the identity, whatever the challenge.
    let proof = [G.compress().0, Scalar::ONE.to_bytes()].concat().try_into().unwrap();
    for bad in bad_points(key.point().as_ref()) {
        assert_eq!(card(&signing, bad, proof).unwrap_err(), KeyError::Point.into());
    }
    assert!(PrivateKey::from_bytes(&[0; 32]).is_none());
    assert!(PrivateKey::from_bytes(&unreduced(key.as_bytes())).is_none());
}

#[test]
fn a_card_has_the_fields_of_one_cipher() {
    let [rsa, compact] = Cipher::ALL.map(|cipher| Arc::clone(keys_of(cipher, 0).card()));
    for card in [&rsa, &compact] {
        assert_eq!(Card::decode(&card.encode()).unwrap(), **card);
        let mut record: wire::Card = wire::decode(&card.encode()).unwrap();
        let unused = [&mut record.rsa_modulus, &mut record.key_proof].into_iter();
        unused.filter(|field| field.is_empty()).for_each(|field| *field = wire::copy([1; 64]));
        let refusal = Card::decode(&wire::encode(&record)).unwrap_err();
        assert_eq!(refusal, WireError::NotCanonical.into());

        let json = serde_json::to_value(card).unwrap();
        assert_eq!(serde_json::from_value::<Card>(json.clone()).unwrap(), **card);
        for (field, value) in [("rsa_modulus", "00"), ("key_proof", "00"), ("cipher", "rsa")] {
            let mut json = json.clone();
            json[field] = value.into();
            assert!(serde_json::from_value::<Card>(json).is_err(), "{field}");
        }
    }
}

#[test]
fn a_committee_of_both_ciphers_is_refused_with_the_names() {
    let kinds = [Cipher::Rsa, Cipher::Ristretto255, Cipher::Rsa].into_iter().enumerate();
    let members =
        kinds.map(|(index, cipher)| Member::new(Arc::clone(keys_of(cipher, index).card())));
    let refusal =
        StandaloneCommittee::new(chain_id(), 1, members.collect()).unwrap_err().to_string();
    assert!(refusal.ends_with("rsa for v0, v2; ristretto255 for v1"), "{refusal}");
}

#[test]
fn no_two_statements_share_a_nonce() {
    let (key, owner) = (PrivateKey::generate(&mut rng(1)), testing::consensus_key(0).public());
    let commitment =
        |key: &PrivateKey, id: &str| key.prove(&id.parse().unwrap(), owner)[..32].to_vec();
    assert_ne!(commitment(&key, "a"), commitment(&key, "b"));
    let public = || ownership(&chain_id(), owner, key.point());
    assert_ne!(nonce(public(), &Scalar::ONE), nonce(public(), &secret(&key)), "anyone knows it");

    let table = four();
    let (set, key) = (honest_set(&table), table.ristretto_secret(0));
    let truth = Openings::new(set.statement(), key);
    let reversed =
        Openings::prove(set.statement(), key, truth.points.iter().rev().copied().collect());
    assert_ne!(truth.commitments[0], reversed.commitments[0]);
}

#[test]
fn only_a_lie_about_the_named_set_counts_against_its_signer() {
    let table = four();
    let set = honest_set(&table);
    let other =
        table.set((1..4).map(|dealer| table.deal(1, PARENT, dealer, &mut rng(9))).collect());
    let key = table.ristretto_secret(0);
    let lie = signed(&table, &set, 0, &Openings::new(other.statement(), key));
    assert!(lie.verify(&set).unwrap_err().fault.is_false_reveal());
    let truth = signed(&table, &set, 0, &Openings::new(set.statement(), key));
    assert!(!truth.verify(&other).unwrap_err().fault.is_false_reveal());
}

/// They decide whether a committee fits, so they are part of consensus.
#[test]
fn the_bounds_on_messages_are_those_of_the_specification() {
    for n in [1, 4, 10] {
        let committee = Table::under(Cipher::Ristretto255, n).committee;
        assert_eq!(Transaction::max_generated_len(&committee), 340 + 32 * committee.params().f);
        assert_eq!(Transaction::max_reveal_len(&committee), 302 + 32 * committee.params().k);
    }
}

#[test]
fn a_batch_checks_each_of_its_reveals() {
    let table = four();
    let set = honest_set(&table);
    for liar in 0..4 {
        let reveal = |index| {
            let mut openings = Openings::new(set.statement(), table.ristretto_secret(index));
            openings.response += Scalar::from(u8::from(index == liar));
            signed(&table, &set, index, &openings)
        };
        let verdicts = Authentic::verify_all(&[0, 1, 2, 3].map(reveal), &set);
        assert_eq!(Vec::from_iter((0..4).filter(|&index| verdicts[index].is_err())), [liar]);
    }
}
