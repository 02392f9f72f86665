//! Decoding and retracing: lines 15 to 17 of the paper's algorithm.

use std::sync::Arc;

use rayon::prelude::*;

use super::{GeneratedSet, Reveal, Verified};
use crate::{
    base::{MemberIndex, Seat},
    protocol::{
        EncryptionKeys,
        code::Share,
        ristretto::{self, Openings},
        rsa,
    },
};

/// The least number of shares to encrypt again that is worth waking another thread for.
const SHARES_A_TASK: usize = 64;

/// What one dealer of a set turned out to have dealt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contribution {
    pub dealer: MemberIndex,
    /// The dealer's k data shares (the paper's r̃ⱼ), or why they count for nothing.
    pub secret: Result<Vec<Share>, Evidence>,
}

/// Why a contribution is nullified. Any choice of REVEALs nullifies the same dealers, but different
/// choices may give different evidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The RSA ciphertext for `recipient` encrypts no share, as its revealed preimage shows.
    Malformed { recipient: Seat },
    /// The codeword through the k decoded shares is not what was dealt to `recipient`.
    OffCodeword { recipient: Seat },
    /// The codeword through the k decoded shares does not open the lock.
    FalseLock,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a round needs the REVEALs of {needed} seats for its set, and has {found}")]
pub struct TooFewReveals {
    pub found: usize,
    pub needed: usize,
}

/// Decodes every dealer's codeword from the k lowest revealed seats, and retraces its steps.
///
/// A contribution stands exactly when all N of its shares form one codeword, and any lock is true.
/// So every seat outside the k decoded ones is compared, and any REVEALs give the same verdicts.
pub fn retrace(
    set: &GeneratedSet,
    reveals: &[Verified<Reveal>],
) -> Result<Vec<Contribution>, TooFewReveals> {
    let (committee, params) = (set.committee(), set.committee().params());
    let revealed = revealed_shares(set, reveals);
    let seats: Vec<_> = (0..params.n).filter(|&seat| revealed[seat].is_some()).collect();
    if seats.len() < params.k {
        return Err(TooFewReveals { found: seats.len(), needed: params.k });
    }

    // A malformed opening is decoded as zeros. Its dealer is nullified whatever comes of them.
    let or_zeros = |row: &Row| row.iter().map(|share| share.unwrap_or_default()).collect();
    let mut known = vec![None; params.n];
    for &seat in &seats[..params.k] {
        known[seat] = revealed[seat].as_ref().map(or_zeros);
    }
    let rows = committee.code().complete(known);
    let hidden: Vec<_> = (0..params.n).filter(|&seat| revealed[seat].is_none()).collect();

    let secret_of = |index: usize| {
        let mut codeword: Vec<_> = rows.iter().map(|row| row[index]).collect();
        let opened =
            || seats.iter().flat_map(|&seat| Some((seat, revealed[seat].as_ref()?[index])));
        if let Some((recipient, _)) = opened().find(|(_, share)| share.is_none()) {
            return Err(Evidence::Malformed { recipient });
        }
        let off_hidden = match committee.encryption_keys() {
            EncryptionKeys::Rsa(keys) => redo_rsa(set, index, keys, &codeword, &hidden),
            EncryptionKeys::Ristretto255(keys) => {
                redo_ristretto(set, index, keys, &codeword, &hidden)?
            }
        };
        let off_opened = opened().find(|&(seat, share)| share != Some(codeword[seat]));
        if let Some(recipient) =
            off_opened.map(|(seat, _)| seat).into_iter().chain(off_hidden).min()
        {
            return Err(Evidence::OffCodeword { recipient });
        }
        codeword.truncate(params.k);
        Ok(codeword)
    };
    let dealers_a_task = SHARES_A_TASK.div_ceil(params.f.max(1));
    let dealers = set.generated().par_iter().enumerate().with_min_len(dealers_a_task);
    Ok(dealers
        .map(|(index, one)| Contribution { dealer: one.header.signer, secret: secret_of(index) })
        .collect())
}

/// One seat's share from each dealer of a set. An RSA ciphertext may hold none.
pub type Row = Vec<Option<Share>>;

/// The row of each seat whose holder has a REVEAL of `set` among `reveals`.
pub fn revealed_shares(set: &GeneratedSet, reveals: &[Verified<Reveal>]) -> Vec<Option<Row>> {
    let (committee, chain_id) = (set.committee(), set.committee().chain_id());
    let dealings = set.generated().iter().zip(set.dealings());
    let readers: Vec<_> =
        dealings.map(|(one, dealing)| dealing.reader(one.header.label(chain_id))).collect();

    let mut rows = vec![None; committee.params().n];
    for reveal in reveals.iter().filter(|reveal| reveal.header.set == set.hash()) {
        let parts = &reveal.openings;
        for seat in committee.seats().seats_of(reveal.header.signer) {
            rows[seat] = Some(match committee.encryption_keys() {
                EncryptionKeys::Rsa(_) => parts.iter().map(|one| one[..].try_into().ok()).collect(),
                EncryptionKeys::Ristretto255(_) => {
                    let points = readers.iter().zip(Openings::encodings(parts));
                    points.map(|(reader, point)| Some(reader.share(seat, point))).collect()
                }
            });
        }
    }
    rows
}

/// The first of `seats` whose share in `codeword` does not encrypt to what was dealt.
fn redo_rsa(
    set: &GeneratedSet,
    index: usize,
    keys: &[Arc<rsa::PublicKey>],
    codeword: &[Share],
    seats: &[Seat],
) -> Option<Seat> {
    let generated = &set.generated()[index];
    seats.iter().copied().find(|&seat| {
        let label = set.label(generated.header.signer, seat);
        label.encrypt(&keys[seat], &codeword[seat]) != generated.ciphertexts[seat]
    })
}

/// Opens the lock, and with its ρ finds the first of `seats` whose share is not `codeword`'s.
fn redo_ristretto(
    set: &GeneratedSet,
    index: usize,
    keys: &[Arc<ristretto::PublicKey>],
    codeword: &[Share],
    seats: &[Seat],
) -> Result<Option<Seat>, Evidence> {
    let committee = set.committee();
    let label = set.generated()[index].header.label(committee.chain_id());
    let (dealing, data) = (&set.dealings()[index], &codeword[..committee.params().k]);
    let rho = dealing.unlock(label, data).ok_or(Evidence::FalseLock)?;
    let points = ristretto::shared_points(&rho, keys, committee.seats(), seats);
    let reader = dealing.reader(label);
    let mut pairs = seats.iter().zip(points.iter());
    Ok(pairs
        .find(|&(&seat, point)| reader.share(seat, point) != codeword[seat])
        .map(|pair| *pair.0))
}
