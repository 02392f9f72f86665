//! What a workbook says of its rows besides their values, which `calamine` does not pass on.

use std::{
    collections::HashSet,
    error::Error,
    io::{BufReader, Cursor},
    sync::LazyLock,
};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};
use regex::Regex;
use zip::ZipArchive;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A formula that only sums or counts a column of a table, or a range whose rows are the groups.
/// A running sum starts at a fixed row, as in `B$2:B5`, and is none.
static SUM: LazyLock<Regex> = LazyLock::new(|| {
    let range = r"\$?[A-Z]+([0-9]+):\$?[A-Z]+([0-9]+)|\$?[A-Z]+\$[0-9]+:\$?[A-Z]+\$([0-9]+)";
    let sum = format!(r"(?:SUM|COUNTA?|AVERAGE|ROWS|SUBTOTAL)\((?:[0-9]+, ?)?(?:{range})\)");
    let added = r"[A-Z]+[0-9]+(?:\+[A-Z]+([0-9]+)){2,}";
    Regex::new(&format!(r"^=?(?:{sum}|{added}|SUBTOTAL\(1[0-9]{{2}},[^\[\]]*\[[^\[\]@]+\]\))$"))
        .expect("the pattern compiles")
});

/// Numbers of rows.
#[derive(Default)]
pub(super) struct Marks {
    /// By hand, by a filter or by an outline.
    pub hidden: HashSet<usize>,
    /// With a formula that adds up rows above.
    pub sums: HashSet<usize>,
}

pub(super) fn marks(bytes: &[u8], sheet: &str) -> Result<Marks> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let path = path_of(&mut archive, sheet)?;
    let (mut marks, mut row, mut is_formula) = (Marks::default(), 0usize, false);
    scan(&mut archive, &path, |event| {
        match event {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == "row" => {
                row = attribute(tag, "r")
                    .and_then(|it| it.parse().ok())
                    .unwrap_or(row.saturating_add(1));
                let is_hidden =
                    attribute(tag, "hidden").is_some_and(|it| it == "1" || it == "true");
                if is_hidden || attribute(tag, "ht").is_some_and(|it| it.parse() == Ok(0.0)) {
                    marks.hidden.insert(row);
                }
            }
            Event::Text(formula) if is_formula && is_sum(formula, row) => {
                _ = marks.sums.insert(row)
            }
            _ => {}
        }
        is_formula = matches!(event, Event::Start(tag) if tag.local_name().as_ref() == "f");
    })?;
    Ok(marks)
}

fn is_sum(formula: &str, row: usize) -> bool {
    SUM.captures(formula).is_some_and(|found| {
        let end = found
            .get(2)
            .or(found.get(3))
            .or(found.get(4))
            .and_then(|end| end.as_str().parse::<usize>().ok());
        // A summary beside the list, or a copy of one cell, ends elsewhere.
        end.is_none_or(|end| end < row && row - end <= 5)
    })
}

/// The package names its workbook, and the workbook's relations name each sheet's part.
fn path_of(archive: &mut Archive, sheet: &str) -> Result<String> {
    let is_workbook =
        |tag: &BytesStart| attribute(tag, "Type").is_some_and(|it| it.ends_with("/officeDocument"));
    let workbook =
        find(archive, "_rels/.rels", "Target", is_workbook).unwrap_or("xl/workbook.xml".to_owned());
    let workbook = workbook.trim_start_matches('/');
    let (folder, file) = workbook.split_at(workbook.rfind('/').map_or(0, |at| at + 1));
    let is_sheet = |tag: &BytesStart| {
        tag.local_name().as_ref() == "sheet" && attribute(tag, "name").is_some_and(|it| it == sheet)
    };
    let id = find(archive, workbook, "id", is_sheet)?;
    let is_part = |tag: &BytesStart| attribute(tag, "Id").is_some_and(|it| it == id);
    let target = find(archive, &format!("{folder}_rels/{file}.rels"), "Target", is_part)?;
    Ok(target.strip_prefix('/').map_or(format!("{folder}{target}"), str::to_owned))
}

/// The attribute `name` of the first tag in a part that is wanted.
fn find(
    archive: &mut Archive,
    path: &str,
    name: &str,
    is_wanted: impl Fn(&BytesStart) -> bool,
) -> Result<String> {
    let mut found = None;
    scan(archive, path, |event| match event {
        Event::Start(tag) | Event::Empty(tag) if found.is_none() && is_wanted(tag) => {
            found = attribute(tag, name);
        }
        _ => {}
    })?;
    Ok(found.ok_or(format!("{path} does not lead to the sheet"))?)
}

fn scan(archive: &mut Archive, path: &str, mut visit: impl FnMut(&Event)) -> Result<()> {
    let is_part = |&index: &usize| {
        let name = archive.name_for_index(index).and_then(|name| name.ok());
        name.is_some_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(path))
    };
    let index = (0..archive.len()).find(is_part).ok_or(format!("it lacks {path}"))?;
    let mut reader = Reader::from_reader(BufReader::new(archive.by_index(index)?));
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Eof => return Ok(()),
            event => visit(&event),
        }
        buffer.clear();
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
