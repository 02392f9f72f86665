//! Finding a CometBFT binary.

use std::{
    env,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use super::LocalnetError;
use crate::node::cometbft::release::NEWEST;

/// The binary that was named; else the one that `make` installed beside this build; else the one
/// on `PATH`, or where `go install` puts it.
pub fn find(named: Option<&Path>) -> Result<PathBuf, LocalnetError> {
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = |name: &Path| env::split_paths(&path).map(|folder| folder.join(name)).collect();
    let candidates: Vec<PathBuf> = match named {
        Some(name) if name.components().count() == 1 => {
            [vec![Path::new(".").join(name)], on_path(name)].concat()
        }
        Some(name) => vec![name.to_owned()],
        None => {
            let built =
                env::current_exe().ok().and_then(|exe| Some(exe.parent()?.parent()?.to_owned()));
            let built = built
                .map(|target| target.join("cometbft").join(NEWEST.to_string()).join("cometbft"));
            let go = env::home_dir().map(|home| home.join("go/bin/cometbft"));
            built.into_iter().chain(on_path(Path::new("cometbft"))).chain(go).collect()
        }
    };
    let is_program = |path: &PathBuf| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    candidates.into_iter().find(is_program).ok_or_else(|| {
        let missing = match named {
            Some(name) => format!("{} is not a program", name.display()),
            None => "no CometBFT was found".to_owned(),
        };
        LocalnetError::NoEngine(format!(
            "{missing}. Install CometBFT with Go 1.25 or later (`{}`), and put it on PATH or name \
             it with --cometbft",
            NEWEST.install_command()
        ))
    })
}
