//! When two entries are the same name, and when they nearly are. The pages have the same rules.

use std::{
    collections::HashMap,
    hash::{BuildHasher, RandomState},
    iter,
    sync::{LazyLock, OnceLock},
};

use unicode_normalization::{
    IsNormalized, UnicodeNormalization,
    char::{canonical_combining_class, decompose_canonical, is_combining_mark},
    is_nfkc_quick,
};

use crate::draw::entry;

/// Letters that Unicode does not split into a plain letter and a mark.
const PLAIN: [(char, &str); 9] = [
    ('æ', "ae"),
    ('đ', "d"),
    ('ð', "d"),
    ('ħ', "h"),
    ('ł', "l"),
    ('ø', "o"),
    ('œ', "oe"),
    ('ŧ', "t"),
    ('þ', "th"),
];
pub const APOSTROPHES: [char; 6] = ['\'', '’', '‘', 'ʼ', '`', '´'];
/// How many pairs of names are compared in search of typing slips.
const MAX_COMPARISONS: usize = 200_000_000;

/// A normalised entry without its letter case, joiners and variant forms of characters. A person
/// would read two entries with the same likeness as one.
pub fn likeness(entry: &str) -> String {
    let mut likeness = String::with_capacity(entry.len());
    write_likeness(entry, &mut likeness);
    likeness
}

/// Replaces `likeness` with that of `entry`. Most entries can be folded a character at a time.
pub fn write_likeness(entry: &str, likeness: &mut String) {
    likeness.clear();
    for c in entry.chars() {
        match if c.is_ascii() { Some(c.to_ascii_lowercase()) } else { fold_alone(c) } {
            Some(folded) => likeness.push(folded),
            None => return *likeness = fold(entry),
        }
    }
}

fn fold(text: &str) -> String {
    let letters = text.nfkc().filter(|&c| !is_unseen(c));
    let letters: String = letters.map(|c| if c == '’' { '\'' } else { c }).collect();
    // By way of capitals, so that ß meets ss and ς meets σ.
    entry::normalise(letters.to_uppercase().to_lowercase().replace('ς', "σ")).into_owned()
}

/// The character that `c` folds to, unless that is not one, or may depend on its neighbours.
fn fold_alone(c: char) -> Option<char> {
    static KNOWN: LazyLock<Vec<OnceLock<Option<char>>>> =
        LazyLock::new(|| vec![OnceLock::new(); 1 << 16]);
    let stands_alone = |&c: &char| {
        canonical_combining_class(c) == 0 && is_nfkc_quick(iter::once(c)) == IsNormalized::Yes
    };
    *KNOWN.get(c as usize)?.get_or_init(|| {
        fold(&c.to_string()).parse().ok().filter(|folded| stands_alone(&c) && stands_alone(folded))
    })
}

/// Joiners, fillers, variation selectors and tags. Some scripts and emoji need them, so they stay.
pub fn is_unseen(c: char) -> bool {
    matches!(c, '\u{34f}' | '\u{115f}' | '\u{1160}' | '\u{200c}' | '\u{200d}' | '\u{2800}')
        || matches!(c, '\u{180b}'..='\u{180f}' | '\u{206a}'..='\u{206f}')
        || matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{e0000}'..='\u{e0fff}')
}

/// The index of each entry that has the likeness of an earlier one, with that of the first, in order.
pub fn repeats<'a>(count: usize, entry: impl Fn(usize) -> &'a str) -> Vec<(usize, usize)> {
    let (hasher, mut buffer) = (RandomState::new(), String::new());
    let hashed = (0..count).map(|index| {
        write_likeness(entry(index), &mut buffer);
        (hasher.hash_one(&buffer), index)
    });
    let mut hashes: Vec<_> = hashed.collect();
    hashes.sort_unstable();

    let runs = hashes.chunk_by(|a, b| a.0 == b.0);
    let pairs = runs.flat_map(|run| run[1..].iter().map(|&(_, index)| (index, run[0].1)));
    let are_alike = |a: &str, b: &str| a == b || likeness(a) == likeness(b);
    let mut repeats: Vec<_> = pairs.filter(|&(a, b)| are_alike(entry(a), entry(b))).collect();
    repeats.sort_unstable();
    repeats
}

/// Text without accents, as a keyboard that lacks them types it. Only small letters lose a stroke.
pub fn unaccented(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut push = |c: char| match PLAIN.iter().find(|(letter, _)| *letter == c) {
        Some((_, letters)) => plain.push_str(letters),
        None if !c.is_ascii() && is_combining_mark(c) => {}
        None => plain.push(c),
    };
    for c in text.chars() {
        // A Hangul syllable would fall into letters, which are no accents.
        if matches!(c, '가'..='힣') { push(c) } else { decompose_canonical(c, &mut push) }
    }
    plain
}

