//! Lists of those to leave out.

use std::iter;

use super::{
    Duplicates, List, ListError, Options, RowSet, Separator, header, patterns::PATTERNS, quote,
    words,
};

/// The heading of the winners that `--csv` writes.
const WINNER: &str = "winner";
/// How many pairs of a line and an entry are compared in search of near matches.
const MAX_COMPARISONS: usize = 1_000_000;

pub struct Exclusion {
    lines: List,
    /// Why a list like it would be refused. That stands unless the doubtful line is an entry.
    doubt: Option<ListError>,
}

impl Exclusion {
    /// Reads a file that may be laid out as the list with these `options` is, or in its own way.
    pub fn read(bytes: &[u8], options: &Options) -> Result<Self, ListError> {
        use ListError::{Crowded, Empty, Marked, SeveralSheets, Strays};
        let own = Options {
            encoding: options.encoding.filter(|_| str::from_utf8(bytes).is_err()),
            duplicates: Duplicates::Keep,
            numbering: options.numbering,
            skip_empty: true,
            skip_hidden: options.skip_hidden,
            is_exclusion: true,
            ..Options::default()
        };
        let read = |own: Options| match lines(bytes, options, &own) {
            Err(SeveralSheets(_)) if options.sheet.is_some() => {
                lines(bytes, options, &Options { sheet: options.sheet.clone(), ..own })
            }
            lines => lines,
        };
        match read(own.clone()) {
            Err(Empty) => Ok(Self { lines: List::default(), doubt: None }),
            Err(doubt @ (Crowded { .. } | Marked { .. } | Strays { .. })) => {
                let keep_rows = RowSet(vec![1..=usize::MAX]);
                Ok(Self { lines: read(Options { keep_rows, ..own })?, doubt: Some(doubt) })
            }
            lines => Ok(Self { lines: lines?, doubt: None }),
        }
    }

    pub fn likenesses(&self) -> impl Iterator<Item = String> {
        self.lines.entries.iter().map(|line| words::likeness(line))
    }

    /// What to say of this file, called `name`, once `list` was read without its entries.
    pub fn report(self, name: &str, list: &List) -> Result<Vec<String>, ListError> {
        let Self { lines, doubt } = self;
        if lines.entries.is_empty() {
            return Ok(vec![format!("{name} is empty, and excludes nobody.")]);
        }
        let warnings = lines.notices.iter().filter_map(|notice| notice.strip_prefix("warning: "));
        let mut notices: Vec<_> = warnings.map(|it| format!("warning: {name}: {it}")).collect();

        let is_heading = |row, line: &str| row == lines.rows[0] && header::is_usual(line);
        let unmatched = iter::zip(&lines.rows, &lines.entries).filter(|&(&row, line)| {
            !list.matched.contains(&words::likeness(line)) && !is_heading(row, line)
        });
        if let Some(doubt) = doubt
            && unmatched.clone().any(|(&row, _)| is_about(&doubt, row))
        {
            return Err(doubt);
        }
        let mut keys = None;
        for (count, (row, line)) in unmatched.enumerate() {
            let mut notice =
                format!("warning: {name}: line {row}, {}, matches nobody.", quote(line));
            if count * list.entries.len() < MAX_COMPARISONS {
                let keys = keys
                    .get_or_insert_with(|| Vec::from_iter(list.entries.iter().map(|it| key(it))));
                if let Some(at) = nearest(&key(line), keys) {
                    let (entry, row) = (quote(&list.entries[at]), list.rows[at]);
                    notice += &format!(" Did you mean {entry}, in row {row} of the list?");
                }
            }
            notices.push(notice);
        }
        Ok(notices)
    }
}

fn is_about(doubt: &ListError, line: usize) -> bool {
    match doubt {
        ListError::Crowded { row, .. } | ListError::Marked { row, .. } => *row == line,
        ListError::Strays { rows, .. } => rows.split(',').any(|row| row.parse() == Ok(line)),
        _ => true,
    }
}

/// The column that the list has, or else that of earlier winners, or else the only one.
fn lines(bytes: &[u8], list: &Options, own: &Options) -> Result<List, ListError> {
    // A heading is one more line, for an entrant may be called `user`, and stand below others.
    let bare = Options { no_header: true, ..own.clone() };
    let as_lines = super::read(bytes, &bare);
    let is_below =
        |name| as_lines.iter().flat_map(|it| &it.entries[1..]).any(|it| header::is_alike(it, name));
    let stated = match list.separator {
        Separator::Byte(_) => Some(list.separator),
        _ => None,
    };
    for name in list.column.as_deref().into_iter().chain([WINNER]).filter(|name| !is_below(name)) {
        for separator in iter::once(Separator::Detect).chain(stated) {
            let column = Some(name.to_owned());
            let mut lines = match super::read(bytes, &Options { column, separator, ..own.clone() })
            {
                Err(
                    ListError::NoColumn { .. }
                    | ListError::Format(_)
                    | ListError::Inapplicable(_)
                    | ListError::SeveralSheets(_),
                ) => continue,
                lines => lines?,
            };
            if header::is_alike(name, WINNER) {
                let guarded = lines.entries.iter_mut().filter(|line| line.starts_with('\''));
                guarded.for_each(|line| _ = line.remove(0));
            }
            return Ok(lines);
        }
    }
    match as_lines {
        Err(_) if list.separator == Separator::Lines => {
            super::read(bytes, &Options { separator: Separator::Lines, ..bare })
        }
        Err(ListError::Crowded { .. } | ListError::SeveralColumns { .. })
            if list.split.is_some() =>
        {
            super::read(bytes, &Options { split: list.split, ..bare })
        }
        Err(several @ ListError::SeveralColumns { .. }) if list.column.is_none() => {
            let (column_number, weight_column) = (list.column_number, list.weight_column.clone());
            let like_list = Options { column_number, weight_column, ..bare };
            super::read(bytes, &like_list).or_else(|_| usual_column(bytes, own).ok_or(several))
        }
        lines => lines,
    }
}

/// The column with a usual heading, if a table has just one.
fn usual_column(bytes: &[u8], own: &Options) -> Option<List> {
    let read =
        |name: &String| super::read(bytes, &Options { column: Some(name.clone()), ..own.clone() });
    let mut found = PATTERNS
        .usual_headings
        .iter()
        .map(read)
        .filter(|it| !matches!(it, Err(ListError::NoColumn { .. })));
    found.next()?.ok().filter(|_| found.next().is_none())
}

/// An entry's words in order of their spelling, so that `Lee, Zoë` meets `Zoe Lee`.
fn key(entry: &str) -> String {
    let folded = words::folded(entry);
    let mut words: Vec<_> = words::split(&folded).collect();
    words.sort_unstable();
    words.join(" ")
}

/// The place of the key that the fewest slips of the hand lead to, if they are few.
fn nearest(key: &str, keys: &[String]) -> Option<usize> {
    let slips = (key.chars().count() / 4).min(2);
    let close = keys.iter().enumerate().filter(|(_, it)| it.len().abs_diff(key.len()) <= 2 * slips);
    let distances = close.map(|(at, other)| (strsim::osa_distance(key, other), at));
    distances.min().filter(|&(distance, _)| distance <= slips && !key.is_empty()).map(|(_, at)| at)
}
