//! The entries so far: their repeats and weights, who was left out, and what to say of it all.

use std::collections::{BTreeMap, HashMap, hash_map::Entry};

use super::{Duplicates, List, ListError, MAX_TOTAL_WEIGHT, NAMED_ROWS, Options, quote};
use crate::draw::{MAX_ENTRIES, MAX_TEXT_BYTES};

pub(super) struct Tally<'o> {
    options: &'o Options,
    list: List,
    bytes: usize,
    total_weight: u64,
    /// The first entry of each likeness.
    seen: HashMap<String, usize>,
    repeats: Named,
    excluded: usize,
    hidden: Named,
    /// Rows that are no entrants, and the numbers of those that it names.
    refused: (Named, Vec<usize>),
    /// For each cause, the first row and how many more.
    warnings: BTreeMap<&'static str, (usize, usize)>,
}

/// Rows for a message, which names the first few and counts the rest.
#[derive(Default)]
pub(super) struct Named {
    first: Vec<String>,
    count: usize,
}

impl Named {
    pub fn push(&mut self, name: impl FnOnce() -> String) {
        self.count += 1;
        if self.count <= NAMED_ROWS {
            self.first.push(name());
        }
    }

    pub fn push_row(&mut self, row: usize, text: &str) {
        self.push(|| format!("row {row}, {}", quote(text.trim())));
    }

    pub fn text(&self) -> Option<String> {
        match self.count - self.first.len() {
            0 => (self.count > 0).then(|| self.first.join("; ")),
            more => Some(format!("{}; and {more} more", self.first.join("; "))),
        }
    }
}

impl<'o> Tally<'o> {
    pub fn new(options: &'o Options) -> Self {
        Self {
            options,
            list: List::default(),
            bytes: 0,
            total_weight: 0,
            seen: HashMap::new(),
            repeats: Named::default(),
            excluded: 0,
            hidden: Named::default(),
            refused: Default::default(),
            warnings: BTreeMap::new(),
        }
    }

    pub fn warn(&mut self, row: usize, cause: &'static str) {
        self.warnings.entry(cause).and_modify(|(_, more)| *more += 1).or_insert((row, 0));
    }

    /// Notes a row that is no entrant. All are refused at the end, so that one flag settles them.
    pub fn refuse(&mut self, row: usize, text: &str, cause: &str) {
        let (named, rows) = &mut self.refused;
        named.push(|| {
            rows.push(row);
            format!("row {row}, {}, {cause}", quote(text.trim()))
        });
    }

    /// Notes a hidden row, and says whether it is left out.
    pub fn hides(&mut self, row: usize, text: &str) -> bool {
        self.hidden.push_row(row, text);
        self.options.skip_hidden
    }

    /// Whether the user has excluded this entry, which is then counted as left out.
    pub fn excludes(&mut self, likeness: &str) -> bool {
        let is_excluded = self.options.excluded.contains(likeness);
        if is_excluded {
            self.excluded += 1;
            self.list.matched.insert(likeness.to_owned());
        }
        is_excluded
    }

    pub fn add(
        &mut self,
        row: usize,
        entry: String,
        likeness: String,
        weight: Option<u64>,
    ) -> Result<(), ListError> {
        match self.seen.entry(likeness) {
            Entry::Vacant(vacant) => _ = vacant.insert(self.list.entries.len()),
            Entry::Occupied(first) => {
                let first = *first.get();
                self.repeat(row, &entry, first, weight)?;
                if weight.is_some() || self.options.duplicates != Duplicates::Keep {
                    return Ok(());
                }
            }
        }
        self.bytes += entry.len();
        if self.list.entries.len() == MAX_ENTRIES || self.bytes > MAX_TEXT_BYTES {
            return Err(ListError::TooMany { row });
        }
        self.list.entries.push(entry);
        self.list.rows.push(row);
        let Some(weight) = weight else { return Ok(()) };
        self.list.weights.get_or_insert_default().push(weight);
        self.weigh(row, weight)
    }

    fn weigh(&mut self, row: usize, weight: u64) -> Result<(), ListError> {
        self.total_weight += weight;
        if self.total_weight > MAX_TOTAL_WEIGHT { Err(ListError::TooHeavy { row }) } else { Ok(()) }
    }

