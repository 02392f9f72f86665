//! A whole network on one machine: real validators, whose apps and CometBFTs are child processes.

mod children;
mod founding;
mod layout;
mod manifest;
pub mod programs;

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use futures_util::future::join_all;
use tokio::{net::UnixStream, time::sleep};

pub use children::{Children, Death};
pub use founding::prepare_containers;
pub use layout::first_cipher;
pub use manifest::{ENV_FILE, Manifest};
pub use programs::find_cometbft;

use crate::{
    client::{
        api::{HistoryView, Status},
        cometbft::rpc::Rpc,
    },
    node::{
        files::FileError,
        home::{PeerError, setup::SetupError},
    },
    protocol::{Cipher, CommitteeError},
};

/// How long the network may take to finish its first round, or a block after a restart.
const START_TIMEOUT: Duration = Duration::from_secs(300);
const POLL: Duration = Duration::from_millis(50);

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
    NoCometbft(String),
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

    /// Starts CometBFT, waits until every validator has committed a new block and has a round to
    /// serve, and then writes `localnet.json`. Returns the last round of the previous run.
    pub async fn ready(&mut self) -> Result<u64, LocalnetError> {
        let Self { manifest, children, resumed, dir, cometbft, .. } = self;
        // If CometBFT finds no app, it sleeps for three seconds.
        unless_stuck(children, dir, all_listen(manifest)).await?;
        for validator in &mut manifest.validators {
            children.start_cometbft(validator, cometbft)?;
        }
        let latest_round = tokio::select! {
            advanced = unless_stuck(children, dir, all_advance(manifest, *resumed)) => advanced?,
            () = all_refuse(manifest), if *resumed => return Err(LocalnetError::LostHistory(dir.clone())),
        };
        let cometbft = std::path::absolute(&cometbft).map_err(|e| FileError::new(cometbft, e))?;
        manifest.write(dir, [&programs::this_program()?, &cometbft])?;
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

/// Ends once every app listens for CometBFT.
async fn all_listen(manifest: &Manifest) {
    for validator in &manifest.validators {
        while UnixStream::connect(validator.abci.trim_start_matches("unix://")).await.is_err() {
            sleep(POLL).await;
        }
    }
}

/// Ends once every validator has a new block and a round. Gives the last round from before.
async fn all_advance(manifest: &Manifest, resumed: bool) -> u64 {
    let mut latest_round = None;
    for validator in &manifest.validators {
        let rpc = validator.rpc();
        let (height, round) = if resumed {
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
}

/// Ends once every validator has lost rounds that it served, and one has refused to make them anew.
async fn all_refuse(manifest: &Manifest) {
    let nodes: Vec<_> = manifest.validators.iter().map(|validator| validator.rpc()).collect();
    loop {
        sleep(10 * POLL).await;
        let views = join_all(nodes.iter().map(|rpc| rpc.query::<HistoryView>("/history"))).await;
        if views.iter().all(|view| view.as_ref().is_ok_and(|view| view.lost_from.is_some()))
            && views.iter().flatten().any(|view| view.refused_blocks > 0)
        {
            return;
        }
    }
}

/// A node's status, once it is as `wanted`.
async fn status(rpc: &Rpc, wanted: impl Fn(&Status) -> bool) -> Status {
    loop {
        match rpc.query::<Status>("/status").await {
            Ok(status) if wanted(&status) => return status,
            _ => sleep(POLL).await,
        }
    }
}
