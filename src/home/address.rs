//! A socket's address, as CometBFT writes it.

use std::{
    fmt,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    path::PathBuf,
    str::FromStr,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// `HOST:PORT`.
    Tcp(String),
    Unix(PathBuf),
}

#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not an address such as tcp://127.0.0.1:26658 or unix:///run/app.sock")]
pub struct AddressError(String);

impl Address {
    pub fn loopback(port: u16) -> Self {
        Self::Tcp(format!("127.0.0.1:{port}"))
    }

    /// Whether only this machine can reach it.
    pub fn is_local(&self) -> bool {
        match self {
            Self::Tcp(host) => {
                host.starts_with("localhost:")
                    || host.parse().is_ok_and(|socket: SocketAddr| socket.ip().is_loopback())
            }
            Self::Unix(_) => true,
        }
    }

    /// The address at which this machine reaches a listener on this one.
    pub fn dialable(&self) -> Self {
        match self {
            Self::Tcp(host) => match host.parse::<SocketAddr>() {
                Ok(socket) if socket.ip().is_unspecified() => {
                    let loopback = match socket {
                        SocketAddr::V4(_) => IpAddr::from(Ipv4Addr::LOCALHOST),
                        SocketAddr::V6(_) => IpAddr::from(Ipv6Addr::LOCALHOST),
                    };
                    Self::Tcp(SocketAddr::new(loopback, socket.port()).to_string())
                }
                _ => self.clone(),
            },
            Self::Unix(_) => self.clone(),
        }
    }

    pub fn port(&self) -> Option<u16> {
        match self {
            Self::Tcp(host) => host.rsplit_once(':')?.1.parse().ok(),
            Self::Unix(_) => None,
        }
    }
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let trimmed = text.trim();
        match trimmed.split_once("://").unwrap_or(("tcp", trimmed)) {
            ("unix", path) if !path.is_empty() => Some(Self::Unix(path.into())),
            ("tcp", host) => Some(Self::Tcp(host.to_owned())).filter(|tcp| tcp.port().is_some()),
            _ => None,
        }
        .ok_or_else(|| AddressError(text.to_owned()))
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
