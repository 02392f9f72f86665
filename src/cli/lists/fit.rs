//! Rows that do not fit the rest: headings, titles, totals and footers, in any language.

use anyhow::{Result, bail};

use self::Feature::*;
use super::{
    Lines, Options, TOP_ROWS, header,
    line::{COLUMNS, Line},
    marks,
    shape::{self, Kind},
    some_of,
};

/// How many lines, spread over a list, show what is usual in it.
const SAMPLE: usize = 500;

/// What can set a line apart, where few others have it.
#[derive(Clone, Copy)]
enum Feature {
    Label,
    Prose,
    Figure,
    OneWord,
    Capitals,
    AfterGap,
    Formula,
}

impl Feature {
    fn is_of(self, Line { entry, shape, cells, .. }: &Line) -> bool {
        match self {
            Label => shape::is_label(entry),
            Prose => shape::is_prose(entry),
            Figure => {
                entry.contains(char::is_numeric) && (shape.kind != Kind::Word || shape.is_odd)
            }
            OneWord => shape.kind == Kind::Word && shape.is_text,
            Capitals => entry.len() > 3 && shape::is_capitals(entry),
            AfterGap => cells.follows_gap,
            Formula => cells.has_sum,
        }
    }
}

/// What most lines of a list have.
struct Usual {
    /// The columns that most rows fill, those with numbers or addresses, and those with amounts.
    filled: u64,
    data: u64,
    amounts: u64,
    is_rare: [bool; 7],
    /// A line whose entry is of the commonest kind, and whether nearly all are like it.
    model: Line,
    is_uniform: bool,
}

/// Leaves out the titles above the header, and notes which of the other lines are in doubt.
pub fn judge(Lines { lines, header, notices }: &mut Lines, options: &Options) -> Result<()> {
    let (row, heading) = header.clone().unwrap_or_default();
    let mut above: Vec<_> = lines.drain(..lines.partition_point(|it| it.row < row)).collect();
    let Some(usual) = Usual::of(lines) else { return Ok(()) };
    let titles =
        above.extract_if(.., |line| options.header_row.is_some() || usual.is_title(line, row));
    notices.extend(some_of(titles).map(|rows| format!("Left out above the header: {rows}.")));
    if let Some((line, last)) = above.iter().find(|it| !options.keeps(it.row)).zip(above.last()) {
        bail!(
            "row {row} is the header, but {line}, above it could be an entrant: give --header-row \
             {row} to leave out all that is above, or --keep-row {}-{} to enter it",
            line.row,
            last.row
        );
    }
    let (start, length) = (usize::from(options.no_header), heading.chars().count());
    for line in lines.iter_mut().skip(start) {
        let repeats =
            line.entry.chars().count() == length && header::is_alike(&line.entry, &heading);
        line.doubt =
            line.doubt.or(repeats.then_some("repeats the header")).or(usual.anywhere(line));
    }
    // A row is near an end until two rows that fit stand between them.
    let (mut top, mut fitting) = (0, 2 * start);
    while fitting < 2 && top + fitting < lines.len().min(TOP_ROWS) {
        let (at, is_first) = (top + fitting, fitting == 0);
        let opens = is_first && row == 0 && usual.opens(&lines[at..]);
        let doubt = usual.near_end(&lines[at], is_first).or(opens.then_some("looks like a header"));
        lines[at].doubt = lines[at].doubt.or(doubt);
        *if lines[at].doubt.is_some() && is_first { &mut top } else { &mut fitting } += 1;
    }
    fitting = 0;
    for at in (top + 1..lines.len()).rev().take(TOP_ROWS) {
        if at >= top + 2 && usual.closes(&lines[top..], at - top, fitting == 0) {
            let footer = "looks like a total or a footer, or follows one";
            lines[at..].iter_mut().for_each(|line| _ = line.doubt.get_or_insert(footer));
        } else if fitting < 2 {
            lines[at].doubt = lines[at].doubt.or(usual.near_end(&lines[at], fitting == 0));
        }
        fitting += usize::from(lines[at].doubt.is_none());
        if fitting == 4 {
            break;
        }
    }
    lines.splice(..0, above);
    Ok(())
}

