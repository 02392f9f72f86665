//! A general HTTP client: addresses, proxies, redirects and retries.

pub mod endpoint;
pub mod transport;
