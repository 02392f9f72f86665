//! A general HTTP client: addresses, proxies, redirects and retries. It knows nothing of CometBFT.

pub mod address;
pub mod endpoint;
mod proxy;
#[cfg(test)]
mod tests;
pub mod transport;
