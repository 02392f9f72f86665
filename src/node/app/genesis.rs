//! The start of a chain, and the checks that it can run a beacon.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tendermint_proto::{
    google::protobuf,
    v0_38::{
        abci::{RequestInitChain, ValidatorUpdate},
        crypto::{self, public_key::Sum},
        types,
    },
};

use super::APP_VERSION;
use crate::{
    base::{
        Chain, ChainIdError, PublicKey,
        document::{self, Document, DocumentError},
    },
    machine::NoRoom,
    node::chain::{self, BlockLimits, State},
    protocol::{Card, CommitteeError, Member, StandaloneCommittee},
};

/// CometBFT's default `block.max_bytes`, which has room for any committee of 2048-bit keys.
const DEFAULT_BLOCK_BYTES: u64 = 22_020_096;
/// CometBFT's ceiling, which is also what a `block.max_bytes` of −1 means.
const MAX_BLOCK_BYTES: u64 = 104_857_600;
const DEFAULT_EVIDENCE_BYTES: u64 = 1 << 20;
/// CometBFT frees a pruned block in full only once its evidence has expired, so both ages are
/// short. The app punishes nobody, and loses nothing by it.
const DEFAULT_EVIDENCE_AGE: EvidenceAge =
    EvidenceAge { blocks: 100, time: Duration::from_secs(60) };

