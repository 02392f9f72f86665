//! Whether the two processes can listen on their addresses, and who can use the ABCI socket.

use std::os::unix::net::UnixStream;

use super::*;

impl Doctor<'_> {
    pub fn check_ports(&self) {
        let (report, config) = (self.report.on("ports"), &self.config);
        let or = |key, default: &str| (key, self.text(key).or(Some(default.to_owned())));
        let mut all = vec![
            ("proxy_app", Some(self.cometbft.abci.to_string())),
            ("http_address", config.http_address.map(|address| address.to_string())),
            ("metrics_address", config.metrics_address.map(|address| address.to_string())),
        ];
        all.push(or("p2p.laddr", "tcp://0.0.0.0:26656"));
        all.push(("rpc.laddr", Some(self.cometbft.rpc.to_string())));
        all.extend(self.list("rpc.laddr").into_iter().skip(1).map(|at| ("rpc.laddr", Some(at))));
        let optional = ["rpc.grpc_laddr", "rpc.pprof_laddr", "priv_validator_laddr"];
        all.extend(optional.map(|key| (key, self.text(key))));
        if self.flag("instrumentation.prometheus") == Some(true) {
            all.push(or("instrumentation.prometheus_listen_addr", ":26660"));
        }

        // CometBFT opens no port before the genesis time.
        let cometbft_listens = self.live.is_some() || self.running.cometbft && !self.is_early();
        // Each port is held to the end, so that two settings with the same port fail.
        let mut held = Vec::new();
        for (key, address) in all.into_iter().filter_map(|(key, address)| Some((key, address?))) {
            let is_app = key == "proxy_app" || key.ends_with("_address");
            let is_bound = if is_app { self.running.app } else { cometbft_listens };
            let checked = match address.strip_prefix("unix://") {
                Some(_) if is_bound => Ok(()),
                None if is_bound => resolve(&address).map(drop),
                Some(path) => self.check_unix(Path::new(path), is_app).map_err(io::Error::other),
                None => resolve(&address).and_then(TcpListener::bind).map(|it| held.push(it)),
            };
            let Err(cause) = checked else { continue };
            let file = if key.ends_with("_address") { "randsolomon.toml" } else { "config.toml" };
            // CometBFT goes on without its metrics.
            let level = if key.contains("prometheus") { Level::Warning } else { Level::Error };
            let fix = format!("free that address, or set another `{key}` in {file}");
            report.add(level, format!("cannot listen on {address}, the `{key}`: {cause}"), fix);
        }
        report.otherwise_ok("every address is free, or is in this node's own use");
    }

    fn check_unix(&self, path: &Path, is_app: bool) -> Result<(), &'static str> {
        // `start` makes the folder of the default socket.
        let folder = Path::new(".").join(paths::folder_of(path));
        let will_be_made = *path == self.home.abci_socket() && !folder.exists();
        match path.symlink_metadata() {
            _ if !will_be_made && access(folder, Access::WRITE_OK).is_err() => {
                Err("its folder is missing, or is not this user's")
            }
            Ok(file) if !file.file_type().is_socket() => Err("a file is there"),
            Ok(_) if UnixStream::connect(path).is_ok() => Err("it is in use"),
            // The app removes the socket of a process that was killed, and CometBFT does not.
            Ok(_) if !is_app => Err("an old socket is there, which must be deleted"),
            _ => Ok(()),
        }
    }

    /// Whoever can use the ABCI socket can use the node's keys.
    pub fn check_abci(&self) {
        let (report, address) = (self.report.on("abci"), &self.cometbft.abci);
        let mut fix = set("proxy_app", &Address::Unix(self.home.abci_socket()).to_string());
        if let Some(port) = address.port().filter(|_| !address.is_local()) {
            fix += &format!(", or {}", set("proxy_app", &Address::loopback(port).to_string()));
        }
        let is_open = match address {
            Address::Unix(path) => path.metadata().is_ok_and(|file| file.mode() & 0o022 != 0),
            Address::Tcp(_) => true,
        };
        // Only a release that checks who connects also reports its `progress`.
        let is_unguarded = self.live.as_ref().is_some_and(|live| live.status.progress.is_none());
        match report.take(abci::Access::new(address, &self.config), &fix) {
            Some(abci::Access::Anyone) => report.warning(
                format!("`allow_remote_abci` lets whoever reaches {address} use the node's keys"),
                fix + ", or let a firewall admit only CometBFT",
            ),
            Some(_) if is_open && is_unguarded => report.error(
                format!("an older release is running, and lets any local user use {address}"),
                "restart the app with this release",
            ),
            Some(abci::Access::User(id)) => report.ok(format!("only user {id} can use {address}")),
            None => {}
        }
    }
}

fn resolve(address: &str) -> io::Result<SocketAddr> {
    // A remote signer's id can come first.
    let address = split_scheme(address).1.rsplit('@').next().unwrap_or_default();
    let host = if address.starts_with(':') { "0.0.0.0" } else { "" };
    let first = format!("{host}{address}").to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
    first.ok_or_else(|| ErrorKind::AddrNotAvailable.into())
}
