//! What is wrong within an entry: markup, damage, a number before it, or other entries beside it.
//!
//! An entry's shape says whether it is worth a pattern, so most entries meet none.

use std::{iter, sync::LazyLock};

use anyhow::{Result, ensure};

use super::{
    Numbering, Options,
    line::{Line, MAX_LINES},
    shape::{GAPS, Kind, Shape},
};
use crate::draw::entry;

pub const MARKED: &str = "starts with a number or a bullet, which can hide a repeat";
const LINE_BREAKS: [char; 7] = ['\n', '\u{b}', '\u{c}', '\r', '\u{85}', '\u{2028}', '\u{2029}'];
/// A space comes last, since it also stands beside the others.
const SEPARATORS: [char; 13] =
    ['\n', '\t', ';', '；', ',', '，', '、', '،', '|', '•', '/', '·', ' '];

pub type Pattern = LazyLock<regex::Regex>;

/// A pattern that matches any of its alternatives.
macro_rules! pattern {
    ($($it:literal),+) => {
        Pattern::new(|| regex::Regex::new(&[$($it),+].join("|")).expect("the pattern compiles"))
    };
}
pub(super) use pattern;

/// How RTF, PDF, a vCard, HTML and JSON start.
static FORMAT: Pattern = pattern!(
    r"^(\{\\rtf|%PDF-|BEGIN:V|<[?!]|<[a-zA-Z][^<>@]*>([^@]*</[A-Za-z]|[ \t\r\n]*<[a-zA-Z][^<>@]*>))",
    r#"^[\[{][ \t\r\n\[{]*("[^"\r\n]*"|'[^'\r\n]*'|-?[0-9]+,)[ \t\r\n]*[,:\]0-9]"#
);
static DAMAGE: Pattern = pattern!(
    // HTML, RTF, JSON and Markdown.
    r"</[A-Za-z]+>|<(br|li|td|p) ?/?>|<[a-z]+ [a-z]+=|&(#x?[0-9A-Fa-f]+|[A-Za-z]{2,7});|\\par$",
    r#"\\u[0-9a-fA-F]{4}|^"[^"]*" ?[:,]|^\*\*.+\*\*|^`|^~~.+~~$|\]\((https?|mailto):"#,
    // Text that was decoded in the wrong encoding.
    r"([Â-ÅÐÑ]|[à-ï][\u0080-¿Œ-ž‘-›])[\u0080-¿ŒœŠšŸŽžƒˆ˜–—‘‚“„†-›€™]",
    r"[A-Za-z]√|\u{fffd}|Р[°-»]|С[‚†‡]|[À-ÿ]{4}",
    // A rule, a long number that was rounded, and a spreadsheet's error in any language.
    r"^[ -/:-@\[-`{-~–—─━═]+$|^[0-9]([.,][0-9]+)?E\+[0-9]+$",
    r"(^| )(Err:[0-9]+|#[^a-z ]+[!?]|#NV|#[^a-z0-9 ]+/[^a-z ]+)( |$)"
);
/// Bullets and numbers that no name starts with.
static MARKER: Pattern = pattern!(
    r"^[•◦▪▫‣⁃∙·・･●○■□◆◇☐☑☒✓✔✅➢➤►\uf0a7-\uf0fc①-⒛❶-❿]\ufe0f? ?|^([-*–—−－]|\[[ x]?\])( |$)",
    r"^（?[0-9０-９٠-٩۰-۹०-९]{1,7}((\.|\.?-)( |$)|\.?\) ?|[、．）] ?|\ufe0f?\u20e3 ?)|^[一二三四五六七八九十]+、"
);
/// Those that are markers only if they count, or are all the same. The group is the label.
static LABEL: Pattern = pattern!(
    r"^(?:[#№(\[] ?|N[or°º]\.? ?)?(?:[0-9]+\.)*([0-9]+)(?:st|nd|rd|th|[°º])?(?: ?[-–—:：.=/|>)\]] ?|,? )",
    r"^\(?([A-Za-zа-яα-ω]|[ivxIVX]+)(?:\) ?|\. )|^([=-]> |[-*–—>~»※←-⇿■-➿⬀-⯿🌀-🫿]|[+o] )\ufe0f? ?"
);
/// A club, an initial before a surname, a street, and ornament.
static UNMARKED: Pattern =
    pattern!(r"^1\. [A-Z]{2,3} |^[A-Z]\. [^ ]+$|^[0-9]+ .* (Street|St|Road|Rd|Lane|Avenue)|^•.*•$");
