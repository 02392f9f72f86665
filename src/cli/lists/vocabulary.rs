//! What the words of `data/words.json` say of a cell. The `/draw` page reads the same file.

use std::{collections::HashMap, sync::LazyLock};

use serde::Deserialize;

use super::words;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Sense {
    /// They make a heading of any words: `Scout name`.
    Headings,
    /// They make one only among known words: `Team`, but not `Team Rocket`.
    Labels,
    /// What a footer counts: `4 people`.
    Units,
    /// They make a total of any words.
    Subtotals,
    /// They make one among known words, or with a figure that fits: not `Total Wine`.
    Totals,
    /// Also people's names, so they need both: `Sum`, `Suma`.
    Sums,
    /// Known, and nothing more.
    Fillers,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Senses(u8);

static WORDS: LazyLock<HashMap<String, Senses>> = LazyLock::new(|| {
    let languages: HashMap<String, HashMap<Sense, String>> =
        serde_json::from_str(include_str!("data/words.json")).expect("the words are well formed");
    let mut all = HashMap::<_, Senses>::new();
    for (sense, list) in languages.into_values().flatten() {
        for word in words::folded(&list).split(' ') {
            all.entry(word.to_owned()).or_default().0 |= 1 << sense as u8;
        }
    }
    all
});

impl Senses {
    pub fn of(word: &str) -> Self {
        WORDS.get(word).copied().unwrap_or_default()
    }

    pub fn has(self, sense: Sense) -> bool {
        self.0 & (1 << sense as u8) != 0
    }
}

/// The senses of some folded text.
#[derive(Default)]
pub(super) struct Reading<'a> {
    pub any: Senses,
    /// Of the first word and of the last, which have none if they are numbers.
    pub first: Senses,
    pub last: Senses,
    /// How many words it has, but for numbers, and how many of them are unknown.
    pub words: usize,
    pub unknown: usize,
    pub last_number: Option<&'a str>,
}

impl<'a> Reading<'a> {
    pub fn of(folded: &'a str, senses: impl Fn(&str) -> Senses) -> Self {
        let mut reading = Self::default();
        for (place, word) in words::split(folded).enumerate() {
            if word.as_bytes()[0].is_ascii_digit() {
                (reading.last_number, reading.last) = (Some(word), Senses::default());
                continue;
            }
            reading.last = senses(word);
            reading.any.0 |= reading.last.0;
            reading.words += 1;
            reading.unknown += usize::from(reading.last == Senses::default());
            if place == 0 {
                reading.first = reading.last;
            }
        }
        reading
    }

    /// Whether it has a word of this sense, and no unknown one.
    pub fn is_only(&self, sense: Sense) -> bool {
        self.unknown == 0 && self.any.has(sense)
    }
}
