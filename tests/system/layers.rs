//! Imports point down the layers that docs/architecture.md lists.

use std::{
    fs,
    path::{Path, PathBuf},
};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The modules of each row of the table, from the top.
fn layers() -> Vec<Vec<String>> {
    let doc = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let cells = doc.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    cells.map(|(cell, _)| cell.split("`, `").map(str::to_owned).collect()).collect()
}

/// Every source file under `path` that is not for tests alone.
fn sources(path: &Path) -> Vec<PathBuf> {
    match path.file_stem().unwrap().to_str().unwrap() {
        "tests" | "testing" => Vec::new(),
        _ if path.is_dir() => {
            fs::read_dir(path).unwrap().flat_map(|entry| sources(&entry.unwrap().path())).collect()
        }
        _ => Vec::from_iter(
            path.extension().is_some_and(|kind| kind == "rs").then(|| path.to_owned()),
        ),
    }
}

/// The first segment of each path that follows `crate::`, alone or in braces.
fn imports(source: &str) -> Vec<String> {
    let product = source.split("\nmod tests {").next().unwrap();
    let code: Vec<_> =
        product.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let name = |text: &str| {
        text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()
    };
    let mut found = Vec::new();
    for rest in code.join("\n").split("crate::").skip(1) {
        found.push(name(rest));
        let mut depth = 0;
        for (place, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (..=0, _) => break,
                (1, '{' | ',') => found.push(name(&rest[place + 1..])),
                _ => {}
            }
        }
    }
    found.retain(|name: &String| !name.is_empty());
    found
}

#[test]
fn imports_are_found_in_every_form() {
    let source = "use crate::{\n  a::{b, c},\n  d,\n};\n// crate::e\nfn f() { crate::g::h(i, j) }";
    assert_eq!(imports(source), ["a", "d", "g"]);
}

#[test]
fn every_module_has_a_layer_and_imports_only_from_below() {
    let (layers, src) = (layers(), Path::new(ROOT).join("src"));
    let depth =
        |module: &str| layers.iter().position(|layer| layer.iter().any(|name| name == module));
    let mut checked = 0;
    for file in sources(&src) {
        let module = Path::new(file.strip_prefix(&src).unwrap().iter().next().unwrap()).file_stem();
        let module = module.unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = depth(module).unwrap_or_else(|| panic!("`{module}` is in no layer"));
        for import in imports(&fs::read_to_string(&file).unwrap()) {
            assert!(
                import == module || depth(&import) > Some(own),
                "{} imports `{import}`",
                file.display()
            );
            checked += 1;
        }
    }
    assert!(checked > 100, "only {checked} imports were found");
}
