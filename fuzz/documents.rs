//! An operator's files, and the words of a command line.

use std::fs;

use randsolomon::internals::{
    cli::{parse_duration, parse_time},
    engine::rpc::Rpc,
    files,
    home::{Address, Config, EngineConfig, Home, Peer, engine_keys, genesis_file, key_file},
    operator::{approval_file::Approvals, change_file::Proposal},
    protocol::Card,
};

use crate::{Target, fixture, fixture_path, tagged};

pub fn target() -> Target {
    let files = [
        "v1/home/config/randsolomon_card.json",
        "v1/home/config/randsolomon_key.json",
        "v1/home/config/genesis.json",
        "v1/home/config/randsolomon.toml",
        "v1/home/config/config.toml",
        "v1/change.json",
        "v1/approval.1.json",
    ];
    let mut seeds: Vec<_> =
        files.iter().enumerate().map(|(tag, name)| tagged(tag, fixture(name))).collect();
    let key = r#"{"type": "tendermint/PubKeyEd25519", "value": "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="}"#;
    seeds.push(tagged(7, format!(r#"{{"pub_key": {key}, "priv_key": {key}}}"#)));
    let words = [
        "2027-03-01 18:00 +01:00",
        "Mon, 1 Mar 2027 18:00:00 GMT",
        "Mon Mar  1 18:00:00 UTC 2027",
        "2027-03-01T18:00:00[Europe/Paris]",
        "1803924000",
        "1.5h",
        "unix:///run/app.sock",
        "0123456789012345678901234567890123456789@[::1]:26656",
    ];
    seeds.extend(words.map(|word| tagged(8, word)));

    let (folder, change) =
        (tempfile::tempdir().unwrap(), Proposal::read(&fixture_path("v1/change.json")).unwrap());
    fs::create_dir(folder.path().join("config")).unwrap();
    let run = move |input: &[u8]| {
        let Some((&tag, bytes)) = input.split_first() else { return };
        let home = Home::new(folder.path());
        let path = if tag % 9 == 3 { home.config() } else { home.engine_config() };
        fs::write(&path, bytes).unwrap();
        match tag % 9 {
            0 => drop(
                files::read_document::<Card>(&path)
                    .map(|card| assert_eq!(Card::decode(&card.encode()), Ok(card))),
            ),
            1 => drop(key_file::read(&path)),
            2 => drop(genesis_file::read(&path)),
            3 => drop(Config::read(&home)),
            4 => drop(
                EngineConfig::read(&home)
                    .map(|mut engine| engine.set("p2p.laddr", "x").has_remote_signer()),
            ),
            5 => drop(Proposal::read(&path)),
            6 => drop(Approvals::read(&change, &[path])),
            7 => drop((engine_keys::read_consensus_key(&path), engine_keys::read_node_id(&path))),
            _ => {
                let word = String::from_utf8_lossy(bytes);
                drop((
                    parse_time(&word),
                    parse_duration(&word),
                    word.parse::<Address>(),
                    word.parse::<Peer>(),
                ));
                // Only parsed, and never dialled. A client for https would load every root certificate.
                drop((!word.contains("https")).then(|| word.parse::<Rpc>()));
            }
        }
    };
    Target { seeds, run: Box::new(run) }
}
