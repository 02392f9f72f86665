//! Agreement: any k REVEALs give the same beacon, at every size of committee and of key.

use std::sync::Arc;

use ::rsa::{
    Oaep,
    pkcs8::{DecodePrivateKey, EncodePrivateKey},
    traits::PrivateKeyParts,
};
use rand_chacha::ChaCha20Rng;
use rand_core::Rng;
use sha2::Sha256;

use super::{MIXED, PARENT, beacon};
use crate::{
    base::{Params, Seat},
    protocol::{
        Card, KeyClaim, Keys, SigningKey,
        code::Code,
        combine,
        retrace::{Contribution, Evidence},
        rsa::{self, EXPONENT},
        testing::{self, Table, chain_id, rng},
    },
};

/// `count` seats below `n`, in order.
fn choose(n: usize, count: usize, rng: &mut ChaCha20Rng) -> Vec<Seat> {
    let mut seats: Vec<_> = (0..n).collect();
    seats.sort_by_cached_key(|_| rng.next_u64());
    seats.truncate(count);
    seats.sort_unstable();
    seats
}

/// Plays a round in which each dealer may cheat, and finishes it from `subsets` choices of REVEALs.
/// Gives the number of dealers who were nullified.
fn play(table: &Table, seed: u64, subsets: usize) -> usize {
    let (Params { n, f, k }, rng) = (table.committee.params(), &mut rng(seed));
    let (mut generated, mut expected) = (Vec::new(), Vec::new());
    for dealer in choose(n, k, rng) {
        let mut shares = table.codeword(rng);
        let mut secret = Ok(shares[..k].to_vec());
        // Two codewords differ in more than f places, so up to f wrong shares make no codeword.
        let victims = choose(n, 1 + rng.next_u32() as usize % f.max(1), rng);
        let mut junk = Vec::new();
        match rng.next_u32() % 4 {
            0 => {
                junk = victims.iter().map(|&seat| table.junk(seat, rng)).collect();
                secret = Err(Evidence::Malformed { recipient: victims[0] });
            }
            1 if f > 0 => {
                victims.iter().for_each(|&seat| shares[seat][seat % 32] ^= 1);
                secret = Err(Evidence::OffCodeword { recipient: victims[0] });
            }
            _ => {}
        }
        generated.push(table.forge(table.header(1, PARENT, dealer), &shares, &junk));
        expected.push(Contribution { dealer, secret });
    }
    let set = table.set(generated);
    let reveals = table.reveals(&set);

    let of_all = beacon(&set, &reveals);
    let cheats = expected.iter().filter(|one| one.secret.is_err()).map(|one| one.dealer);
    assert_eq!(of_all.nullified, cheats.collect::<Vec<_>>(), "N = {n}, seed {seed}");
    assert_eq!(
        of_all.output,
        combine::combine(&chain_id(), 1, k, &expected),
        "N = {n}, seed {seed}"
    );
    assert_eq!(of_all.output.len(), 32 * (k / 2).max(1));
    for _ in 0..subsets {
        let seats = choose(n, k, rng);
        let some: Vec<_> = seats.iter().map(|&seat| reveals[seat].clone()).collect();
        assert_eq!(beacon(&set, &some), of_all, "N = {n}, seed {seed}, REVEALs of {seats:?}");
    }
    of_all.nullified.len()
}

#[test]
fn any_k_reveals_give_the_same_beacon_and_the_same_verdicts() {
    for n in [1, 2, 3, 4, 5, 6, 7, 8, 10] {
        let table = Table::new(n);
        let nullified: usize = (0..8).map(|seed| play(&table, 100 * n as u64 + seed, 8)).sum();
        let dealers = 8 * table.committee.params().k;
        assert!((1..dealers).contains(&nullified), "N = {n} met only one kind of dealer");
    }
}

#[test]
fn a_committee_may_mix_key_sizes() {
    MIXED.committee.certify().unwrap();
    assert!((0..4).map(|seed| play(&MIXED, seed, 6)).sum::<usize>() > 0);
}

