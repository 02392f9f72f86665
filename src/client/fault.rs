//! Why one node gave no answer, and why the client as a whole has none.

use std::fmt;

use super::{
    api::QueryCode,
    cometbft::rpc::{self, Rpc, RpcError},
};
use crate::proof::ProofError;

/// Why the client has no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// The call makes no sense, and no node was asked.
    #[error("{0}")]
    Argument(String),
    /// The round does not exist yet, or cannot be proved yet. Ask again later.
    #[error("{0}")]
    NotYet(NodeFailure),
    /// No node answered well, and at least one was only down or busy. Ask again later.
    #[error("{}", list(.0))]
    Unavailable(Vec<NodeFailure>),
    /// Every node's answer was refused: forged, of another round or chain, or nonsense.
    #[error("{}", list(.0))]
    Refused(Vec<NodeFailure>),
    /// No node has the blocks that an audit needs.
    #[error("{}", list(.0))]
    Pruned(Vec<NodeFailure>),
    /// An audit did not arrive at the beacon that was served.
    #[error("round {round} does not match the blocks: {cause}")]
    Mismatch {
        /// The round that was audited.
        round: u64,
        /// What differs.
        cause: String,
    },
}

/// What went wrong with one node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeFailure {
    /// The node's address.
    pub node: String,
    /// What it did, or did not do.
    pub cause: String,
    is_unreachable: bool,
}

impl NodeFailure {
    pub(crate) fn new(node: &Rpc, fault: &Fault) -> Self {
        let is_unreachable = matches!(fault, Fault::Unreachable(_));
        Self { node: node.to_string(), cause: fault.to_string(), is_unreachable }
    }

    /// Whether nothing answered at the node's address. A busy node or a failed proxy does not count.
    pub fn is_unreachable(&self) -> bool {
        self.is_unreachable
    }
}

impl fmt::Display for NodeFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.node, self.cause)
    }
}

fn list(failures: &[NodeFailure]) -> String {
    failures.iter().map(NodeFailure::to_string).collect::<Vec<_>>().join("; ")
}

/// How one node failed to answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    NotYet(String),
    /// The round has finished, and its proof needs one more block.
    #[error("{0}")]
    NotSigned(String),
    /// Nothing answers at its address.
    #[error("{0}")]
    Unreachable(String),
    /// It is busy or has a problem of its own, and may well answer later.
    #[error("{0}")]
    Away(String),
    /// It answered, and the answer is no good.
    #[error("its answer is refused: {0}")]
    Wrong(String),
    /// Its answer is no good, but it may be only behind.
    #[error("its answer is refused: {0}")]
    NotPinned(ProofError),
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

    pub fn is_away(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Away(_))
    }
}

impl From<RpcError> for Fault {
    fn from(error: RpcError) -> Self {
        let kind = match error {
            _ if error.has_code(QueryCode::NotYet) => Self::NotYet,
            _ if error.has_code(QueryCode::NotSigned) => Self::NotSigned,
            _ if error.is_unreachable() => Self::Unreachable,
            _ if error.has_code(QueryCode::Internal) || error.is_passing() => Self::Away,
            RpcError::Engine(_) => Self::Away,
            _ => Self::Unsuited,
        };
        kind(error.to_string())
    }
}

impl From<ProofError> for Fault {
    fn from(error: ProofError) -> Self {
        match error {
            ProofError::NotPinned(_) => Self::NotPinned(error),
            _ => Self::Wrong(rpc::printable(&error.to_string())),
        }
    }
}

/// The error for a request that no node answered well. The most hopeful fault decides its kind.
pub fn conclude(faults: &[(&Rpc, Fault)]) -> ClientError {
    let failure = |(rpc, fault): &(&Rpc, Fault)| NodeFailure::new(rpc, fault);
    let find = |is: fn(&Fault) -> bool| faults.iter().find(|(_, fault)| is(fault));
    let all = faults.iter().map(failure).collect();
    let unsigned = find(|fault| matches!(fault, Fault::NotSigned(_)));
    if let Some(early) = unsigned.or_else(|| find(Fault::is_early)) {
        ClientError::NotYet(failure(early))
    } else if find(Fault::is_away).is_some() {
        ClientError::Unavailable(all)
    } else if find(|fault| matches!(fault, Fault::Pruned(_))).is_some() {
        ClientError::Pruned(all)
    } else {
        ClientError::Refused(all)
    }
}
