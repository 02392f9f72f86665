//! The proxy that the environment names. We read the variables ourselves, so as to name the one at
//! fault, and so that one which is malformed is not passed by in silence.

use std::fmt;

use hyper_util::client::proxy::matcher::Matcher;
use reqwest::Url;

use crate::client::{cometbft::error::RpcError, http::endpoint::Endpoint};

#[derive(Clone)]
pub struct Proxy {
    endpoint: Box<Endpoint>,
    variable: String,
}

impl Proxy {
    pub fn for_url(
        url: &Url,
        environment: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>, RpcError> {
        let read = |kind: &str| {
            let name = format!("{kind}_proxy");
            let set = [name.to_uppercase(), name].map(|name| Some((environment(&name)?, name)));
            set.into_iter().flatten().find(|(value, _)| !value.trim().is_empty())
        };
        let Some((value, variable)) = read(url.scheme()).or_else(|| read("all")) else {
            return Ok(None);
        };
        // Under CGI, a stranger's `Proxy` header becomes HTTP_PROXY.
        let is_cgi = environment("REQUEST_METHOD").is_some();
        if is_cgi || read("no").is_some_and(|(exempt, _)| is_exempt(url, exempt)) {
            return Ok(None);
        }
        match value.parse::<Endpoint>() {
            Ok(endpoint) if endpoint.socket().is_none() => {
                Ok(Some(Self { endpoint: endpoint.into(), variable }))
            }
            _ => Err(RpcError::Proxy {
                proxy: format!("in ${variable}"),
                cause: "is not an address such as http://proxy.example:3128".to_owned(),
            }),
        }
    }

    pub fn setting(&self) -> Result<reqwest::Proxy, RpcError> {
        let setting = reqwest::Proxy::all(self.endpoint.url().origin().ascii_serialization());
        let setting = setting.map_err(|_| self.fault("is malformed"))?;
        Ok(self
            .endpoint
            .authorization()
            .into_iter()
            .fold(setting, reqwest::Proxy::custom_http_auth))
    }

    pub fn has_tls(&self) -> bool {
        self.endpoint.url().scheme() == "https"
    }

    pub fn fault(&self, cause: &str) -> RpcError {
        RpcError::Proxy { proxy: self.to_string(), cause: cause.to_owned() }
    }

    pub fn wants_login(&self) -> RpcError {
        self.fault("denies access (HTTP 407): check the user and the password in that variable")
    }
}

/// Whether a `no_proxy` list has the host of `url`.
fn is_exempt(url: &Url, list: String) -> bool {
    let matcher = Matcher::builder().all("http://proxy.invalid").no(list).build();
    url.origin().ascii_serialization().parse().is_ok_and(|uri| matcher.intercept(&uri).is_none())
}

impl fmt::Display for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (from ${})", self.endpoint, self.variable)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, set: &[(&str, &str)]) -> Result<Option<String>, String> {
        let environment = |name: &str| Some(set.iter().find(|pair| pair.0 == name)?.1.to_owned());
        let proxy = Proxy::for_url(&url.parse().unwrap(), environment);
        Ok(proxy.map_err(|error| error.to_string())?.map(|proxy| proxy.variable))
    }

    #[test]
    fn the_variable_for_the_scheme_counts_unless_the_host_is_exempt() {
        let set = [
            ("HTTP_PROXY", ""),
            ("http_proxy", "a:1"),
            ("ALL_PROXY", "b:2"),
            ("no_proxy", ".home.example, 10.0.0.0/8"),
        ];
        assert_eq!(chosen("http://node.example", &set), Ok(Some("http_proxy".to_owned())));
        assert_eq!(chosen("https://node.example", &set), Ok(Some("ALL_PROXY".to_owned())));
        assert_eq!(chosen("http://node.home.example:7", &set), Ok(None));
        assert_eq!(chosen("https://10.1.2.3", &set), Ok(None));
        assert_eq!(chosen("http://node.example", &[set[1], ("REQUEST_METHOD", "GET")]), Ok(None));
    }

    #[test]
    fn a_proxy_that_cannot_be_used_is_named_and_not_quoted() {
        let error =
            chosen("http://a.example", &[("all_proxy", "socks5://u:secret@b:1")]).unwrap_err();
        assert!(error.contains("$all_proxy") && !error.contains("secret"), "{error}");
    }
}
