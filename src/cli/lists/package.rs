//! The zip archive of a workbook, read within limits that lie above what real ones have.
//!
//! A few hundred kilobytes can unpack to XML that exhausts memory, and `calamine` sets no limits.
//! So every part is measured first, one XML node at a time, and `calamine` gets a new archive with
//! only the parts that passed.

use std::{
    collections::{BTreeSet, HashMap},
    io::{BufReader, Cursor, Read},
};

use anyhow::{Context, Result, ensure};
use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};
use zip::{ZipArchive, ZipWriter};

const MAX_PARTS: u64 = 65_535;
/// Enough for a million rows of about 15 columns, with 5 million different strings.
pub const LIMITS: Totals = Totals { bytes: 512 << 20, nodes: 100_000_000, memory: 512 << 20 };
/// A real cell has at most 32,767 characters, each of which may have a format of its own.
const MAX_NODE_BYTES: u64 = 8 << 20;
/// What `calamine` holds, at most, for a shared string besides its text, and for any other element.
pub const STRING_BYTES: u64 = 64;
const ELEMENT_BYTES: u64 = 512;

/// Over all the parts that are read. The memory is an upper estimate of what `calamine` will hold.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub bytes: u64,
    pub nodes: u64,
    pub memory: u64,
}

/// How much of a part `calamine` keeps in memory.
#[derive(Clone, Copy, PartialEq)]
enum Kept {
    Nothing,
    Strings,
    Everything,
}

struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// The index of each part, by its normalised path, and those that were scanned.
    parts: HashMap<String, usize>,
    scanned: BTreeSet<usize>,
    limits: Totals,
    used: Totals,
    /// In the parts that are kept whole: the number of elements, and the longest attribute.
    elements: u64,
    longest: u64,
}

pub fn within(is_within: bool, limit: &str) -> Result<()> {
    ensure!(is_within, "the workbook is past the limit on {limit}");
    Ok(())
}

/// An archive that is safe to give to `calamine`, its sheets' names, and the memory then in use.
/// `visit` is shown each node of each sheet, after the index of its name.
pub fn check(
    bytes: &[u8],
    limits: Totals,
    mut visit: impl FnMut(usize, &Event) -> Result<()>,
) -> Result<(Vec<u8>, Vec<String>, u64)> {
    check_directory(bytes)?;
    let archive = ZipArchive::new(Cursor::new(bytes))?;
    let part = |at| Some((normalise(&archive.name_for_index(at)?.ok()?), at));
    let parts = (0..archive.len()).filter_map(part).collect();
    let (scanned, used) = Default::default();
    let mut it = Package { archive, parts, scanned, limits, used, elements: 0, longest: 0 };

    let main = it.pairs("_rels/.rels", Some("/officeDocument"))?.into_iter().map(|it| it.1).min();
    let main = main.as_deref().context("it names no main part")?.trim_start_matches('/');
    let (folder, file) = main.split_at(main.rfind('/').map_or(0, |at| at + 1));
    let targets = it.pairs(&format!("{folder}_rels/{file}.rels"), Some("sheet"))?;
    let targets: HashMap<_, _> = targets.into_iter().collect();
    let (sheets, ids): (Vec<_>, Vec<_>) = it.pairs(main, None)?.into_iter().unzip();
    within(sheets.len() <= 4096, "its sheets, 4096")?;
    ensure!(BTreeSet::from_iter(&sheets).len() == sheets.len(), "two sheets have the same name");
    it.scan(&format!("{folder}styles.xml"), Kept::Everything, |_| Ok(()))?;
    it.scan(&format!("{folder}sharedStrings.xml"), Kept::Strings, |_| Ok(()))?;
    for (sheet, target) in (0..).zip(ids).filter_map(|(at, id)| Some((at, targets.get(&id)?))) {
        let path = target.strip_prefix('/').map_or(format!("{folder}{target}"), str::to_owned);
        // `calamine` finds these by their names, and would keep them whole.
        let others = [".rels", "styles.xml", "sharedstrings.xml", "theme1.xml"];
        let is_other = others.iter().any(|other| normalise(&path).ends_with(other));
        ensure!(!is_other, "a sheet has the path of another part");
        it.scan(&path, Kept::Nothing, |node| visit(sheet, node))?;
    }
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    it.scanned.iter().try_for_each(|&at| zip.raw_copy_file(it.archive.by_index_raw(at)?))?;
    let kept = it.elements * (ELEMENT_BYTES + 2 * it.longest);
    Ok((zip.finish()?.into_inner(), sheets, bytes.len() as u64 + it.used.memory + kept))
}

