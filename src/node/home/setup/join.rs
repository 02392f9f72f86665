//! Setting a home up to join a chain that is running.

use std::{
    collections::BTreeSet,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    time::Duration,
};

use jiff::Timestamp;
use tracing::warn;

use super::settings::{Addresses, FOLLOWER, Settings};
use crate::{
    base::Hash,
    node::{
        app::{Genesis, Served},
        files::{self, FileError},
        home::{
            CometbftConfig, Config, Home, Peer, cometbft_keys, genesis_file, history, key_file,
            paths::BEFORE_RESET,
        },
        store::{Store, journal_path},
    },
};

/// How long after `sync` CometBFT still accepts the trusted header. This is its own default.
const TRUST_PERIOD: Duration = Duration::from_hours(168);

#[derive(Debug, thiserror::Error)]
pub enum JoinError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{0} is running in this home: stop both the app and CometBFT first")]
    Running(&'static str),
    #[error(
        "this home has data already ({}). To start over, add --reset, which keeps the keys and \
         moves the data aside",
        .0.display()
    )]
    HasData(PathBuf),
    #[error(
        "{} is not this chain's genesis. To replace it, add --reset, which moves it aside",
        .0.display()
    )]
    OtherGenesis(PathBuf),
    #[error(
        "{} is missing, and without it CometBFT could sign twice at one height. Put it back. If \
         it is lost, make sure that this key runs nowhere else and that the chain has moved on, \
         and write {{\"height\": \"0\", \"round\": 0, \"step\": 0}} to it",
        .0.display()
    )]
    NoSigningState(PathBuf),
    #[error("there is no other node to connect to: give one with --peers")]
    NoPeer,
    #[error(
        "this home has the key of the genesis's only validator, with which CometBFT never syncs, \
         and would start the chain again on its own. Sync a new home instead. Once it has caught \
         up, stop it and move this home's keys and signing state there"
    )]
    SoleFounder,
}

/// All that a new node needs to know of a chain.
pub struct Route {
    pub genesis: Genesis,
    pub genesis_text: String,
    pub peers: Vec<Peer>,
    pub way: Way,
    /// The history that is to replace the one in the home's record.
    pub new_history: Option<Served>,
}

pub enum Way {
    /// Block sync: every block is replayed.
    Blocks,
    /// State sync, from a verified header of this age. The RPC `servers` have that header.
    Snapshot { height: u64, hash: Hash, age: Duration, servers: Vec<String> },
}

/// A home that is about to join.
pub struct Joiner<'a> {
    pub home: &'a Home,
    /// Whether its existing data may be moved aside.
    pub reset: bool,
    /// Whether it is to become an archive node.
    pub archive: bool,
}

impl Joiner<'_> {
    /// Checks all that can be checked with no network. Returns whether the node needs every block.
    pub fn check(&self) -> Result<bool, JoinError> {
        self.old_data(&self.cometbft()?)?;
        Ok(self.archive || Config::read(self.home)?.archive)
    }

    /// Writes the genesis and the settings, and returns the folders to which old data was moved.
    /// Every refusal comes before the first change, and after a kill it can be run again.
    pub fn join(
        &self,
        route: &Route,
        addresses: &Addresses,
    ) -> Result<BTreeSet<PathBuf>, JoinError> {
        let (home, genesis, cometbft) = (self.home, &route.genesis, self.cometbft()?);
        let mut old = self.old_data(&cometbft)?;
        key_file::read_all(home, Some(&genesis.chain.id))?;
        let addresses = Addresses { peers: peers(&cometbft, &route.peers)?, ..addresses.clone() };
        let folder = home.root().file_name().unwrap_or("node".as_ref()).display();
        let mut settings = Settings::plan(home, &format!("{FOLLOWER}{folder}"), &addresses)?;
        settings.config.archive |= self.archive;
        set_way(settings.cometbft.make_room_for(genesis.committee.members().len()), &route.way);
        if let [founder] = genesis.committee.members()
            && cometbft.consensus_key()? == Some(founder.card.consensus_key())
        {
            return Err(JoinError::SoleFounder);
        }
        // The chain hash does not cover CometBFT's parameters, so the operator's own copy is kept.
        let path = cometbft.genesis_file;
        let own = genesis_file::read(&path).ok().filter(|own| own.chain == genesis.chain);
        if own.as_ref().is_some_and(|own| !own.has_parameters_of(genesis)) {
            warn!(
                "{} is kept, though its consensus parameters are not those of --from",
                path.display()
            );
        }
        let has_genesis = own.is_some();
        if !has_genesis && path.exists() {
            if !self.reset {
                return Err(JoinError::OtherGenesis(path));
            }
            old.push(path.clone());
        }
        let record = history::path(home, genesis.chain.hash());
        old.extend((route.new_history.is_some() && record.exists()).then_some(record));

        let moved = move_aside(&old)?;
        if let Some(served) = &route.new_history {
            history::recorder(home, genesis.chain.hash())(served)?;
        }
        if !has_genesis {
            files::replace(&path, &route.genesis_text)?;
        }
        settings.save()?;
        Ok(moved)
    }

    fn cometbft(&self) -> Result<CometbftConfig, FileError> {
        CometbftConfig::amended(self.home, &[])
    }

    /// The data that has to be moved aside. It fails if moving it is unsafe, or was not asked for.
    fn old_data(&self, cometbft: &CometbftConfig) -> Result<Vec<PathBuf>, JoinError> {
        let data = find_data(self.home, cometbft)?;
        if let Some(process) = running_process(self.home, &data) {
            return Err(JoinError::Running(process));
        }
        if cometbft.consensus_key_file.exists() && !cometbft.signing_state_file.exists() {
            return Err(JoinError::NoSigningState(cometbft.signing_state_file.clone()));
        }
        match data.first() {
            Some(path) if !self.reset => Err(JoinError::HasData(path.clone())),
            _ => Ok(data),
        }
    }
}

