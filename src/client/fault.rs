//! How one node failed to answer, and what the failures of all of them come to.

use super::error::{ClientError, NodeFailure};
use crate::{
    client::{
        api::QueryCode,
        cometbft::rpc::{self, Rpc, RpcError},
    },
    proof::ProofError,
};

#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    NotYet(String),
    /// The round has finished, and its proof needs one more block.
    #[error("{0}")]
    NotSigned(String),
    /// It may well answer later.
    #[error("{0}")]
    Away(String),
    /// It answered, and the answer is no good.
    #[error("its answer is refused: {0}")]
    Wrong(String),
    #[error("{0}")]
    Unsuited(String),
    #[error("{0}")]
    Pruned(String),
}

impl Fault {
    /// Whether the node is well, and was only asked too soon.
    pub fn is_early(&self) -> bool {
        matches!(self, Self::NotYet(_) | Self::NotSigned(_))
    }
}

impl From<RpcError> for Fault {
    fn from(error: RpcError) -> Self {
        let is = |expected: QueryCode| matches!(error, RpcError::Refused { code, .. } if code == expected as u32);
        let kind = match error {
            _ if is(QueryCode::NotYet) => Self::NotYet,
            _ if is(QueryCode::NotSigned) => Self::NotSigned,
            _ if is(QueryCode::Internal) || error.is_passing() => Self::Away,
            RpcError::Engine(_) => Self::Away,
            _ => Self::Unsuited,
        };
        kind(error.to_string())
    }
}

impl From<ProofError> for Fault {
    fn from(error: ProofError) -> Self {
        Self::Wrong(rpc::printable(&error.to_string()))
    }
}

/// The most hopeful account of nodes of which none answered well.
pub fn conclude(faults: &[(&Rpc, Fault)]) -> ClientError {
    let failure = |(rpc, fault): &(&Rpc, Fault)| NodeFailure {
        node: rpc.to_string(),
        cause: fault.to_string(),
    };
    let find = |is: fn(&Fault) -> bool| faults.iter().find(|(_, fault)| is(fault));
    let all = faults.iter().map(failure).collect();
    let unsigned = find(|fault| matches!(fault, Fault::NotSigned(_)));
    if let Some(early) = unsigned.or_else(|| find(Fault::is_early)) {
        ClientError::NotYet(failure(early))
    } else if find(|fault| matches!(fault, Fault::Away(_))).is_some() {
        ClientError::Unavailable(all)
    } else if find(|fault| matches!(fault, Fault::Pruned(_))).is_some() {
        ClientError::Pruned(all)
    } else {
        ClientError::Refused(all)
    }
}