impl Package<'_> {
    /// The id and target of each relationship of this `kind`, or else the name and id of each sheet.
    fn pairs(&mut self, path: &str, kind: Option<&str>) -> Result<Vec<(String, String)>> {
        let mut pairs = Vec::new();
        let pair = |node: &Event| match (kind, tag(node, kind.map_or("sheet", |_| "Relationship"))?)
        {
            (Some(kind), tag) if !attribute(tag, "Type")?.ends_with(kind) => None,
            (Some(_), tag) => attribute(tag, "Id").zip(attribute(tag, "Target")),
            (None, tag) => attribute(tag, "name").zip(attribute(tag, "id")),
        };
        self.scan(path, Kept::Everything, |node| Ok(pair(node)).map(|it| pairs.extend(it)))?;
        Ok(pairs)
    }

    /// Shows `visit` each node of a part, and stops at the first limit. A missing part is empty.
    fn scan(
        &mut self,
        path: &str,
        kept: Kept,
        mut visit: impl FnMut(&Event) -> Result<()>,
    ) -> Result<()> {
        const SIZE: &str = "its unpacked size, 512 MiB in 100 million XML nodes";
        const MEMORY: &str = "the memory for its strings, styles and names, 512 MiB";
        let Self { archive, parts, scanned, limits, used, elements, longest } = self;
        let Some(&index) = parts.get(&normalise(path)) else { return Ok(()) };
        scanned.insert(index);
        // The stated sizes may be false, but true ones spare unpacking a part only to refuse it.
        let part = archive.by_index(index)?;
        used.memory += part.compressed_size().min(limits.memory);
        within(part.size() <= limits.bytes - used.bytes, SIZE)?;
        within(kept == Kept::Nothing || part.size() <= limits.memory / 2, MEMORY)?;

        let mut reader = Reader::from_reader(BufReader::new(part).take(MAX_NODE_BYTES));
        let (mut buffer, mut depth, mut cell_depth) = (Vec::new(), 0, None);
        loop {
            buffer.clear();
            let before = reader.get_ref().limit();
            let node = reader.read_event_into(&mut buffer);
            let size = before - reader.get_ref().limit();
            within(size < before, "one cell, tag or text, 8 MiB")?;
            let node = node?;
            (used.bytes, used.nodes) = (used.bytes + size, used.nodes + 1);
            match (&node, kept) {
                (_, Kept::Nothing) | (Event::End(_), _) => {}
                (Event::Start(tag) | Event::Empty(tag), Kept::Everything) => {
                    *elements += 1;
                    for attribute in tag.attributes().with_checks(false) {
                        *longest = (attribute?.value.len() as u64).max(*longest);
                    }
                }
                (Event::Start(_) | Event::Empty(_), _) => {
                    used.memory += STRING_BYTES * u64::from(tag(&node, "si").is_some());
                }
                (_, Kept::Strings) => used.memory += size,
                // Such text is buffered and copied, and each of the two can grow to twice its size.
                (_, Kept::Everything) => used.memory += 4 * size,
            }
            // An element can copy values from others, as a style copies its font and its format.
            let memory = used.memory + *elements * (ELEMENT_BYTES + 2 * *longest);
            within(memory <= limits.memory, MEMORY)?;
            within(used.bytes <= limits.bytes && used.nodes <= limits.nodes, SIZE)?;

            // `calamine` joins all the text in a cell or a string, so each counts as a single node.
            match &node {
                Event::Start(tag) => {
                    let is_cell = matches!(tag.local_name().as_ref(), "c" | "si");
                    (cell_depth, depth) = (cell_depth.or(is_cell.then_some(depth)), depth + 1);
                    within(depth <= 64, "nesting, 64 levels")?;
                }
                Event::End(_) => {
                    (cell_depth, depth) = (cell_depth.filter(|&it| it < depth - 1), depth - 1)
                }
                Event::Eof => return (depth == 0).then_some(()).context("a part is cut short"),
                _ => {}
            }
            if cell_depth.is_none() {
                reader.get_mut().set_limit(MAX_NODE_BYTES);
            }
            visit(&node)?;
        }
    }
}

/// Opening an archive reserves memory for as many parts as it claims to have, and searches for a
/// directory from every end marker. So the markers and the claims are checked first.
fn check_directory(bytes: &[u8]) -> Result<()> {
    let (mut entries, mut ends, mut claimed) = (0, 0, 0);
    for start in (0..bytes.len()).filter(|&at| bytes[at] == b'P') {
        match bytes[start..] {
            [_, b'K', 1, 2, ..] => entries += 1,
            [_, b'K', 5, 6, ..] => ends += 1,
            // A zip64 end record, whose two counts of parts have 64 bits each.
            [_, b'K', 6, 6, _, _, _, _, 0, 0, 0, 0, ref fields @ ..] => {
                let counts = fields.get(12..28).unwrap_or_default().as_chunks().0;
                claimed = counts.iter().copied().map(u64::from_le_bytes).fold(claimed, u64::max);
            }
            _ => {}
        }
    }
    // An archive has one end marker, and one more for each document that is embedded in it.
    within(claimed.max(entries) <= MAX_PARTS && ends <= 1000, "its parts, 65535")
}

/// Paths in a workbook ignore letter case, and some writers use backslashes.
fn normalise(path: &str) -> String {
    path.replace('\\', "/").to_ascii_lowercase()
}

/// The node, if it opens an element called `name`.
pub fn tag<'a>(node: &'a Event, name: &str) -> Option<&'a BytesStart<'a>> {
    let (Event::Start(tag) | Event::Empty(tag)) = node else { return None };
    (tag.local_name().as_ref() == name).then_some(tag)
}

pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
