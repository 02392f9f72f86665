//! The proxy that the environment names.
//!
//! Left to read the variables itself, reqwest goes around a proxy whose address is malformed, and
//! takes part of a password with a slash for the host. Either would send a request astray.

use std::{env, fmt};

use hyper_util::client::proxy::matcher::Matcher;
use url::{Host, Url};

use super::endpoint::Endpoint;

pub struct Proxy {
    variable: String,
    /// Absent if the variable holds no HTTP address.
    endpoint: Option<Endpoint>,
}

impl Proxy {
    pub fn for_url(url: &Url) -> Option<Self> {
        let read = |kind: &str| {
            let name = format!("{kind}_proxy");
            let set = [name.to_uppercase(), name].map(|name| Some((env::var(&name).ok()?, name)));
            set.into_iter().flatten().find(|(value, _)| !value.trim().is_empty())
        };
        let (value, variable) = read(url.scheme()).or_else(|| read("all"))?;
        let is_local = match url.host()? {
            Host::Ipv4(ip) => ip.is_loopback(),
            Host::Ipv6(ip) => ip.is_loopback(),
            Host::Domain(name) => name == "localhost",
        };
        // Under CGI, a stranger's `Proxy` header becomes HTTP_PROXY.
        if is_local || env::var_os("REQUEST_METHOD").is_some() {
            return None;
        }
        let no_proxy = Matcher::builder().all("proxy.invalid").no(read("no").unwrap_or_default().0);
        no_proxy.build().intercept(&url.origin().ascii_serialization().parse().ok()?)?;
        let endpoint = value.parse().ok().filter(|proxy: &Endpoint| proxy.socket.is_none());
        Some(Self { variable, endpoint })
    }

    pub fn setting(&self) -> Result<reqwest::Proxy, String> {
        let setting = self.endpoint.as_ref().and_then(|proxy| {
            let setting = reqwest::Proxy::all(proxy.url.origin().ascii_serialization()).ok()?;
            Some(proxy.authorization().into_iter().fold(setting, reqwest::Proxy::custom_http_auth))
        });
        setting.ok_or_else(|| format!("{self} is not an address such as http://proxy.example:3128"))
    }
}

impl fmt::Display for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.endpoint {
            Some(endpoint) => write!(f, "{endpoint} (from ${})", self.variable),
            None => write!(f, "in ${}", self.variable),
        }
    }
}
