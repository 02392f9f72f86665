//! Where CometBFT will look for its files, and who may use the home's files.

use rustix::{io::Errno, process::geteuid};

use super::*;

/// The settings that name a path, their defaults, and how bad it is to share one with another home.
pub const PATHS: [(&str, &str, Level); 7] = [
    ("db_dir", "data", Level::Error),
    ("consensus.wal_file", "data/cs.wal/wal", Level::Error),
    ("priv_validator_state_file", "data/priv_validator_state.json", Level::Error),
    ("priv_validator_key_file", "config/priv_validator_key.json", Level::Warning),
    ("node_key_file", "config/node_key.json", Level::Warning),
    ("genesis_file", "config/genesis.json", Level::Warning),
    ("p2p.addr_book_file", "config/addrbook.json", Level::Warning),
];

impl Doctor<'_> {
    /// The path that one of [`PATHS`] names. An empty one is the home itself.
    pub fn path(&self, key: &str) -> PathBuf {
        let default = PATHS.iter().find(|row| row.0 == key).map(|row| row.1);
        self.home.root().join(self.cometbft.text(key).or(default).unwrap_or_default())
    }

    pub fn check_paths(&self) {
        let (report, root) = (self.report.on("files"), self.home.root());
        let wal = self.path("consensus.wal_file");
        let is_other = |home: &Path| home.canonicalize().ok() != root.canonicalize().ok();
        // An absolute path stays behind when a home is copied or moved.
        for (key, default, level) in PATHS {
            let path = PathBuf::from(self.text(key).unwrap_or_default());
            let home = path.ancestors().find(|folder| Home::new(folder).cometbft_config().exists());
            let fault = match home {
                _ if path.is_relative() => continue,
                Some(home) if is_other(home) => "in another home",
                _ if !path.exists() && root.join(default).exists() && key != "db_dir" => "missing",
                _ => continue,
            };
            let found = format!("`{key}` is {}, which is {fault}", path.display());
            report.add(level, found, set(key, default));
        }
        let tls = ["rpc.tls_cert_file", "rpc.tls_key_file"].map(|key| self.text(key));
        for file in tls.iter().flatten().filter(|_| tls.iter().all(Option::is_some)) {
            let fix = "the RPC needs it for TLS: put it back, or correct its path in config.toml";
            let pem = files::read(&root.join("config").join(file), MAX_CONFIG_BYTES);
            let is_pem = pem.map(|pem| String::from_utf8_lossy(&pem).contains("-----BEGIN"));
            if report.take(is_pem, fix) == Some(false) {
                report.error(format!("{file} is not in PEM format"), fix);
            }
        }
        // A link to a disk that is not mounted is neither a folder nor missing.
        let is_blocked = |path: &Path| path.symlink_metadata().is_ok() && !path.is_dir();
        let folders = [self.home.data(), self.path("db_dir"), folder_of(&wal)];
        if let Some(path) = folders.iter().find(|it| is_blocked(it)) {
            let found = format!("{} is not a folder, or is a broken link", path.display());
            report.error(found, "mount its disk, or correct the link, or move it aside");
        }
        if wal.is_dir() {
            report.error("`consensus.wal_file` is a folder", set(PATHS[1].0, PATHS[1].1));
        }
        // CometBFT obeys these files and variables before config/config.toml. The app does not.
        let rivals = "config.json config.toml config.yaml config.yml config/config.json".split(' ');
        for path in rivals.map(|name| root.join(name)).filter(|path| path.is_file()) {
            let found = format!("CometBFT reads {} in place of its settings", path.display());
            report.error(found, "move it out of the home");
        }
        for (name, value) in env::vars_os().filter(|(_, value)| !value.is_empty()) {
            let name = name.to_string_lossy();
            let is_home = ["CMTHOME", "TMHOME"].contains(&&*name);
            if name.starts_with("CMT_") || is_home && is_other(value.as_ref()) {
                let found = format!("{name} is set, and overrules this home's settings");
                report.warning(found, format!("run `unset {name}` where CometBFT is started"));
            }
        }
        self.check_permissions(wal);
        if let [first, others @ ..] = &self.home.exposed_files()[..] {
            let (first, more) = (first.display(), others.len());
            let found = format!("other users have access to {first}, and to {more} more files");
            report.warning(found, "run `chmod -R go=` on the home, or start the app again");
        }
        report.otherwise_ok("every file is in its place, and the app's data is private");
    }

    fn check_permissions(&self, wal: PathBuf) {
        let (home, cometbft) = (self.home, &self.cometbft);
        let mut written = vec![home.data(), self.path("db_dir"), folder_of(&wal), wal];
        let is_apps = |name: &std::ffi::OsStr| name.to_string_lossy().starts_with("randsolomon");
        written.extend(within(&home.data()).filter(|path| path.file_name().is_some_and(is_apps)));
        // CometBFT replaces the signing state at every vote.
        written.push(folder_of(&cometbft.signing_state_file));
        // The history record is made once, and then written in place.
        written.extend(self.genesis.as_ref().map(|it| history::path(home, it.chain.hash())));
        let mut read = vec![cometbft.node_key_file.clone(), cometbft.consensus_key_file.clone()];
        for name in ["blockstore.db", "state.db", "evidence.db", "tx_index.db"] {
            let database = self.path("db_dir").join(name);
            read.extend(within(&database));
            written.extend([database.join("LOCK"), database.join("LOG"), database]);
        }
        // What is missing will be made in the nearest folder that exists.
        let both = Access::READ_OK | Access::WRITE_OK;
        let written = written.iter().map(|it| (existing(it), both, "write to"));
        let mut needs = written.chain(read.iter().map(|path| (&**path, Access::READ_OK, "read")));
        let is_denied = |path, need| access(path, need).is_err_and(|cause| cause != Errno::NOENT);
        let fix = "run this as the node's user, and give that user the home (`chown -R`)";
        if let Some((path, _, verb)) = needs.find(|&(path, need, _)| is_denied(path, need)) {
            self.report.error(format!("this user cannot {verb} {}", path.display()), fix);
        } else if geteuid().is_root() && home.root().metadata().is_ok_and(|home| home.uid() != 0) {
            self.report.warning("root may use any file, so permissions were not checked", fix);
        }
    }
}

pub fn folder_of(path: &Path) -> PathBuf {
    path.parent().unwrap_or(path).to_owned()
}

pub fn within(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|file| file.path())
}

/// `path`, or else the nearest folder above it that exists.
pub fn existing(path: &Path) -> &Path {
    path.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."))
}
