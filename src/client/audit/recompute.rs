//! The step that both auditors share: from a set and its REVEALs to contributions and cheats.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::Cheat;
use crate::{
    base::MemberIndex,
    protocol::{
        Authentic, GeneratedSet, MessageError, Reveal, Verified,
        retrace::{Contribution, TooFewReveals, retrace},
    },
};

type Verdict = Result<Verified<Reveal>, MessageError>;

/// A decided set, and the REVEALs for it that have been found in blocks so far.
pub struct Recomputation {
    pub set: GeneratedSet,
    /// The true ones, by revealer.
    pub reveals: BTreeMap<MemberIndex, Verified<Reveal>>,
    /// Those who signed a false one.
    pub liars: BTreeSet<MemberIndex>,
}

impl Recomputation {
    pub fn new(set: GeneratedSet) -> Self {
        Self { set, reveals: BTreeMap::new(), liars: BTreeSet::new() }
    }

    /// Checks REVEALs from blocks, and keeps the true ones until `is_enough`.
    pub fn add<'a>(
        &mut self,
        reveals: impl Iterator<Item = &'a Reveal>,
        is_enough: fn(&Self) -> bool,
    ) {
        for verdict in self.judge(reveals) {
            if !is_enough(self) {
                self.record(verdict);
            }
        }
    }

    /// A REVEAL for another set, or one that its member did not sign, is ignored.
    fn judge<'a>(&self, reveals: impl Iterator<Item = &'a Reveal>) -> Vec<Verdict> {
        let ours = reveals.filter(|reveal| reveal.header.set == self.set.hash());
        let authentic = ours.filter_map(|one| one.clone().authenticate(self.set.committee()).ok());
        Authentic::<Reveal>::verify_all(&Vec::from_iter(authentic), &self.set)
    }

    fn record(&mut self, verdict: Verdict) {
        match verdict {
            Ok(reveal) => drop(self.reveals.insert(reveal.header.signer, reveal)),
            Err(error) if error.fault.is_false_reveal() => drop(self.liars.insert(error.signer)),
            Err(_) => {}
        }
    }

    /// Whether the revealers hold k seats.
    pub fn is_complete(&self) -> bool {
        self.set.committee().seats().is_quorum(self.reveals.keys().copied())
    }

    /// What each dealer contributed, and the evidence against those who cheated.
    pub fn retrace(&self) -> Result<(Vec<Contribution>, Vec<Cheat>), TooFewReveals> {
        let reveals = Vec::from_iter(self.reveals.values().cloned());
        let contributions = retrace(&self.set, &reveals)?;
        let cheats = Cheat::all(&self.set, &reveals, &contributions);
        Ok((contributions, cheats))
    }
}

/// Compares two JSON objects with the same fields. The error names each field that differs.
pub fn compare(served: Value, recomputed: Value) -> Result<(), String> {
    let fields = served.as_object().into_iter().flatten();
    let differing = fields.filter(|&(name, served)| *served != recomputed[name]);
    let describe = |(name, served): (&String, &Value)| {
        format!("`{name}` is served as {served} and comes out as {}", recomputed[name])
    };
    let differences = Vec::from_iter(differing.map(describe));
    if served == recomputed { Ok(()) } else { Err(differences.join("; ")) }
}
