//! Telling clients apart, so that none takes every slot.
//!
//! A client is an IPv4 address or an IPv6 network. A trusted proxy is not a client: it carries many,
//! and names each in `X-Forwarded-For`. That header is ignored from anyone else.

use std::{
    collections::HashMap,
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use axum::http::HeaderMap;
use ipnet::IpNet;
use parking_lot::Mutex;

use super::reply::{Code, Refusal};

/// The prefix lengths under which an address is counted, each with its limit as a multiple of one
/// client's. One IPv6 host picks its addresses from a /64, and one site its /64s from a /48.
const V4_SHARES: &[(u8, usize)] = &[(32, 1)];
const V6_SHARES: &[(u8, usize)] = &[(64, 1), (48, 2)];

/// How many slots each network holds. One that holds none is not listed.
type Held = Arc<Mutex<HashMap<IpNet, usize>>>;

pub struct Clients {
    /// One client's slots, or 0 for any number.
    share: usize,
    proxies: Vec<IpNet>,
    held: Held,
}

/// One of a client's slots, until it is dropped.
pub struct Slot {
    held: Held,
    networks: Vec<IpNet>,
}

impl Clients {
    pub fn new(share: usize, proxies: Vec<IpNet>) -> Self {
        Self { share, proxies, held: Held::default() }
    }

    pub fn is_proxy(&self, address: IpAddr) -> bool {
        self.proxies.iter().any(|proxy| proxy.contains(&address.to_canonical()))
    }

    /// The client that a trusted proxy is forwarding, if its header names one.
    ///
    /// Each proxy appends the address of its own peer. So the list is true from its end up to the
    /// first address that is no trusted proxy's, and whatever stands before that may be forged.
    pub fn behind_proxy(&self, headers: &HeaderMap) -> Option<IpAddr> {
        let lines = headers.get_all("x-forwarded-for").iter().rev();
        let entries = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b','));
        let mut client = None;
        for address in entries.map_while(address) {
            client = Some(address);
            if !self.is_proxy(address) {
                break;
            }
        }
        client
    }

    pub fn take(&self, client: IpAddr) -> Result<Slot, Refusal> {
        let client = client.to_canonical();
        let shares = if client.is_ipv4() { V4_SHARES } else { V6_SHARES };
        let (mut held, mut networks) = (self.held.lock(), Vec::new());
        for &(prefix, shares) in shares {
            let network = IpNet::new_assert(client, prefix).trunc();
            let limit = self.share.saturating_mul(shares);
            if limit > 0 && held.get(&network).is_some_and(|&slots| slots >= limit) {
                let cause = format!("the client {network} is at its limit of {limit} connections");
                return Err(Refusal::new(Code::TooManyRequests, cause));
            }
            networks.push(network);
        }
        networks.iter().for_each(|&network| *held.entry(network).or_default() += 1);
        Ok(Slot { held: Arc::clone(&self.held), networks })
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut held = self.held.lock();
        for network in &self.networks {
            if let Some(slots @ 2..) = held.remove(network) {
                held.insert(*network, slots - 1);
            }
        }
    }
}

/// One entry of the header. Some proxies add the port, or brackets.
fn address(entry: &[u8]) -> Option<IpAddr> {
    let entry = str::from_utf8(entry).ok()?.trim();
    let with_port = entry.parse().map(|socket: SocketAddr| socket.ip());
    with_port.or_else(|_| entry.trim_matches(['[', ']']).parse()).ok()
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderValue;

    use super::*;

    #[test]
    fn only_what_trusted_proxies_added_is_believed() {
        let clients = Clients::new(1, vec!["10.0.0.0/8".parse().unwrap()]);
        let cases: [(&[&[u8]], _); 11] = [
            (&[], None),
            (&[b"192.0.2.1"], Some("192.0.2.1")),
            (&[b"192.0.2.66, 192.0.2.1"], Some("192.0.2.1")),
            (&[b"192.0.2.66", b"192.0.2.1"], Some("192.0.2.1")),
            (&[b"\xff\", 10.0.0.3,192.0.2.1"], Some("192.0.2.1")),
            (&[b"192.0.2.66, 192.0.2.1, 10.0.0.2", b"::ffff:10.0.0.3"], Some("192.0.2.1")),
            (&[b"192.0.2.1:443"], Some("192.0.2.1")),
            (&[b"[2001:db8::1]:443"], Some("2001:db8::1")),
            (&[b"[2001:db8::1]"], Some("2001:db8::1")),
            (&[b"10.0.0.2, 10.0.0.3"], Some("10.0.0.2")),
            (&[b"192.0.2.66, unknown"], None),
        ];
        for (lines, client) in cases {
            let mut headers = HeaderMap::new();
            for line in lines {
                headers.append("x-forwarded-for", HeaderValue::from_bytes(line).unwrap());
            }
            let client = client.map(|client| client.parse().unwrap());
            assert_eq!(clients.behind_proxy(&headers), client, "{headers:?}");
        }
    }

    #[test]
    fn a_client_gains_nothing_by_another_address_of_its_own() {
        let clients = Clients::new(1, Vec::new());
        let mut slots = Vec::new();
        for (client, is_served) in [
            ("192.0.2.1", true),
            ("::ffff:192.0.2.1", false),
            ("::ffff:192.0.2.2", true),
            ("2001:db8:0:1::1", true),
            ("2001:db8:0:1:ffff::2", false),
            ("2001:db8:0:2::1", true),
            ("2001:db8:0:3::1", false),
            ("2001:db8:1::1", true),
        ] {
            let slot = clients.take(client.parse().unwrap());
            assert_eq!(slot.is_ok(), is_served, "{client}");
            slots.push(slot);
        }
        drop(slots);
        assert!(clients.held.lock().is_empty());
    }

    #[test]
    fn a_share_of_zero_is_no_limit() {
        let clients = Clients::new(0, Vec::new());
        let slots: Result<Vec<_>, _> =
            (0..500).map(|_| clients.take([192, 0, 2, 1].into())).collect();
        assert!(slots.is_ok());
    }
}
