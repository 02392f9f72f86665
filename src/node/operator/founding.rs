//! From the validators' cards to their chain's genesis.

use std::{io::ErrorKind, path::Path, sync::Arc, time::Duration};

use jiff::Timestamp;

use crate::{
    base::ChainId,
    node::{
        app::Genesis,
        cometbft::room::Room,
        files::{self, FileError},
    },
    protocol::{Card, CommitteeError, Member, StandaloneCommittee},
};

/// How far ahead of this machine's clock a card may be dated.
const CLOCK_ERROR: Duration = Duration::from_secs(300);

/// A block size with room for any committee. No change can raise a chain's block size, so a
/// committee that outgrows CometBFT's default gets this, and not just what it needs today.
const ROOMY_BLOCK_BYTES: u64 = 40 << 20;

#[derive(Debug, thiserror::Error)]
pub enum FoundingError {
    #[error(transparent)]
    Committee(#[from] CommitteeError),
    #[error(
        "the card is dated {0}, which is in the future: check both clocks, or say when the chain \
         starts with --genesis-time"
    )]
    FutureCard(Timestamp),
}

impl FoundingError {
    /// Whether `card` is one of those at fault.
    pub fn concerns(&self, card: &Card) -> bool {
        match self {
            Self::Committee(error) => error.concerns(card),
            Self::FutureCard(time) => card.created() == *time,
        }
    }
}

/// The genesis of `cards`, whatever their order. Unless they are given, its chain is the one that
/// most cards name, and it starts when the newest was made.
pub fn genesis(
    cards: &[Arc<Card>],
    chain_id: Option<ChainId>,
    time: Option<Timestamp>,
) -> Result<Genesis, FoundingError> {
    let committee = committee(cards, chain_id)?;
    let time = time.map_or_else(|| newest(cards), Ok)?;
    Ok(with_room(Genesis::new(Arc::new(committee), time)))
}

/// Writes a genesis file, unless another is there.
pub fn write(path: &Path, text: &str) -> Result<(), FileError> {
    match files::create(path, text) {
        Err(error) if error.is(ErrorKind::AlreadyExists) => {
            let cause = "it holds another genesis: remove it if its chain never started";
            let is_same = *files::read_text(path, files::MAX_DOCUMENT_BYTES)? == text;
            if is_same { Ok(()) } else { Err(FileError::content(path, cause)) }
        }
        created => created,
    }
}

fn committee(
    cards: &[Arc<Card>],
    chain_id: Option<ChainId>,
) -> Result<StandaloneCommittee, CommitteeError> {
    let votes = |id: &&ChainId| cards.iter().filter(|card| card.chain_id() == *id).count();
    let commonest = cards.iter().rev().map(|card| card.chain_id()).max_by_key(votes);
    let chain_id = chain_id.or(commonest.cloned()).ok_or(CommitteeError::Size(0))?;
    let committee =
        StandaloneCommittee::new(chain_id, 1, cards.iter().cloned().map(Member::new).collect())?;
    committee.certify()?;
    Ok(committee)
}

/// When the newest card was made. That is its owner's word, and CometBFT would sleep until then.
fn newest(cards: &[Arc<Card>]) -> Result<Timestamp, FoundingError> {
    match cards.iter().map(|card| card.created()).max().unwrap_or_default() {
        time if time > Timestamp::now() + CLOCK_ERROR => Err(FoundingError::FutureCard(time)),
        time => Ok(time),
    }
}

fn with_room(mut genesis: Genesis) -> Genesis {
    let limits = &mut genesis.limits;
    let room = Room { block_bytes: limits.block_bytes, evidence_bytes: limits.evidence_bytes };
    if room.check(&genesis.committee).is_err() {
        limits.block_bytes = ROOMY_BLOCK_BYTES;
    }
    genesis
}

#[cfg(test)]
mod tests {
    use rand_core::Rng;

    use super::*;
    use crate::protocol::{KeyClaim, SigningKey, testing};

    /// Cards of the right length, whose certificates are false: real keys would take minutes.
    fn committee_of(members: usize, bits: usize) -> Arc<StandaloneCommittee> {
        let rng = &mut testing::rng(1);
        let mut member = |index: usize| {
            let mut modulus = vec![0xff; bits / 8];
            rng.fill_bytes(&mut modulus[1..9]);
            let (signing, engine) = (SigningKey::generate(rng), SigningKey::generate(rng).public());
            let (id, time) = (testing::chain_id(), testing::genesis_time());
            let (name, roots) = (format!("{index:064}"), vec![modulus.clone(); 9]);
            let card =
                Card::sign(id, &name, time, engine, &signing, KeyClaim::Rsa { modulus, roots });
            Member::new(Arc::new(card.unwrap()))
        };
        let members = (0..members).map(&mut member).collect();
        Arc::new(StandaloneCommittee::new(testing::chain_id(), 1, members).unwrap())
    }

    #[test]
    fn a_genesis_has_the_engines_default_block_or_else_room_for_any_committee() {
        let default = 22_020_096;
        for (members, bits, block_bytes) in [
            (256, 2048, default),
            (187, 4096, default),
            // The chain's own rule would pass this one at the default.
            (188, 4096, ROOMY_BLOCK_BYTES),
            (256, 4096, ROOMY_BLOCK_BYTES),
        ] {
            let committee = committee_of(members, bits);
            let limits = with_room(Genesis::new(committee.clone(), testing::genesis_time())).limits;
            assert_eq!(limits.block_bytes, block_bytes, "{members} of {bits} bits");
            let room = Room { block_bytes, evidence_bytes: limits.evidence_bytes };
            assert_eq!((room.check(&committee), limits.check(&committee)), (Ok(()), Ok(())));
        }
    }
}
