//! Who may use the ABCI socket.
//!
//! A client of this socket can declare any block decided, and the app then decrypts its shares of
//! that block's set. So the app asks the kernel which user is at the other end of each connection,
//! and answers only the user that CometBFT runs as.

use std::{
    fs, io,
    net::{IpAddr, SocketAddr},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use rustix::process::geteuid;

use super::connection::Socket;
use crate::node::home::{Address, Config, Home};

/// Linux's lists of TCP sockets. An IPv6 socket can connect to an IPv4 one, so both are searched.
const TCP_TABLES: [&str; 2] = ["/proc/net/tcp", "/proc/net/tcp6"];

/// The id that Linux shows for every user from outside this process's user namespace.
const OVERFLOW_UID: u32 = 65534;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Only the processes of the user with this id.
    User(u32),
    Anyone,
}

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error(
        "the ABCI address {0} is not on loopback, and whoever reaches it can use the keys: use a \
         Unix socket, or set `allow_remote_abci = true` in randsolomon.toml"
    )]
    NotLoopback(Address),
    #[error(
        "this system cannot tell which user connects to the ABCI address {0}, and whoever does can \
         use the keys: set `proxy_app` in config.toml to a Unix socket (unix://PATH), or set \
         `allow_remote_abci = true` in randsolomon.toml"
    )]
    UnknownUsers(Address),
    #[error(
        "{} is not a private folder of this user, so another user could replace the ABCI socket in \
         it: remove it, or choose another socket with `randsolomon init --abci-address`",
        .0.display()
    )]
    ForeignFolder(PathBuf),
}

impl Access {
    /// Who is answered at `address`. It fails if the app could not keep everyone else out.
    pub fn new(address: &Address, config: &Config) -> Result<Self, AccessError> {
        let uid = config.cometbft_uid.unwrap_or(geteuid().as_raw());
        match address {
            Address::Unix(path) => Home::spare_folder_of(path).map_or(Ok(()), check_private)?,
            _ if config.allow_remote_abci => return Ok(Self::Anyone),
            _ if !address.is_local() => return Err(AccessError::NotLoopback(address.clone())),
            _ if !can_identify(uid) => return Err(AccessError::UnknownUsers(address.clone())),
            Address::Tcp(_) => {}
        }
        Ok(Self::User(uid))
    }

    /// The mode of a Unix socket's file. A mode cannot name one other user, so for such a user the
    /// file is open to all, and [`Self::check`] alone keeps the rest out.
    pub(super) fn socket_mode(self) -> u32 {
        if self == Self::User(geteuid().as_raw()) { 0o600 } else { 0o666 }
    }

    pub(super) async fn check(self, socket: &Socket) -> io::Result<()> {
        let Self::User(allowed) = self else { return Ok(()) };
        let uid = match socket {
            Socket::Unix(socket) => socket.peer_cred()?.uid(),
            Socket::Tcp(socket) => {
                let ends = (socket.peer_addr()?, socket.local_addr()?);
                // The kernel can skip a row if other sockets close while its table is being read.
                let find = move || (0..3).find_map(|_| tcp_owner(ends));
                let owner = tokio::task::spawn_blocking(find).await?;
                owner.ok_or_else(|| io::Error::other("its user is unknown"))?
            }
        };
        if uid != allowed {
            return Err(io::Error::other(format!(
                "it comes from user {uid}, and only user {allowed} is answered. If CometBFT runs \
                 as that user, set `cometbft_uid = {uid}` in randsolomon.toml"
            )));
        }
        Ok(())
    }
}

/// Checks a folder that anyone could have made before us. One that is missing is yet to be made.
fn check_private(folder: &Path) -> Result<(), AccessError> {
    let is_ours = |found: fs::Metadata| {
        found.is_dir() && found.uid() == geteuid().as_raw() && found.mode() & 0o022 == 0
    };
    match folder.symlink_metadata().map(is_ours) {
        Ok(false) => Err(AccessError::ForeignFolder(folder.to_owned())),
        _ => Ok(()),
    }
}

/// Whether the TCP tables can tell the user `uid` from all others.
fn can_identify(uid: u32) -> bool {
    let sees_every_user =
        || fs::read_to_string("/proc/self/uid_map").is_ok_and(|map| map.contains("4294967295"));
    fs::File::open(TCP_TABLES[0]).is_ok() && (uid != OVERFLOW_UID || sees_every_user())
}

/// The user whose socket has this local and this remote address.
fn tcp_owner((local, remote): (SocketAddr, SocketAddr)) -> Option<u32> {
    let ends = [local, remote].map(|end| Some((end.ip().to_canonical(), end.port())));
    let owner_in_row = |row: &str| {
        let fields: Vec<_> = row.split_whitespace().collect();
        let [_, local, remote, _, _, _, _, uid, _, inode, ..] = fields[..] else { return None };
        // A socket that its process has closed has no inode, and may be listed as root's.
        (inode != "0" && [local, remote].map(parse_end) == ends).then(|| uid.parse().ok())?
    };
    TCP_TABLES
        .iter()
        .find_map(|table| fs::read_to_string(table).ok()?.lines().find_map(owner_in_row))
}

/// Reads `ADDRESS:PORT` in hex. The address is printed as 32-bit words in this CPU's byte order.
fn parse_end(text: &str) -> Option<(IpAddr, u16)> {
    let (address, port) = text.split_once(':')?;
    let printed = hex::decode(address).ok()?;
    let words = printed.as_chunks().0.iter();
    let bytes: Vec<_> = words.flat_map(|&word| u32::from_be_bytes(word).to_ne_bytes()).collect();
    let ip = match <[u8; 4]>::try_from(&*bytes) {
        Ok(v4) => IpAddr::from(v4),
        Err(_) => IpAddr::from(<[u8; 16]>::try_from(bytes).ok()?),
    };
    Some((ip.to_canonical(), u16::from_str_radix(port, 16).ok()?))
}

#[cfg(test)]
mod tests {
    use std::{
        net::{TcpListener, TcpStream},
        os::unix::fs::{PermissionsExt, symlink},
    };

    use super::*;

    /// Or else a client could send its requests, hang up, and be taken for root.
    #[test]
    fn a_tcp_client_has_a_user_only_while_it_holds_its_socket() {
        for (listen, dial) in
            [("127.0.0.1", "127.0.0.1"), ("::1", "::1"), ("127.0.0.1", "::ffff:127.0.0.1")]
        {
            let listener = TcpListener::bind((listen, 0)).unwrap();
            let client = TcpStream::connect((dial, listener.local_addr().unwrap().port())).unwrap();
            let (server, peer) = listener.accept().unwrap();
            let ends = (peer, server.local_addr().unwrap());
            let owner = (0..3).find_map(|_| tcp_owner(ends));
            assert_eq!(owner, Some(geteuid().as_raw()), "{dial}");
            drop(client);
            assert_eq!(tcp_owner(ends), None, "{dial}");
        }
    }

    #[test]
    fn a_folder_that_others_can_write_to_or_redirect_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let (own, link) = (folder.path().join("own"), folder.path().join("link"));
        assert!(check_private(&own).is_ok());
        fs::create_dir(&own).unwrap();
        symlink(&own, &link).unwrap();
        for (mode, is_private) in [(0o777, false), (0o770, false), (0o700, true)] {
            fs::set_permissions(&own, fs::Permissions::from_mode(mode)).unwrap();
            assert_eq!(check_private(&own).is_ok(), is_private, "{mode:o}");
        }
        assert!(check_private(&link).is_err());
    }
}
