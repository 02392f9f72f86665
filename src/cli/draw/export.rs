//! CSV that a spreadsheet neither runs nor rewrites.

use std::borrow::Cow;

use csv::{QuoteStyle, Terminator, WriterBuilder};

use crate::draw::{Plan, Winner, entry};

const MONTHS: &str =
    "january february march april may june july august september october november december";

/// A spreadsheet keeps 15 digits of a number.
const MAX_EXACT: u64 = 999_999_999_999_999;

/// The columns `winner` and `place`, then `prize` if the plan has prizes or reserves, and then
/// `rehearsal` if it is one.
///
/// The winner comes first: where a spreadsheet splits at semicolons, only a line's first quotes
/// hold, and an entry such as `a;=1+1` would otherwise start a formula.
pub fn to_csv(plan: &Plan, winners: &[Winner]) -> csv::Result<String> {
    let has_prizes = !plan.raffle().prizes.is_empty() || plan.raffle().reserves > 0;
    let mut header = vec!["winner", "place"];
    header.extend(has_prizes.then_some("prize"));
    header.extend(plan.is_rehearsal().then_some("rehearsal"));

    let rows = (1u64..).zip(winners).zip(plan.awards()).map(|((place, winner), award)| {
        let mut row = vec![cell(winner), place.to_string()];
        // For the same reason, a prize's name must lose its semicolons.
        row.extend(has_prizes.then(|| as_text(&award.to_string().replace(';', ","))));
        row.extend(plan.is_rehearsal().then(|| "rehearsal".to_owned()));
        row
    });
    table(&header.join(","), rows)
}

/// A header and rows, after the byte-order mark by which Excel knows UTF-8.
pub fn table(
    header: &str,
    mut rows: impl Iterator<Item: IntoIterator<Item = String>>,
) -> csv::Result<String> {
    let mut writer = WriterBuilder::new()
        .quote_style(QuoteStyle::NonNumeric)
        .terminator(Terminator::CRLF)
        .from_writer(Vec::from(format!("\u{feff}{header}\r\n")));
    rows.try_for_each(|row| writer.write_record(row))?;
    writer.flush()?;
    Ok(String::from_utf8_lossy(writer.get_ref()).into_owned())
}

fn cell(winner: &Winner) -> String {
    match winner {
        Winner::Integer(integer) if integer.unsigned_abs() <= MAX_EXACT => integer.to_string(),
        _ => as_text(&winner.to_string()),
    }
}

/// The text, behind an apostrophe if a spreadsheet would take it for something else.
pub fn as_text(text: &str) -> String {
    if stays_text(text) { text.to_owned() } else { format!("'{text}") }
}

/// The entries that a cell may stand for: a spreadsheet or a mail merge may keep the apostrophe of
/// [`as_text`], or take it off.
pub fn readings(cell: &str) -> impl Iterator<Item = Cow<'_, str>> {
    let cell = cell.trim();
    [cell].into_iter().chain(cell.strip_prefix('\'')).map(entry::normalise)
}

/// Whether a spreadsheet leaves it alone, and sees no formula, number, truth value or date in it.
fn stays_text(entry: &str) -> bool {
    if entry.len() > 5 && !entry.bytes().any(|byte| byte.is_ascii_digit()) {
        return entry.starts_with(char::is_alphabetic);
    }
    let lower = entry.to_lowercase();
    let word = lower.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    let is_month = word.len() >= 3 && MONTHS.split(' ').any(|month| month.starts_with(word));
    let is_date = is_month && lower.contains(|c: char| c.is_ascii_digit());
    lower.starts_with(char::is_alphabetic) && !is_date && !matches!(&*lower, "true" | "false")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        base::Hash,
        draw::{Pool, When},
    };

    fn cell(winner: Winner) -> String {
        let pool = Pool::Range { min: 1, max: 1, repeats: false };
        let plan = Plan::new(Hash([0; 32]), When::Round(1), pool, 1).unwrap();
        let csv = to_csv(&plan, &[winner]).unwrap();
        let row = csv.strip_prefix("\u{feff}winner,place\r\n").unwrap();
        row.strip_suffix(",1\r\n").unwrap().to_owned()
    }

    #[test]
    fn what_a_spreadsheet_would_run_or_rewrite_is_marked_as_text() {
        let formulas = ["=1+1", "+44 20", "-2", "@SUM(A1)", "＝1", "'x"];
        let values = ["007", "12345678901234567890", "1e5", "1/2", "(5)", "$5", "MARCH1", "True"];
        for entry in formulas.into_iter().chain(values) {
            assert_eq!(cell(Winner::Entry(entry.to_owned())), format!("\"'{entry}\""));
        }
        assert_eq!(cell(Winner::Integer(1 << 52)), "\"'4503599627370496\"");
    }

    #[test]
    fn names_and_small_integers_are_left_alone() {
        assert_eq!(cell(Winner::Entry("Mark \"Z\", Jr;=1".into())), "\"Mark \"\"Z\"\", Jr;=1\"");
        assert_eq!(cell(Winner::Integer(-7)), "-7");
    }
}
