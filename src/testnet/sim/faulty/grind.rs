//! The attack on one bit of the output: deal last, and hold back a value that is unwanted.
//!
//! The coalition decrypts its own shares of the honest dealers' codewords, and guesses codewords
//! that agree with them. It then deals until its guess of the output has the bit that it wants.
//! Where the bit is a linear function of those shares, any such guess is as good as the truth.

use std::collections::BTreeSet;

use super::{Coalition, coalition::Accomplice, dealings::Hand};
use crate::{
    base::{Round, Seat},
    node::app::State,
    protocol::{
        Committee, DecryptionKey, Generated, Header, Reveal, StandaloneCommittee,
        code::Share,
        combine,
        retrace::{Contribution, retrace},
        ristretto::Dealing,
        rsa::{Label, Opening},
    },
};

/// How many dealings the coalition tries. Each has the wanted bit in its guess half of the time.
const TRIES: usize = 64;

/// A way from contributions to the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    /// Ours, which hashes each contribution first.
    Hashed,
    /// The paper's.
    Linear,
}

impl Combine {
    /// Whether the bit that the coalition is after is set: the lowest bit of the first byte in the
    /// XOR of the output's blocks.
    pub fn favours(self, committee: &Committee, round: Round, dealt: &[Contribution]) -> bool {
        let k = committee.params().k;
        let output = match self {
            Self::Hashed => combine::combine(committee.chain_id(), round, k, dealt),
            Self::Linear => {
                let zeros = || vec![[0; 32]; k];
                let row = |one: &Contribution| one.secret.clone().unwrap_or_else(|_| zeros());
                let rows: Vec<_> = dealt.iter().map(row).collect();
                combine::pairwise_xor(&combine::cyclic_xor(&rows)).into_flattened()
            }
        };
        output.iter().step_by(32).fold(0, |sum, byte| sum ^ byte) & 1 == 1
    }
}

impl Coalition {
    /// Draws shares for the coalition's `headers`, until a set of those and `others` looks favourable.
    pub(super) fn steer<'a>(
        &self,
        committee: &'a StandaloneCommittee,
        others: &[Generated],
        headers: &[Header],
    ) -> Vec<Hand<'a>> {
        let Some(&Header { round, .. }) = headers.first() else { return Vec::new() };
        let guesses: Vec<_> = others.iter().map(|other| self.guess(committee, other)).collect();
        let mut hands = Vec::new();
        for _ in 0..TRIES {
            hands = headers.iter().map(|&header| self.draw(committee, header)).collect();
            let own = headers.iter().zip(&hands).map(|(header, hand)| Contribution {
                dealer: header.signer,
                secret: Ok(hand.codeword()[..committee.params().k].to_vec()),
            });
            let mut all: Vec<_> = own.chain(guesses.iter().cloned()).collect();
            all.sort_by_key(|contribution| contribution.dealer);
            if self.combine.favours(committee, round, &all) {
                break;
            }
        }
        hands
    }

    /// The share of `generated` for one of an accomplice's seats.
    fn peek(
        &self,
        committee: &StandaloneCommittee,
        generated: &Generated,
        holder: Accomplice,
        seat: Seat,
    ) -> Option<Share> {
        let (chain_id, header, parts) =
            (committee.chain_id(), generated.header, &generated.ciphertexts);
        match holder.keys.decryption() {
            DecryptionKey::Rsa(key) => {
                let label =
                    Label { chain_id, round: header.round, dealer: header.signer, recipient: seat };
                match label.open(key, &parts[seat], &mut **self.rng.lock()) {
                    Ok(Opening::Share(share)) => Some(share),
                    _ => None,
                }
            }
            DecryptionKey::Ristretto255(key) => {
                let dealing = Dealing::from_parts(parts, committee.params()).ok()?;
                let point = key.open([&dealing.r].into_iter()).pop()?;
                Some(dealing.reader(header.label(chain_id)).share(seat, &point.to_bytes()))
            }
        }
    }

    /// The codeword through the coalition's shares of `generated`, and zeros where it has none.
    fn guess(&self, committee: &StandaloneCommittee, generated: &Generated) -> Contribution {
        let (params, dealer) = (committee.params(), generated.header.signer);
        let mut known = vec![None; params.n];
        let seats = self.seated(committee).into_iter().flat_map(|holder| {
            committee.seats().seats_of(holder.index).map(move |seat| (holder, seat))
        });
        for (holder, seat) in seats.take(params.k) {
            known[seat] = self.peek(committee, generated, holder, seat).map(|share| vec![share]);
        }
        let lacking = params.k - known.iter().flatten().count();
        for unknown in known.iter_mut().filter(|share| share.is_none()).take(lacking) {
            *unknown = Some(vec![[0; 32]]);
        }
        let codeword = committee.code().complete(known);
        Contribution { dealer, secret: Ok(codeword[..params.k].concat()) }
    }

    /// Whether an open round will have the wanted bit, if the REVEALs that are `heard` and those
    /// that the coalition can make are enough to tell.
    pub(super) fn foresee(
        &self,
        state: &State,
        round: Round,
        heard: impl FnOnce() -> Vec<Reveal>,
    ) -> Option<bool> {
        let mut foreseen = self.foreseen.lock();
        foreseen.retain(|&round, _| round > state.latest_round());
        if let Some(&wanted) = foreseen.get(&round) {
            return Some(wanted);
        }
        let open = state.open_round(round)?;
        let (set, committee) = (&open.set.message, &state.committee);
        let mut reveals: Vec<_> = open.reveals.iter().map(|one| (*one.message).clone()).collect();
        reveals.extend(heard().into_iter().filter(|reveal| reveal.header.round == round));
        let mut revealers: BTreeSet<_> = reveals.iter().map(|one| one.header.signer).collect();
        let is_enough = |revealers: &BTreeSet<_>| committee.seats().is_quorum(revealers.clone());
        let mut own = self.seated(committee);
        own.retain(|one| !is_enough(&revealers) && revealers.insert(one.index));
        if !is_enough(&revealers) {
            return None;
        }
        reveals.extend(own.into_iter().filter_map(|one| self.open(one, set)));

        let verify = |reveal: Reveal| reveal.authenticate(committee).ok()?.verify(set).ok();
        let reveals: Vec<_> = reveals.into_iter().filter_map(verify).collect();
        let wanted = self.combine.favours(committee, round, &retrace(set, &reveals).ok()?);
        foreseen.insert(round, wanted);
        Some(wanted)
    }
}
