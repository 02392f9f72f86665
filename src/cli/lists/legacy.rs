//! Text that is not Unicode: whether Windows-1252 makes sense of it, and what else might.
//!
//! A detector made for web pages often errs on a few names, so its word is weighed against how
//! Western languages spell.

use std::sync::LazyLock;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, GBK, ISO_8859_2, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254,
};
use regex::Regex;

use super::{ListError, quote};

/// How many lines that are not ASCII are looked at.
const LINES: usize = 2000;

/// What no Western name has.
static ODD: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&[
        // Controls, and signs in a word: `Micha³`.
        r"[\x1b\x80-\x9f]|[A-Za-z][¢-©¬¯±¶¸¹³¼-¾×÷ƒˆ˜†‡‰‹›‚„]",
        r"[¢-©¬¯±³¶¸¹¼-¾×÷ƒˆ˜†‡‰‹›‚][A-Za-z]",
        r"[A-Za-z][¡«®°»¿‘“”•…™€][a-z]|[A-Za-z][–—][a-z]|[a-z]‘(?:$|[^A-Za-z])",
        // Runs, as another script gives: `Èâàí`.
        r"[^\x00-\x7f\xa0]{4}|(?:^|[ ,;\t])[^\x00-\x7f\xa0]{2,3}(?:$|[ ,;\t\r])",
        // Capitals in a word, and accents among consonants, as a Mac gives: `JosŽ`, `Jšrg`.
        r"[a-z][À-ÞŒŠŽŸ]|[A-Z][ŒŠŽŸ][a-z]|(?:[BDFGHJ-NPRSTWhl]|[BFG]r)š[b-df-hj-np-tw-z]",
        r"[a-z][b-df-hj-np-tvz]’(?:[an]|[a-z]{3})",
        // Slavic and Baltic names: `Mariæ`, `Kovaèiè`, `Jiøí`, `Emîls`.
        r"i[æè](?:$|[^a-z])|ø[íá]|iò[að]|[b-df-hj-np-tvz]î[a-z]|[a-z]ñ(?:$|[^a-zá-ú])",
    ])
});

/// Where Western names have the letters that other encodings put to other use.
static WESTERN: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&[
        r"[àìòù](?:$|[^a-z])|ã[oe]|õe|ñ[aeiouáéíóú]|[èê]s|è[b-df-hj-np-tvz]{1,2}e(?:$|[^a-z])",
        r"[øØæÆ][b-df-hj-np-tvy]|øe(?:$|[^a-z])|[åÅ]|[ao][ïîë]",
    ])
});

fn pattern(alternatives: &[&str]) -> Regex {
    Regex::new(&alternatives.join("|")).expect("the patterns compile")
}

/// Refuses text that is likely in another encoding, and names that.
pub(super) fn check(bytes: &[u8]) -> Result<(), ListError> {
    let end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let lines = (1..).zip(bytes.split(|&byte| byte == end));
    let is_foreign = |line: &[u8]| !line.is_ascii() || line.contains(&0x1b);
    let lines: Vec<_> = lines.filter(|(_, line)| is_foreign(line)).take(LINES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    for (_, line) in &lines {
        detector.feed(line, false);
        detector.feed(b"\n", false);
    }
    let guess = detector.guess(None, Utf8Detection::Deny);

    let is_disputed = |line| {
        let rest = WESTERN.replace_all(&read(WINDOWS_1252, line), " ").into_owned();
        read(guess, &WINDOWS_1252.encode(&rest).0) != rest
    };
    let odd = |encoding| lines.iter().filter(move |(_, line)| ODD.is_match(&read(encoding, line)));
    // A long list may have a stray sign.
    let is_odd = 8 * odd(WINDOWS_1252).count() >= lines.len();
    let disputed = lines.iter().find(|(_, line)| is_disputed(line));
    let Some(&(line, text)) = odd(WINDOWS_1252).next().filter(|_| is_odd).or(disputed) else {
        return Ok(());
    };

    let mut likely = vec![guess];
    if is_odd && odd(MACINTOSH).next().is_none() {
        likely.push(MACINTOSH);
    }
    likely.extend(neighbour(guess, text));
    likely.sort_by_key(|&encoding| encoding == WINDOWS_1252);
    likely.push(WINDOWS_1252);
    likely.dedup();
    if likely.len() > 1
        && read(WINDOWS_1252, text).trim().contains(|c: char| c.is_control() && c != '\t')
    {
        likely.pop();
    }
    let offers = likely.into_iter().map(|encoding| {
        let (name, text) = (encoding.name().to_lowercase(), read(encoding, text));
        format!("--encoding {name} if it reads {}", quote(text.trim()))
    });
    Err(ListError::Legacy { line, offers: offers.collect::<Vec<_>>().join(", or ") })
}

/// The encoding that the detector most often mistakes for `guess`, if it can read `line`.
fn neighbour(guess: &'static Encoding, line: &[u8]) -> Option<&'static Encoding> {
    let is_mostly_foreign = 2 * line.iter().filter(|byte| !byte.is_ascii()).count() >= line.len();
    let is_latin = guess == WINDOWS_1252 || guess == WINDOWS_1250;
    let other = match guess {
        _ if !guess.is_single_byte() => GBK,
        _ if is_mostly_foreign && is_latin => SHIFT_JIS,
        _ if guess == WINDOWS_1252 || guess == ISO_8859_2 => WINDOWS_1250,
        _ if guess == WINDOWS_1250
            && line.iter().any(|byte| b"\xdd\xde\xf0\xfd\xfe".contains(byte)) =>
        {
            WINDOWS_1254
        }
        _ => return None,
    };
    (guess != SHIFT_JIS && !read(other, line).contains('\u{fffd}')).then_some(other)
}

fn read(encoding: &'static Encoding, line: &[u8]) -> String {
    encoding.decode_without_bom_handling(line).0.into_owned()
}
