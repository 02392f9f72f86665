//! Weights: whole numbers, as people and spreadsheets write them.

use super::{Doubt, ListError, MAX_TOTAL_WEIGHT, Row, cell, quote, words};

const TOO_LARGE: &str = "is too large: divide all the weights by the same number";
const NO_NUMBER: &str = "is not a whole number: write it in digits alone";

pub(super) fn read(row: &Row, column: usize) -> Result<u64, ListError> {
    let refuse = |text, cause| ListError::Weight { row: row.number, text: quote(text), cause };
    let cell = row.cell(column);
    let cell = cell.ok_or_else(|| refuse("", "is missing: fill it in, with 0 for no chance"))?;
    let weight = match cell.text.parse() {
        Ok(weight @ ..=MAX_TOTAL_WEIGHT) => Ok(weight),
        _ if cell.doubt == Some(Doubt::LostDigits) => Err(TOO_LARGE),
        _ => cell::normal(&cell.text).map_or(Err(NO_NUMBER), |text| parse(&text)),
    };
    weight.map_err(|cause| refuse(cell.text.trim(), cause))
}

fn parse(text: &str) -> Result<u64, &'static str> {
    let text: String = text.chars().map(words::plain_digit).collect();
    if text.starts_with(['-', '−']) && text.contains(|c: char| c.is_ascii_digit()) {
        return Err("is negative: write 0 for no chance");
    }
    let text = text.strip_prefix('+').unwrap_or(&text);
    let decimal = text.rfind(['.', ',']).filter(|&at| !text[..at].contains(&text[at..=at]));
    let (whole, fraction) = decimal.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));

    let groups: Vec<_> = whole.split([',', '.', ' ', '\'', '’']).collect();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let may_lead = (1..=3).contains(&groups[0].len()) && !whole.starts_with('0');
    let is_grouped = groups[1..].iter().all(|group| may_lead && group.len() == 3);
    // `1.000,000,000` is no number, as thousands have one mark.
    let mut marks = whole.chars().filter(|c| !c.is_ascii_digit());
    let has_one_mark = marks.next().is_none_or(|first| marks.all(|mark| mark == first));
    let digits = groups.concat();
    if digits.is_empty()
        || !(is_digits(&digits) && is_digits(fraction) && is_grouped && has_one_mark)
    {
        Err(NO_NUMBER)
    } else if groups.len() == 1 && may_lead && fraction.len() == 3 {
        Err("could have a decimal mark or a mark of thousands: write it in digits alone")
    } else if fraction.bytes().any(|digit| digit != b'0') {
        Err("is not a whole number: multiply all the weights by 10, or 100, to make them whole")
    } else {
        digits.parse().ok().filter(|&weight| weight <= MAX_TOTAL_WEIGHT).ok_or(TOO_LARGE)
    }
}
