//! A whole network on one machine: real validators, each an app and an engine as child processes.

mod children;
pub mod containers;
mod engine;
mod founding;
mod layout;
mod manifest;
pub mod slack;
pub mod tether;
mod waits;

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use tokio::time::sleep;

pub use children::{Children, Death};
pub use engine::find as find_engine;
pub use layout::first_cipher;
pub use manifest::{ENV_FILE, Manifest};

use crate::{
    node::{
        files::FileError,
        home::{PeerError, setup::SetupError},
    },
    protocol::{Cipher, CommitteeError},
};

/// How long the network may take to finish its first round, or a block after a restart.
const START_TIMEOUT: Duration = Duration::from_secs(300);

/// What was asked for. For a network that resumes, what is absent stays as it was.
#[derive(Clone, Debug)]
pub struct Options {
    pub dir: PathBuf,
    pub validators: Option<usize>,
    pub cipher: Option<Cipher>,
    /// 0 picks free ports.
    pub base_port: Option<u16>,
    pub block_time: Option<Duration>,
    pub cometbft: PathBuf,
    /// The kinds of fault to give the last validators, one each.
    pub faulty: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum LocalnetError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Committee(#[from] CommitteeError),
    #[error(transparent)]
    Peer(#[from] PeerError),
    #[error("{0}")]
    NoEngine(String),
    #[error("another localnet is running in {}", .0.display())]
    Running(PathBuf),
    #[error(
        "{} holds a network of {found} validators, not {asked}: leave out --validators to resume \
         it, or choose another --dir",
        dir.display()
    )]
    OtherSize { dir: PathBuf, found: usize, asked: usize },
    #[error(
        "{} holds a network whose cipher is {found}, not {asked}: leave out the cipher to resume \
         it, or choose another folder",
        dir.display()
    )]
    OtherCipher { dir: PathBuf, found: Cipher, asked: Cipher },
    #[error(
        "the homes in {} have lost the chain that they served, and one chain hash has one history: \
         put their data/ folders back, or remove the whole folder for a new chain",
        .0.display()
    )]
    LostHistory(PathBuf),
    #[error("{faulty} faulty validators were asked for, and {n} validators tolerate {f}")]
    TooManyFaulty { faulty: usize, n: usize, f: usize },
    #[error(
        "port {port} cannot be used ({cause}): choose another --base-port, or 0 for free ports"
    )]
    Port { port: u32, cause: String },
    #[error("cannot run {}: {cause}", program.display())]
    Spawn { program: PathBuf, cause: io::Error },
    #[error("the network did not start: {0}")]
    Died(Death),
    #[error("the network was not up after {START_TIMEOUT:?}: see the logs in {}", .0.display())]
    Timeout(PathBuf),
}

pub struct Localnet {
    pub manifest: Manifest,
    pub children: Children,
    /// Whether the folder held a chain already.
    pub resumed: bool,
    pub dir: PathBuf,
    cometbft: PathBuf,
    _lock: File,
}

impl Localnet {
    /// Makes or reopens the homes, and starts the apps.
    pub fn spawn(options: &Options) -> Result<Self, LocalnetError> {
        let in_dir = |error| FileError::new(&options.dir, error);
        std::fs::create_dir_all(&options.dir).map_err(in_dir)?;
        let dir = options.dir.canonicalize().map_err(in_dir)?;
        let lock = File::open(&dir).map_err(in_dir)?;
        lock.try_lock().map_err(|_| LocalnetError::Running(dir.clone()))?;

        let (mut manifest, resumed) = layout::prepare(&dir, options)?;
        Manifest::remove(&dir)?;
        let mut children = Children::default();
        manifest.validators.iter_mut().try_for_each(|validator| children.start_app(validator))?;
        Ok(Self {
            manifest,
            children,
            resumed,
            dir,
            cometbft: options.cometbft.clone(),
            _lock: lock,
        })
    }

    /// Starts the engines, waits until every validator has committed a new block and has a round to
    /// serve, and then writes `localnet.json`. Gives the last round that was finished before.
    pub async fn ready(&mut self) -> Result<u64, LocalnetError> {
        let Self { manifest, children, resumed, dir, cometbft, .. } = self;
        // An engine that finds no app sleeps for three seconds.
        unless_stuck(children, dir, waits::all_listen(manifest)).await?;
        for validator in &mut manifest.validators {
            children.start_engine(validator, cometbft)?;
        }
        let latest_round = tokio::select! {
            advanced = unless_stuck(children, dir, waits::all_advance(manifest, *resumed)) => advanced?,
            () = waits::all_refuse(manifest), if *resumed => return Err(LocalnetError::LostHistory(dir.clone())),
        };
        let cometbft = std::path::absolute(&cometbft).map_err(|e| FileError::new(cometbft, e))?;
        manifest.write(dir, [&children::this_program()?, &cometbft])?;
        Ok(latest_round)
    }
}

/// Waits for a step of the start, unless a child dies first or the step takes too long.
async fn unless_stuck<T>(
    children: &mut Children,
    dir: &Path,
    step: impl Future<Output = T>,
) -> Result<T, LocalnetError> {
    tokio::select! {
        done = step => Ok(done),
        Some(death) = children.next_death() => Err(LocalnetError::Died(death)),
        () = sleep(START_TIMEOUT) => Err(LocalnetError::Timeout(dir.to_owned())),
    }
}
