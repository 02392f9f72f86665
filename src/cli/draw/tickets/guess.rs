//! The spellings under which an organiser may have listed what an entrant types.

use std::collections::HashSet;

use crate::{
    cli::spelling::{APOSTROPHES, unaccented},
    draw::MAX_ENTRY_BYTES,
};

/// How many spellings of an entry are tried against a ticket.
const MAX_SPELLINGS: usize = 20_000;
/// What keyboards and word processors put in each other's place.
const PUNCTUATION: [&str; 3] = ["'’‘ʼ`´", "\"“”", "-‐–— "];

/// The likeliest first: those that treat the whole text in one way, then those with one character
/// changed as well, then those with two that are retyped.
pub fn spellings(typed: &str) -> impl Iterator<Item = String> {
    // No entry is longer, and each spelling is a copy.
    let whole = whole_spellings(&typed[..typed.floor_char_boundary(MAX_ENTRY_BYTES + 1)]);
    let once = whole.clone().into_iter().flat_map(|text| changes(text, lookalikes));
    let twice = whole.clone().into_iter().flat_map(|text| changes(text, retypings));
    let twice = twice.flat_map(|text| changes(text, retypings));
    let mut seen = HashSet::new();
    let all = whole.into_iter().chain(once).chain(twice);
    all.filter(move |text| seen.insert(text.clone())).take(MAX_SPELLINGS)
}

fn whole_spellings(typed: &str) -> Vec<String> {
    let ways: [fn(&str) -> Vec<String>; 5] = [
        // The tickets file puts an apostrophe before what a spreadsheet would run as a formula.
        |text| Vec::from_iter(text.strip_prefix('\'').map(str::to_owned)),
        |text| {
            let surname_first = text.rsplit_once(' ').map(|(rest, last)| format!("{last}, {rest}"));
            let surname_last = text.rsplit(", ").collect::<Vec<_>>().join(" ");
            [surname_last].into_iter().chain(surname_first).collect()
        },
        |text| vec![unaccented(text)],
        |text| ["'", "’"].map(|apostrophe| text.replace(APOSTROPHES, apostrophe)).into(),
        |text| vec![capitalised(text), text.to_lowercase(), text.to_uppercase()],
    ];
    let mut all = vec![typed.to_owned()];
    for way in ways {
        for text in all.clone().iter().flat_map(|text| way(text)) {
            if !all.contains(&text) {
                all.push(text);
            }
        }
    }
    all
}

fn capitalised(text: &str) -> String {
    let lower = text.to_lowercase();
    let words = lower.split_inclusive(|c: char| !c.is_alphabetic()).map(|word| {
        let (first, rest) = word.split_at(word.ceil_char_boundary(1));
        first.to_uppercase() + rest
    });
    words.collect()
}

/// `text`, with one character replaced by one of its `others`.
fn changes(text: String, others: fn(char) -> Vec<String>) -> impl Iterator<Item = String> {
    let places: Vec<_> = text.char_indices().collect();
    places.into_iter().flat_map(move |(at, c)| {
        let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
        let others = others(c).into_iter().filter(|other| *other != c.to_string());
        Vec::from_iter(others.map(|other| [before, &other, after].concat()))
    })
}

/// The same mark in other forms, or the same letter in another case.
fn retypings(c: char) -> Vec<String> {
    match PUNCTUATION.iter().find(|marks| marks.contains(c)) {
        Some(marks) => marks.chars().map(String::from).collect(),
        None => vec![c.to_uppercase().to_string(), c.to_lowercase().to_string()],
    }
}

/// Those, and the same letter with any Latin accent or none.
fn lookalikes(c: char) -> Vec<String> {
    let plain = |letter: char| unaccented(&letter.to_lowercase().to_string());
    let own = plain(c);
    let accented = ('\u{c0}'..='\u{17f}').filter(|&letter| plain(letter) == own).map(String::from);
    let letters = [own.clone()].into_iter().chain(accented);
    let cased =
        letters.map(|it| if c.is_uppercase() { it.to_uppercase() } else { it.to_lowercase() });
    retypings(c).into_iter().chain(cased).collect()
}
