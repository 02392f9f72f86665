//! Plans and receipts as their files have them, unchecked.

use std::borrow::Cow;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{DrawError, Plan, Pool, When, Winner, entry};
use crate::{
    document::{self, Document, DocumentError},
    proof::Proof,
    protocol::Hash,
};

/// The version that brought the pin. It is written only where there is one, so that every release
/// reads a plan with none, and none that would overlook a pin reads a plan with one.
const PINNED: u32 = 2;

/// The version of a plan's file, and of its receipt's.
pub fn version(plan: &Plan) -> u32 {
    if plan.committee_hash().is_some() { PINNED } else { 1 }
}

impl Plan {
    /// Reads a plan from its JSON. Entries are normalised, so one that was respelled on its way
    /// still gives the published hash.
    ///
    /// # Errors
    ///
    /// The text is no plan, is of a newer format, or holds what [`new`](Self::new) would refuse.
    pub fn from_json(text: &str) -> Result<Self, DrawError> {
        document::parse::<PlanFile>(text)?.normalised().try_into()
    }

    /// The plan as JSON, as `randsolomon draw plan` prints it.
    pub fn to_json(&self) -> String {
        document::to_text(&PlanFile::from(self))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlanFile<'a> {
    version: u32,
    chain_hash: Hash,
    #[serde(skip_serializing_if = "Option::is_none")]
    committee_hash: Option<Hash>,
    #[serde(skip_serializing_if = "Option::is_none")]
    after: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    round: Option<u64>,
    winners: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    range: Option<Range>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entries: Option<Cow<'a, [String]>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    min: i64,
    max: i64,
    repeats: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReceiptFile<'a> {
    pub version: u32,
    pub plan_hash: Hash,
    pub winners: Cow<'a, [Winner]>,
    pub plan: PlanFile<'a>,
    pub proof: Cow<'a, Proof>,
}

impl PlanFile<'_> {
    fn normalised(mut self) -> Self {
        let entries = self.entries.iter_mut().flat_map(Cow::to_mut);
        entries.for_each(|text| *text = entry::normalise(text));
        self
    }
}

impl Document for PlanFile<'_> {
    const KIND: &'static str = "plan";
    const VERSION: u32 = PINNED;
}

impl Document for ReceiptFile<'_> {
    const KIND: &'static str = "receipt";
    const VERSION: u32 = PINNED;
}

impl From<DocumentError> for DrawError {
    fn from(error: DocumentError) -> Self {
        Self::Unreadable(error.to_string())
    }
}

impl<'a> From<&'a Plan> for PlanFile<'a> {
    fn from(plan: &'a Plan) -> Self {
        let (after, round) = match plan.when() {
            When::After(time) => (Some(time), None),
            When::Round(round) => (None, Some(round)),
        };
        let (entries, range) = match *plan.pool() {
            Pool::Entries(ref entries) => (Some(entries.into()), None),
            Pool::Range { min, max, repeats } => (None, Some(Range { min, max, repeats })),
        };
        let (chain_hash, winners) = (plan.chain_hash(), plan.winner_count());
        let (version, committee_hash) = (version(plan), plan.committee_hash());
        Self { version, chain_hash, committee_hash, after, round, winners, range, entries }
    }
}

impl TryFrom<PlanFile<'_>> for Plan {
    type Error = DrawError;

    fn try_from(file: PlanFile) -> Result<Self, DrawError> {
        // A plan inside a receipt has not had its version read.
        if file.version > PlanFile::VERSION {
            let (found, known) = (file.version.into(), PlanFile::VERSION);
            return Err(DocumentError::Newer { kind: PlanFile::KIND, found, known }.into());
        }
        let needs = |one| DrawError::Unreadable(format!("not a valid plan: it needs either {one}"));
        let when = match (file.after, file.round) {
            (Some(time), None) => When::After(time),
            (None, Some(round)) => When::Round(round),
            _ => return Err(needs("`after` or `round`")),
        };
        let pool = match (file.entries, file.range) {
            (Some(entries), None) => Pool::Entries(entries.into_owned()),
            (None, Some(Range { min, max, repeats })) => Pool::Range { min, max, repeats },
            _ => return Err(needs("`entries` or `range`")),
        };
        let plan = Self::exactly(file.chain_hash, file.committee_hash, when, pool, file.winners)?;
        if file.version != version(&plan) {
            return Err(needs("format version 1 and no `committee_hash`, or version 2 and one"));
        }
        Ok(plan)
    }
}
