//! The shape of the code: imports point down the layers that docs/architecture.md lists, no files
//! import each other in a circle, and the machine touches nothing outside itself.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
    path::Path,
};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The segments of a path, such as `["protocol", "set"]`.
type Name = Vec<String>;

/// The modules of each row of the table, from the top.
fn layers() -> Vec<Vec<String>> {
    let doc = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let cells = doc.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    cells.map(|(cell, _)| cell.split("`, `").map(str::to_owned).collect()).collect()
}

/// The words and marks of a source, without its comment lines and its tests.
fn tokens(source: &str) -> Vec<String> {
    let product = source.split("\nmod tests {").next().unwrap();
    let code = product.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut spaced = String::new();
    for c in code.flat_map(|line| line.chars().chain([' '])) {
        match c.is_alphanumeric() || c == '_' {
            true => spaced.push(c),
            false => spaced.extend([' ', c, ' ']),
        }
    }
    spaced.replace(":  :", "::").split_whitespace().map(str::to_owned).collect()
}

/// Reads a path, which may branch at braces, and gives the tokens after it.
fn read_path<'a>(mut rest: &'a [String], mut path: Name, found: &mut Vec<Name>) -> &'a [String] {
    while rest[0] != "{" {
        path.push(rest[0].clone());
        if rest.get(1).is_none_or(|next| next != "::") {
            found.push(path);
            return &rest[if rest.get(1).is_some_and(|next| next == "as") { 3 } else { 1 }..];
        }
        rest = &rest[2..];
    }
    while rest[0] != "}" && rest[1] != "}" {
        rest = read_path(&rest[1..], path.clone(), found);
    }
    &rest[if rest[0] == "}" { 1 } else { 2 }..]
}

/// Each path that follows `use`, or begins with `crate` or `super`.
fn paths(mut rest: &[String]) -> Vec<Name> {
    let mut found = Vec::new();
    while let [first, second, ..] = rest {
        rest = match (first.as_str(), second.as_str()) {
            ("use", _) => read_path(&rest[1..], Name::new(), &mut found),
            ("crate" | "super", "::") => read_path(rest, Name::new(), &mut found),
            _ => &rest[1..],
        };
    }
    found
}

/// The tokens of every module that is not for tests alone.
struct Modules(BTreeMap<Name, Vec<String>>);

impl Modules {
    fn of_this_crate() -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.read(&Path::new(ROOT).join("src"), &[]);
        modules
    }

    fn read(&mut self, folder: &Path, parent: &[String]) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let name = match stem.as_str() {
                "tests" | "testing" | "lib" | "main" => continue,
                "mod" => parent.to_vec(),
                _ => [parent, &[stem]].concat(),
            };
            if path.is_dir() {
                self.read(&path, &name);
            } else if path.extension().is_some_and(|kind| kind == "rs") {
                self.0.insert(name, tokens(&fs::read_to_string(path).unwrap()));
            }
        }
    }

    /// The module that defines what `path` means in `module`, through any re-exports.
    fn definer(&self, module: &[String], path: &[String]) -> Name {
        let Some((first, rest)) = path.split_first() else { return module.to_vec() };
        let child = [module, &path[..1]].concat();
        match first.as_str() {
            "crate" => self.definer(&[], rest),
            "super" => self.definer(&module[..module.len() - 1], rest),
            "self" => self.definer(module, rest),
            _ if self.0.contains_key(&child) => self.definer(&child, rest),
            _ => {
                let mut imports = self.0.get(module).into_iter().flat_map(|code| paths(code));
                match imports.find(|import| import.last() == Some(first) && import[0] != *first) {
                    Some(import) => self.definer(module, &[&import, rest].concat()),
                    None => module.to_vec(),
                }
            }
        }
    }

    /// A circle through each file or folder that imports itself by way of its siblings.
    fn circles(&self) -> Vec<String> {
        let mut edges = BTreeSet::new();
        for (module, code) in &self.0 {
            for target in paths(code).iter().map(|path| self.definer(module, path)) {
                if let Some(fork) = module.iter().zip(&target).position(|(a, b)| a != b) {
                    edges.insert((module[..=fork].join("::"), target[..=fork].join("::")));
                }
            }
        }
        let starts: BTreeSet<_> = edges.iter().map(|(from, _)| from).collect();
        starts.into_iter().filter_map(|start| shortest_circle(&edges, start)).collect()
    }
}

fn shortest_circle(edges: &BTreeSet<(String, String)>, start: &str) -> Option<String> {
    let (mut walks, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(walk) = walks.pop_front() {
        for (_, to) in edges.iter().filter(|(from, _)| from == walk[walk.len() - 1]) {
            let longer = [&walk[..], &[to]].concat();
            if to == start {
                return Some(longer.join(" -> "));
            } else if seen.insert(to) {
                walks.push_back(longer);
            }
        }
    }
    None
}

#[test]
fn paths_are_found_in_every_form() {
    let source =
        "use crate::{\n  a::{b as x, c},\n  d,\n};\n// crate::e\nfn f() { super::g(i, j) }";
    let found: Vec<_> = paths(&tokens(source)).iter().map(|path| path.join("::")).collect();
    assert_eq!(found, ["crate::a::b", "crate::a::c", "crate::d", "super::g"]);
}

#[test]
fn a_circle_is_found_through_a_re_export_and_a_folder() {
    let files = [
        ("top", "pub use a::A;"),
        ("top/a", "use super::b::inner::B;"),
        ("top/b", ""),
        ("top/b/inner", "fn f(_: crate::top::A) {}"),
        ("top/c", "use super::A;"),
    ];
    let files = files.map(|(name, code)| (name.split('/').map(Into::into).collect(), tokens(code)));
    let circles = Modules(files.into()).circles();
    assert_eq!(circles, ["top::a -> top::b -> top::a", "top::b -> top::a -> top::b"]);
}

#[test]
fn every_module_has_a_layer_and_imports_only_from_below() {
    let layers = layers();
    let depth = |module: &String| layers.iter().position(|layer| layer.contains(module));
    let mut checked = 0;
    for (module, code) in Modules::of_this_crate().0 {
        let own = depth(&module[0]).unwrap_or_else(|| panic!("`{}` is in no layer", module[0]));
        for path in paths(&code).iter().filter(|path| path[0] == "crate") {
            let allowed = path[1] == module[0] || depth(&path[1]) > Some(own);
            assert!(allowed, "{} imports {}", module.join("::"), path.join("::"));
            checked += 1;
        }
    }
    assert!(checked > 100, "only {checked} imports were found");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let circles = Modules::of_this_crate().circles();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn the_machine_names_no_abci_type_store_clock_or_socket() {
    let abci = ["abci", "engine", "tendermint", "tendermint_abci", "tendermint_proto"];
    let store = ["redb", "Store", "files", "fs", "tracing"];
    let clock = ["Instant", "SystemTime", "Zoned"];
    let socket = ["net", "tokio", "reqwest", "TcpStream", "UnixStream"];
    let barred = [&abci[..], &store, &clock, &socket].concat();

    let modules = Modules::of_this_crate().0;
    let machine: Vec<_> = modules.iter().filter(|(module, _)| module[0] == "machine").collect();
    assert!(!machine.is_empty());
    for (module, code) in machine {
        let module = module.join("::");
        assert_eq!(code.iter().find(|word| barred.contains(&word.as_str())), None, "{module}");
        assert!(!code.windows(2).any(|pair| pair == ["::", "now"]), "{module} reads a clock");
    }
}
