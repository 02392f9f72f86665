//! Putting an operator's question to the best of several nodes.

use tracing::warn;

use crate::client::{
    self, ClientError, NodeFailure,
    cometbft::rpc::{Rpc, RpcError},
};

#[derive(Debug, thiserror::Error)]
pub enum AskError {
    #[error("{account}. That says nothing of the chain{}", advice(*.is_unreachable))]
    Unreached { account: String, is_unreachable: bool },
    #[error(transparent)]
    NoNode(ClientError),
    #[error("{node}: {cause}")]
    Node { node: String, cause: RpcError },
}

/// A proxy that fails and a node that is busy are no sign of a wrong address.
fn advice(is_unreachable: bool) -> &'static str {
    match is_unreachable {
        true => {
            ": check the address, and that the node runs. CometBFT opens its RPC only at the \
             genesis time"
        }
        false => "",
    }
}

impl AskError {
    /// Puts a node's address before its errors.
    pub fn of(rpc: &Rpc) -> impl Fn(RpcError) -> Self {
        move |cause| match cause.is_passing() {
            true => Self::Unreached {
                account: format!("{rpc}: {cause}"),
                is_unreachable: cause.is_unreachable(),
            },
            false => Self::Node { node: rpc.to_string(), cause },
        }
    }
}

/// The node that has come furthest.
pub async fn freshest(nodes: &[Rpc]) -> Result<Rpc, AskError> {
    client::freshest(nodes).await.map_err(|error| match error {
        ClientError::Unavailable(ref failures) => AskError::Unreached {
            account: error.to_string(),
            is_unreachable: failures.iter().any(NodeFailure::is_unreachable),
        },
        _ => AskError::NoNode(error),
    })
}

/// The answer of the freshest node that has one.
pub async fn ask<T>(
    nodes: &[Rpc],
    question: impl AsyncFn(&Rpc) -> Result<T, RpcError>,
) -> Result<T, AskError> {
    let mut nodes = nodes.to_vec();
    loop {
        let rpc = freshest(&nodes).await?;
        let error = match question(&rpc).await {
            Ok(answer) => return Ok(answer),
            Err(cause) => AskError::of(&rpc)(cause),
        };
        nodes.retain(|other| other.to_string() != rpc.to_string());
        if nodes.is_empty() {
            return Err(error);
        }
        warn!("left out {error}");
    }
}
