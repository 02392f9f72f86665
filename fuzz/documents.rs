//! An operator's files, and the words of a command line.

use std::{fs, sync::Arc};

use randsolomon::internals::{
    base::document,
    cli::time::{parse_duration, parse_time},
    client::cometbft::rpc::Rpc,
    node::{
        app::Genesis,
        files,
        home::{
            Address, CometbftConfig, Config, Home, Peer, cometbft_keys, genesis_file, key_file,
        },
        operator::{
            approval_file::Approvals,
            change_file::{Edits, Proposal},
        },
    },
    protocol::{
        Card, Cipher, KeyClaim,
        testing::{self, Table},
    },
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
    seeds.extend(compact());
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
        let path = if tag % 10 == 3 { home.config() } else { home.cometbft_config() };
        fs::write(&path, bytes).unwrap();
        match tag % 10 {
            0 => drop(
                files::read_document::<Card>(&path)
                    .map(|card| assert_eq!(Card::decode(&card.encode()), Ok(card))),
            ),
            1 => drop(key_file::read(&path)),
            2 => drop(genesis_file::read(&path)),
            3 => drop(Config::read(&home)),
            4 => drop(
                CometbftConfig::read(&home)
                    .map(|mut engine| engine.set("p2p.laddr", "x").has_remote_signer()),
            ),
            5 => drop(Proposal::read(&path)),
            6 => drop(Approvals::read(&change, &[path])),
            7 => {
                drop((cometbft_keys::read_consensus_key(&path), cometbft_keys::read_node_id(&path)))
            }
            9 => check_claim(bytes),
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

/// The files that differ under ristretto255, and the change that moves a chain to it.
fn compact() -> [Vec<u8>; 6] {
    let (table, time) = (Table::under(Cipher::Ristretto255, 2), testing::genesis_time());
    let replace = table.keys.iter().map(|keys| keys.card().clone()).collect();
    let rsa = Table::new(2);
    let (chain_hash, old) = (rsa.chain().hash(), Arc::into_inner(rsa.committee).unwrap());
    let change =
        Proposal::new(chain_hash, old, Edits { replace, ..Edits::default() }, time).unwrap();
    [
        tagged(0, document::to_text(table.keys[0].card())),
        tagged(1, fixture("key-v2/randsolomon_key.json")),
        tagged(2, genesis_file::to_text(&Genesis::new(table.committee, time))),
        tagged(5, document::to_text(&change.to_file())),
        tagged(6, fixture("approval-v2/approval.json")),
        tagged(9, true_claim()),
    ]
}

/// The ristretto255 key of v0, and the proof that goes with it.
fn true_claim() -> Vec<u8> {
    let keys = testing::keys_of(Cipher::Ristretto255, 0);
    let (id, rng) = (testing::chain_id(), &mut testing::rng(0));
    match keys.decryption().claim(&id, keys.signing().public(), rng).unwrap() {
        KeyClaim::Ristretto255 { key, proof } => [&key[..], &proof].concat(),
        KeyClaim::Rsa { .. } => unreachable!(),
    }
}

/// A card's signature keeps the fuzzer from its key and proof, so here v0 signs whatever they are.
fn check_claim(bytes: &[u8]) {
    let Some((&key, Ok(proof))) =
        bytes.split_first_chunk().map(|(key, rest)| (key, rest.try_into()))
    else {
        return;
    };
    let keys = testing::keys_of(Cipher::Ristretto255, 0);
    let (id, time, engine) =
        (testing::chain_id(), testing::genesis_time(), keys.card().consensus_key());
    let card =
        Card::sign(id, "v0", time, engine, keys.signing(), KeyClaim::Ristretto255 { key, proof });
    if card.is_ok_and(|card| card.certify().is_ok()) {
        assert_eq!(bytes, true_claim(), "a forged proof of a key was taken");
    }
}
