//! A socket's address, in any spelling that CometBFT takes or prints.

use std::{fmt, net::SocketAddr, path::PathBuf, str::FromStr};

pub use crate::client::http::address::AddressError;
use crate::client::http::address::{self, Parsed, Parts};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// `HOST:PORT`.
    Tcp(String),
    Unix(PathBuf),
}

impl Address {
    pub fn loopback(port: u16) -> Self {
        Self::Tcp(format!("127.0.0.1:{port}"))
    }

    /// The IP address and the port, if they are known with no look-up.
    pub fn socket(&self) -> Option<SocketAddr> {
        match self {
            Self::Tcp(host) => host.replace("localhost:", "127.0.0.1:").parse().ok(),
            Self::Unix(_) => None,
        }
    }

    /// Whether only this machine can reach it.
    pub fn is_local(&self) -> bool {
        matches!(self, Self::Unix(_)) || self.socket().is_some_and(|at| at.ip().is_loopback())
    }

    /// The address at which this machine reaches a listener on this one.
    pub fn dialable(&self) -> Self {
        match self.socket().filter(|socket| socket.ip().is_unspecified()) {
            Some(SocketAddr::V4(socket)) => Self::loopback(socket.port()),
            Some(socket) => Self::Tcp(format!("[::1]:{}", socket.port())),
            None => self.clone(),
        }
    }

    pub fn port(&self) -> Option<u16> {
        match self {
            Self::Tcp(host) => host.rsplit_once(':')?.1.parse().ok(),
            Self::Unix(_) => None,
        }
    }

    /// Whether a listener on one would keep a listener from the other.
    pub fn collides_with(&self, other: &Self) -> bool {
        let is_anywhere = |at: &Self| at.socket().is_some_and(|at| at.ip().is_unspecified());
        let same_host = self == other
            || self.socket().is_some_and(|socket| Some(socket) == other.socket())
            || is_anywhere(self)
            || is_anywhere(other);
        same_host && self.port() == other.port() && self.port() != Some(0)
    }
}

/// Also takes `http://HOST:PORT/`, as a listener's address is pasted from a browser.
impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        // A URL has no place for the zone of an IPv6 address, as in [fe80::1%eth0].
        let zone = text.find('%').zip(text.find(']')).and_then(|(from, to)| text.get(from..to));
        let zone = zone.filter(|_| !text.contains("unix://")).unwrap_or_default();
        match address::parse(&text.replacen(zone, "", 1))? {
            Parsed::Unix(path) => Ok(Self::Unix(path.into())),
            Parsed::Tcp(Parts { scheme, login: "", host, port, tail: "" | "/" })
                if ["", "tcp://", "tcp4://", "tcp6://", "http://"]
                    .contains(&&*scheme.to_lowercase()) =>
            {
                let host = host.to_string().replace(']', &format!("{zone}]"));
                Ok(Self::Tcp(format!("{host}:{}", port.ok_or(AddressError::Port)?)))
            }
            Parsed::Tcp(_) => Err(AddressError::Form),
        }
    }
}

/// An address on which the app itself listens for HTTP.
pub fn parse_socket(text: &str) -> Result<SocketAddr, AddressError> {
    match text.parse()? {
        Address::Unix(_) => Err(AddressError::NotTcp),
        address => address.socket().ok_or(AddressError::NotAnIp),
    }
}

impl From<SocketAddr> for Address {
    fn from(socket: SocketAddr) -> Self {
        Self::Tcp(socket.to_string())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(host) => write!(f, "tcp://{host}"),
            Self::Unix(path) => write!(f, "unix://{}", path.display()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{AddressError::*, *};

    #[test]
    fn every_spelling_comes_to_the_one_that_the_engine_takes() {
        for (text, expected) in [
            ("127.0.0.1:1", Ok("tcp://127.0.0.1:1")),
            (" TCP://LocalHost:01\r\n", Ok("tcp://localhost:1")),
            ("\"tcp4://a.example:+1\"", Ok("tcp://a.example:1")),
            ("http://[::1]:1/", Ok("tcp://[::1]:1")),
            ("[fe80::1%eth0]:1", Ok("tcp://[fe80::1%eth0]:1")),
            (":1", Ok("tcp://0.0.0.0:1")),
            ("unix:///run/a.sock", Ok("unix:///run/a.sock")),
            ("26656", Err(Port)),
            ("a:65536", Err(Port)),
            ("a:1/path", Err(Form)),
            ("::1:1", Err(Brackets)),
            ("10.0.0.256:1", Err(Host)),
            ("a b:1", Err(Host)),
            ("a:1,b:2", Err(Host)),
            ("https://a:1", Err(Form)),
            ("/run/a.sock", Err(NoHost)),
            ("unix://", Err(NoHost)),
        ] {
            let found = text.parse().map(|address: Address| address.to_string());
            assert_eq!(found, expected.map(str::to_owned), "{text}");
        }
        assert_eq!(parse_socket("localhost:1"), Ok(([127, 0, 0, 1], 1).into()));
        assert_eq!(parse_socket("notlocalhost:1"), Err(NotAnIp));
        assert_eq!(parse_socket("unix://a"), Err(NotTcp));
    }

    #[test]
    fn listeners_collide_on_one_port_of_one_interface() {
        for (a, b, expected) in [
            ("localhost:1", "127.0.0.1:1", true),
            (":1", "a.example:1", true),
            ("unix://a", "unix://a", true),
            ("unix://a", "unix://b", false),
            ("unix://a", ":1", false),
            ("127.0.0.1:1", "127.0.0.2:1", false),
            (":0", ":0", false),
        ] {
            let [a, b] = [a, b].map(|text| text.parse::<Address>().unwrap());
            assert_eq!([a.collides_with(&b), b.collides_with(&a)], [expected; 2], "{a} and {b}");
        }
    }
}
