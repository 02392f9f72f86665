//! `simulate --explain`: one round, step by step, in the paper's words.

use std::fmt::{self, Display, Formatter};

use super::{Kind, checks::Record};
use crate::{
    base::{MemberIndex, Params},
    client::api::Finish,
    protocol::{
        Cipher,
        code::Share,
        combine,
        retrace::{Contribution, Evidence},
        ristretto::Dealing,
    },
};

/// The most blocks of a row that are shown.
const SHOWN: usize = 7;

pub struct Explanation {
    pub(super) record: Record,
    pub(super) finish: Finish,
    pub(super) faulty: Vec<(MemberIndex, Kind)>,
}

impl Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Record { set, beacon, .. } = &self.record;
        let Params { n, f: tolerated, k } = set.committee().params();
        writeln!(f, "Round {}, with N = {n}, f = {tolerated} and k = N - f = {k}.", beacon.round)?;
        writeln!(f, "Blocks have 32 bytes. The first three of each are shown.")?;
        if set.committee().seats().is_weighted() {
            self.weights(f)?;
        }
        self.commitment(f)?;
        self.reveal(f)?;
        self.result(f)
    }
}

impl Explanation {
    /// What the numbers of dealers and revealers count.
    fn who(&self) -> &'static str {
        if self.record.set.committee().seats().is_weighted() { "member" } else { "seat" }
    }

    fn weights(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let committee = self.record.set.committee();
        writeln!(f, "N, f and k count seats. Each process is a member, which deals once:")?;
        for place in 0..committee.names().len() {
            let seats = Vec::from_iter(committee.seats().seats_of(place));
            match seats[..] {
                [first, .., last] => {
                    writeln!(f, "     member {place:<3} holds seats {first} to {last}")?
                }
                _ => writeln!(f, "     member {place:<3} holds seat {}", list(&seats))?,
            }
        }
        Ok(())
    }

    fn commitment(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (Record { set, beacon, .. }, who) = (&self.record, self.who());
        let (cipher, params) = (set.committee().cipher(), set.committee().params());
        let step = indent(&dealing(cipher, params));
        writeln!(f, "\n1. Generation and commitment\n   {step}")?;
        for (index, generated) in set.generated().iter().enumerate() {
            let sent = match set.dealings().get(index) {
                Some(Dealing { r, parity, lock, .. }) => {
                    let parity = if parity.is_empty() { "none".to_owned() } else { row(parity) };
                    format!("R {}  parity {parity}  lock {}", row(&[r]), row(&[lock]))
                }
                None => row(&generated.ciphertexts),
            };
            writeln!(f, "     {who} {:<3} sends  {sent}", generated.header.signer)?;
        }
        writeln!(
            f,
            "\n2. Consensus\n   \
             The block at height {} decides RNL, a set of {} valid GENERATED: those of {who}s {}.",
            beacon.height,
            beacon.dealers.len(),
            list(&beacon.dealers),
        )?;
        let seats = set.committee().seats();
        if seats.is_weighted() {
            let held = seats.held_by(set.dealers());
            writeln!(f, "   They hold {held} seats, and without any one of them fewer than k.")?;
        }
        writeln!(f, "   The output is now fixed, and nobody knows it yet.")?;
        writeln!(f, "     set hash  {}", beacon.set_hash)
    }

    fn reveal(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (Record { set, secrets, .. }, who) = (&self.record, self.who());
        let cipher = set.committee().cipher();
        writeln!(
            f,
            "\n3. Reveal\n   {} By height {}\n   \
             the chain holds enough to decode: the REVEALs of {who}s {}.",
            indent(revealing(cipher)),
            self.finish.height,
            list(&self.finish.revealers)
        )?;
        writeln!(f, "\n4. Decode and retrace\n   {}", indent(retracing(cipher)))?;
        for (dealer, secret) in set.dealers().zip(secrets) {
            let verdict = match secret {
                Some(secret) => format!("dealt  {}", row(secret)),
                None => "fails the retrace, and is nullified".to_owned(),
            };
            let fault = self.faulty.iter().find(|&&(place, _)| place == dealer);
            let fault = fault.map(|(_, kind)| format!("  (faulty: {kind})")).unwrap_or_default();
            writeln!(f, "     {who} {dealer:<3} {verdict}{fault}")?;
        }
        Ok(())
    }

    fn result(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Record { set, beacon, .. } = &self.record;
        let (chain_id, contributions) = (set.committee().chain_id(), self.record.contributions());
        let (k, who) = (set.committee().params().k, self.who());
        let expand = |one| combine::expand(chain_id, beacon.round, one, k);
        let rows: Vec<_> = contributions.iter().map(expand).collect();
        writeln!(
            f,
            "\n5. Result computation\n   \
             Each number is hashed, which the paper omits, and a nullified one is all zeros. A\n   \
             cyclic shift moves the j-th right by j blocks, and the XOR of them all is PRE."
        )?;
        for (step, (dealer, blocks)) in set.dealers().zip(&rows).enumerate() {
            let mut shifted = blocks.clone();
            shifted.rotate_right(step);
            writeln!(f, "     {who} {dealer:<3} >> {step:<3} {}", row(&shifted))?;
        }
        let pre = combine::cyclic_xor(&rows);
        let rand: Vec<Share> = combine::pairwise_xor(&pre);
        let width = who.len() + 11;
        write!(
            f,
            "     {:width$} {}\n   \
             The blocks of PRE are XORed in pairs, and in a triple at the end if their number is\n   \
             odd. That gives RAND, the beacon's `output`. Its hash is the value to use.\n     \
             {:width$} {}\n     \
             {:width$} {}",
            "PRE",
            row(&pre),
            "RAND",
            row(&rand),
            "randomness",
            beacon.randomness
        )
    }
}

impl Record {
    /// The round's contributions. The driver knows who cheated, but not what evidence turned up.
    pub fn contributions(&self) -> Vec<Contribution> {
        let contribution = |(dealer, secret): (MemberIndex, &Option<_>)| Contribution {
            dealer,
            secret: secret.clone().ok_or(Evidence::OffCodeword { recipient: dealer }),
        };
        self.set.dealers().zip(&self.secrets).map(contribution).collect()
    }
}

fn dealing(cipher: Cipher, Params { n, k, .. }: Params) -> String {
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

fn revealing(cipher: Cipher) -> &'static str {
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

fn retracing(cipher: Cipher) -> &'static str {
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

fn row(blocks: &[impl AsRef<[u8]>]) -> String {
    let shown = blocks.iter().take(SHOWN).map(|block| hex::encode(&block.as_ref()[..3]));
    let rest = (blocks.len() > SHOWN).then(|| "...".to_owned());
    shown.chain(rest).collect::<Vec<_>>().join(" ")
}

fn indent(paragraph: &str) -> String {
    paragraph.replace('\n', "\n   ")
}

fn list(numbers: &[usize]) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}