#[test]
fn any_k_positions_decode() {
    decode_at((1..=48).chain([100, Params::MAX_MEMBERS]));
}

#[test]
#[ignore = "it inverts 500 large matrices, which takes minutes without --release"]
fn any_k_positions_decode_at_every_n() {
    decode_at(1..=Params::MAX_MEMBERS);
}

fn decode_at(sizes: impl Iterator<Item = usize>) {
    let rng = &mut rng(1);
    for n in sizes {
        let params = Params::new(n);
        assert!(3 * params.f < n && n <= 3 * params.f + 3 && params.k + params.f == n);
        let (code, mut codeword) = (Code::new(params), vec![[0; 32]; n]);
        rng.fill_bytes(codeword[..params.k].as_flattened_mut());
        code.encode(&mut codeword);
        let mut known = vec![None; n];
        for seat in choose(n, params.k, rng) {
            known[seat] = Some(vec![codeword[seat]]);
        }
        assert_eq!(code.complete(known).concat(), codeword, "N = {n}");
    }
}

/// The 256 moduli are products of two among 24 primes: worthless as keys, and quick to make.
#[test]
#[ignore = "it takes 44,000 RSA private operations"]
fn a_round_runs_with_256_members() {
    let rng = &mut rng(1);
    let primes_of = |_| ::rsa::PrivateKey::new(rng, 2048).unwrap().primes().to_vec();
    let primes: Vec<_> = (0..12).flat_map(primes_of).map(|prime| prime.get()).collect();
    let pairs = (0..primes.len()).flat_map(|p| (0..p).map(move |q| (p, q)));
    let member = |(index, (p, q)): (usize, (usize, usize))| {
        let key =
            ::rsa::PrivateKey::from_p_q(primes[p].clone(), primes[q].clone(), EXPONENT.into());
        let der = key.unwrap().to_pkcs8_der().unwrap();
        let rsa = rsa::PrivateKey::from_pkcs8(der.as_bytes()).unwrap();
        let (name, signing) = (format!("v{index}"), SigningKey::generate(rng));
        let (time, consensus) = (testing::genesis_time(), testing::consensus_key(index).public());
        let claim = KeyClaim::Rsa { modulus: rsa.public().modulus().to_vec(), roots: Vec::new() };
        let card = Card::sign(chain_id(), &name, time, consensus, &signing, claim);
        Arc::new(Keys::new(Arc::new(card.unwrap()), signing, rsa).unwrap())
    };
    let table = Table::of(1, pairs.take(256).enumerate().map(member).collect());
    assert_eq!(table.committee.params(), Params { n: 256, f: 85, k: 171 });
    assert!(play(&table, 1, 1) > 0);
}

#[test]
fn our_ciphertexts_decrypt_under_an_independent_oaep() {
    let (table, rng) = (&*MIXED, &mut rng(1));
    let (round, dealer, shares) = (9, 2, table.codeword(rng));
    let generated = table.forge(table.header(round, PARENT, dealer), &shares, &[]);
    // The label as docs/protocol.md lays it out.
    let label = |recipient: usize| {
        let number = |number: usize| (number as u64).to_be_bytes();
        let (tag, chain) = (b"randsolomon/v1/label", b"test-chain");
        let start = [&number(tag.len())[..], tag, &number(chain.len()), chain].concat();
        [start, [round.to_be_bytes(), number(dealer), number(recipient)].concat()].concat()
    };
    for (seat, keys) in table.keys.iter().enumerate() {
        let key = ::rsa::PrivateKey::from_pkcs8_der(
            &keys.decryption().as_rsa().unwrap().to_pkcs8().unwrap(),
        )
        .unwrap();
        let decrypt = |label: Vec<u8>| {
            key.decrypt(Oaep::<Sha256>::new_with_label(label), &generated.ciphertexts[seat])
        };
        assert_eq!(decrypt(label(seat)).unwrap(), shares[seat]);
        assert!(decrypt(label(seat + 1)).is_err());
    }
}