/// The peers that the home has, and then those of `more` that are new to it and not itself.
fn peers(cometbft: &CometbftConfig, more: &[Peer]) -> Result<Vec<Peer>, JoinError> {
    let mut peers = cometbft.peers()?;
    let own = cometbft_keys::read_node_id(&cometbft.node_key_file).ok();
    for peer in more.iter().filter(|peer| Some(&peer.id) != own.as_ref()) {
        if peers.iter().all(|known| known.id != peer.id) {
            peers.push(peer.clone());
        }
    }
    if peers.is_empty() { Err(JoinError::NoPeer) } else { Ok(peers) }
}

fn set_way(cometbft: &mut CometbftConfig, way: &Way) {
    let Way::Snapshot { height, hash, age, servers } = way else {
        cometbft.set("statesync.enable", false);
        return;
    };
    // CometBFT wants two servers, and takes the same one twice.
    let servers: Vec<_> = servers.iter().cycle().take(servers.len().max(2)).cloned().collect();
    cometbft
        .set("statesync.enable", true)
        .set("statesync.rpc_servers", servers.join(","))
        .set("statesync.trust_height", height.cast_signed())
        .set("statesync.trust_hash", hex::encode_upper(hash))
        .set("statesync.trust_period", format!("{}s", (*age + TRUST_PERIOD).as_secs()))
        // The shortest that CometBFT allows.
        .set("statesync.discovery_time", "5s");
}

/// The store with its journal, the snapshots, and CometBFT's databases and write-ahead log. Keys and
/// the signing state are never included.
fn find_data(home: &Home, cometbft: &CometbftConfig) -> Result<Vec<PathBuf>, FileError> {
    let databases = cometbft.get("db_dir").and_then(|folder| folder.as_str()).unwrap_or("data");
    let mut found: BTreeSet<_> = [home.store(), journal_path(&home.store()), home.snapshots()]
        .into_iter()
        .filter(|path| path.exists())
        .collect();
    for folder in [home.data(), home.root().join(databases)] {
        let list = || fs::read_dir(&folder)?.map(|entry| Ok(entry?.path())).collect();
        let paths: Vec<PathBuf> = match list() {
            Err::<_, io::Error>(error) if error.kind() == ErrorKind::NotFound => continue,
            paths => paths.map_err(|error| FileError::new(&folder, error))?,
        };
        let is_cometbfts =
            |path: &PathBuf| path.extension().is_some_and(|end| end == "db" || end == "wal");
        found.extend(paths.into_iter().filter(is_cometbfts));
    }
    Ok(found.into_iter().collect())
}

/// Which of the node's two processes is running, if one is. Each locks its files.
fn running_process(home: &Home, data: &[PathBuf]) -> Option<&'static str> {
    let is_locked = |database: &PathBuf| {
        let lock = File::open(database.join("LOCK"));
        lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    };
    if Store::is_in_use(&home.store()) {
        Some("`randsolomon start`")
    } else {
        data.iter().any(is_locked).then_some("CometBFT")
    }
}

/// Moves each path into a new folder beside it, so that nothing has to be copied to another disk.
/// Gives those folders.
fn move_aside(paths: &[PathBuf]) -> Result<BTreeSet<PathBuf>, FileError> {
    let name = format!("{BEFORE_RESET}{}", Timestamp::now().strftime("%Y%m%dT%H%M%S%.3fZ"));
    let move_one = |path: &PathBuf| {
        let folder = path.parent().unwrap_or(Path::new(".")).join(&name);
        files::create_private_folder(&folder)?;
        fs::rename(path, folder.join(path.file_name().unwrap_or_default()))
            .map_err(|error| FileError::content(path, format!("cannot be moved aside: {error}")))?;
        Ok(folder)
    };
    paths.iter().map(move_one).collect()
}
