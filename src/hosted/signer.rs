//! How long a vote extension this node's consensus signer can be trusted with.
//!
//! A remote signer may fail on a long extension, and CometBFT then drops the precommit. If a third
//! of the power does so at once, the consensus round never ends and the app is never called again.
//! So until a length has been seen to work, validators try it in turns.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;

use super::{Alarm, envelope::Part, state::Bonded};

/// What a signing request holds beside the extension.
const REQUEST_OVERHEAD: usize = 192;
/// The length that every known signer can sign: tmkms before 0.15 reads one frame of 1,024 bytes.
const SAFE_BYTES: usize = 1024 - REQUEST_OVERHEAD;
/// A node adds its part to this many of its votes at one height.
const TRIES_A_HEIGHT: usize = 2;
/// How many votes in a row may be missing before a trusted length is doubted. A commit needs only
/// two thirds of the power, so on a fast chain a sound node is often left out.
const LATE_VOTES: u64 = 16;
/// The most heights for which a node backs off at a time.
const LONGEST_PAUSE: u64 = 256;

#[derive(Debug)]
pub(super) struct Signer {
    /// The longest whole extension that may be sent out of turn.
    trusted_bytes: usize,
    /// The first height at which this process voted.
    first_height: Option<u64>,
    /// This node's extensions at the last two heights.
    sent: BTreeMap<u64, Vec<Bytes>>,
    /// How many commits have lacked this node's extended vote since its last success.
    misses: u64,
    /// The proposers of those commits.
    missed_by: BTreeSet<String>,
    /// While it backs off: the length of its latest pause, and the last height of that pause.
    back_off: Option<(u64, u64)>,
}

impl Default for Signer {
    fn default() -> Self {
        Self::trusted_with(SAFE_BYTES)
    }
}

impl Signer {
    pub fn trusted_with(trusted_bytes: usize) -> Self {
        let (first_height, sent, misses, missed_by, back_off) = Default::default();
        Self { trusted_bytes, first_height, sent, misses, missed_by, back_off }
    }

    /// The length up to which the next extension at `height` may be filled with our messages.
    pub fn allowance(&self, height: u64, is_its_turn: bool) -> usize {
        let has_tried = self.sent.get(&height).is_some_and(|sent| sent.len() >= TRIES_A_HEIGHT);
        if has_tried || self.back_off.is_some_and(|(_, until)| height <= until) {
            0
        } else if is_its_turn && self.first_height.is_some_and(|first| first < height) {
            // Never at its first height, so that a restart gets a stuck height moving.
            usize::MAX
        } else {
            self.trusted_bytes
        }
    }

    pub fn note_vote(&mut self, height: u64, extension: &Bytes) {
        self.first_height.get_or_insert(height);
        self.sent.retain(|&earlier, _| earlier == height || earlier + 1 == height);
        let sent = self.sent.entry(height).or_default();
        if sent.len() <= TRIES_A_HEIGHT {
            sent.push(extension.clone());
        }
    }

    /// Notes whether the commit for `height`, which `proposer` put in a block, has this node's vote.
    pub fn note_commit(&mut self, height: u64, has_vote: bool, proposer: &str, bonded: &Bonded) {
        let Some(sent) = self.sent.remove(&height) else { return };
        // A commit does not say which try it holds, so only what is true of all of them counts.
        let is_extended = sent.iter().all(|extension| has_messages(extension));
        if has_vote {
            self.note_signed(sent.iter().map(Bytes::len).min().unwrap_or(0), is_extended);
        } else if is_extended {
            let is_trusted = sent.iter().all(|extension| extension.len() <= self.trusted_bytes);
            self.note_miss(height, is_trusted, proposer, bonded);
        }
    }

    pub fn alarm(&self) -> Option<Alarm> {
        self.back_off.map(|(_, until)| Alarm::BackingOff { until })
    }

    fn note_signed(&mut self, bytes: usize, is_extended: bool) {
        // Signers' limits are powers of two.
        let frame = (bytes + 1).next_power_of_two();
        self.trusted_bytes =
            self.trusted_bytes.max(bytes).max(frame.saturating_sub(REQUEST_OVERHEAD));
        if is_extended {
            self.misses = 0;
            self.missed_by.clear();
            self.back_off = None;
        }
    }

    /// A faulty proposer can leave any vote out, so only proposers with over half of the power count.
    fn note_miss(&mut self, height: u64, is_trusted: bool, proposer: &str, bonded: &Bonded) {
        self.misses += 1;
        let may_be_late = is_trusted && self.back_off.is_none() && self.misses < LATE_VOTES;
        self.missed_by.insert(proposer.to_owned());
        self.missed_by.retain(|operator| bonded.contains_key(operator));
        let power: u128 = self.missed_by.iter().map(|operator| u128::from(bonded[operator])).sum();
        if 2 * power > total(bonded) && !may_be_late {
            let pause = self.back_off.map_or(2, |(pause, _)| LONGEST_PAUSE.min(2 * pause));
            // The node has already voted at the height after this commit's.
            self.back_off = Some((pause, height.saturating_add(1 + pause)));
            self.trusted_bytes = SAFE_BYTES;
        }
    }
}

fn has_messages(extension: &[u8]) -> bool {
    Part::of(extension).is_some_and(|part| !part.content.is_empty())
}

fn total(bonded: &Bonded) -> u128 {
    bonded.values().copied().map(u128::from).sum()
}

/// The operators who may try a long extension at `height`: one validator, or several who together
/// hold no more than a sixth of the power.
pub(super) fn whose_turn(bonded: &Bonded, height: u64) -> Vec<&str> {
    let (mut groups, mut group_power, total) = (Vec::<Vec<_>>::new(), 0, total(bonded));
    for (operator, &power) in bonded {
        group_power += u128::from(power);
        match groups.last_mut() {
            Some(group) if 6 * group_power <= total => group.push(operator.as_str()),
            _ => {
                groups.push(vec![operator.as_str()]);
                group_power = power.into();
            }
        }
    }
    let count = groups.len() as u64;
    // The shift keeps a group's turn from always meeting the same proposer.
    let turn = height.checked_div(count).map(|shift| (height % count + shift % count) % count);
    turn.map_or_else(Vec::new, |turn| groups.swap_remove(turn as usize))
}
