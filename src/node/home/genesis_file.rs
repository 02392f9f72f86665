//! CometBFT's `genesis.json`, to and from our [`Genesis`].

use std::{io::ErrorKind, path::Path, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{json, value::RawValue};
use tendermint_proto::{
    google::protobuf,
    serializers::from_str,
    v0_38::{abci::RequestInitChain, types},
};

use super::cometbft_keys::{self, PUBLIC_KEY_TYPE, TypedKey};
use crate::{
    base::document,
    node::{
        app::{self, APP_VERSION, Genesis},
        files::{self, FileError, MAX_DOCUMENT_BYTES},
    },
    protocol::{Member, StandaloneCommittee},
};

/// The same genesis always gives the same bytes.
pub fn to_text(genesis: &Genesis) -> String {
    let validator = |Member { card, power }: &Member| {
        json!({
            "address": cometbft_keys::address(card.consensus_key()),
            "pub_key": {"type": PUBLIC_KEY_TYPE, "value": BASE64_STANDARD.encode(card.consensus_key())},
            "power": power.to_string(),
            "name": card.name(),
        })
    };
    let Genesis { chain, committee, limits, evidence_age } = genesis;
    document::to_text(&json!({
        "genesis_time": chain.genesis_time,
        "chain_id": chain.id,
        "initial_height": chain.initial_height.to_string(),
        "consensus_params": {
            "block": {"max_bytes": limits.block_bytes.to_string(), "max_gas": "-1"},
            "evidence": {
                "max_age_num_blocks": evidence_age.blocks.to_string(),
                "max_age_duration": evidence_age.time.as_nanos().to_string(),
                "max_bytes": limits.evidence_bytes.to_string(),
            },
            "validator": {"pub_key_types": ["ed25519"]},
            "version": {"app": APP_VERSION.to_string()},
            "abci": {"vote_extensions_enable_height": chain.initial_height.to_string()},
        },
        "validators": committee.members().iter().map(validator).collect::<Vec<_>>(),
        "app_hash": "",
        "app_state": genesis.app_state(),
    }))
}

pub fn read(path: &Path) -> Result<Genesis, FileError> {
    match files::read_text(path, MAX_DOCUMENT_BYTES) {
        Err(error) if error.is(ErrorKind::NotFound) => Err(FileError::content(
            path,
            "no such file: make it from the validators' cards with `randsolomon genesis`",
        )),
        text => parse(&text?).map_err(|cause| FileError::content(path, cause)),
    }
}

/// Whether a member has voting power 1, as `cometbft testnet` gives. CometBFT's integer division
/// then lets too few validators set a block's time, and can keep block sync from ending.
pub fn has_unit_power(committee: &StandaloneCommittee) -> bool {
    committee.members().iter().any(|member| member.power == 1)
}

/// Checks that CometBFT, which takes no byte-order mark, can read the file too.
pub fn check_plain(path: &Path) -> Result<(), FileError> {
    let plain =
        serde_json::from_slice::<serde::de::IgnoredAny>(&files::read(path, MAX_DOCUMENT_BYTES)?);
    let cause = "CometBFT cannot read it: it must be UTF-8 with no byte-order mark";
    plain.map(drop).map_err(|_| FileError::content(path, cause))
}

/// Reads the file as CometBFT does, into the InitChain that CometBFT would send.
pub fn parse(text: &str) -> Result<Genesis, String> {
    let file: File =
        serde_json::from_str(text).map_err(|cause| format!("not a valid genesis: {cause}"))?;
    let app_state = file.app_state.ok_or(
        "this genesis has no `app_state`: make one from the validators' cards with `randsolomon genesis`",
    )?;
    let validator =
        |validator: &Validator| Ok(app::validator(validator.pub_key.public()?, validator.power));
    let Params { block, evidence, validator: key_types, abci } = file.consensus_params;
    let request = RequestInitChain {
        time: Some(app::to_engine(file.genesis_time)),
        chain_id: file.chain_id,
        consensus_params: Some(types::ConsensusParams {
            block: Some(types::BlockParams { max_bytes: block.max_bytes, max_gas: -1 }),
            evidence: Some(types::EvidenceParams {
                max_age_num_blocks: evidence.max_age_num_blocks,
                max_age_duration: Some(protobuf::Duration {
                    seconds: Duration::from_nanos(evidence.max_age_duration)
                        .as_secs()
                        .cast_signed(),
                    nanos: 0,
                }),
                max_bytes: evidence.max_bytes,
            }),
            validator: Some(types::ValidatorParams { pub_key_types: key_types.pub_key_types }),
            abci: Some(types::AbciParams {
                vote_extensions_enable_height: abci.vote_extensions_enable_height,
            }),
            ..Default::default()
        }),
        validators: file.validators.iter().map(validator).collect::<Result<_, String>>()?,
        app_state_bytes: app_state.get().to_owned().into(),
        initial_height: file.initial_height,
    };
    Genesis::from_request(&request).map_err(|cause| format!("the genesis is refused: {cause}"))
}

#[derive(Deserialize)]
struct File {
    genesis_time: Timestamp,
    chain_id: String,
    #[serde(default, with = "from_str")]
    initial_height: i64,
    consensus_params: Params,
    #[serde(default)]
    validators: Vec<Validator>,
    /// As a tree, it could take forty times its size.
    app_state: Option<Box<RawValue>>,
}

#[derive(Deserialize)]
struct Validator {
    pub_key: TypedKey,
    #[serde(with = "from_str")]
    power: u64,
}

#[derive(Deserialize)]
struct Params {
    block: BlockParams,
    evidence: EvidenceParams,
    validator: ValidatorParams,
    #[serde(default)]
    abci: AbciParams,
}

#[derive(Deserialize)]
struct BlockParams {
    #[serde(with = "from_str")]
    max_bytes: i64,
}

#[derive(Deserialize)]
struct EvidenceParams {
    #[serde(with = "from_str")]
    max_age_num_blocks: i64,
    #[serde(with = "from_str")]
    max_age_duration: u64,
    #[serde(default, with = "from_str")]
    max_bytes: i64,
}

#[derive(Deserialize)]
struct ValidatorParams {
    pub_key_types: Vec<String>,
}

#[derive(Default, Deserialize)]
struct AbciParams {
    #[serde(with = "from_str")]
    vote_extensions_enable_height: i64,
}
