//! Where CometBFT will look for its files, and whether this user may use them.

use std::{
    env,
    fs::DirEntry,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use rustix::fs::{Access, access};

use super::{
    report::{Level, Report},
    subject::{Subject, is_same, set},
};
use crate::node::{
    files::{self, MAX_CONFIG_BYTES},
    home::{Address, Home, history},
};

/// The settings that name a place, with their defaults, and what it means to share that place.
const PLACES: [(&str, &str, Level); 7] = [
    ("db_dir", "data", Level::Error),
    ("consensus.wal_file", "data/cs.wal/wal", Level::Error),
    ("priv_validator_state_file", "data/priv_validator_state.json", Level::Error),
    ("priv_validator_key_file", "config/priv_validator_key.json", Level::Warning),
    ("node_key_file", "config/node_key.json", Level::Warning),
    ("genesis_file", "config/genesis.json", Level::Warning),
    ("p2p.addr_book_file", "config/addrbook.json", Level::Warning),
];

pub fn check(report: &mut Report, subject: &Subject) {
    check_paths(report, subject);
    check_kinds(report, subject);
    check_overrides(report, subject.home);
    check_permissions(report, subject);
    report.otherwise_ok("every file is in its place, and this user may use it");
}

/// An absolute path stays behind when a home is copied or moved.
fn check_paths(report: &mut Report, subject: &Subject) {
    let root = subject.home.root();
    let other_home = |path: &Path| {
        let home = path.ancestors().find(|folder| Home::new(folder).engine_config().exists());
        home.is_some_and(|home| !is_same(home, root))
    };
    for (key, default, shared) in PLACES {
        let Some(path) = subject.given(key).map(PathBuf::from).filter(|path| path.is_absolute())
        else {
            continue;
        };
        let (found, mend) = (format!("`{key}` is {}", path.display()), set(key, default));
        if other_home(&path) {
            report.add(shared, format_args!("{found}, which is in another home"), mend);
        } else if !path.exists() && root.join(default).exists() && key != "db_dir" {
            report.add(shared, format_args!("{found}, which is missing"), mend);
        }
    }
    if let Address::Unix(path) = &subject.engine.abci
        && path.is_absolute()
        && other_home(path)
    {
        let found = format!("`proxy_app` is {}, which is in another home", subject.engine.abci);
        report.warning(found, "set a path in this home");
    }
    let tls = ["rpc.tls_cert_file", "rpc.tls_key_file"].map(|key| (key, subject.given(key)));
    if tls.iter().all(|(_, file)| file.is_some()) {
        for (key, file) in tls {
            let path = root.join("config").join(file.unwrap_or_default());
            let cause = match files::read(&path, MAX_CONFIG_BYTES) {
                Ok(pem) if String::from_utf8_lossy(&pem).contains("-----BEGIN") => None,
                Ok(_) => Some("it is not in PEM".to_owned()),
                Err(error) => Some(error.problem.to_string()),
            };
            if let Some(cause) = cause {
                let found = format!("`{key}` is {}, so the RPC is dead: {cause}", path.display());
                report.error(found, "put that file back, or correct the path");
            }
        }
    }
}

/// A link to a disk that is not mounted is neither a folder nor missing.
fn check_kinds(report: &mut Report, subject: &Subject) {
    let wal = subject.wal();
    let folders = [subject.home.data(), subject.databases(), wal.with_file_name("")];
    let folders = folders.map(|folder| folder.components().collect::<PathBuf>());
    if let Some(path) =
        folders.iter().find(|path| path.symlink_metadata().is_ok() && !path.is_dir())
    {
        let found = format!("{} is not a folder, or is a link that leads nowhere", path.display());
        report.error(found, "mount its disk, or correct the link, or move it aside");
    }
    if wal.is_dir() {
        let found = format!("`consensus.wal_file` is {}, which is a folder", wal.display());
        report.error(found, set("consensus.wal_file", "data/cs.wal/wal"));
    }
}

/// What CometBFT would obey in place of config/config.toml, and the app would not.
fn check_overrides(report: &mut Report, home: &Home) {
    let root = home.root();
    for name in ["config.json", "config.toml", "config.yaml", "config.yml", "config/config.json"] {
        if root.join(name).is_file() {
            let path = root.join(name);
            let found = format!("CometBFT reads {} in place of its settings", path.display());
            report.error(found, "move it out of the home");
        }
    }
    for (name, value) in env::vars_os() {
        let name = name.to_string_lossy();
        let is_home = ["CMTHOME", "TMHOME"].contains(&&*name);
        let overrules =
            if is_home { !is_same(value.as_ref(), root) } else { name.starts_with("CMT_") };
        if overrules && !value.is_empty() {
            let found = format!("{name} is set, and CometBFT obeys it before this home");
            report.warning(found, format_args!("run `unset {name}` where CometBFT is started"));
        }
    }
}

fn check_permissions(report: &mut Report, subject: &Subject) {
    let (home, engine) = (subject.home, &subject.engine);
    let folder_of = |path: &Path| path.parent().unwrap_or(path).to_owned();
    let mut written = vec![home.data(), subject.databases()];
    let beside_store = home.data().read_dir().into_iter().flatten().flatten();
    let is_apps = |file: &DirEntry| file.file_name().to_string_lossy().starts_with("randsolomon");
    written.extend(beside_store.filter(is_apps).map(|file| file.path()));
    written.extend([folder_of(&subject.wal()), subject.wal()]);
    // CometBFT replaces the signing state at every vote.
    written.push(folder_of(&engine.signing_state_file));
    let mut read = vec![engine.node_key_file.clone(), engine.consensus_key_file.clone()];
    for name in ["blockstore.db", "state.db", "evidence.db", "tx_index.db"] {
        let database = subject.databases().join(name);
        let files = database.read_dir().into_iter().flatten().flatten();
        read.extend(files.map(|file| file.path()));
        written.extend([database.join("LOCK"), database.join("LOG"), database]);
    }
    // A folder that is missing is made in the nearest one that is there.
    let existing = |path: &PathBuf| path.ancestors().find(|path| path.exists()).map(Path::to_owned);
    let mut written: Vec<_> = written.iter().filter_map(existing).collect();
    // The record of the history is made once, and then written in place.
    let record = subject.genesis.as_ref().map(|genesis| history::path(home, genesis.chain.hash()));
    written.push(record.filter(|path| path.exists()).unwrap_or_else(|| folder_of(&home.binding())));

    let needs = written.iter().map(|path| (path, Access::READ_OK | Access::WRITE_OK, "write to"));
    let mut needs = needs.chain(read.iter().map(|path| (path, Access::READ_OK, "read")));
    let root = home.root().display();
    let denied = needs.find_map(|(path, need, verb)| {
        let cause = access(path, need).err().filter(|&cause| cause != rustix::io::Errno::NOENT)?;
        Some(format!("this user cannot {verb} {}: {cause}", path.display()))
    });
    if let Some(denied) = denied {
        let mend = format!(
            "run this as the node's user, and give that user the home: `chown -R USER {root}` and \
             `chmod -R u+rwX {root}`"
        );
        return report.error(denied, mend);
    }

    // Root may use anything, and leaves files behind that the node's user cannot.
    let owner = |path: &Path| path.metadata().ok().map(|file| file.uid());
    if let Some(user) = owner(home.root()).filter(|&user| user != 0)
        && rustix::process::geteuid().is_root()
        && let Some(path) = written.iter().chain(&read).find(|path| owner(path) == Some(0))
    {
        report.warning(
            format_args!("{} is root's, in a home of user {user}", path.display()),
            format_args!("unless the node runs as root, run `chown -R {user} {root}`"),
        );
    }
}