    /// Nobody wins twice by weight, so a weighted entry that is kept gains the weight of its repeat.
    fn repeat(
        &mut self,
        row: usize,
        entry: &str,
        first: usize,
        weight: Option<u64>,
    ) -> Result<(), ListError> {
        let (earlier, twin) = (self.list.rows[first], &self.list.entries[first]);
        self.repeats.push(|| {
            let named = format!("row {row}, {}, repeats row {earlier}", quote(entry));
            match twin == entry {
                true => named,
                false => format!("{named}, {}, but for case or unseen marks", quote(twin)),
            }
        });
        let (Some(weight), Some(weights)) = (weight, &mut self.list.weights) else { return Ok(()) };
        match self.options.duplicates {
            Duplicates::Keep => {
                weights[first] += weight;
                self.weigh(row, weight)
            }
            Duplicates::Merge if weights[first] != weight => {
                Err(ListError::UnequalWeights { row, first: earlier })
            }
            _ => Ok(()),
        }
    }

    pub fn finish(self, header: Option<usize>) -> Result<List, ListError> {
        let Self { mut list, excluded, refused: (refused, mut rows), .. } = self;
        if let Some(causes) = refused.text() {
            rows.dedup();
            let rows = rows.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
            return Err(ListError::Strays { causes, rows });
        }
        let weightless = drop_weightless(&mut list);
        let repeats = match (self.repeats.text(), self.options.duplicates, &list.weights) {
            (None, ..) => None,
            (Some(rows), Duplicates::Refuse, None) => return Err(ListError::Duplicates(rows)),
            (Some(rows), Duplicates::Refuse, _) => return Err(ListError::WeightedDuplicates(rows)),
            (Some(rows), Duplicates::Merge, _) => Some(format!("Counted once: {rows}.")),
            (Some(rows), Duplicates::Keep, None) => {
                Some(format!("Kept as further tickets: {rows}."))
            }
            (Some(rows), Duplicates::Keep, _) => Some(format!("Their weights are added: {rows}.")),
        };
        let last = match list.entries.len().checked_sub(1) {
            Some(last) => last,
            None if excluded > 0 || self.hidden.count > 0 || weightless.is_some() => {
                return Err(ListError::NobodyLeft);
            }
            None => return Err(ListError::Empty),
        };
        let describe = |at: usize| format!("{} in row {}", quote(&list.entries[at]), list.rows[at]);
        let header = match header {
            Some(row) => format!("Row {row} is the header."),
            None => "There is no header: if the first entry is one, give --column.".to_owned(),
        };
        list.notices =
            vec![format!("The entries run from {} to {}. {header}", describe(0), describe(last))];
        list.notices.extend(repeats);
        list.notices.extend(self.hidden.text().map(|rows| match self.options.skip_hidden {
            true => format!("Left out as hidden: {rows}."),
            false => format!(
                "warning: rows that are hidden or filtered out count, unless you give \
                 --skip-hidden: {rows}."
            ),
        }));
        if !self.options.excluded.is_empty() {
            let rows = if excluded == 1 { "row" } else { "rows" };
            list.notices.push(format!("Excluded {excluded} {rows} of the list."));
        }
        list.notices.extend(
            weightless.map(|rows| format!("warning: left out, as weight 0 has no chance: {rows}.")),
        );
        list.notices.extend(self.warnings.into_iter().map(|(cause, (row, more))| match more {
            0 => format!("warning: row {row} {cause}."),
            _ => format!("warning: row {row} (and {more} more) {cause}."),
        }));
        Ok(list)
    }
}

/// Takes out the entries of weight 0, and names them. They stay until now to count as repeats.
fn drop_weightless(list: &mut List) -> Option<String> {
    let List { entries, rows, weights: Some(weights), .. } = list else { return None };
    let (mut named, mut kept) = (Named::default(), 0);
    for at in 0..entries.len() {
        if weights[at] == 0 {
            named.push_row(rows[at], &entries[at]);
        } else {
            entries.swap(kept, at);
            (rows[kept], weights[kept]) = (rows[at], weights[at]);
            kept += 1;
        }
    }
    entries.truncate(kept);
    rows.truncate(kept);
    weights.truncate(kept);
    named.text()
}
