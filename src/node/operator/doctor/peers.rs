//! The settings by which CometBFT finds its peers, and is taken by them.

use std::net::ToSocketAddrs;

use serde::Deserialize;

use super::{
    engine_files::read_json,
    report::Report,
    subject::{Subject, set},
};
use crate::protocol::StandaloneCommittee;

pub fn check(report: &mut Report, subject: &Subject, committee: Option<&StandaloneCommittee>) {
    let (peers, seeds) = (subject.list("p2p.persistent_peers"), subject.list("p2p.seeds"));
    if let Some(address) = subject.given("p2p.external_address")
        && let Err(cause) = without_scheme(&address).to_socket_addrs()
    {
        let found =
            format!("`p2p.external_address` is {address:?}, so CometBFT will not start: {cause}");
        report.error(found, "set it to this machine's public HOST:PORT, or to \"\"");
    }
    if subject.flag("p2p.pex") != Some(false) {
        check_address_book(report, subject, &seeds);
    }

    let has_others = committee.is_some_and(|committee| !subject.is_alone_in(committee));
    if has_others && peers.is_empty() && seeds.is_empty() {
        report.warning(
            "`p2p.persistent_peers` is empty, so this node dials nobody",
            "run `randsolomon init --home DIR --peers ID@HOST:PORT,...`",
        );
    }
    if let Some(n) = committee.map(|committee| committee.members().len())
        && let Some(limit) = subject.engine.inbound_shortfall(n)
    {
        const KEY: &str = "p2p.max_num_inbound_peers";
        let found = format!("`{KEY}` is too low for a committee of {n}: members would be refused");
        report.warning(found, set(KEY, &limit.to_string()));
    }
    report.otherwise_ok(format_args!("persistent peers: {}", peers.len()));
}

fn check_address_book(report: &mut Report, subject: &Subject, seeds: &[String]) {
    #[derive(Default, Deserialize)]
    struct Book {
        addrs: Option<Vec<Known>>,
    }
    #[derive(Deserialize)]
    struct Known {
        #[serde(rename = "addr")]
        _address: serde_json::Map<String, serde_json::Value>,
    }
    let path = subject.address_book();
    let book = if path.exists() { read_json(&path) } else { Ok(Book::default()) };
    let Some(book) = report.take(book, "delete it: CometBFT makes a new one") else { return };
    let is_unknown =
        |seed: &String| seed.split_once('@').is_some_and(|(_, at)| at.to_socket_addrs().is_err());
    if book.addrs.is_none_or(|known| known.is_empty())
        && !seeds.is_empty()
        && seeds.iter().all(is_unknown)
    {
        report.error(
            "no host in `p2p.seeds` has an address, so CometBFT will not start",
            set("p2p.seeds", ""),
        );
    }
}

pub fn without_scheme(address: &str) -> &str {
    address.split_once("://").map_or(address, |(_, rest)| rest)
}
