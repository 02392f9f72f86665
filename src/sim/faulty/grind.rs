//! The attack on one bit of the output: deal last, and hold back a value that is unwanted.
//!
//! The coalition decrypts its own shares of the honest dealers' codewords, and guesses codewords
//! that agree with them. It then deals until its guess of the output has the bit that it wants.
//! Where the bit is a linear function of those shares, any such guess is as good as the truth.

use super::{Coalition, coalition::Accomplice};
use crate::{
    app::State,
    protocol::{
        Committee, Generated, Reveal, Round,
        cipher::{Label, Opening},
        code::Share,
        retrace::{Contribution, retrace},
    },
};

/// How many dealings the coalition tries. Each has the wanted bit in its guess half of the time.
const TRIES: usize = 64;

impl Coalition {
    /// Codewords for `dealers` that steer a set in which `others` are the rest.
    pub(super) fn steer(
        &self,
        committee: &Committee,
        round: Round,
        others: &[Generated],
        dealers: &[Accomplice],
    ) -> Vec<Vec<Share>> {
        let guesses: Vec<_> = others.iter().map(|other| self.guess(committee, other)).collect();
        let mut codewords = Vec::new();
        for _ in 0..TRIES {
            codewords = dealers.iter().map(|_| self.codeword(committee)).collect();
            let own = dealers.iter().zip(&codewords).map(|(dealer, codeword)| Contribution {
                dealer: dealer.seat,
                secret: Ok(codeword[..committee.params().k].to_vec()),
            });
            let mut all: Vec<_> = own.chain(guesses.iter().cloned()).collect();
            all.sort_by_key(|contribution| contribution.dealer);
            if self.combine.favours(committee.chain_id(), round, &all) {
                break;
            }
        }
        codewords
    }

    /// The codeword through the coalition's shares of `generated`, and zeros where it has none.
    fn guess(&self, committee: &Committee, generated: &Generated) -> Contribution {
        let (params, chain_id) = (committee.params(), committee.chain_id());
        let (round, dealer) = (generated.header.round, generated.header.signer);
        let mut known = vec![None; params.n];
        for Accomplice { seat, keys, .. } in self.seated(committee).into_iter().take(params.k) {
            let label = Label { chain_id, round, dealer, recipient: seat };
            let opened =
                label.open(keys.rsa(), &generated.ciphertexts[seat], &mut **self.rng.lock());
            if let Ok(Opening::Share(share)) = opened {
                known[seat] = Some(vec![share]);
            }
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
        let mut own = self.seated(committee);
        own.retain(|one| reveals.iter().all(|reveal| reveal.header.signer != one.seat));
        let lacking = committee.params().k.saturating_sub(reveals.len());
        reveals.extend(own.get(..lacking)?.iter().filter_map(|&one| self.open(one, set)));

        let verify = |reveal: Reveal| reveal.authenticate(committee).ok()?.verify(set).ok();
        let reveals: Vec<_> = reveals.into_iter().filter_map(verify).collect();
        let wanted = self.combine.favours(&state.chain.id, round, &retrace(set, &reveals).ok()?);
        foreseen.insert(round, wanted);
        Some(wanted)
    }
}
