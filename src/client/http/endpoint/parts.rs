//! Telling an address's login, host and path apart.
//!
//! A URL parser cannot do it: it takes `user:pass/word@host` for the host `user`, and would have
//! half a password printed, or sent to a stranger.

use std::net::{IpAddr, Ipv6Addr};

use reqwest::Url;

/// Why a text is no address. None of these quotes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("it names no host")]
    NoHost,
    #[error("it starts with none of http://, https://, tcp:// and unix://")]
    Scheme,
    #[error("its host is neither a name nor an IP address")]
    Host,
    #[error("its port is not a number from 1 to 65535")]
    Port,
    #[error("an IPv6 address goes in brackets, as in [::1]:26657")]
    Brackets,
    #[error(
        "it can be read in two ways: write a password's / ? # as %2F %3F %23, and a path's @ as %40"
    )]
    Ambiguous,
    #[error("CometBFT would drop the part of it that follows the `?`")]
    Query,
}

pub struct Parts<'a> {
    pub login: Option<&'a str>,
    /// With its port.
    pub host: &'a str,
    /// The path, the query and the fragment.
    pub tail: &'a str,
}

impl<'a> Parts<'a> {
    /// `text` is what follows the scheme.
    pub fn of(text: &'a str) -> Result<Self, AddressError> {
        if ["http", "https", "tcp", "unix"].iter().any(|scheme| {
            text.strip_prefix(scheme)
                .is_some_and(|rest| rest.starts_with(":/") || rest.starts_with("//"))
        }) {
            return Err(AddressError::Scheme);
        }
        let end = text.find(['/', '?', '#']).unwrap_or(text.len());
        let standard = Self::with_login_to(text, text[..end].rfind('@'));
        // An `@` further on ends a password that holds one of those three, or is a path's own.
        let later = text.match_indices('@').filter(|&(at, _)| at > end);
        let later = later.map(|(at, _)| Self::with_login_to(text, Some(at)));
        let mut readings: Vec<_> = later.filter(|parts| dialable(parts.host).is_ok()).collect();
        let is_valid = dialable(standard.host).is_ok();
        // With no colon there is no password to have been cut short.
        let is_sure = is_ip(standard.host)
            || (is_plainly_host(standard.host) && !text[..end].contains([':', '@']));
        if is_valid && is_sure || readings.is_empty() && !standard.tail.contains('@') {
            return Ok(standard);
        }
        if is_valid || readings.len() > 1 {
            readings.retain(|parts| is_ip(parts.host));
        }
        readings.pop().filter(|_| readings.is_empty()).ok_or(AddressError::Ambiguous)
    }

    fn with_login_to(text: &'a str, at: Option<usize>) -> Self {
        let rest = at.map_or(text, |at| &text[at + 1..]);
        let (host, tail) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        Self { login: at.map(|at| &text[..at]).filter(|login| !login.is_empty()), host, tail }
    }
}

/// Takes off the spaces, quotes and invisible marks that come with a paste.
pub fn trim(text: &str) -> &str {
    let text =
        text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    let pairs = [('"', '"'), ('\'', '\''), ('<', '>'), ('`', '`'), ('“', '”')];
    let inside = |&(open, close)| text.strip_prefix::<char>(open)?.strip_suffix::<char>(close);
    pairs.iter().find_map(inside).map_or(text, str::trim)
}

/// The scheme with its `://`, if there is one, and the rest.
pub fn split_scheme(text: &str) -> (&str, &str) {
    let length = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
    text.split_at(if length > 0 && text[length..].starts_with("://") { length + 3 } else { 0 })
}

/// `HOST[:PORT]` as a URL has it. Where a listener's address means "any", it is this machine.
pub fn dialable(text: &str) -> Result<String, AddressError> {
    let (host, port) = split_port(text);
    if port.is_some_and(|port| !port.parse().is_ok_and(|port: u16| port > 0)) {
        return Err(AddressError::Port);
    }
    let host = match host {
        "" if port.is_none() => return Err(AddressError::NoHost),
        "" | "0.0.0.0" => "127.0.0.1".to_owned(),
        "[::]" => "[::1]".to_owned(),
        _ if host.starts_with('[') || !host.contains(':') => host.to_owned(),
        // Only a port that cannot be the address's last group is known for one.
        _ if host.parse::<Ipv6Addr>().is_ok() && text.parse::<Ipv6Addr>().is_err() => {
            format!("[{host}]")
        }
        _ => return Err(AddressError::Brackets),
    };
    // A URL parser would drop these, or take them for the start of a path.
    let is_odd = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\\' | '@' | ',');
    if host.contains(is_odd) || Url::parse(&format!("http://{host}")).is_err() {
        return Err(AddressError::Host);
    }
    Ok(port.map_or(host.clone(), |port| format!("{host}:{port}")))
}

pub fn split_port(text: &str) -> (&str, Option<&str>) {
    match text.rsplit_once(':') {
        Some((host, port)) if !text.ends_with(']') => (host, Some(port)),
        None if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) => {
            ("", Some(text))
        }
        _ => (text, None),
    }
}

/// Whether `HOST[:PORT]` is an IP address or `localhost`, which no part of a login is.
pub fn is_ip(text: &str) -> bool {
    let host = split_port(text).0.trim_matches(['[', ']']);
    host == "localhost" || host.parse::<IpAddr>().is_ok()
}

/// Whether `HOST[:PORT]` looks more like a host than like a word.
pub fn is_plainly_host(text: &str) -> bool {
    let is_domain = split_port(text).0.trim_matches('.').contains('.');
    dialable(text).is_ok() && (is_domain || is_ip(text))
}
