//! The zip archive of a workbook, and the limits on what is read from it.
//!
//! A few hundred kilobytes can unpack to XML that exhausts memory, and `calamine` sets no limits.
//! So every part goes through [`Package::scan`] first, which measures it while holding only one XML
//! node at a time. `calamine` then gets a new archive with only the parts that passed.

use std::{
    collections::HashMap,
    io::{BufReader, Cursor, Read},
};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};
use zip::{ZipArchive, ZipWriter};

use super::ListError;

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
    #[error("the text in its cells, {} MiB", super::MAX_BYTES >> 20)]
    Text,
}

const MAX_PARTS: u64 = 65_535;
/// An archive has one, and one more for each document that is embedded in it.
const MAX_END_MARKERS: u64 = 1000;
const MAX_SHEETS: usize = 256;
/// Real parts nest about ten deep.
const MAX_DEPTH: usize = 64;
/// A real cell has at most 32,767 characters, each of which may have a format of its own.
const MAX_NODE_BYTES: u64 = 8 << 20;
/// Enough for a million rows of about 15 columns, with 5 million different strings.
pub(super) const MAX_TOTALS: Totals =
    Totals { bytes: 512 << 20, nodes: 100_000_000, memory: 512 << 20 };

/// What `calamine` holds for a shared string besides its text, at most.
const STRING_BYTES: u64 = 64;
/// The same for an element of any other part that it keeps. The largest is a style.
const ELEMENT_BYTES: u64 = 512;

/// Sums over all the parts that are read.
#[derive(Clone, Copy, Default)]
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

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    limits: Totals,
    used: Totals,
    /// In the parts that are kept whole: the number of elements, and the longest attribute.
    elements: u64,
    longest: u64,
    /// The indexes of the parts that were scanned.
    scanned: Vec<usize>,
}

/// A workbook that is safe to give to `calamine`.
pub(super) struct Checked {
    pub bytes: Vec<u8>,
    /// The path of each sheet's part, by the sheet's name.
    pub sheets: HashMap<String, String>,
}

