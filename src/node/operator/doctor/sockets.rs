//! The addresses that the two processes listen on.

use std::{
    io::{self, ErrorKind},
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    os::unix::{fs::FileTypeExt, net::UnixStream},
    path::Path,
};

use rustix::fs::{Access, access};

use super::{
    peers::without_scheme,
    processes::Running,
    report::{Level, Report},
    subject::{Subject, set},
};
use crate::node::home::{Address, Config};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    App,
    Engine,
}

/// A listener, by the setting that names its address.
struct Socket {
    key: &'static str,
    address: String,
    owner: Owner,
}

/// `bound` says whose addresses are rightly in use.
pub fn check(report: &mut Report, subject: &Subject, bound: Running) {
    let config = subject.config.clone().unwrap_or_default();
    let mut earlier: Vec<(&str, SocketAddr)> = Vec::new();
    for Socket { key, address, owner } in sockets(subject, &config) {
        let is_bound = if owner == Owner::App { bound.app } else { bound.engine };
        let file = if key.ends_with("_address") { "randsolomon.toml" } else { "config.toml" };
        // CometBFT goes on without its metrics.
        let level = if key.contains("prometheus") { Level::Warning } else { Level::Error };
        let fault = |report: &mut Report, cause: &dyn std::fmt::Display, mend: &str| {
            let found = format!("cannot listen on {address}, the `{key}` in {file}: {cause}");
            report.add(level, found, mend);
        };
        if let Some(path) = address.strip_prefix("unix://") {
            if let Some((cause, mend)) = unix_fault(Path::new(path), owner).filter(|_| !is_bound) {
                fault(report, &cause, mend);
            }
        } else {
            let socket = match resolve(&address) {
                Ok(socket) => socket,
                Err(cause) => {
                    fault(report, &cause, "set it to a HOST:PORT of this machine");
                    continue;
                }
            };
            if let Some((other, _)) = earlier.iter().find(|(_, other)| clash(socket, *other)) {
                fault(report, &format!("`{other}` has that port"), "give each a port of its own");
            } else if !is_bound && let Err(cause) = TcpListener::bind(socket) {
                let mend = match cause.kind() {
                    ErrorKind::AddrInUse => "stop what listens there, or set a free port",
                    ErrorKind::PermissionDenied => "set a port above 1023",
                    _ => "set an address that this machine has",
                };
                fault(report, &cause, mend);
            }
            earlier.push((key, socket));
        }
    }
    report.otherwise_ok("every address is free, or is in this node's own use");
}

fn sockets(subject: &Subject, config: &Config) -> Vec<Socket> {
    let or = |key, default: &str| subject.text(key).or_else(|| Some(default.to_owned()));
    let of_app = [
        ("proxy_app", Some(subject.engine.abci.to_string())),
        ("http_address", config.http_address.map(|address| address.to_string())),
        ("metrics_address", config.metrics_address.map(|address| address.to_string())),
    ];
    let mut of_engine = vec![("p2p.laddr", or("p2p.laddr", "tcp://0.0.0.0:26656"))];
    match subject.list("rpc.laddr") {
        list if list.is_empty() => {
            of_engine.push(("rpc.laddr", Some(subject.engine.rpc.to_string())))
        }
        list => of_engine.extend(list.into_iter().map(|address| ("rpc.laddr", Some(address)))),
    }
    for key in ["rpc.grpc_laddr", "rpc.pprof_laddr", "priv_validator_laddr"] {
        of_engine.push((key, subject.given(key)));
    }
    if subject.flag("instrumentation.prometheus") == Some(true) {
        let key = "instrumentation.prometheus_listen_addr";
        of_engine.push((key, or(key, ":26660").filter(|address| !address.is_empty())));
    }
    let owned = |owner| {
        move |(key, address): (_, Option<_>)| Some(Socket { key, address: address?, owner })
    };
    let of_app = of_app.into_iter().filter_map(owned(Owner::App));
    of_app.chain(of_engine.into_iter().filter_map(owned(Owner::Engine))).collect()
}

fn resolve(address: &str) -> io::Result<SocketAddr> {
    let address = without_scheme(address);
    // A remote signer's id can come first.
    let address = address.rsplit('@').next().unwrap_or(address);
    let host = if address.starts_with(':') { "0.0.0.0" } else { "" };
    let first = format!("{host}{address}").to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
    first.ok_or_else(|| ErrorKind::AddrNotAvailable.into())
}

fn clash(one: SocketAddr, other: SocketAddr) -> bool {
    let overlap =
        one.ip() == other.ip() || one.ip().is_unspecified() || other.ip().is_unspecified();
    one.port() != 0 && one.port() == other.port() && overlap
}

/// Why nothing can listen at `path`, and the mend.
fn unix_fault(path: &Path, owner: Owner) -> Option<(&'static str, &'static str)> {
    let folder = path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    let elsewhere = "set a path in this home, as it is now";
    match path.symlink_metadata() {
        _ if access(folder, Access::WRITE_OK).is_err() => {
            Some(("its folder is missing, or is not this user's", elsewhere))
        }
        Err(_) => None,
        Ok(file) if !file.file_type().is_socket() => Some(("a file is there", "move it aside")),
        Ok(_) if UnixStream::connect(path).is_ok() => Some(("it is in use", elsewhere)),
        // The app clears away the socket of a process that was killed, and CometBFT does not.
        Ok(_) => (owner == Owner::Engine).then_some(("an old socket is there", "delete it")),
    }
}

pub fn check_abci(report: &mut Report, subject: &Subject) {
    let address = &subject.engine.abci;
    let exposed = format!("{address} is exposed, and whoever reaches it can use the node's keys");
    let mend = set("proxy_app", &Address::loopback(address.port().unwrap_or(0)).to_string());
    match address.is_local() {
        true => report.ok(format_args!("only this machine can reach {address}")),
        false if subject.config.as_ref().is_some_and(|config| config.allow_remote_abci) => {
            report.warning(exposed, mend + ", or let a firewall admit only CometBFT");
        }
        false => report.error(exposed, mend),
    }
}
