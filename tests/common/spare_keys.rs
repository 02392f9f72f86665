//! RSA keys for localnets, made once for all tests, since making them takes longer than many a test.
//!
//! `localnet` takes up the keys that it finds in a folder with no genesis.

use std::{
    cell::Cell,
    collections::BTreeMap,
    fs,
    os::unix::fs::PermissionsExt,
    sync::{Arc, OnceLock},
};

use parking_lot::Mutex;
use tempfile::TempDir;

use super::run;

/// The node key is left out, so that no node takes one of another test for its peer.
const FILES: [&str; 4] = [
    "config/randsolomon_key.json",
    "config/randsolomon_card.json",
    "config/priv_validator_key.json",
    "data/priv_validator_state.json",
];

type Contents = [Vec<u8>; FILES.len()];

/// By the network's number within its test, and the validator's index.
type Spares = BTreeMap<(usize, usize), Arc<OnceLock<Contents>>>;

static SPARES: Mutex<Spares> = Mutex::new(BTreeMap::new());

thread_local! {
    /// Two networks of one test have no key in common.
    static NETWORKS: Cell<usize> = const { Cell::new(0) };
}

/// A new folder for `localnet` with these flags.
pub fn with_spare_keys(args: &[&str]) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    let validators = validators(args);
    // A large network makes its keys faster, in parallel.
    if flag(args, "--cipher").is_some_and(|cipher| cipher != "rsa") || validators > 4 {
        return dir;
    }
    let network = NETWORKS.replace(NETWORKS.get() + 1);
    for index in 0..validators {
        let name = format!("node{index}");
        let spare = Arc::clone(SPARES.lock().entry((network, index)).or_default());
        for (file, contents) in FILES.iter().zip(spare.get_or_init(|| make(&name))) {
            let path = dir.path().join(&name).join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, contents).unwrap();
            fs::set_permissions(path, fs::Permissions::from_mode(0o600)).unwrap();
        }
    }
    dir
}

pub fn validators(args: &[&str]) -> usize {
    flag(args, "--validators").map_or(4, |count| count.parse().unwrap())
}

fn flag<'a>(args: &[&'a str], name: &str) -> Option<&'a str> {
    args.iter().flat_map(|arg| arg.split('=')).skip_while(|&word| word != name).nth(1)
}

fn make(name: &str) -> Contents {
    let home = tempfile::tempdir().unwrap();
    let path = home.path().to_str().unwrap();
    run(&["init", "--home", path, "--chain-id", "localnet", "--name", name]).ok();
    FILES.map(|file| fs::read(home.path().join(file)).unwrap())
}