/// Headings are one word as often as names are, so only their words can tell.
static HEADING: Pattern = pattern!(
    r"^(.* |[a-z]+_)?((first|last|sur|[a-z]{5,})?names?|ids?|list|e-?mail|raffle)$",
    r"^(name|pupil|student|guest|attendee|nom|prénom|nombre|nome|naam|namn|navn|nimi|nama)s?( |$)",
    r"^(isim|imię|jméno|név|họ và tên)( |$)",
    r"vorname|teilnehmer|soyad|фио|имя|ім.я|ονομα|όνομα|^(ال)?اسم|^שם|^नाम|^ชื่อ|氏名|名前|姓名|이름|성명"
);
/// The same goes for a total with no figure beside it.
static TOTAL: Pattern = pattern!(
    r"(^|[ -])(sub)?total$|^(total|summe|gesamt|totaa?le?|razem|итого|всего|合[計计]|합계)[ 0-9]*$"
);

pub fn is_total(entry: &str) -> bool {
    TOTAL.is_match(&entry.to_lowercase())
}

pub fn is_heading(entry: &str) -> bool {
    HEADING.is_match(&entry.to_lowercase())
}

pub fn refuse_markup(text: &str) -> Result<()> {
    ensure!(
        !FORMAT.is_match(text[..text.floor_char_boundary(2000)].trim_start()),
        "from row 1 on it is markup, such as RTF, HTML, or JSON other than one array of strings: \
         save it as plain text or CSV, or give --lines if each line is an entry"
    );
    Ok(())
}

/// Takes off numbers and bullets if asked to, and notes what is wrong with each entry.
pub fn check(lines: &mut Vec<Line>, options: &Options) {
    let is_stripping = options.numbering == Some(Numbering::Strip);
    let is_numbered = is_numbered(&lines[..lines.len().min(super::TOP_ROWS)], is_stripping);
    let (count, crowded) = (lines.len(), lines.iter().filter(|it| it.crowd.is_some()).count());
    lines.retain_mut(|Line { entry, shape, doubt, crowd, .. }| {
        let starts_oddly = !entry.starts_with(char::is_alphabetic) && entry.contains([' ', '.']);
        let may_be_marked = is_numbered || shape.is_odd || starts_oddly || entry == "-";
        match may_be_marked.then(|| unmarked(entry, is_numbered)).flatten() {
            Some(rest) if is_stripping => {
                (*shape, *entry) = (Shape::of(rest), entry::normalise(rest).into())
            }
            Some(rest) if options.numbering.is_none() && !rest.is_empty() => *doubt = Some(MARKED),
            _ => {}
        }
        // `Leeds, Yorkshire, England` may be one of many places, but is hardly a whole list.
        *crowd = crowd.filter(|it| count <= 4 || 4 * crowded <= count || it.0 >= 5);
        if count == 1 && !options.lines && shape.kind != Kind::Mixed && !entry.starts_with('+') {
            let is_name = entry.split(' ').any(|word| word.starts_with(char::is_lowercase));
            let parts = |&it: &char| split(entry, it).len() >= 3 && (it != ' ' || !is_name);
            *crowd = crowd.or(SEPARATORS.into_iter().find(parts).map(|it| (3, it)));
        }
        let is_suspect = shape.is_odd || shape.kind == Kind::Signs;
        let may_be_total = entry.ends_with("otal") || entry.ends_with("OTAL");
        if crowd.is_some() {
            *doubt = Some("looks like several entries on one line");
        } else if is_suspect && DAMAGE.is_match(entry) || GAPS.contains(&&**entry) {
            doubt.get_or_insert("is a spreadsheet's error, markup or garbled text");
        } else if may_be_total && is_total(entry) {
            doubt.get_or_insert("looks like a total");
        }
        !entry.is_empty()
    });
}

/// What follows an entry's markers, of which `- [x] 1. Ann` has three, if it has any.
fn unmarked(entry: &str, is_numbered: bool) -> Option<&str> {
    let after = |text| {
        let end = MARKER.find(text).filter(|_| !UNMARKED.is_match(text))?.end();
        Some(text[end..].trim_start())
    };
    let labelled = || label(entry).filter(|_| is_numbered).map(|it| it.1);
    iter::successors(after(entry).or_else(labelled), |&rest| after(rest)).last()
}

