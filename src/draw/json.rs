//! The JSON formats of plans and receipts.

use std::{borrow::Cow, num::NonZeroUsize};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{DrawError, Plan, Pool, Prize, Raffle, When, Winner, entry};
use crate::{
    base::{
        Hash,
        document::{self, Document, DocumentError},
    },
    proof::Proof,
};

/// The version that added `committee_hash`.
const PINNED: u32 = 2;
/// The version that added a raffle's fields.
const RAFFLE: u32 = 3;
/// The version that added `rehearsal`.
const REHEARSAL: u32 = 4;

/// The version of a plan's file, and of its receipt's: the lowest that has all its fields. So every
/// release reads the plans that it understands, and none overlooks a part of one.
pub fn version(plan: &Plan) -> u32 {
    match plan.committee_hash() {
        _ if plan.is_rehearsal() => REHEARSAL,
        _ if *plan.raffle() != Raffle::default() => RAFFLE,
        Some(_) => PINNED,
        None => 1,
    }
}

impl Plan {
    /// Reads a plan from its JSON. Its text is normalised, so a plan whose accents or spaces were
    /// changed in transit still gives the published hash.
    ///
    /// # Errors
    ///
    /// The text is not a plan, has a newer format, or holds what [`new`](Self::new) would refuse.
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
    #[serde(skip_serializing_if = "Option::is_none")]
    rehearsal: Option<bool>,
    chain_hash: Hash,
    #[serde(skip_serializing_if = "Option::is_none")]
    committee_hash: Option<Hash>,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    after: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    round: Option<u64>,
    winners: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    prizes: Option<Vec<Prize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reserves: Option<NonZeroUsize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    range: Option<Range>,
    #[serde(skip_serializing_if = "Option::is_none")]
    private: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entries: Option<Cow<'a, [String]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weights: Option<Cow<'a, [u64]>>,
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
        let names = self.prizes.iter_mut().flatten().map(|prize| &mut prize.name);
        entries.chain(names).chain(&mut self.title).for_each(entry::normalise_in_place);
        self
    }
}

impl Document for PlanFile<'_> {
    const KIND: &'static str = "plan";
    const VERSION: u32 = REHEARSAL;
}

impl Document for ReceiptFile<'_> {
    const KIND: &'static str = "receipt";
    const VERSION: u32 = REHEARSAL;
}

impl From<DocumentError> for DrawError {
    fn from(error: DocumentError) -> Self {
        match error {
            DocumentError::Newer { kind, found, known } => {
                Self::OtherVersion { kind, found, known }
            }
            DocumentError::Invalid { .. } => Self::Unreadable(error.to_string()),
        }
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
        let raffle = plan.raffle();
        Self {
            version: version(plan),
            rehearsal: plan.is_rehearsal().then_some(true),
            chain_hash: plan.chain_hash(),
            committee_hash: plan.committee_hash(),
            title: raffle.title.clone(),
            after,
            round,
            winners: plan.winner_count(),
            prizes: Some(raffle.prizes.clone()).filter(|prizes| !prizes.is_empty()),
            reserves: NonZeroUsize::new(raffle.reserves),
            range,
            private: raffle.private.then_some(true),
            entries,
            weights: raffle.weights.as_deref().map(Cow::Borrowed),
        }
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
        let invalid = |cause| DrawError::Unreadable(format!("not a valid plan: {cause}"));
        let needs = |one| invalid(format!("it needs either {one}"));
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
        if [file.private, file.rehearsal].contains(&Some(false))
            || file.prizes.as_ref().is_some_and(Vec::is_empty)
        {
            let cause = "leave out a `private` or `rehearsal` that is false, and empty `prizes`";
            return Err(invalid(cause.to_owned()));
        }
        let raffle = Raffle {
            title: file.title,
            prizes: file.prizes.unwrap_or_default(),
            reserves: file.reserves.map_or(0, NonZeroUsize::get),
            private: file.private.is_some(),
            weights: file.weights.map(Cow::into_owned),
        };
        let (chain_hash, pin) = (file.chain_hash, file.committee_hash);
        let rehearsal = file.rehearsal.is_some();
        let plan = Self::exactly(chain_hash, pin, when, pool, file.winners, raffle, rehearsal)?;
        let (found, due) = (file.version, version(&plan));
        if found != due {
            return Err(invalid(format!("it has format version {found}, and the fields of {due}")));
        }
        Ok(plan)
    }
}
