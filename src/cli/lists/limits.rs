//! The limits on a workbook, which lie above what real ones have, and how its use of them is counted.

use quick_xml::events::Event;

use super::{ListError, Row, TOP_ROWS};
use crate::draw::MAX_ENTRY_BYTES;

type Result<T> = std::result::Result<T, ListError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("its parts, {MAX_PARTS}")]
    Parts,
    #[error("its sheets, {MAX_SHEETS}")]
    Sheets,
    #[error("its unpacked size, {} MiB in {} XML nodes", MAX_TOTALS.bytes >> 20, MAX_TOTALS.nodes)]
    Size,
    #[error("nesting, {MAX_DEPTH} levels")]
    Depth,
    #[error("one cell, tag or text, {} MiB", MAX_NODE_BYTES >> 20)]
    Node,
    #[error("the memory for its strings, styles and names, {} MiB", MAX_TOTALS.memory >> 20)]
    Memory,
    #[error("the memory for its strings, styles and rows together, {} MiB", MAX_MEMORY >> 20)]
    Rows,
    #[error("the text in its cells, {} MiB", super::MAX_BYTES >> 20)]
    Text,
}

const MAX_PARTS: u64 = 65_535;
/// An archive has one, and one more for each document that is embedded in it.
const MAX_END_MARKERS: u64 = 1000;
pub(super) const MAX_SHEETS: usize = 4096;
/// Real parts nest about ten deep.
pub(super) const MAX_DEPTH: usize = 64;
/// A real cell has at most 32,767 characters, each of which may have a format of its own.
pub(super) const MAX_NODE_BYTES: u64 = 8 << 20;
/// Enough for a million rows of about 15 columns, with 5 million different strings.
pub(super) const MAX_TOTALS: Totals =
    Totals { bytes: 512 << 20, nodes: 100_000_000, memory: 512 << 20 };

/// The limit on everything: the file, what `calamine` holds, and what is kept of a sheet's rows.
pub(super) const MAX_MEMORY: u64 = 768 << 20;

/// What `calamine` holds for a shared string besides its text, at most.
const STRING_BYTES: u64 = 64;
/// The same for an element of any other part that it keeps. The largest is a style.
const ELEMENT_BYTES: u64 = 512;
/// What the list reader holds for an entry besides its text.
const ENTRY_BYTES: u64 = 160;

/// Limits on all the parts that are read, together.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub bytes: u64,
    pub nodes: u64,
    /// An upper estimate of what `calamine` will hold.
    pub memory: u64,
}

/// How much of a part `calamine` keeps in memory.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kept {
    Nothing,
    Strings,
    Everything,
}

/// What the parts that were scanned add up to.
#[derive(Default)]
pub(super) struct Usage {
    bytes: u64,
    nodes: u64,
    /// The memory for text and for shared strings.
    memory: u64,
    /// In the parts that are kept whole: the number of elements, and the longest attribute.
    elements: u64,
    longest: u64,
}

impl Usage {
    /// Counts one node of `size` bytes.
    pub fn add(&mut self, node: &Event, size: u64, kept: Kept) -> Result<()> {
        self.bytes += size;
        self.nodes += 1;
        match (node, kept) {
            (_, Kept::Nothing) | (Event::End(_), _) => {}
            (Event::Start(tag) | Event::Empty(tag), Kept::Strings) => {
                self.memory += STRING_BYTES * u64::from(tag.local_name().as_ref() == "si");
            }
            (Event::Start(tag) | Event::Empty(tag), Kept::Everything) => {
                self.elements += 1;
                for attribute in tag.attributes().with_checks(false) {
                    let value = attribute.map_err(ListError::workbook)?.value;
                    self.longest = self.longest.max(value.len() as u64);
                }
            }
            (_, Kept::Strings) => self.memory += size,
            // Such text is buffered and copied, and each of the two can grow to twice its size.
            (_, Kept::Everything) => self.memory += 4 * size,
        }
        Ok(())
    }

    /// Counts a part by the sizes that its archive states. They may be false, but true ones spare
    /// unpacking the part only to refuse it.
    pub fn add_part(&mut self, packed: u64, size: u64, kept: Kept, limits: &Totals) -> Result<()> {
        // The archive that `calamine` gets holds a copy of the packed part.
        self.memory += packed.min(limits.memory);
        within(size <= limits.bytes - self.bytes, Limit::Size)?;
        within(kept == Kept::Nothing || size <= limits.memory / 2, Limit::Memory)
    }

    /// An upper estimate of what `calamine` will hold.
    pub fn total_memory(&self) -> u64 {
        // An element can copy values from others, as a style copies its font and its format.
        self.memory + self.elements * (ELEMENT_BYTES + 2 * self.longest)
    }

    pub fn check(&self, limits: &Totals) -> Result<()> {
        within(self.total_memory() <= limits.memory, Limit::Memory)?;
        within(self.bytes <= limits.bytes && self.nodes <= limits.nodes, Limit::Size)
    }
}

/// What the list reader keeps of a sheet's `index`th row: one cell as an entry and again as its
/// likeness, and all of a first row, which may be the header and is copied once.
pub(super) fn row_memory(row: &Row, index: usize) -> u64 {
    let lengths = row.cells.iter().map(|cell| cell.text.len() as u64);
    let entry = lengths.clone().max().unwrap_or(0).min(MAX_ENTRY_BYTES as u64);
    let cells = lengths.map(|length| 2 * (length + STRING_BYTES));
    ENTRY_BYTES + 2 * entry + if index < TOP_ROWS { cells.sum() } else { 0 }
}

/// Opening an archive reserves memory for as many parts as it claims to have, and searches for a
/// directory from every end marker. So the markers and the claims are checked first.
pub(super) fn check_directory(bytes: &[u8]) -> Result<()> {
    let (mut entries, mut ends) = (0, 0);
    for start in (0..bytes.len()).filter(|&at| bytes[at] == b'P') {
        match bytes[start..] {
            [_, b'K', 1, 2, ..] => entries += 1,
            [_, b'K', 5, 6, ..] => ends += 1,
            // A zip64 end record, whose two counts of parts have 64 bits each.
            [_, b'K', 6, 6, _, _, _, _, 0, 0, 0, 0, ref fields @ ..] => {
                let counts = fields.get(12..28).unwrap_or_default().as_chunks().0;
                let most = counts.iter().copied().map(u64::from_le_bytes).max();
                within(most <= Some(MAX_PARTS), Limit::Parts)?;
            }
            _ => {}
        }
    }
    within(entries <= MAX_PARTS && ends <= MAX_END_MARKERS, Limit::Parts)
}

pub(super) fn within(is_within: bool, limit: Limit) -> Result<()> {
    if is_within { Ok(()) } else { Err(ListError::WorkbookLimit(limit)) }
}
