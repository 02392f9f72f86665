//! A whole network on one machine: real validators, each an app and an engine as child processes.

mod children;
pub mod containers;
mod engine;
mod layout;
mod manifest;

use std::{fs::File, io, path::PathBuf, time::Duration};

pub use children::{Children, Death};
pub use engine::find as find_engine;
pub use manifest::Manifest;

use crate::{
    api::Status, engine::rpc::Rpc, files::FileError, home::setup::SetupError,
    protocol::CommitteeError,
};

/// How long the network may take to finish its first round, or a block after a restart.
const START_TIMEOUT: Duration = Duration::from_secs(300);

/// What was asked for. For a network that resumes, what is absent stays as it was.
#[derive(Clone, Debug)]
pub struct Options {
    pub dir: PathBuf,
    pub validators: Option<usize>,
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
    dir: PathBuf,
    _lock: File,
}

impl Localnet {
    /// Makes or reopens the homes, and starts every process.
    pub fn spawn(options: &Options) -> Result<Self, LocalnetError> {
        let in_dir = |error| FileError::new(&options.dir, error);
        std::fs::create_dir_all(&options.dir).map_err(in_dir)?;
        let dir = options.dir.canonicalize().map_err(in_dir)?;
        let lock = File::open(&dir).map_err(in_dir)?;
        lock.try_lock().map_err(|_| LocalnetError::Running(dir.clone()))?;

        let (mut manifest, resumed) = layout::prepare(&dir, options)?;
        Manifest::remove(&dir)?;
        let children = Children::spawn(&mut manifest.validators, &options.cometbft)?;
        Ok(Self { manifest, children, resumed, dir, _lock: lock })
    }

    /// Waits until every validator has committed a new block and has a round to serve, and then
    /// writes `localnet.json`. Gives the last round that was finished before.
    pub async fn ready(&mut self) -> Result<u64, LocalnetError> {
        let all_advance = async {
            let mut latest_round = None;
            for validator in &self.manifest.validators {
                let rpc = validator.rpc();
                let (height, round) = if self.resumed {
                    let first = status(&rpc, |_| true).await;
                    (first.height, first.latest_round)
                } else {
                    // A new chain is shown from its first round, however quick it was.
                    (0, 0)
                };
                latest_round.get_or_insert(round);
                status(&rpc, |now| now.height > height && now.latest_round > 0).await;
            }
            latest_round.unwrap_or_default()
        };
        let latest_round = tokio::select! {
            latest_round = all_advance => latest_round,
            Some(death) = self.children.next_death() => return Err(LocalnetError::Died(death)),
            () = tokio::time::sleep(START_TIMEOUT) => return Err(LocalnetError::Timeout(self.dir.clone())),
        };
        self.manifest.write(&self.dir)?;
        Ok(latest_round)
    }
}

/// A node's status, once it is as `wanted`.
async fn status(rpc: &Rpc, wanted: impl Fn(&Status) -> bool) -> Status {
    loop {
        match rpc.query::<Status>("/status").await {
            Ok(status) if wanted(&status) => return status,
            _ => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}
