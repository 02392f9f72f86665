//! What a stopped engine has stored, under the keys of CometBFT's `store` and `state` packages.

use std::path::{Path, PathBuf};

use prost::Message;
use tendermint_proto::v0_38::{
    state::{AbciResponsesInfo, State},
    store::BlockStoreState,
    types::{BlockIdFlag, BlockMeta, Commit},
};

use super::leveldb::{Database, LevelDbError};
use crate::{
    base::PublicKey,
    node::{files::FileError, home::engine_keys},
};

pub struct Records {
    /// The oldest and the newest block, or 0 if there is none.
    pub base: u64,
    pub height: u64,
    /// The last block that was applied, and the app hash after it.
    pub applied: u64,
    pub app_hash: Vec<u8>,
    /// The genesis of the first start. From then on CometBFT never reads the file.
    pub genesis: Option<Vec<u8>>,
    blocks: Named,
    states: Named,
}

pub fn open(path: &Path) -> Result<Database, FileError> {
    Database::open(path).map_err(|cause| match cause {
        LevelDbError::Io(error) => FileError::new(path, error),
        cause => FileError::content(path, cause),
    })
}

struct Named(PathBuf, Database);

impl Named {
    fn open(path: PathBuf) -> Result<Self, FileError> {
        let database = open(&path)?;
        Ok(Self(path, database))
    }

    fn bytes(&self, key: &str) -> Result<Option<Vec<u8>>, FileError> {
        self.1.get(key).map_err(|cause| FileError::content(&self.0, cause))
    }

    fn get<M: Message + Default>(&self, key: &str) -> Result<Option<M>, FileError> {
        let record = self.bytes(key)?.map(|bytes| M::decode(&bytes[..])).transpose();
        record.map_err(|_| FileError::content(&self.0, format!("its record {key} is damaged")))
    }
}

impl Records {
    pub fn read(folder: &Path) -> Result<Self, FileError> {
        let blocks = Named::open(folder.join("blockstore.db"))?;
        let states = Named::open(folder.join("state.db"))?;
        let span: BlockStoreState = blocks.get("blockStore")?.unwrap_or_default();
        let state: State = states.get("stateKey")?.unwrap_or_default();
        Ok(Self {
            base: span.base.unsigned_abs(),
            height: span.height.unsigned_abs(),
            applied: state.last_block_height.unsigned_abs(),
            app_hash: state.app_hash.to_vec(),
            genesis: states.bytes("genesisDoc")?,
            blocks,
            states,
        })
    }

    /// The app hash after block `height`, if CometBFT still knows it.
    pub fn app_hash_after(&self, height: u64) -> Result<Option<Vec<u8>>, FileError> {
        if height == self.applied {
            return Ok(Some(self.app_hash.clone()));
        }
        let next: Option<BlockMeta> =
            self.blocks.get(&format!("H:{}", height.saturating_add(1)))?;
        Ok(next.and_then(|meta| meta.header).map(|header| header.app_hash))
    }

    /// Whether it has the votes, with their extensions, from which consensus goes on.
    pub fn has_last_votes(&self) -> Result<bool, FileError> {
        Ok(self.blocks.bytes(&format!("EC:{}", self.height))?.is_some())
    }

    /// Whether it has the app's answer to its newest block.
    pub fn has_last_answer(&self) -> Result<bool, FileError> {
        let last: Option<AbciResponsesInfo> = self.states.get("lastABCIResponseKey")?;
        Ok(last.is_some_and(|last| last.height.unsigned_abs() == self.height))
    }

    /// Whether `key` signed the commit that this node saw for a block.
    pub fn is_signed_by(&self, height: u64, key: PublicKey) -> Result<bool, FileError> {
        let commit: Commit = self.blocks.get(&format!("SC:{height}"))?.unwrap_or_default();
        Ok(commit.signatures.iter().any(|vote| {
            vote.block_id_flag() == BlockIdFlag::Commit
                && hex::encode_upper(&vote.validator_address) == engine_keys::address(key)
        }))
    }
}
