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
const NOTE: &str = "looks like a heading, a note or a total";

/// What can set a line apart, where few others have it.
#[derive(Clone, Copy)]
enum Feature {
    Label,
    Lowered,
    Prose,
    Dated,
    Figure,
    OneWord,
    AfterGap,
    Alone,
    Formula,
}

impl Feature {
    fn is_of(self, Line { entry, shape, cells, .. }: &Line) -> bool {
        match self {
            Label => shape::is_label(entry),
            Lowered => shape::is_lowered(entry),
            Prose => shape::is_prose(entry),
            Dated => shape::is_dated(entry),
            Figure => {
                entry.contains(char::is_numeric) && (shape.kind != Kind::Word || shape.is_odd)
            }
            OneWord => shape.kind == Kind::Word && shape.is_text,
            AfterGap => cells.follows_gap,
            Alone => cells.is_alone,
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
    /// How many lines have each feature, and below what count one is rare.
    counts: [usize; 9],
    rare: usize,
    /// A line whose entry is of the commonest kind, and whether nearly all are like it.
    model: Line,
    is_uniform: bool,
}

/// Leaves out the titles above the header, and notes which of the other lines are in doubt.
pub fn judge(Lines { lines, header, notices }: &mut Lines, options: &Options) -> Result<()> {
    let (row, heading) = header.clone().unwrap_or_default();
    let mut above: Vec<_> = lines.drain(..lines.partition_point(|it| it.row < row)).collect();
    let Some(usual) = Usual::of(lines) else { return Ok(()) };
    let is_apart = above.last().is_some_and(|line| line.row + 1 < row);
    let titles =
        above.extract_if(.., |it| options.header_row.is_some() || usual.is_title(it, is_apart));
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
        let counts = [Label, Lowered, Prose, Dated, Figure, OneWord, AfterGap, Alone, Formula]
            .map(|feature| count(&|it| feature.is_of(it)));
        let rare = if all > 2 { 1 + all / 3 } else { 0 };
        // Titles and footers can be many in a short list, but they do not stand among the entries.
        let like = count(&|line| is_like(line, model));
        let run =
            sample.iter().skip_while(|it| !is_like(it, model)).take_while(|it| is_like(it, model));
        let is_uniform =
            like >= 2 && (3 * like >= 2 * all || 2 * like > all && run.count() == like);
        Some(Self { filled, data, amounts, counts, rare, model: model.clone(), is_uniform })
    }

    fn has(&self, line: &Line, feature: Feature) -> bool {
        self.counts[feature as usize] < self.rare && feature.is_of(line)
    }

    fn only_has(&self, line: &Line, feature: Feature) -> bool {
        self.counts[feature as usize] < 2 && self.has(line, feature)
    }

    /// Whether it has a sign that is too weak to refuse it for, but that a total would have.
    fn is_odd(&self, line: &Line) -> bool {
        [OneWord, Lowered, Dated, AfterGap].iter().any(|&it| self.has(line, it))
            || self.blanks(line) > 0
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

    /// Whether a row above the header is surely no entrant. A blank row may set it apart.
    fn is_title(&self, line: &Line, is_apart: bool) -> bool {
        let Line { entry, shape, cells, .. } = line;
        let other_data = self.filled & !self.data | self.data & (cells.amounts ^ self.amounts);
        // A full row with `two` for its tickets may well be an entrant's.
        let text = if is_apart || self.blanks(line) > 0 { cells.text & self.data } else { 0 };
        let differs = (text | cells.data & other_data).count_ones();
        let is_alone = cells.is_alone && (self.filled > 0 || self.is_unlike(line));
        let is_worded = (is_apart || marks::is_heading(entry))
            && (Label.is_of(line) || Lowered.is_of(line))
            || Dated.is_of(line) && self.counts[Dated as usize] == 0;
        entry.ends_with([':', '：'])
            || entry.starts_with("# ")
            || is_worded && self.is_bare(line)
            || is_alone && (shape.is_text || self.model.shape.is_text)
            || shape.kind != Kind::Email && differs >= 1.max((cells.data & self.data).count_ones())
    }

    fn anywhere(&self, line: &Line) -> Option<&'static str> {
        let Line { entry, shape, cells, .. } = line;
        // Its cells have slipped, or a spreadsheet has made a date of a name.
        let is_date = matches!(entry.as_bytes(), [b'1' | b'2', _, _, _, b'-', _, _, b'-', _, _]);
        let is_misplaced = shape.is_data && (cells.text & self.data > 0 || is_date);
        let is_note = self.has(line, Alone) && (self.has(line, AfterGap) || self.has(line, Prose));
        if self.is_unlike(line)
            || shape.is_odd
                && shape::is_error(entry)
                && !self.model.entry.starts_with(['#', '(', '['])
            || is_misplaced && self.model.shape.is_text
        {
            return Some("is unlike the other entries");
        }
        let is_total = cells.adds_up > 4 && self.is_odd(line);
        (is_note || is_total || entry.ends_with([':', '：']) || entry.eq_ignore_ascii_case("name"))
            .then_some(NOTE)
    }

    fn near_end(&self, line: &Line, is_outermost: bool) -> Option<&'static str> {
        let Line { entry, shape, cells, .. } = line;
        let is_note = self.has(line, Prose)
            || self.only_has(line, Alone)
                && self.has(line, Lowered)
                && entry.split(' ').count() > 2
            || self.only_has(line, OneWord)
                && shape::is_capitals(entry)
                && entry.chars().count() > 5;
        let is_worded = is_outermost && is_note || header::is_usual(entry);
        // An address or a time of its own counts for a row, as an amount does not.
        let own = u32::from(cells.data & self.data & !self.amounts > 0);
        if cells.text & self.data > 0 {
            Some("has text where the others have numbers or addresses")
        } else if 2 * self.blanks(line) > 2.max(own + self.filled.count_ones())
            && shape.kind != Kind::Email
        {
            Some("lacks most of the cells that the others have")
        } else {
            (self.has(line, Label) || marks::is_total(entry) || is_worded && self.is_bare(line))
                .then_some(NOTE)
        }
    }

