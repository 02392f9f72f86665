//! The parser of all addresses: a node's URL, a peer, or a socket to listen on.
//!
//! `url` checks the host, but cannot find it. It reads `user:pass/word@host` as the host `user`,
//! so half a password would be printed, or sent to a stranger.

use std::net::{Ipv4Addr, Ipv6Addr};

use url::Host;

/// Why a text is not an address. No message quotes the text, which may hold a credential.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("it names no host")]
    NoHost,
    #[error("it starts with none of http://, https://, tcp:// and unix://")]
    Scheme,
    #[error("its host is neither an IP address nor a host name")]
    Host,
    #[error("it must end in a port number, as in 127.0.0.1:26657")]
    Port,
    #[error("an IPv6 address goes in brackets, as in [::1]:26657")]
    Brackets,
    #[error("it is ambiguous: write a password's / ? # as %2F %3F %23, and a path's @ as %40")]
    Ambiguous,
    #[error("CometBFT would drop the part of it that follows the `?`")]
    Query,
    #[error("it is not an address such as 127.0.0.1:26658, tcp://HOST:PORT or unix://PATH")]
    Form,
    #[error("its host must be an IP address or localhost, as in 127.0.0.1:26659")]
    NotAnIp,
    #[error("it must be HOST:PORT, and cannot be a Unix socket")]
    NotTcp,
}

pub enum Parsed<'a> {
    Unix(&'a str),
    Tcp(Parts<'a>),
}

/// `[SCHEME://][LOGIN@]HOST[:PORT][TAIL]`. A part that is absent is empty.
#[derive(Clone)]
pub struct Parts<'a> {
    /// With its `://`.
    pub scheme: &'a str,
    pub login: &'a str,
    /// As in Go, `:PORT` alone means 0.0.0.0.
    pub host: Host,
    pub port: Option<u16>,
    /// The path, the query and the fragment.
    pub tail: &'a str,
}

pub fn parse(text: &str) -> Result<Parsed<'_>, AddressError> {
    let (scheme, rest) = split_scheme(trim(text));
    if scheme.eq_ignore_ascii_case("unix://") {
        return if rest.is_empty() { Err(AddressError::NoHost) } else { Ok(Parsed::Unix(rest)) };
    }
    let with_login_to = |at: Option<usize>| {
        let (login, rest) = at.map_or(("", rest), |at| (&rest[..at], &rest[at + 1..]));
        let (authority, tail) = split_tail(rest);
        host_and_port(authority).map(|(host, port)| Parts { scheme, login, host, port, tail })
    };
    // An `@` in the tail is either the tail's own, or ends a password that holds a `/`, `?` or `#`.
    let (head, tail) = split_tail(rest);
    let later = tail.match_indices('@').map(|(at, _)| with_login_to(Some(head.len() + at)));
    let parts = match (with_login_to(head.rfind('@')), &later.flatten().collect::<Vec<_>>()[..]) {
        (usual, _) if !tail.contains('@') => usual,
        (Ok(usual), _) if usual.is_ip() && !head.starts_with(':') => Ok(usual),
        (Ok(usual), _) if usual.is_plainly_host() && !head.contains([':', '@']) => Ok(usual),
        (usual, [only]) if usual.is_err() || only.is_ip() => Ok(only.clone()),
        _ => Err(AddressError::Ambiguous),
    };
    parts.map(Parsed::Tcp)
}

impl Parts<'_> {
    /// Whether the host is an IP address or `localhost`, and so surely no piece of a login.
    pub fn is_ip(&self) -> bool {
        !matches!(&self.host, Host::Domain(name) if name != "localhost")
    }

    /// Whether the host looks more like a host than like a word.
    pub fn is_plainly_host(&self) -> bool {
        self.is_ip() || self.host.to_string().trim_matches('.').contains('.')
    }
}

fn host_and_port(text: &str) -> Result<(Host, Option<u16>), AddressError> {
    let (name, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
        Some((name, port)) => (name, Some(port.parse().map_err(|_| AddressError::Port)?)),
        None if text.parse::<u16>().is_ok() => return Err(AddressError::Port),
        None => (text, None),
    };
    let is_plain = |c: char| c.is_ascii_alphanumeric() || ".-_".contains(c);
    match Host::parse(name) {
        _ if text.is_empty() => Err(AddressError::NoHost),
        _ if name.is_empty() => Ok((Host::Ipv4(Ipv4Addr::UNSPECIFIED), port)),
        _ if [name, text].iter().any(|it| it.parse::<Ipv6Addr>().is_ok()) => {
            Err(AddressError::Brackets)
        }
        // A URL may spell an IP address as `127.1` or in octal. CometBFT does not read those.
        Ok(Host::Ipv4(ip)) if ip.to_string() != name => Err(AddressError::Host),
        Ok(Host::Domain(name)) if !name.chars().all(is_plain) => Err(AddressError::Host),
        host => Ok((host.map_err(|_| AddressError::Host)?, port)),
    }
}

/// Removes the spaces, quotes and invisible marks that come with a paste.
pub fn trim(text: &str) -> &str {
    let text = text.trim_matches(|c: char| c.is_whitespace() || "\u{200b}\u{feff}".contains(c));
    let pairs = [('"', '"'), ('\'', '\''), ('<', '>'), ('`', '`'), ('“', '”')];
    let inside = |&(open, close)| text.strip_prefix::<char>(open)?.strip_suffix::<char>(close);
    pairs.iter().find_map(inside).map_or(text, str::trim)
}

/// The scheme with its `://`, if there is one, and the rest.
pub fn split_scheme(text: &str) -> (&str, &str) {
    let length = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
    text.split_at(if length > 0 && text[length..].starts_with("://") { length + 3 } else { 0 })
}

fn split_tail(text: &str) -> (&str, &str) {
    text.split_at(text.find(['/', '?', '#']).unwrap_or(text.len()))
}
