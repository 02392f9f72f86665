//! A node's address, as people paste it.
//!
//! Providers put credentials in every part of an address but its host. So the host is all that is
//! ever displayed, and an address that cannot be read is not quoted at all.

mod list;
mod parts;
mod secrets;
#[cfg(test)]
mod tests;

use std::{
    fmt,
    net::IpAddr,
    path::{Path, PathBuf},
    str::FromStr,
};

use base64::{Engine, prelude::BASE64_STANDARD};
pub use parts::AddressError;
use parts::Parts;
use percent_encoding::percent_decode_str;
use reqwest::{Url, header::HeaderValue};
use secrets::{HIDDEN, Secrets};

#[derive(Clone)]
pub struct Endpoint {
    /// With its path and its query, and with no login.
    url: Url,
    socket: Option<PathBuf>,
    /// `USER:PASSWORD`, decoded.
    login: Option<Vec<u8>>,
    has_fragment: bool,
    name: String,
    secrets: Secrets,
}

/// Takes `http://`, `https://`, CometBFT's `tcp://`, `ws://` and `unix://`, or a bare `HOST:PORT`.
impl FromStr for Endpoint {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let text = parts::trim(text);
        let (prefix, rest) = parts::split_scheme(text);
        if prefix.eq_ignore_ascii_case("unix://") {
            let path = Some(rest.trim_end_matches('/')).filter(|path| !path.is_empty());
            let path = path.ok_or(AddressError::NoHost)?;
            let (socket, name) = (Some(path.into()), format!("{prefix}{path}"));
            return Ok(Self { socket, name, .."localhost".parse()? });
        }
        let Parts { login, host, tail } = Parts::of(rest)?;
        let scheme = match prefix.to_ascii_lowercase().as_str() {
            "" if host.ends_with(":443") => "https",
            "" | "http://" | "tcp://" | "ws://" => "http",
            "https://" | "wss://" => "https",
            _ => return Err(AddressError::Scheme),
        };
        let url = Url::parse(&format!("{scheme}://{}{tail}", parts::dialable(host)?));
        let mut url = url.map_err(|_| AddressError::Host)?;

        let mark = |is_there: bool, mark: String| if is_there { mark } else { String::new() };
        let name = [
            prefix.to_owned(),
            mark(login.is_some(), format!("{HIDDEN}@")),
            host.to_owned(),
            mark(!tail.trim_matches('/').is_empty(), format!("/{HIDDEN}")),
        ];
        let secrets = Secrets::of(login, tail, &url);
        let has_fragment = url.fragment().is_some();
        url.set_fragment(None);
        let login = login.map(decode_login);
        Ok(Self { url, socket: None, login, has_fragment, name: name.concat(), secrets })
    }
}

fn decode_login(login: &str) -> Vec<u8> {
    let colon = (!login.contains(':')).then_some(b':');
    percent_decode_str(login).chain(colon).collect()
}

impl Endpoint {
    /// The addresses in `text`, parted by commas or spaces. A credential may hold those too.
    pub fn list(text: &str) -> Result<Vec<Self>, AddressError> {
        list::split(text).into_iter().map(str::parse).collect()
    }

    /// The host's name or IP address, as in a URL. A unix socket has none.
    pub fn host(&self) -> Option<&str> {
        self.url.host_str().filter(|_| self.socket.is_none())
    }

    /// The address **with its credentials** and the path of `base`, as CometBFT's client takes it.
    pub fn for_engine(&self, base: &Url) -> Result<String, AddressError> {
        use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

        if let Some(socket) = &self.socket {
            return Ok(format!("unix://{}", socket.display()));
        }
        if self.url.query().is_some_and(|query| !query.is_empty()) {
            return Err(AddressError::Query);
        }
        let login = self.login.as_ref().map_or(String::new(), |login| {
            let halves = login.splitn(2, |&byte| byte == b':');
            let halves = halves.map(|half| percent_encode(half, NON_ALPHANUMERIC).to_string());
            halves.collect::<Vec<_>>().join(":") + "@"
        });
        let (scheme, host) = (base.scheme(), base.host_str().unwrap_or_default());
        let port = base.port_or_known_default().unwrap_or_default();
        // CometBFT parts its list of servers at commas.
        let path = base.path().trim_end_matches('/').replace(',', "%2C");
        Ok(format!("{scheme}://{login}{host}:{port}{path}"))
    }

    /// A server's words, without whatever they repeat of this address's credentials.
    pub fn hide_in(&self, text: &str) -> String {
        self.secrets.hide_in(text)
    }

    /// It holds credentials in its path and its query, so it is not for printing.
    pub fn url(&self) -> &Url {
        &self.url
    }

    pub fn socket(&self) -> Option<&Path> {
        self.socket.as_deref()
    }

    pub fn is_local(&self) -> bool {
        let host = self.url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    }

    pub fn has_fragment(&self) -> bool {
        self.has_fragment
    }

    /// The header that carries the login.
    pub fn authorization(&self) -> Option<HeaderValue> {
        let basic = format!("Basic {}", BASE64_STANDARD.encode(self.login.as_ref()?));
        let mut header = HeaderValue::try_from(basic).ok()?;
        header.set_sensitive(true);
        Some(header)
    }

    /// The same place, with TLS.
    pub fn with_tls(mut self) -> Self {
        let port = self.url.port_or_known_default();
        // Neither fails for an http URL.
        let _ = (self.url.set_scheme("https"), self.url.set_port(port));
        self
    }

    /// Tells it from another that differs only in what is hidden.
    pub fn number(&mut self, place: usize) {
        self.name += &format!(" (address {place})");
    }
}

/// What may be printed of a word on a command line, if it looks like an address with credentials.
pub fn mask(word: &str) -> Option<String> {
    let (prefix, rest) = parts::split_scheme(parts::trim(word));
    let host = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let is_address = !prefix.is_empty() || rest.contains('@') || parts::is_plainly_host(host);
    let masked = match Endpoint::list(word) {
        Ok(all) => all.iter().map(Endpoint::to_string).collect::<Vec<_>>().join(","),
        Err(_) => format!("{prefix}{HIDDEN}"),
    };
    (is_address && masked.contains(HIDDEN)).then_some(masked)
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
