//! Numbers and bullets before entries. They are no part of a name, and they hide its repeats.

use std::collections::HashSet;

use super::{
    patterns::{Numbering, PATTERNS},
    words,
};
use crate::draw::entry;

pub(super) struct Markers {
    /// How this list is numbered, if in a way that only the list as a whole shows.
    numbering: Option<&'static Numbering>,
    is_mostly_marked: bool,
}

impl Markers {
    /// Looks at a list's first entries. Where the user `is_sure` of numbers, they need not count.
    pub fn of(entries: &[String], is_sure: bool) -> Self {
        let marked = entries.iter().filter(|entry| after_marker(entry).is_some()).count();
        Self {
            numbering: PATTERNS.numberings.iter().find(|it| is_numbered(entries, it, is_sure)),
            is_mostly_marked: 2 * marked > entries.len(),
        }
    }

    pub fn is_marked(&self, entry: &str) -> bool {
        let is_numbered = self.numbering.is_some_and(|it| label(entry, it).is_some());
        is_numbered || after_marker(entry).is_some_and(|it| !it.is_empty()) && !is_lookalike(entry)
    }

    /// What follows its markers, of which `- [x] 1. Ann` has three. That may be nothing.
    pub fn strip(&self, entry: &str) -> String {
        if !self.is_mostly_marked && is_lookalike(entry) {
            return entry.to_owned();
        }
        // With this space, an empty item such as `7.` ends as markers do.
        let spaced = format!("{entry} ");
        let labelled = || self.numbering.and_then(|it| label(entry, it)).map(|(_, rest)| rest);
        let Some(mut rest) = after_marker(&spaced).or_else(labelled) else {
            return entry.to_owned();
        };
        while let Some(shorter) = after_marker(rest).filter(|_| !is_lookalike(rest.trim_end())) {
            rest = shorter;
        }
        entry::normalise(rest)
    }
}

fn after_marker(entry: &str) -> Option<&str> {
    PATTERNS.markers.find(entry).map(|marker| entry[marker.end()..].trim_start_matches(' '))
}

/// Such as `1. FC Köln`, or `•Ann•`, which is ornament.
fn is_lookalike(entry: &str) -> bool {
    let first = entry.chars().next().filter(|&c| words::is_gap(c));
    first.is_some_and(|first| entry.ends_with(first)) || PATTERNS.unmarked.is_match(entry)
}

/// An entry's label and the rest, unless it is a range, a time or a seat: `1 - 50`, `1:30`, `1-A`.
fn label<'a>(entry: &'a str, numbering: &Numbering) -> Option<(&'a str, &'a str)> {
    let found = numbering.pattern.captures(entry)?;
    let rest = &entry[found.get_match().end()..];
    let is_name = rest.len() > 1 && !rest.starts_with(|c: char| c.is_ascii_digit() || c == '#');
    is_name.then_some((found.get(1)?.as_str(), rest))
}

fn is_numbered(entries: &[String], numbering: &Numbering, is_sure: bool) -> bool {
    let is_plain = |entry: &&String| {
        numbering.in_order
            && (PATTERNS.initials.is_match(entry)
                || PATTERNS.address.is_match(&words::folded(entry)))
    };
    let marked = entries.iter().filter(|entry| !is_lookalike(entry));
    let (labels, names): (Vec<_>, Vec<_>) = marked
        .filter_map(|entry| label(entry, numbering))
        .map(|(label, name)| (words::folded(label), name))
        .unzip();
    if 2 * labels.len() <= entries.len() || names.iter().all(|name| *name == names[0]) {
        return false;
    }
    let counts = match &numbering.labels[..] {
        [] => labels.iter().all(|label| *label == labels[0]),
        first if numbering.in_order => first.iter().zip(&labels).all(|(a, b)| a == b),
        first => first.iter().filter(|label| labels.contains(label)).count() >= 2,
    };
    // A count may start late and have gaps. From 100 it may be of tickets, unless it hides a repeat.
    let numbers: Vec<u32> = labels.iter().map_while(|label| label.parse().ok()).take(3).collect();
    let limit = if HashSet::<&&str>::from_iter(&names).len() < names.len() { 1000 } else { 100 };
    let goes_on = matches!(numbers[..], [a, b, c] if a < limit && a < b && b < c && c <= a + 3);
    let is_asked = is_sure && !numbers.is_empty();
    // `I. Ann` is like an initial, but `II. Bo` is not.
    (counts || goes_on || is_asked) && 2 * entries.iter().filter(is_plain).count() <= labels.len()
}