#[derive(Debug, thiserror::Error)]
pub enum GenesisError {
    #[error(transparent)]
    ChainId(#[from] ChainIdError),
    #[error(transparent)]
    AppState(#[from] DocumentError),
    #[error(transparent)]
    Committee(#[from] CommitteeError),
    #[error(transparent)]
    NoRoom(#[from] NoRoom),
    #[error("its `{0}` is missing or out of range")]
    Field(&'static str),
    #[error("its `validators` lack the consensus key on the card of {0}")]
    NoValidator(String),
    #[error("it lists {validators} validators for {cards} cards")]
    ExtraValidator { validators: usize, cards: usize },
    #[error("`vote_extensions_enable_height` must be the initial height, {0}")]
    ExtensionsOff(u64),
    #[error("`validator.pub_key_types` must include ed25519")]
    KeyTypes,
}

/// The genesis file's `app_state`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AppState {
    pub version: u32,
    pub cards: Vec<Arc<Card>>,
}

impl Document for AppState {
    const KIND: &'static str = "RandSolomon genesis `app_state`";
    const VERSION: u32 = 1;
}

/// How long evidence stays valid: until both ages have passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EvidenceAge {
    pub blocks: u64,
    pub time: Duration,
}

/// A genesis that leaves room for its committee and has vote extensions on.
///
/// Its key certificates are checked apart from this, once, before the first block.
#[derive(Clone, Debug)]
pub struct Genesis {
    pub chain: Chain,
    pub committee: Arc<StandaloneCommittee>,
    pub limits: BlockLimits,
    pub evidence_age: EvidenceAge,
}

impl Genesis {
    /// The genesis that our tools write for committee 1.
    pub fn new(committee: Arc<StandaloneCommittee>, time: Timestamp) -> Self {
        let mut limits = BlockLimits {
            block_bytes: DEFAULT_BLOCK_BYTES,
            evidence_bytes: DEFAULT_EVIDENCE_BYTES,
        };
        limits.block_bytes = limits.block_bytes.max(limits.needed(&committee));
        let chain = Chain {
            id: committee.chain_id().clone(),
            genesis_time: time,
            initial_height: 1,
            first_committee: committee.hash(),
        };
        Self { chain, committee, limits, evidence_age: DEFAULT_EVIDENCE_AGE }
    }

    /// Whether the two agree on what the chain hash does not cover.
    pub fn has_parameters_of(&self, other: &Self) -> bool {
        (self.limits, self.evidence_age) == (other.limits, other.evidence_age)
    }

    pub fn app_state(&self) -> AppState {
        let cards =
            self.committee.members().iter().map(|member| Arc::clone(&member.card)).collect();
        AppState { version: AppState::VERSION, cards }
    }

    /// Reads a genesis in the form in which CometBFT hands it over.
    pub fn from_request(request: &RequestInitChain) -> Result<Self, GenesisError> {
        let id: crate::base::ChainId = request.chain_id.parse()?;
        let app_state: AppState =
            document::parse(&String::from_utf8_lossy(&request.app_state_bytes))?;
        let committee =
            StandaloneCommittee::new(id.clone(), 1, members(request, app_state.cards)?)?;

        let natural = |name, value: Option<i64>| {
            value.and_then(|value| u64::try_from(value).ok()).ok_or(GenesisError::Field(name))
        };
        let initial_height = natural("initial_height", Some(request.initial_height))?.max(1);
        let params = request.consensus_params.clone().unwrap_or_default();
        let enabled_at = params.abci.map_or(0, |abci| abci.vote_extensions_enable_height);
        if !(1..=initial_height.cast_signed()).contains(&enabled_at) {
            return Err(GenesisError::ExtensionsOff(initial_height));
        }
        // Otherwise the first added validator would halt the chain.
        if !params
            .validator
            .is_some_and(|keys| keys.pub_key_types.iter().any(|kind| kind == "ed25519"))
        {
            return Err(GenesisError::KeyTypes);
        }
        let evidence = params.evidence.ok_or(GenesisError::Field("evidence"))?;
        let limits = BlockLimits {
            block_bytes: match params.block.map(|block| block.max_bytes) {
                Some(-1) => MAX_BLOCK_BYTES,
                bytes => natural("block.max_bytes", bytes)?,
            },
            evidence_bytes: natural("evidence.max_bytes", Some(evidence.max_bytes))?,
        };
        limits.check(&committee)?;
        let age_seconds = evidence.max_age_duration.map(|age| age.seconds);
        let evidence_age = EvidenceAge {
            blocks: natural("evidence.max_age_num_blocks", Some(evidence.max_age_num_blocks))?,
            time: Duration::from_secs(natural("evidence.max_age_duration", age_seconds)?),
        };

        let genesis_time = from_engine(request.time).ok_or(GenesisError::Field("genesis_time"))?;
        let chain = Chain { id, genesis_time, initial_height, first_committee: committee.hash() };
        Ok(Self { chain, committee: Arc::new(committee), limits, evidence_age })
    }

    /// The InitChain that CometBFT sends for this genesis.
    pub fn to_request(&self) -> RequestInitChain {
        let initial_height = self.chain.initial_height.cast_signed();
        let powers = chain::powers(&self.committee).into_iter();
        RequestInitChain {
            time: Some(to_engine(self.chain.genesis_time)),
            chain_id: self.chain.id.to_string(),
            consensus_params: Some(types::ConsensusParams {
                block: Some(types::BlockParams {
                    max_bytes: self.limits.block_bytes.cast_signed(),
                    max_gas: -1,
                }),
                evidence: Some(types::EvidenceParams {
                    max_age_num_blocks: self.evidence_age.blocks.cast_signed(),
                    max_age_duration: Some(protobuf::Duration {
                        seconds: self.evidence_age.time.as_secs().cast_signed(),
                        nanos: 0,
                    }),
                    max_bytes: self.limits.evidence_bytes.cast_signed(),
                }),
                validator: Some(types::ValidatorParams { pub_key_types: vec!["ed25519".into()] }),
                version: Some(types::VersionParams { app: APP_VERSION }),
                abci: Some(types::AbciParams { vote_extensions_enable_height: initial_height }),
            }),
            validators: powers.map(|(key, power)| validator(key, power)).collect(),
            app_state_bytes: document::to_text(&self.app_state()).into(),
            initial_height,
        }
    }
}

impl State {
    /// The state before the first block of `genesis`.
    pub fn initial(genesis: &Genesis) -> Self {
        Self::new(genesis.chain.clone(), genesis.limits, Arc::clone(&genesis.committee))
    }
}

/// Gives each card the power that CometBFT's validator list gives its consensus key.
fn members(request: &RequestInitChain, cards: Vec<Arc<Card>>) -> Result<Vec<Member>, GenesisError> {
    let mut powers = BTreeMap::new();
    for validator in &request.validators {
        if let Some(Sum::Ed25519(key)) = validator.pub_key.as_ref().and_then(|key| key.sum.as_ref())
            && let Ok(key) = key.as_slice().try_into()
        {
            powers.insert(PublicKey(key), validator.power.try_into().unwrap_or(0));
        }
    }
    let (validators, count) = (request.validators.len(), cards.len());
    if validators > count {
        return Err(GenesisError::ExtraValidator { validators, cards: count });
    }
    let member = |card: Arc<Card>| match powers.get(&card.consensus_key()) {
        Some(&power) => Ok(Member { card, power }),
        None => Err(GenesisError::NoValidator(card.name().to_owned())),
    };
    cards.into_iter().map(member).collect()
}

/// A validator as ABCI carries it.
pub fn validator(key: PublicKey, power: u64) -> ValidatorUpdate {
    ValidatorUpdate {
        pub_key: Some(crypto::PublicKey { sum: Some(Sum::Ed25519(key.0.to_vec())) }),
        power: power.cast_signed(),
    }
}

/// A time as ABCI carries it.
pub fn to_engine(time: Timestamp) -> protobuf::Timestamp {
    let time = crate::base::wire::Time::from(time);
    protobuf::Timestamp { seconds: time.seconds, nanos: time.nanos.cast_signed() }
}

pub fn from_engine(time: Option<protobuf::Timestamp>) -> Option<Timestamp> {
    time.and_then(|time| Timestamp::new(time.seconds, time.nanos).ok())
}
