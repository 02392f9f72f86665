//! The pages, as a node serves them. tests/browser drives them.

use std::{collections::BTreeSet, fs, path::Path};

use super::wire::{Api, NEVER};

const BUILT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/node/http/page");

/// Each page and all that it loads is a built file, and each built file is among those.
pub fn are_served_under(api: &Api, prefix: &str) {
    let mut served = BTreeSet::new();
    let mut fetch = |path: &str, name: &str| {
        let answer = api.get(&format!("{prefix}/{path}"));
        assert_eq!((answer.status, answer.header("cache-control")), (200, NEVER), "{path}");
        let policy = answer.header("content-security-policy").to_owned();
        assert!(policy.starts_with("default-src 'none'"), "{path}: {policy}");
        assert!(policy.ends_with("; frame-ancestors 'none'"), "{path}: {policy}");
        assert!(!policy.contains("unsafe") && !policy.contains('*'), "{path}: {policy}");
        let body = answer.body();
        assert!(body == fs::read_to_string(Path::new(BUILT).join(name)).unwrap(), "{path}");
        served.insert(name.to_owned());
        (policy, body)
    };

    for (path, name) in [("", "live.html"), ("draw", "draw.html"), ("verify", "verify.html")] {
        let (policy, html) = fetch(path, name);
        assert!(policy.contains("; connect-src 'self';"), "{path}: {policy}");
        assert!(
            !html.contains("href=\"/") && !html.contains("src=\"/"),
            "{name} has a rooted link"
        );
        for asset in html.split("=\"page/").skip(1).filter_map(|rest| rest.split('"').next()) {
            fetch(&format!("page/{asset}"), asset);
        }
    }
    let built = fs::read_dir(BUILT).unwrap().map(|file| file.unwrap().file_name());
    assert_eq!(served, built.map(|name| name.into_string().unwrap()).collect());

    for page in ["draw", "verify"] {
        let moved = api.get(&format!("{prefix}/{page}/"));
        assert_eq!((moved.status, moved.header("location")), (307, &*format!("../{page}")));
    }
}