impl Usual {
    fn of(lines: &[Line]) -> Option<Self> {
        let sample: Vec<_> = lines.iter().step_by(1 + lines.len() / SAMPLE).collect();
        let count = |has: &dyn Fn(&Line) -> bool| sample.iter().filter(|line| has(line)).count();
        let (mut filled, mut data, mut amounts, all) = (0, 0, 0, sample.len());
        for bit in (0..COLUMNS).map(|column| 1 << column) {
            let numbers = count(&|it| it.cells.data & bit > 0);
            let texts = count(&|it| it.cells.text & bit > 0);
            filled |= bit * u64::from(3 * count(&|it| it.cells.filled & bit > 0) >= 2 * all);
            data |= bit * u64::from(numbers >= 2.max(2 * texts) && texts <= 2 + numbers / 50);
            amounts |= bit * u64::from(2 * count(&|it| it.cells.amounts & bit > 0) > numbers);
        }
        let middle = sample[all / 2..].iter().chain(&sample).take(9);
        let others = |kind| count(&|it| it.shape.kind != kind);
        let model = *middle.min_by_key(|it| (others(it.shape.kind), it.shape.is_odd))?;
        let is_rare = [Label, Prose, Figure, OneWord, Capitals, AfterGap, Formula]
            .map(|feature| all > 2 && count(&|it| feature.is_of(it)) <= 1.max(all / 3));
        // Titles and footers can be many in a short list, but they do not stand among the entries.
        let like = count(&|line| is_like(line, model));
        let run =
            sample.iter().skip_while(|it| !is_like(it, model)).take_while(|it| is_like(it, model));
        let is_uniform =
            like >= 2 && (3 * like >= 2 * all || 2 * like > all && run.count() == like);
        Some(Self { filled, data, amounts, is_rare, model: model.clone(), is_uniform })
    }

    fn has(&self, line: &Line, feature: Feature) -> bool {
        self.is_rare[feature as usize] && feature.is_of(line)
    }

    /// Whether its other cells show nothing of what makes a row like the rest.
    fn is_bare(&self, line: &Line) -> bool {
        line.cells.data & self.data == 0
    }

    fn blanks(&self, line: &Line) -> u32 {
        (self.filled & !line.cells.filled).count_ones()
    }

    fn is_unlike(&self, line: &Line) -> bool {
        let is_series = matches!(self.model.shape.kind, Kind::Word | Kind::Mixed);
        self.is_uniform
            && !is_like(line, &self.model)
            && !(is_series && line.entry.contains(char::is_numeric))
    }

    /// Whether a row above the header is surely no entrant.
    fn is_title(&self, line: &Line, header: usize) -> bool {
        let Line { entry, shape, cells, .. } = line;
        let other_data = self.filled & !self.data | self.data & (cells.amounts ^ self.amounts);
        let differs = (cells.text & self.data | cells.data & other_data).count_ones();
        let is_alone = cells.filled == 0 && (self.filled > 0 || self.is_unlike(line));
        // `Spring raffle` could be a name that was typed in haste.
        let is_apart = line.row + 1 < header || entry.matches(' ').count() > 1;
        shape::is_label(entry)
            || self.is_bare(line) && shape::is_prose(entry) && is_apart
            || is_alone && (shape.is_text || self.model.shape.is_text)
            || shape.kind != Kind::Email && differs >= 1.max((cells.data & self.data).count_ones())
    }