pub(super) fn check(bytes: &[u8], limits: Totals) -> Result<Checked> {
    let mut package = Package::open(bytes, limits)?;
    let sheets = package.scan_workbook()?;

    let Package { mut archive, mut scanned, .. } = package;
    scanned.sort_unstable();
    scanned.dedup();
    let copy = || {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        scanned.into_iter().try_for_each(|at| zip.raw_copy_file(archive.by_index_raw(at)?))?;
        zip.finish()
    };
    Ok(Checked { bytes: copy().map_err(ListError::workbook)?.into_inner(), sheets })
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8], limits: Totals) -> Result<Self> {
        check_directory(bytes)?;
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(ListError::workbook)?;
        let used = Totals::default();
        Ok(Self { archive, limits, used, elements: 0, longest: 0, scanned: Vec::new() })
    }

    /// Scans the workbook's main part and all that it leads to, and gives the sheets' paths.
    fn scan_workbook(&mut self) -> Result<HashMap<String, String>> {
        let main = self.relationships("_rels/.rels", "/officeDocument")?.into_values().min();
        let main = main.ok_or_else(|| ListError::workbook("it names no main part"))?;
        let main = main.trim_start_matches('/');
        let (folder, file) = main.split_at(main.rfind('/').map_or(0, |at| at + 1));
        let targets = self.relationships(&format!("{folder}_rels/{file}.rels"), "sheet")?;
        let listed =
            self.pairs(main, "sheet", |tag| attribute(tag, "name").zip(attribute(tag, "id")))?;
        within(listed.len() <= MAX_SHEETS, Limit::Sheets)?;

        self.scan(&format!("{folder}styles.xml"), Kept::Everything, |_| {})?;
        self.scan(&format!("{folder}sharedStrings.xml"), Kept::Strings, |_| {})?;
        let mut sheets = HashMap::new();
        for (name, id) in listed {
            let Some(target) = targets.get(&id) else { continue };
            let path = target.strip_prefix('/').map_or(format!("{folder}{target}"), str::to_owned);
            if !is_only_a_sheet(&path) {
                return Err(ListError::workbook("a sheet has the path of another part"));
            }
            self.scan(&path, Kept::Nothing, |_| {})?;
            sheets.entry(name).or_insert(path);
        }
        Ok(sheets)
    }

    /// The targets, by id, of the relationships whose type ends with `kind`.
    fn relationships(&mut self, path: &str, kind: &str) -> Result<HashMap<String, String>> {
        let pairs = self.pairs(path, "Relationship", |tag| {
            attribute(tag, "Type").filter(|it| it.ends_with(kind))?;
            attribute(tag, "Id").zip(attribute(tag, "Target"))
        });
        Ok(pairs?.into_iter().collect())
    }

    /// What `read` finds in each element called `name`.
    fn pairs(
        &mut self,
        path: &str,
        name: &str,
        read: impl Fn(&BytesStart) -> Option<(String, String)>,
    ) -> Result<Vec<(String, String)>> {
        let mut pairs = Vec::new();
        self.scan(path, Kept::Everything, |event| match event {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == name => {
                pairs.extend(read(tag));
            }
            _ => {}
        })?;
        Ok(pairs)
    }

    /// Shows `visit` each node of a part, and stops at the first limit. A missing part is empty.
    pub fn scan(&mut self, path: &str, kept: Kept, mut visit: impl FnMut(&Event)) -> Result<()> {
        let Self { archive, limits, used, elements, longest, scanned } = self;
        let is_part = |&index: &usize| {
            let name = archive.name_for_index(index).and_then(|name| name.ok());
            name.is_some_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(path))
        };
        let Some(index) = (0..archive.len()).find(is_part) else { return Ok(()) };
        scanned.push(index);
        let part = archive.by_index(index).map_err(ListError::workbook)?;
        used.memory = used.memory.saturating_add(part.compressed_size());
        let mut reader = Reader::from_reader(BufReader::new(part).take(MAX_NODE_BYTES));

        // `calamine` joins all the text in a cell or a string, so each counts as a single node.
        let (mut buffer, mut depth, mut cell_depth) = (Vec::new(), 0, None);
        loop {
            buffer.clear();
            let before = reader.get_ref().limit();
            let event = reader.read_event_into(&mut buffer);
            let size = before - reader.get_ref().limit();
            within(size < before, Limit::Node)?;
            let event = event.map_err(ListError::workbook)?;

            match (&event, kept) {
                (Event::Eof, _) if depth == 0 => return Ok(()),
                (Event::Eof, _) => return Err(ListError::workbook("a part is cut short")),
                (_, Kept::Nothing) => {}
                (Event::Start(tag) | Event::Empty(tag), Kept::Everything) => {
                    *elements += 1;
                    for attribute in tag.attributes().with_checks(false) {
                        let value = attribute.map_err(ListError::workbook)?.value;
                        *longest = (value.len() as u64).max(*longest);
                    }
                }
                (Event::Start(tag) | Event::Empty(tag), Kept::Strings) => {
                    used.memory += STRING_BYTES * u64::from(tag.local_name().as_ref() == "si");
                }
                (Event::End(_), _) => {}
                (_, Kept::Strings) => used.memory += size,
                // Such text is buffered and copied, and each of the two can grow to twice its size.
                (_, Kept::Everything) => used.memory += 4 * size,
            }
            // An element can copy values from others, as a style copies its font and its format.
            let memory = used.memory.saturating_add(*elements * (ELEMENT_BYTES + 2 * *longest));
            within(memory <= limits.memory, Limit::Memory)?;
            (used.bytes, used.nodes) = (used.bytes + size, used.nodes + 1);
            within(used.bytes <= limits.bytes && used.nodes <= limits.nodes, Limit::Size)?;

            match &event {
                Event::Start(tag) => {
                    if cell_depth.is_none() && matches!(tag.local_name().as_ref(), "c" | "si") {
                        cell_depth = Some(depth);
                    }
                    depth += 1;
                    within(depth <= MAX_DEPTH, Limit::Depth)?;
                }
                Event::End(_) => {
                    depth -= 1;
                    cell_depth = cell_depth.filter(|&cell| cell < depth);
                }
                _ => {}
            }
            if cell_depth.is_none() {
                reader.get_mut().set_limit(MAX_NODE_BYTES);
            }
            visit(&event);
        }
    }
}

/// Opening an archive reserves memory for as many parts as it claims to have, and searches for a
/// directory from every end marker. So the markers and the claims are checked first.
fn check_directory(bytes: &[u8]) -> Result<()> {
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

/// Whether `calamine` can open the part at `path` only as a sheet. It finds the others by name.
fn is_only_a_sheet(path: &str) -> bool {
    let path = path.to_ascii_lowercase();
    ![".rels", "styles.xml", "sharedstrings.xml", "theme1.xml"].iter().any(|it| path.ends_with(it))
}

pub(super) fn within(is_within: bool, limit: Limit) -> Result<()> {
    if is_within { Ok(()) } else { Err(ListError::WorkbookLimit(limit)) }
}

pub(super) fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
