//! The zip archive of a workbook, read within [`limits`](super::limits).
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

use super::{
    ListError,
    limits::{
        Kept, Limit, MAX_DEPTH, MAX_NODE_BYTES, MAX_SHEETS, Totals, Usage, check_directory, within,
    },
};

type Result<T> = std::result::Result<T, ListError>;

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// The index of each part, by its normalised path.
    parts: HashMap<String, usize>,
    limits: Totals,
    used: Usage,
    /// The indexes of the parts that were scanned.
    scanned: Vec<usize>,
}

/// A workbook that is safe to give to `calamine`.
pub(super) struct Checked {
    pub bytes: Vec<u8>,
    /// The path of each sheet's part, by the sheet's name.
    pub sheets: HashMap<String, String>,
    /// An estimate of the memory for the file and for what `calamine` keeps of it.
    pub memory: u64,
}

pub(super) fn check(bytes: &[u8], limits: Totals) -> Result<Checked> {
    let mut package = Package::open(bytes, limits)?;
    let sheets = package.scan_workbook()?;

    let memory = package.used.total_memory() + bytes.len() as u64;
    let Package { mut archive, mut scanned, .. } = package;
    scanned.sort_unstable();
    scanned.dedup();
    let copy = || {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        scanned.into_iter().try_for_each(|at| zip.raw_copy_file(archive.by_index_raw(at)?))?;
        zip.finish()
    };
    Ok(Checked { bytes: copy().map_err(ListError::workbook)?.into_inner(), sheets, memory })
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8], limits: Totals) -> Result<Self> {
        check_directory(bytes)?;
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(ListError::workbook)?;
        let part = |at| Some((normalise(&archive.name_for_index(at)?.ok()?), at));
        let parts = (0..archive.len()).filter_map(part).collect();
        Ok(Self { archive, parts, limits, used: Usage::default(), scanned: Vec::new() })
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
            if sheets.insert(name, path).is_some() {
                return Err(ListError::workbook("two sheets have the same name"));
            }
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
        let Self { archive, parts, limits, used, scanned } = self;
        let Some(&index) = parts.get(&normalise(path)) else { return Ok(()) };
        scanned.push(index);
        let part = archive.by_index(index).map_err(ListError::workbook)?;
        used.add_part(part.compressed_size(), part.size(), kept, limits)?;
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

            used.add(&event, size, kept)?;
            used.check(limits)?;

            match &event {
                Event::Start(tag) => {
                    if cell_depth.is_none() && matches!(tag.local_name().as_ref(), "c" | "si") {
                        cell_depth = Some(depth);
                    }
                    depth += 1;
                    within(depth <= MAX_DEPTH, Limit::Depth)?;
                }
                Event::Eof if depth == 0 => return Ok(()),
                Event::Eof => return Err(ListError::workbook("a part is cut short")),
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

/// Paths in a workbook ignore letter case, and some writers use backslashes.
fn normalise(path: &str) -> String {
    path.replace('\\', "/").to_ascii_lowercase()
}

/// Whether `calamine` can open the part at `path` only as a sheet. It finds the others by name.
fn is_only_a_sheet(path: &str) -> bool {
    let path = normalise(path);
    ![".rels", "styles.xml", "sharedstrings.xml", "theme1.xml"].iter().any(|it| path.ends_with(it))
}

pub(super) fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
