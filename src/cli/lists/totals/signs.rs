//! The rules by which a total is known.

use super::{COLUMNS, Candidate, Totals, amounts, has_figure, is_handle};
use crate::cli::lists::{
    Cell,
    patterns::PATTERNS,
    vocabulary::{Reading, Sense, Senses},
};

/// What may give a total away.
pub(super) struct Signs<'a> {
    above: &'a Totals,
    it: &'a Candidate<'a>,
    reading: &'a Reading<'a>,
    /// Its number is that of the entrants above.
    counts: bool,
    /// A cell beside it is the sum of those above.
    adds_up: bool,
    follows_gap: bool,
    lacks_cells: bool,
}

impl<'a> Signs<'a> {
    pub fn of(above: &'a Totals, it: &'a Candidate, reading: &'a Reading) -> Self {
        let Totals { all, section, .. } = above;
        let number = reading.last_number.and_then(|number| number.parse().ok());
        let is_sum = |(at, sum): (usize, u64)| sum == all.columns[at] || sum == section.columns[at];
        Self {
            above,
            it,
            reading,
            counts: number
                .is_some_and(|it: usize| it > 0 && (it == all.count || it == section.count)),
            adds_up: all.count >= 2 && amounts(it).any(is_sum),
            follows_gap: it.row.number > above.previous.0 + 1,
            lacks_cells: it.row.cells.len() < above.previous.1,
        }
    }

    pub fn is_total(&self) -> bool {
        says_total(self.it.folded, self.reading)
            || self.qualifies_total()
            || self.says_sum()
            || self.says_count()
            || self.closes_with_figures()
            || self.is_labelled_beside()
    }

    /// `Total sold today: 12` and `7B total`, but not `Total Wine`.
    fn qualifies_total(&self) -> bool {
        let Self { above, it, reading, counts, adds_up, .. } = *self;
        // Row 3 of a numbered table adds up too.
        let starts = || {
            reading.first.has(Sense::Totals)
                && above.all.count >= 3
                && !PATTERNS.suffix.is_match(it.folded)
        };
        let ends = reading.last.has(Sense::Totals);
        reading.any.has(Sense::Totals)
            && (has_figure(it.folded)
                || counts
                || ends && reading.last_number.is_some()
                || adds_up && (ends || starts()))
    }

    /// `Sum: 4`, or `Suma` beside the sum, even one that was not kept up.
    fn says_sum(&self) -> bool {
        let Self { above: Totals { all, .. }, it, reading, counts, adds_up, .. } = *self;
        let is_tally = |(at, amount): (usize, u64)| {
            amount >= all.columns[at] || amount == 100 * all.count as u64
        };
        let closes = || {
            it.is_last
                && all.count >= 2
                && (self.follows_gap || self.lacks_cells || amounts(it).any(is_tally))
        };
        let is_phrase = reading.any.has(Sense::Units) || reading.any.has(Sense::Labels);
        reading.is_only(Sense::Sums)
            && (has_figure(it.folded)
                || counts
                || is_phrase
                || adds_up && all.count >= 3
                || closes())
    }

    /// `4 people`, or `Tickets sold` beside their sum.
    fn says_count(&self) -> bool {
        let Self { above, it, reading, counts, adds_up, .. } = *self;
        reading.is_only(Sense::Units)
            && match reading.last_number {
                Some(_) => {
                    !above.is_series
                        && above.all.count > 0
                        && (counts || it.is_last || has_figure(it.folded))
                }
                None => adds_up,
            }
    }

    /// A last row in any language that sums or counts the others, and is unlike them.
    fn closes_with_figures(&self) -> bool {
        let Self { above, it, reading, counts, adds_up, .. } = *self;
        let (count, is_short) = (above.all.count, reading.words == 1 && !above.has_short_name);
        let sums =
            || count >= 3 && self.follows_gap || count >= 4 && (self.lacks_cells || is_short);
        let is_only_figure = || {
            has_figure(it.folded) && !above.has_figure
                || !above.has_digit && (reading.words == 0 || count >= 4)
        };
        it.is_last && (adds_up && sums() || counts && count >= 2 && is_only_figure())
    }

    /// `Total` before a figure in the entry's column. Around a count, any label may stand anywhere.
    fn is_labelled_beside(&self) -> bool {
        let Self { above, it, reading, counts, adds_up, .. } = *self;
        let is_figure = reading.unknown == 0 && reading.last_number.is_some();
        let is_count = is_figure && counts;
        let is_label = |text: String| {
            let reading = Reading::of(&text, Senses::of);
            let names_count = reading.is_only(Sense::Sums) || reading.is_only(Sense::Units);
            !is_handle(&text)
                && (says_total(&text, &reading) || is_count && !above.has_digit && names_count)
        };
        let beside = it.row.cells.iter().take(COLUMNS);
        let beside =
            beside.filter(|cell| cell.column < it.column || is_count && cell.column > it.column);
        (counts || adds_up || is_figure && (it.is_last || self.follows_gap || self.lacks_cells))
            && beside.map(Cell::folded).any(is_label)
    }
}

/// `Grand total`, `Subtotal north`, `合計`.
fn says_total(folded: &str, reading: &Reading) -> bool {
    reading.is_only(Sense::Totals)
        || reading.any.has(Sense::Subtotals)
        || PATTERNS.total_parts.is_match(folded)
}