    fn anywhere(&self, line: &Line) -> Option<&'static str> {
        let Line { entry, shape, cells, .. } = line;
        // Its cells have slipped, or a spreadsheet has made a date of a name.
        let is_date = matches!(entry.as_bytes(), [b'1' | b'2', _, _, _, b'-', _, _, b'-', _, _]);
        let is_misplaced = shape.is_data && (cells.text & self.data > 0 || is_date);
        let is_alone = self.has(line, AfterGap) && cells.filled == 0 && self.filled > 0;
        // A spreadsheet's error, in a form that only its rarity tells from a hashtag.
        let is_error = entry.strip_prefix('#').is_some_and(|it| {
            !it.contains(char::is_numeric) && !it.starts_with(char::is_lowercase)
        });
        if self.is_unlike(line)
            || is_error && !self.model.entry.starts_with('#')
            || is_misplaced && self.model.shape.is_text
        {
            return Some("is unlike the other entries");
        }
        (is_alone || entry.ends_with([':', '：']) || entry.eq_ignore_ascii_case("name"))
            .then_some("looks like a heading or a note")
    }

    fn near_end(&self, line: &Line, is_outermost: bool) -> Option<&'static str> {
        let has = |feature| self.has(line, feature);
        let is_note =
            has(Prose) && line.entry.matches(' ').count() > 1 || has(OneWord) && has(Capitals);
        let is_worded = is_outermost && is_note || header::is_usual(&line.entry);
        if line.cells.text & self.data > 0 {
            Some("has text where the others have numbers or addresses")
        } else if 2 * self.blanks(line) > 1 + self.filled.count_ones()
            && line.shape.kind != Kind::Email
        {
            Some("lacks most of the cells that the others have")
        } else {
            (has(Label) || marks::is_total(&line.entry) || is_worded && self.is_bare(line))
                .then_some("looks like a heading, a note or a total")
        }
    }

    /// Whether the first of `lines` may be a header or a title that nothing has named.
    fn opens(&self, lines: &[Line]) -> bool {
        let [line, next, ..] = lines else { return false };
        (self.has(line, Prose) || self.has(next, AfterGap) && lines.len() > 3) && self.is_bare(line)
            || self.model.shape.kind == Kind::Handle && line.entry.starts_with(char::is_uppercase)
            || next.shape.kind == Kind::Signs && next.doubt.is_some()
            || marks::is_heading(&line.entry) && !marks::is_heading(&next.entry)
    }

    /// Whether the line `at` is a total of those above it, or starts a footer.
    fn closes(&self, lines: &[Line], at: usize, is_last: bool) -> bool {
        let line = &lines[at];
        let has = |feature| self.has(line, feature);
        let is_odd = has(OneWord) || has(Prose) || has(AfterGap) || self.blanks(line) > 0;
        // A few small amounts add up by chance, so they need other signs.
        let signs = usize::from(line.cells.adds_up) + usize::from(is_odd) + usize::from(is_last);
        let adds_up = line.cells.adds_up > 1 && signs > 3 && (is_odd || is_last);

        let digits = shape::plain_digits(&line.entry);
        let numbers: Vec<_> =
            digits.split(|c: char| !c.is_ascii_digit()).flat_map(str::parse::<usize>).collect();
        // A script with no spaces joins a count to its words, as a handle does its digits.
        let is_joined = !line.entry.is_ascii() && !self.model.entry.contains(char::is_numeric);
        let counts = numbers == [at] && (has(Figure) || is_joined);
        let is_page = numbers.len() > 1 && line.shape.kind == Kind::Mixed && has(Figure);
        let is_note = |it: &Line| (self.has(it, Label) || self.has(it, Prose)) && self.is_bare(it);
        let is_footer =
            has(AfterGap) && !line.entry.ends_with(':') && lines[at..].iter().any(is_note);
        has(Formula) || adds_up || is_footer || is_last && self.is_bare(line) && (counts || is_page)
    }
}

/// Among names anything goes. Among addresses, numbers, codes or a series, other text does not.
fn is_like(Line { entry, shape, .. }: &Line, model: &Line) -> bool {
    let is_twin = || {
        let has_case =
            |text: &str| [char::is_lowercase, char::is_uppercase].map(|it| text.contains(it));
        entry.len() == model.entry.len()
            && (shape.is_data || has_case(entry) == has_case(&model.entry))
    };
    match (model.shape.kind, shape.kind) {
        (usual @ (Kind::Email | Kind::Link), own) => own == usual,
        (Kind::Handle, own) => !matches!(own, Kind::Words | Kind::Mixed),
        (Kind::Number | Kind::Code, Kind::Number | Kind::Code) => true,
        (Kind::Number | Kind::Code, own) => own == Kind::Word && (!shape.is_text || is_twin()),
        (Kind::Word | Kind::Mixed, _) => match model.entry.find(|c: char| c.is_ascii_digit()) {
            Some(stem) => {
                is_twin()
                    || stem > 0 && entry.len() > stem && entry.starts_with(&model.entry[..stem])
            }
            None => true,
        },
        _ => true,
    }
}
