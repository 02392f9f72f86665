//! Secrets stay out of `Debug` output, and are wiped.

use ::rsa::{pkcs8::DecodePrivateKey, traits::PrivateKeyParts};
use zeroize::{Zeroize, ZeroizeOnDrop};

use super::PARENT;
use crate::protocol::{
    Cipher, SigningKey,
    testing::{Table, rng},
};

/// Whether `text` shows some of `secret`, in hex or as a list of numbers.
fn shows(text: &str, secret: &[u8]) -> bool {
    let text: String = text.to_lowercase().split_whitespace().collect();
    secret.windows(8).any(|part| {
        let numbers: Vec<_> = part.iter().map(u8::to_string).collect();
        text.contains(&hex::encode(part)) || text.contains(&numbers.join(","))
    })
}

#[test]
fn debug_output_shows_no_key_and_no_share() {
    let table = Table::new(1);
    let (keys, shares) = (&table.keys[0], table.codeword(&mut rng(1)));
    let set = table.set(vec![table.forge(table.header(1, PARENT, 0), &shares, &[])]);
    let rsa =
        ::rsa::PrivateKey::from_pkcs8_der(&keys.decryption().as_rsa().unwrap().to_pkcs8().unwrap())
            .unwrap();
    let mut secrets = vec![keys.signing().seed().to_vec(), shares[0].to_vec()];
    secrets.extend(rsa.primes().iter().map(|prime| prime.to_be_bytes().to_vec()));
    secrets.push(rsa.d().to_be_bytes().to_vec());

    let text = format!(
        "{keys:?} {:#?} {:#?} {set:?}",
        keys.signing(),
        keys.decryption().as_rsa().unwrap()
    );
    assert!(shows(&text, &keys.card().signing_key().0), "the search finds what is there");
    for secret in secrets {
        assert!(shows(&format!("{secret:#?}"), &secret));
        assert!(!shows(&text, &secret));
    }
}

#[test]
fn debug_output_shows_no_ristretto255_scalar() {
    let table = Table::under(Cipher::Ristretto255, 1);
    let (key, text) = (table.ristretto_secret(0), format!("{:#?}", table.keys[0]));
    assert!(shows(&text, key.point().as_ref()) && !shows(&text, key.as_bytes()));
}

#[test]
fn a_wiped_signing_key_keeps_nothing_of_its_seed() {
    fn is_wiped_on_drop<T: ZeroizeOnDrop>() {}
    is_wiped_on_drop::<SigningKey>();
    is_wiped_on_drop::<::rsa::PrivateKey>();

    // A signature depends on the scalar and on the nonce prefix.
    let [first, second] = [1, 2].map(|seed| {
        let mut key = SigningKey::generate(&mut rng(seed));
        key.zeroize();
        (*key.seed(), key.sign(PARENT))
    });
    assert_eq!(first, second);
}
