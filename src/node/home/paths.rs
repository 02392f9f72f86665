//! Where things are in a home. It is CometBFT's own home, and our files sit among its files.

use std::{
    fs::{self, Permissions},
    os::unix::{ffi::OsStrExt, fs::PermissionsExt},
    path::{self, Path, PathBuf},
};

use tracing::warn;

use crate::{base::Hash, node::files::FileError};

/// The longest path of a Unix socket.
pub const MAX_SOCKET_PATH: usize = if cfg!(target_os = "linux") { 107 } else { 103 };

/// The ABCI socket, within a home.
pub const ABCI_SOCKET: &str = "data/abci.sock";

/// Begins the name of the folder that holds the ABCI socket of a home whose own path is too long.
/// It is not under `$TMPDIR`, which may be as long.
const SPARE_FOLDER: &str = "/tmp/randsolomon-abci-";

/// Begins the name of each folder into which `sync --reset` has moved files.
pub const BEFORE_RESET: &str = "before-reset-";

#[derive(Clone, Debug)]
pub struct Home(PathBuf);

impl Home {
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self(root.into())
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn cometbft_config(&self) -> PathBuf {
        self.0.join("config/config.toml")
    }

    pub fn config(&self) -> PathBuf {
        self.0.join("config/randsolomon.toml")
    }

    /// The first keys are generation 1. Each rotation adds a file, and none is ever rewritten.
    pub fn key_file(&self, generation: u32) -> PathBuf {
        self.of_generation("randsolomon_key", generation)
    }

    pub fn card(&self, generation: u32) -> PathBuf {
        self.of_generation("randsolomon_card", generation)
    }

    pub fn binding(&self) -> PathBuf {
        self.0.join("config/randsolomon_chain.json")
    }

    pub fn data(&self) -> PathBuf {
        self.0.join("data")
    }

    pub fn store(&self) -> PathBuf {
        self.data().join("randsolomon.redb")
    }

    pub fn snapshots(&self) -> PathBuf {
        self.data().join("randsolomon-snapshots")
    }

    /// Refuses a home whose settings CometBFT would not find. It takes a `$` in the path for a
    /// variable, and then runs on its defaults, which can connect it to another node's app.
    pub fn check_path(&self) -> Result<(), FileError> {
        let paths = [self.0.clone(), self.real_root()];
        let cause =
            "CometBFT ignores the settings of a home with a `$` in its path: use another folder";
        match paths.iter().find(|path| path.to_string_lossy().contains('$')) {
            Some(path) => Err(FileError::content(path, cause)),
            None => Ok(()),
        }
    }

    /// The home's absolute path with no links in it, whether or not the home exists yet.
    fn real_root(&self) -> PathBuf {
        let root = path::absolute(&self.0).unwrap_or_else(|_| self.0.clone());
        let resolve =
            |known: &Path| Some(known.canonicalize().ok()?.join(root.strip_prefix(known).ok()?));
        root.ancestors().find_map(resolve).unwrap_or(root)
    }

    /// The default place of the ABCI socket. CometBFT needs it as an absolute path in UTF-8.
    pub fn abci_socket(&self) -> PathBuf {
        let socket = self.real_root().join(ABCI_SOCKET);
        if socket.to_str().is_some_and(|path| path.len() <= MAX_SOCKET_PATH) {
            return socket;
        }
        let name = hex::encode(&Hash::of(socket.as_os_str().as_bytes()).0[..12]);
        format!("{SPARE_FOLDER}{name}/abci.sock").into()
    }

    /// The folder of `socket`, if it is one that [`Self::abci_socket`] chose outside the home.
    pub fn spare_folder_of(socket: &Path) -> Option<&Path> {
        socket.parent().filter(|folder| folder.to_string_lossy().starts_with(SPARE_FOLDER))
    }

    /// Those of the app's keys, records and data files to which other users have some access.
    pub fn exposed_files(&self) -> Vec<PathBuf> {
        let list = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
        let named = |folder: PathBuf, starts: &'static [&str]| {
            let is_ours =
                move |name: &[u8]| starts.iter().any(|it| name.starts_with(it.as_bytes()));
            list(&folder).filter(move |file| is_ours(file.file_name().as_bytes()))
        };
        let config = &["randsolomon_key", "randsolomon_history", "randsolomon_chain", BEFORE_RESET];
        let mut unseen: Vec<_> = named(self.0.join("config"), config)
            .chain(named(self.data(), &["randsolomon", BEFORE_RESET]))
            .map(|file| file.path())
            .collect();
        let mut exposed = Vec::new();
        while let Some(path) = unseen.pop() {
            // The store may be a link to another disk. Links further down lead to nothing of ours.
            let inside = list(&path).filter(|file| !file.path().is_symlink());
            unseen.extend(inside.map(|file| file.path()));
            if path.metadata().is_ok_and(|file| file.permissions().mode() & 0o077 != 0) {
                exposed.push(path);
            }
        }
        exposed
    }

    /// Takes away other users' access to the app's files, as a backup or an earlier release may
    /// have left it. Only a file of another owner, or on a read-only disk, cannot be changed.
    pub fn make_private(&self) {
        for path in self.exposed_files() {
            let private =
                |file: fs::Metadata| Permissions::from_mode(file.permissions().mode() & 0o700);
            if let Err(cause) =
                path.metadata().and_then(|file| fs::set_permissions(&path, private(file)))
            {
                warn!(path = %path.display(), %cause, "cannot make this file private");
            }
        }
    }

    fn of_generation(&self, stem: &str, generation: u32) -> PathBuf {
        self.0.join("config").join(match generation {
            1 => format!("{stem}.json"),
            _ => format!("{stem}.{generation}.json"),
        })
    }
}
