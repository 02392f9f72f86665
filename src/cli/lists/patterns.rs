//! The patterns of `data/patterns.json`, by which what is no entrant is known.
//!
//! The `/draw` page reads the same file, so they keep to the syntax that JavaScript shares. "Folded"
//! text is that of [`fold`](super::words::fold): in lower case, and without accents.

use std::sync::{LazyLock, OnceLock};

use regex::{Regex, RegexSet};
use serde::Deserialize;

pub(super) static PATTERNS: LazyLock<Patterns> = LazyLock::new(|| {
    serde_json::from_str(include_str!("data/patterns.json")).expect("the patterns are well formed")
});

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Patterns {
    /// Headings that are taken as such when the user names none.
    pub usual_headings: Vec<String>,
    pub spreadsheet_errors: Vec<String>,
    /// How files start that are no lists of lines.
    pub formats: Kinds,
    /// Entries that hold more, or less, than was typed.
    pub damage: Kinds,
    /// Folded lines that are about the list.
    pub notes: Kinds,
    /// Folded parts of headings, for compounds and for scripts without spaces.
    pub heading_parts: Pattern,
    /// The endings of plurals and feminines, which the words are listed without.
    pub inflections: Vec<String>,
    /// Folded parts of totals.
    pub total_parts: Pattern,
    /// Numbers and bullets that no name starts with.
    pub markers: Pattern,
    /// Names and dates that start like them all the same.
    pub unmarked: Pattern,
    pub numberings: Vec<Numbering>,
    /// A name such as `A. Smith`.
    pub initials: Pattern,
    /// A folded street address.
    pub address: Pattern,
    /// The folded end of a name such as `Lee, Bo, Jr.`
    pub suffix: Pattern,
    /// The end of a list that is a sentence.
    pub conjunction: Pattern,
    /// The line under the header of a Markdown table.
    pub table_rule: Pattern,
}

/// Patterns that are tried in one pass.
#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Kinds {
    all: Vec<Kind>,
    #[serde(skip)]
    compiled: OnceLock<RegexSet>,
}

#[derive(Deserialize)]
struct Kind {
    /// For a message.
    is: String,
    pattern: String,
}

impl Kinds {
    /// What the first of them to match says that `text` is.
    pub fn of(&self, text: &str) -> Option<&str> {
        let patterns = self.all.iter().map(|kind| &kind.pattern);
        let set =
            self.compiled.get_or_init(|| RegexSet::new(patterns).expect("the patterns compile"));
        let first = set.is_match(text).then(|| set.matches(text).iter().next())??;
        Some(&self.all[first].is)
    }
}

/// A start that is a marker only where most entries have it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Numbering {
    /// Its group is the label.
    pub pattern: Pattern,
    /// The first labels. A bullet has none, and is the same on each line.
    pub labels: Vec<String>,
    /// Ordinary entries often start so, and only an unbroken count tells.
    pub in_order: bool,
}

/// Compiled when first used, since most lists need few.
#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Pattern {
    source: String,
    #[serde(skip)]
    compiled: OnceLock<Regex>,
}

impl std::ops::Deref for Pattern {
    type Target = Regex;

    fn deref(&self) -> &Regex {
        self.compiled.get_or_init(|| Regex::new(&self.source).expect("the patterns compile"))
    }
}