/// An entry's words, with no case, accents, punctuation or leading zeros.
pub struct Plain {
    /// In their own order, with nothing between them.
    joined: String,
    /// In the order of their spelling, so that `Lee, Zoë` meets `Zoe Lee`.
    sorted: String,
    /// A bit for each letter, by which most pairs of names are told apart at once.
    letters: u64,
    /// How many typing slips leave it the same name.
    slips: usize,
}

impl Plain {
    pub fn of(entry: &str) -> Self {
        let mut text = unaccented(&likeness(entry));
        // Many people share the part of an address after its `@`.
        let own_length = text.chars().take_while(|&c| c != '@').count();
        text.retain(|c| c.is_alphanumeric() && c != 'ʼ' || c == ' ' || c == ',');
        let words = text.split([' ', ',']).map(|word| word.trim_start_matches('0'));
        let mut words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        let joined = words.concat();
        words.sort_unstable();
        let letters = joined.chars().fold(0, |bits, c| bits | 1 << (c as u32 % 64));
        let slips = usize::from(own_length >= 6) + usize::from(own_length >= 14);
        Self { joined, sorted: words.join(" "), letters, slips }
    }

    /// Whether the two differ only in spacing, in the order of their words, or by typing slips.
    /// A wrong digit is no slip: it makes another ticket.
    pub fn is_near(&self, other: &Self) -> bool {
        let digits = |text: &str| text.replace(|c: char| !c.is_numeric(), "");
        let is_close = |a: &str, b: &str| {
            a.len().abs_diff(b.len()) <= 3 * self.slips
                && digits(a) == digits(b)
                && strsim::osa_distance(a, b) <= self.slips
        };
        (self.letters ^ other.letters).count_ones() as usize <= 2 * self.slips
            && !self.joined.is_empty()
            && (is_close(&self.joined, &other.joined) || is_close(&self.sorted, &other.sorted))
    }

    /// How far `other` is from it, if near enough to suggest: 0 for the same words, 1 for typing
    /// slips, and 2 if each of its words is somewhere in `other`.
    pub fn distance(&self, other: &Self) -> Option<u8> {
        if self.is_near(other) {
            return Some(u8::from(self.joined != other.joined && self.sorted != other.sorted));
        }
        let is_part = self.letters & !other.letters == 0 && !self.joined.is_empty();
        (is_part && self.sorted.split(' ').all(|word| other.joined.contains(word))).then_some(2)
    }
}

/// A search for the one of `names` that an entry is near, to be made `searches` times. If there
/// are too many pairs to compare, it overlooks typing slips.
pub fn near_one_of(names: &[Plain], searches: usize) -> impl Fn(&str) -> Option<usize> {
    let keys = names.iter().zip(0..).flat_map(|(it, at)| [(&it.joined, at), (&it.sorted, at)]);
    let keys: HashMap<_, _> = keys.filter(|(key, _)| !key.is_empty()).collect();
    let compared = if names.len() * searches <= MAX_COMPARISONS { names } else { &[] };
    move |entry| {
        let entry = Plain::of(entry);
        let same = keys.get(&entry.joined).or_else(|| keys.get(&entry.sorted)).copied();
        same.or_else(|| compared.iter().position(|name| name.is_near(&entry)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn names_are_near_whatever_their_accents_order_and_spacing() {
        let is_near = |a, b| Plain::of(a).is_near(&Plain::of(b));
        for (typed, listed) in [
            ("Lukasz Nowak", "Łukasz Nowak"),
            ("Eunji Kim", "Kim Eun-ji"),
            ("Eun Ji Kim", "Eunji Kim"),
            ("Lovelace, Ada", "Ada Lovelace"),
            ("Soren", "SØREN"),
            ("Ann Smyth", "Ann Smith"),
            ("7", "007"),
        ] {
            assert!(is_near(typed, listed), "{typed}");
        }
        for (typed, listed) in [
            ("Jan", "Jon"),
            ("Ticket 1041", "Ticket 1042"),
            ("ann@example.org", "dan@example.org"),
            ("김민준", "김민주"),
            ("🔥", "🌸"),
        ] {
            assert!(!is_near(typed, listed), "{typed}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

        #[test]
        fn folding_by_character_gives_what_folding_the_whole_does(
            text in "([ -~]|[\u{a0}-\u{52f}]|[\u{900}-\u{11ff}]|[\u{1e00}-\u{21ff}]|[Σςǰİ가\u{307}])*"
        ) {
            let entry = entry::normalise(text);
            prop_assume!(entry.chars().count() < 32);
            for (start, _) in entry.char_indices() {
                let piece: String = entry[start..].chars().take(3).collect();
                let piece = entry::normalise(piece);
                prop_assert_eq!(likeness(&piece), fold(&piece));
            }
        }
    }
}