/// A label's value and the rest, unless it is a range, a time or a seat: `1 - 50`, `1:30`, `1-A`.
/// Only a number has a positive value.
fn label(entry: &str) -> Option<(i64, &str)> {
    let found = LABEL.captures(entry).filter(|_| !UNMARKED.is_match(entry))?;
    let (label, rest) = (found.iter().skip(1).flatten().next()?, &entry[found.get_match().end()..]);
    // So `b` follows `a`, and `ii` follows `i`.
    let letter = -i64::from(u32::from(label.as_str().chars().next()?)) - label.len() as i64;
    let is_name = rest.len() > 1 && !rest.starts_with(|c: char| c.is_ascii_digit() || c == '#');
    is_name.then_some((label.as_str().parse().unwrap_or(letter), rest))
}

/// Whether most lines have labels that count or repeat. From 100 on, numbers may be of tickets.
fn is_numbered(lines: &[Line], is_sure: bool) -> bool {
    let labels: Vec<_> = lines.iter().filter_map(|line| label(&line.entry)).collect();
    let first = &labels[..labels.len().min(3)];
    let goes_on = first.windows(2).all(|pair| match (pair[0].0, pair[1].0) {
        (number @ 0.., next) => number < 100 && number < next && next <= number + 2,
        (letter, next) => next == letter || next == letter - 1,
    });
    2 * labels.len() > lines.len()
        && labels.iter().any(|it| it.1 != labels[0].1)
        && (goes_on || is_sure)
}

/// The pieces of `text` that are not blank. Quotes around one guard it, and are taken off.
pub fn split(text: &str, separator: char) -> Vec<&str> {
    let (is_paired, mut is_quoted) = (text.matches('"').count().is_multiple_of(2), false);
    let pieces = text.split(|c: char| {
        is_quoted ^= is_paired && c == '"';
        let ends = c == separator || separator == ' ' && c.is_whitespace();
        !is_quoted && (ends || LINE_BREAKS.contains(&c))
    });
    let bare = pieces.map(str::trim).map(|piece| {
        let inside = piece.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        inside.filter(|it| !it.contains('"')).unwrap_or(piece)
    });
    bare.filter(|piece| !entry::normalise(*piece).is_empty()).take(MAX_LINES + 1).collect()
}

/// Whether pieces end as in `Ann, Bo and Cy` or `Ann, Bo.`
pub fn is_sentence(pieces: &[&str]) -> bool {
    let Some((last, others)) = pieces.split_last() else { return false };
    let has_stop = last.rsplit(' ').next().is_some_and(|it| it.len() > 3 && it.ends_with('.'));
    let most = others.iter().map(|it| it.split(' ').count()).max();
    most.is_some_and(|most| has_stop || last.split(' ').count() > 2 * most)
}

/// How many entries `text` seems to hold, and what parts them: pieces that are alike.
pub fn crowd(text: &str) -> Option<(u8, char)> {
    let has =
        |&it: &char| if it == '\n' { text.trim().contains(LINE_BREAKS) } else { text.contains(it) };
    SEPARATORS.into_iter().filter(has).find_map(|separator| {
        let pieces = split(text, separator);
        let (kinds, count) = (pieces.iter().map(|it| Shape::of(it).kind), pieces.len());
        let first = kinds.clone().next()?;
        let is_name = |kind| matches!(kind, Kind::Word | Kind::Words);
        let least = match (first, separator) {
            // Mail programs write `ann@example.org <ann@example.org>`.
            (Kind::Email | Kind::Handle, _) if !pieces[count - 1].contains(pieces[0]) => 2,
            (_, ' ') | (Kind::Mixed | Kind::Email, _) => return None,
            (_, '/' | '·') if !text.contains(&format!(" {separator} ")) => return None,
            // `García López, Ana María` is one, and so is `Lee, Bo, Jr.`
            (Kind::Words, _) if separator != ',' || text.trim_end().ends_with(',') => 2,
            _ => 3 + usize::from(text.trim_end().ends_with('.')),
        };
        let are_alike =
            kinds.clone().all(|kind| kind == first) || count >= 4 && kinds.clone().all(is_name);
        (are_alike && count >= least).then_some((count.min(255) as u8, separator))
    })
}
