//! Parting a list of addresses, whose passwords and tokens may hold commas of their own.

use super::parts::{self, Parts};

/// The addresses in `text`. There is at least one, though it may be empty.
pub fn split(text: &str) -> Vec<&str> {
    let is_gap = |c: char| c == ',' || c.is_whitespace();
    let (mut rest, mut addresses) = (parts::trim(text).trim_matches(is_gap), Vec::new());
    loop {
        let halves = |(at, _)| (&rest[..at], rest[at..].trim_start_matches(is_gap));
        let mut cuts = rest.match_indices(is_gap).map(halves);
        let Some((first, others)) = cuts.find(|&(first, others)| is_boundary(first, others)) else {
            addresses.push(rest);
            return addresses;
        };
        addresses.push(first);
        rest = others;
    }
}

/// In doubt it is none: a piece of a credential that is taken for a host gets printed.
fn is_boundary(first: &str, others: &str) -> bool {
    if !parts::split_scheme(others).0.is_empty() {
        return true;
    }
    let (prefix, first) = parts::split_scheme(first);
    let bare = others.split("://").next().unwrap_or_default();
    let next = bare.split([',', ' ', '/', '?', '#']).next().unwrap_or_default();
    let next = next.rsplit('@').next().unwrap_or_default();
    let has_port = next.contains(':') && parts::dialable(next).is_ok();
    if prefix.eq_ignore_ascii_case("unix://") {
        return has_port;
    }
    Parts::of(first).is_ok_and(|Parts { login, host, tail }| {
        let may_be_in_login = bare.contains('@')
            && !(parts::is_ip(host)
                || parts::is_plainly_host(host) && (login.is_some() || host.contains(':')));
        let may_be_in_token = !tail.trim_matches('/').is_empty() && !has_port;
        parts::dialable(host).is_ok() && !may_be_in_login && !may_be_in_token
    })
}
