//! The three steps of a round that each cipher takes in its own way, as paragraphs.

use crate::{base::Params, protocol::Cipher};

pub fn dealing(cipher: Cipher, Params { n, k, .. }: Params) -> String {
    match cipher {
        Cipher::Rsa => format!(
            "Each process generates a random number of {k} blocks, and encodes it to {n} with a\n\
             Reed-Solomon code. It encrypts block i with the public key of process i, and signs\n\
             the ciphertexts. That is its GENERATED message."
        ),
        Cipher::Ristretto255 => format!(
            "Each process draws a scalar ρ. The pad of seat i is a hash of ρ·X, where X is the key\n\
             of that seat's holder. The first {k} pads are its random number, which it encodes to {n}\n\
             blocks with a Reed-Solomon code. It signs R = ρ·G, each parity block XOR its pad, a\n\
             lock that holds ρ under the number, and a proof that it knows ρ. That is its GENERATED\n\
             message."
        ),
    }
}

pub fn revealing(cipher: Cipher) -> &'static str {
    match cipher {
        Cipher::Rsa => {
            "Each process decrypts its own block of every number in RNL, and sends them in its\n\
             REVEAL message. The others check each block by encrypting it again."
        }
        Cipher::Ristretto255 => {
            "Each process multiplies every R in RNL by its secret key, and sends those points in its\n\
             REVEAL message, under one proof. x·R is ρ·X, so anyone can now hash its pads, and\n\
             has the blocks of all its seats."
        }
    }
}

pub fn retracing(cipher: Cipher) -> &'static str {
    match cipher {
        Cipher::Rsa => {
            "Every process decodes each number, and retraces its dealer's steps: it encodes and\n\
             encrypts again, and compares with RNL. A number that fails is nullified."
        }
        Cipher::Ristretto255 => {
            "Every process decodes each number, opens its lock with it, and checks ρ·G = R. With ρ\n\
             it retraces the dealer's steps at the seats that stayed silent, and compares all the\n\
             blocks with the codeword. A number that fails is nullified."
        }
    }
}