    /// Whether the first of `lines` may be a header or a title that nothing has named.
    fn opens(&self, lines: &[Line]) -> bool {
        let [line @ Line { entry, .. }, next, ..] = lines else { return false };
        let is_word =
            entry.starts_with(char::is_uppercase) && entry.chars().skip(1).all(char::is_lowercase);
        // A single name among full names is mostly short, and many headings are plurals.
        let is_long = entry.chars().count() > if entry.ends_with('s') { 5 } else { 7 };
        let is_heading = is_word && is_long && self.only_has(line, OneWord);
        (is_heading || self.has(next, AfterGap)) && lines.len() > 3 && self.is_bare(line)
            || is_word && self.model.shape.kind == Kind::Handle
            || next.shape.kind == Kind::Signs && next.doubt.is_some()
            || marks::is_heading(entry) && !marks::is_heading(&next.entry)
    }

    /// Whether the line `at` is a total of those above it, or starts a footer.
    fn closes(&self, lines: &[Line], at: usize, is_last: bool) -> bool {
        let line = &lines[at];
        let has = |feature| self.has(line, feature);
        // A few small amounts add up by chance, so they need other signs.
        let is_odd = self.is_odd(line);
        let signs = line.cells.adds_up + u8::from(is_odd) + u8::from(is_last);
        let is_last_of_many = is_last && (at > 2 || line.shape.kind != Kind::Words);
        let adds_up = signs > 3 && (is_odd || is_last_of_many);

        let digits = shape::plain_digits(&line.entry);
        let numbers: Vec<_> =
            digits.split(|c: char| !c.is_ascii_digit()).flat_map(str::parse::<usize>).collect();
        // A script with no spaces joins a count to its words, as a handle does its digits.
        let is_joined = !line.entry.is_ascii() && !self.model.entry.contains(char::is_numeric);
        let counts = numbers == [at] && (has(Figure) || is_joined);
        let is_page = numbers.len() > 1 && line.shape.kind == Kind::Mixed && has(Figure);
        let is_note =
            |it| [Label, Lowered, Dated].iter().any(|&sign| self.has(it, sign)) && self.is_bare(it);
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
        (Kind::Number | Kind::Code, own) => {
            let is_alias = model.entry.len() >= 25 && entry.contains('.');
            own == Kind::Word && (!shape.is_text || is_twin() || is_alias)
        }
        (Kind::Word | Kind::Mixed, _) => match model.entry.find(|c: char| c.is_ascii_digit()) {
            // `mike92` and `lisa88` are user names, and only by chance of one length.
            Some(stem) => {
                is_twin() && model.entry[stem..].contains(char::is_alphabetic)
                    || stem > 0 && entry.len() > stem && entry.starts_with(&model.entry[..stem])
            }
            None => true,
        },
        _ => true,
    }
}
