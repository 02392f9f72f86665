//! Why a node gave no answer. None of these holds a credential.

use std::time::Duration;

use crate::{
    base::{Hash, text::Escaped},
    client::http::endpoint::AddressError,
};

#[derive(Clone, Debug, thiserror::Error)]
pub enum RpcError {
    #[error("what was given is not a node's address, such as http://127.0.0.1:26657: {0}")]
    Address(AddressError),
    #[error("cannot be reached ({0})")]
    Unreachable(String),
    /// The fault is that of the proxy that the environment names, and not the node's.
    #[error("the proxy {proxy} {cause}")]
    Proxy { proxy: String, cause: String },
    /// It limits our requests, and has gone on doing so for as long as we would wait.
    #[error("it is busy ({cause}){}", asks(*.retry_after))]
    Busy { cause: String, retry_after: Option<Duration> },
    #[error("it denies access ({0})")]
    Denied(String),
    #[error("it redirects ({0})")]
    Redirect(String),
    #[error("it is on another chain: its chain hash is {0}, and not the one in its address")]
    OtherChain(Hash),
    #[error("its answer is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(usize),
    #[error("its answer makes no sense ({0})")]
    Malformed(String),
    #[error("CometBFT says: {0}")]
    Engine(String),
    /// The app refused a query or a transaction, with this ABCI code.
    #[error("{reason}")]
    Refused { code: u32, reason: String },
}

impl RpcError {
    /// Whether the request did not get through, and may well do so later.
    pub fn is_passing(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Proxy { .. } | Self::Busy { .. })
    }

    /// Whether an account of failures, which the client gives as text, has a [`Self::Unreachable`].
    pub fn is_unreachable_in(account: &str) -> bool {
        account.contains(": cannot be reached (")
    }
}

impl From<AddressError> for RpcError {
    fn from(cause: AddressError) -> Self {
        Self::Address(cause)
    }
}

fn asks(pause: Option<Duration>) -> String {
    pause.map_or(String::new(), |pause| format!(", and asks for a pause of {} s", pause.as_secs()))
}

/// A node's words, cut short and with nothing that a terminal would act on.
pub fn printable(text: &str) -> String {
    Escaped(text.chars().take(400).collect::<String>()).to_string()
}
