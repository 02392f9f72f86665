//! Nodes behind providers, proxies and balancers.
