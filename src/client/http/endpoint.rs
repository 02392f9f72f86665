//! A server's address, with its credentials kept out of sight.
//!
//! Providers put credentials in the login, the path and the query, so only the host is displayed.

use std::{cmp::Reverse, fmt, path::PathBuf, str::FromStr};

use base64::{Engine, prelude::BASE64_STANDARD};
use percent_encoding::percent_decode_str;
use reqwest::header::HeaderValue;
use url::{Host, Url};

use super::address::{self, AddressError, Parsed, Parts, split_scheme, trim};
use crate::base::text::Escaped;

const HIDDEN: &str = "***";

#[derive(Clone)]
pub struct Endpoint {
    /// It has no login, but its path and its query may hold a token: never print it.
    pub url: Url,
    pub socket: Option<PathBuf>,
    /// `USER:PASSWORD`, decoded.
    pub login: Option<Vec<u8>>,
    /// What is displayed.
    pub name: String,
    /// The credentials, in each spelling in which a server might repeat them. Longest first.
    secrets: Vec<String>,
}

impl FromStr for Endpoint {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let Parts { scheme: typed, login, host, port, tail } = match address::parse(text)? {
            Parsed::Tcp(parts) => parts,
            Parsed::Unix(path) => {
                let socket = Some(path.trim_end_matches('/').into());
                return Ok(Self { socket, name: format!("unix://{path}"), .."localhost".parse()? });
            }
        };
        let scheme = match typed.to_ascii_lowercase().as_str() {
            "" if port == Some(443) => "https",
            "" | "http://" | "tcp://" | "ws://" => "http",
            "https://" | "wss://" => "https",
            _ => return Err(AddressError::Scheme),
        };
        let port = port.map_or(String::new(), |port| format!(":{port}"));
        let hidden_login = if login.is_empty() { "" } else { "***@" };
        let hidden_tail = if tail.trim_matches('/').is_empty() { "" } else { "/***" };
        let name = format!("{typed}{hidden_login}{host}{port}{hidden_tail}");
        // A listener on every interface is reached through loopback.
        let host = match host {
            Host::Ipv4(ip) if ip.is_unspecified() => "127.0.0.1".to_owned(),
            Host::Ipv6(ip) if ip.is_unspecified() => "[::1]".to_owned(),
            host => host.to_string(),
        };
        let url = Url::parse(&format!("{scheme}://{host}{port}{tail}"));
        let url = url.map_err(|_| AddressError::Host)?;
        let colon = (!login.contains(':')).then_some(b':');
        let decoded: Vec<_> = percent_decode_str(login).chain(colon).collect();

        let sent = &url[url::Position::BeforePath..];
        let pieces = [tail, sent].into_iter().flat_map(|tail| tail.split(['/', '?', '&', '#']));
        let tokens = pieces.flat_map(|piece| [piece, piece.split_once('=').unwrap_or_default().1]);
        // A short piece, such as `v1` or `3`, is no token.
        let typed = tokens.filter(|token| token.len() > 3).chain(login.splitn(2, ':'));
        let mut secrets: Vec<_> = typed.flat_map(spellings).collect();
        let login = (!login.is_empty()).then_some(decoded);
        secrets.extend(login.iter().map(|login| BASE64_STANDARD.encode(login)));
        secrets.retain(|secret| !secret.trim().is_empty());
        secrets.sort_by_key(|secret| Reverse(secret.len()));
        Ok(Self { url, socket: None, login, name, secrets })
    }
}

fn spellings(typed: &str) -> [String; 4] {
    let decoded = percent_decode_str(typed).decode_utf8_lossy();
    [typed.into(), decoded.replace('+', " "), decoded.escape_debug().to_string(), decoded.into()]
}

impl Endpoint {
    /// The addresses in `text`, separated by commas or spaces. A credential may hold those too.
    pub fn list(text: &str) -> Result<Vec<Self>, AddressError> {
        let is_gap = |c: char| c == ',' || c.is_whitespace();
        let (mut rest, mut all) = (trim(text).trim_matches(is_gap), Vec::new());
        while let Some((first, others)) = rest
            .match_indices(is_gap)
            .map(|(at, _)| (&rest[..at], rest[at..].trim_start_matches(is_gap)))
            .find(|&(first, others)| is_boundary(first, others))
        {
            all.push(first);
            rest = others;
        }
        all.into_iter().chain([rest]).map(str::parse).collect()
    }

    /// Its login, as the value of an `Authorization` header.
    pub fn authorization(&self) -> Option<HeaderValue> {
        let login = BASE64_STANDARD.encode(self.login.as_ref()?);
        HeaderValue::try_from(format!("Basic {login}")).ok()
    }

    /// The host's name or IP address, as in a URL. A Unix socket has none.
    pub fn host(&self) -> Option<&str> {
        self.url.host_str().filter(|_| self.socket.is_none())
    }

    /// This server's text, made fit to print: without any credential that it repeats.
    pub fn quote(&self, text: &str) -> String {
        printable(&self.secrets.iter().fold(text.to_owned(), |text, secret| hide(secret, &text)))
    }
}

/// When in doubt, a gap is no boundary: a piece of a credential would be printed as a host.
fn is_boundary(first: &str, others: &str) -> bool {
    let next = others.split([',', ' ']).next().unwrap_or_default();
    let has_port = matches!(address::parse(next), Ok(Parsed::Tcp(Parts { port: Some(_), .. })));
    let has_login = others.split("://").next().is_some_and(|bare| bare.contains('@'));
    match address::parse(first) {
        _ if !split_scheme(others).0.is_empty() => true,
        Ok(Parsed::Tcp(first)) => {
            let has_more = first.port.is_some() || !first.login.is_empty();
            let is_past_login = !has_login || first.is_ip() || first.is_plainly_host() && has_more;
            is_past_login && (has_port || first.tail.trim_matches('/').is_empty())
        }
        other => other.is_ok() && has_port,
    }
}

/// A short secret is hidden only where it stands as a word of its own.
fn hide(secret: &str, text: &str) -> String {
    let pieces: Vec<_> = text.split(secret).collect();
    pieces.windows(2).fold(pieces[0].to_owned(), |kept, pair| {
        let is_in_word =
            pair[0].ends_with(char::is_alphanumeric) || pair[1].starts_with(char::is_alphanumeric);
        kept + if is_in_word && secret.len() < 8 { secret } else { HIDDEN } + pair[1]
    })
}

/// Others' text, cut short and with nothing that a terminal would act on.
pub fn printable(text: &str) -> String {
    Escaped(text.chars().take(400).collect::<String>()).to_string()
}

/// What may be printed of a word on a command line, if it looks like an address with credentials.
pub fn mask(word: &str) -> Option<String> {
    let (scheme, rest) = split_scheme(trim(word));
    let has_host = matches!(address::parse(rest), Ok(Parsed::Tcp(at)) if at.is_plainly_host());
    let masked = match Endpoint::list(word) {
        Ok(all) => all.iter().map(Endpoint::to_string).collect::<Vec<_>>().join(","),
        Err(_) => format!("{scheme}{HIDDEN}"),
    };
    let is_address = !scheme.is_empty() || rest.contains('@') || has_host;
    (is_address && masked.contains(HIDDEN)).then_some(masked)
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
