//! The README's commands work. The manual's links lead somewhere, and so does each mention of one
//! of its pages in the code.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::common::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Every text file at or under `path`, with its text.
fn texts(path: &Path) -> Vec<(PathBuf, String)> {
    match fs::read_dir(path) {
        Ok(_) if path.ends_with("node_modules") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| texts(&entry.unwrap().path())).collect(),
        Err(_) => {
            let text = String::from_utf8(fs::read(path).unwrap());
            Vec::from_iter(text.ok().map(|text| (path.to_owned(), text)))
        }
    }
}

fn texts_of(places: &[&str]) -> Vec<(PathBuf, String)> {
    places.iter().flat_map(|place| texts(&Path::new(ROOT).join(place))).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let mut pages =
        texts_of(&["README.md", "CONTRIBUTING.md", "SECURITY.md", "CHANGELOG.md", "docs"]);
    pages.retain(|(path, _)| path.extension().is_some_and(|kind| kind == "md"));
    pages
}

/// A heading's anchor, as GitHub makes it.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect()
}

/// Whether `link` names a file and, after any `#`, one of its headings.
fn leads_somewhere(folder: &Path, link: &str) -> bool {
    let Some((file, wanted)) = link.split_once('#') else { return folder.join(link).exists() };
    let text = fs::read_to_string(folder.join(file)).unwrap_or_default();
    text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
}

#[test]
fn a_link_needs_its_file_and_its_heading() {
    let leads = |link| leads_somewhere(Path::new(ROOT), link);
    assert!(leads("README.md") && leads("README.md#beside-drand"));
    assert!(!leads("ABSENT.md") && !leads("README.md#absent"));
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let mut checked = 0;
    for (page, text) in pages() {
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let own = if link.starts_with('#') { page.to_str().unwrap() } else { "" };
            let found = leads_somewhere(page.parent().unwrap(), &format!("{own}{link}"));
            assert!(found, "{} links to {link}", page.display());
            checked += 1;
        }
    }
    assert!(checked > 50, "only {checked} links were found");
}

#[test]
fn the_readme_leads_to_every_page() {
    let readme = Path::new(ROOT).join("README.md");
    let text = fs::read_to_string(&readme).unwrap();
    for (page, _) in pages().iter().filter(|(page, _)| *page != readme) {
        let link = format!("]({})", page.strip_prefix(ROOT).unwrap().display());
        assert!(text.contains(&link), "{link}");
    }
}

#[test]
fn every_page_that_the_code_names_exists() {
    let places = ["Makefile", "benches", "deploy", "fuzz", "proto", "src", "testnet", "tests"];
    let in_link = |c: char| c.is_ascii_alphanumeric() || "/.#-_".contains(c);
    let mut checked = 0;
    for (file, text) in texts_of(&places) {
        for word in text.split(|c| !in_link(c)).filter(|word| word.contains(".md")) {
            let Some(start) = word.find("docs/") else { continue };
            let link = word[start..].trim_end_matches('.');
            assert!(leads_somewhere(Path::new(ROOT), link), "{} names {link}", file.display());
            checked += 1;
        }
    }
    assert!(checked > 5, "only {checked} mentions were found");
}

#[test]
fn the_commands_of_the_readme_work_as_written() {
    let readme = include_str!("../../README.md");
    let section = readme.split("\n## ").find(|section| section.starts_with("Use it")).unwrap();
    let blocks = section.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let script = String::from_iter(blocks);

    let (network, folder) = (Localnet::start(), tempfile::tempdir().unwrap());
    std::os::unix::fs::symlink(network.dir.path(), folder.path().join("localnet")).unwrap();
    wait_for_round(network.rpc(0), 6);
    let mut bash = Command::new("bash");
    let printed = Process::spawn(bash.args(["-e", "-c", &script]).current_dir(&folder)).wait().ok();

    let receipt = fs::read(folder.path().join("receipt.json")).unwrap();
    let receipt: serde_json::Value = serde_json::from_slice(&receipt).unwrap();
    let third = wait_for_round(network.rpc(0), 3);
    for shown in [&third["randomness"], &receipt["winners"][0], &receipt["winners"][1]] {
        assert!(printed.contains(shown.as_str().unwrap()), "{shown} is not in {printed}");
    }
}
