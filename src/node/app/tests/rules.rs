//! The attacks on rules 4 to 7 that need a running chain.

mod vectors;

use std::{fs, sync::Arc};

use bytes::Bytes;

use super::reissue;
use crate::{
    base::ChainId,
    node::{
        app::{Replica, testing::Cluster},
        home::{Home, key_file},
    },
    protocol::{
        Card, CommitteeError, Extension, Generated, Keys, Reveal, StandaloneCommittee, Transaction,
        attacks::{blind, unblind},
        retrace::retrace,
        rsa::{Label, Opening},
        testing::{self, Table, chain_id, rng},
    },
};

/// All that the first `honest` validators send when they vote for `block`.
fn overhear(cluster: &Cluster, honest: usize, block: &[Bytes]) -> (Vec<Generated>, Vec<Reveal>) {
    let (mut generated, mut reveals) = (Vec::new(), Vec::new());
    for seat in 0..honest {
        let extension = Extension::decode(&cluster.extend(seat, block)).unwrap();
        for bytes in extension.0.into_iter().chain(cluster.apps[seat].outbox()) {
            match Transaction::decode(&bytes).unwrap() {
                Transaction::Generated(one) => generated.push(one),
                Transaction::Reveal(one) => reveals.push(one),
                other => panic!("{other:?}"),
            }
        }
    }
    // A GENERATED may come both in the extension and in the mempool.
    generated.dedup_by_key(|one| one.header);
    (generated, reveals)
}

/// Seat 3 proposes a set and reads the precommits, which it can keep from becoming a decision. If
/// they told it the value, it could propose again until it liked one.
#[test]
fn rule_4_precommits_do_not_show_the_value_of_a_proposed_set() {
    let mut cluster = Cluster::new(4);
    let (honest, _) = overhear(&cluster, 3, &[]);
    cluster.decide(Vec::new());
    let set = cluster.table.set(honest);
    let block = vec![set.to_transaction().encode()];
    let peek = |cluster: &Cluster| {
        let (_, mut reveals) = overhear(cluster, 3, &block);
        reveals.push(cluster.table.open(&set, 3));
        let check = |reveal: Reveal| reveal.authenticate(set.committee())?.verify(&set);
        retrace(&set, &reveals.into_iter().flat_map(check).collect::<Vec<_>>()).map(drop)
    };

    assert!(cluster.accepts(&block));
    assert_eq!(peek(&cluster).expect_err("seat 3 knows the value before the decision").found, 1);
    cluster.decide(block.clone());
    assert_eq!(peek(&cluster), Ok(()));
}

/// Seats 5 and 6 draw out GENERATED for round 2 with a block that is never decided. They hide
/// those ciphertexts, blinded, in their own for round 1, and the honest seats open them.
#[test]
fn rule_5_what_the_blinded_oracle_opens_is_never_used() {
    let (mut cluster, rng) = (Cluster::new(7), &mut rng(1));
    let (table, parent) = (Table::new(7), cluster.genesis.chain.hash());
    let (first, _) = overhear(&cluster, 5, &[]);
    cluster.decide(Vec::new());
    let (mut victims, _) = overhear(&cluster, 5, &[Transaction::Set(first.clone()).encode()]);
    victims.retain(|one| one.header.round == 2 && one.header.signer < 3);

    // They hold two shares of each codeword, and need three more of each of three.
    let thefts = || (0..9).map(|index| (index / 3, index % 5, 5 + index / 5));
    let mut generated = first[..3].to_vec();
    for thief in [5, 6] {
        let hide = |(dealer, seat, _): (usize, usize, _)| {
            (seat, blind(table.rsa_key(seat), &victims[dealer].ciphertexts[seat]))
        };
        let hidden: Vec<_> = thefts().filter(|theft| theft.2 == thief).map(hide).collect();
        generated.push(table.forge(table.header(1, parent, thief), &table.codeword(rng), &hidden));
    }
    let block = vec![Transaction::Set(generated).encode()];
    assert!(cluster.accepts(&block));
    cluster.decide(block);

    let (fresh, reveals) = overhear(&cluster, 5, &[]);
    let mut stolen = Vec::new();
    for (dealer, recipient, thief) in thefts() {
        let reveal = reveals.iter().find(|reveal| reveal.header.signer == recipient).unwrap();
        let label = Label { chain_id: &chain_id(), round: 2, dealer, recipient };
        let share = unblind(label, reveal.openings[thief - 2].as_ref()).unwrap();
        stolen.push(Bytes::from(label.encrypt(table.rsa_key(recipient), &share)));
        assert_eq!(stolen.last(), victims[dealer].ciphertexts.get(recipient));
    }

    // They now know all of a set for round 2 that is made of the victims and themselves.
    let decided = cluster.apps[0].state().last_set;
    let own = [5, 6].map(|seat| table.deal(2, decided, seat, rng));
    let propose = |honest: &[Generated]| [Transaction::Set([honest, &own].concat()).encode()];
    assert!(!cluster.accepts(&propose(&victims)), "the thieves chose a value that they knew");
    let reused = fresh.iter().flat_map(|one| &one.ciphertexts).any(|one| stolen.contains(one));
    assert!(!reused, "a dealer used its shares again under another parent");
    assert!(cluster.accepts(&propose(&fresh[..3])));
}

#[test]
fn rule_6_a_rehearsal_cannot_be_made_to_open_the_main_chains_shares() {
    let (main, rng) = (Table::new(2), &mut rng(1));
    let other: ChainId = "rehearsal".parse().unwrap();
    let victim = main.deal(1, main.chain().hash(), 0, rng);

    // If seat 0's key served there too, seat 1 would have any ciphertext opened.
    let again =
        |keys: &Arc<Keys>| reissue(keys, &other, keys.card().name(), keys.card().consensus_key());
    let rehearsal = Table::of(1, main.keys.iter().map(again).collect());
    let hidden = [(0, blind(main.rsa_key(0), &victim.ciphertexts[0]))];
    let parent = rehearsal.chain().hash();
    let thief = rehearsal.forge(rehearsal.header(1, parent, 1), &rehearsal.codeword(rng), &hidden);
    let set = rehearsal.set(vec![rehearsal.deal(1, parent, 0, rng), thief]);
    let label = Label { chain_id: &chain_id(), round: 1, dealer: 0, recipient: 0 };
    let share = unblind(label, rehearsal.open(&set, 0).openings[1].as_ref()).unwrap();
    assert!(label.check(main.rsa_key(0), &victim.ciphertexts[0], &Opening::Share(share)));

    // So the main chain's cards get no seat there.
    let seated = StandaloneCommittee::new(other.clone(), 1, main.committee.members().to_vec());
    assert!(matches!(seated, Err(CommitteeError::OtherChain { .. })), "the cards serve two chains");
}

#[test]
fn rule_6_a_node_refuses_the_key_file_of_another_chain() {
    let (folder, other) = (tempfile::tempdir().unwrap(), "rehearsal".parse::<ChainId>().unwrap());
    let home = Home::new(folder.path());
    key_file::create(&home.key_file(1), &testing::keys(0)).unwrap();
    assert_eq!(key_file::read_all(&home, Some(&chain_id())).unwrap().len(), 1);
    let refused_for = |cause: &str| {
        let error = key_file::read_all(&home, Some(&other)).expect_err("the keys serve two chains");
        assert!(error.to_string().contains(cause), "{error}");
    };
    refused_for("were made for chain test-chain");

    // Editing the file does not help, be it the file's own chain id or the card's too.
    let text = fs::read_to_string(home.key_file(1)).unwrap();
    let edited = |edits| text.replacen("test-chain", "rehearsal", edits);
    fs::write(home.key_file(1), edited(1)).unwrap();
    refused_for("`chain_id` is not that of its card");
    fs::write(home.key_file(1), edited(2)).unwrap();
    refused_for("is damaged at line");
    let card = &serde_json::from_str::<serde_json::Value>(&edited(2)).unwrap()["card"];
    let cause = serde_json::from_value::<Card>(card.clone()).unwrap_err();
    assert!(cause.to_string().contains("signature"), "{cause}");
}

/// Protobuf has endless spellings of one message. With them an outsider, who holds no key, could
/// fill every mempool with copies of one honest REVEAL.
#[test]
fn rule_7_a_transaction_cannot_be_respelled() {
    let mut cluster = Cluster::new(4);
    cluster.run(2);
    let set = Arc::clone(&cluster.apps[0].state().open[0].set.message);
    let mut reveal = cluster.table.open(&set, 0);
    reveal = Reveal::sign(
        &chain_id(),
        reveal.header,
        reveal.openings,
        u64::MAX,
        cluster.table.keys[0].signing(),
    );
    let honest = Transaction::Reveal(reveal).encode();
    cluster.clock.fetch_add(1000, std::sync::atomic::Ordering::Relaxed);
    assert_eq!(cluster.broadcast(&honest).code, 0);

    let (version, body) = honest.split_at(2);
    let respellings = [
        ("an unknown field", [&honest[..], &[0x78, 1]].concat()),
        ("a repeated field", [version, &honest[..]].concat()),
        ("another order", [body, version].concat()),
        ("a padded number", [&[8, 0x81, 0], body].concat()),
    ];
    for (how, bytes) in respellings {
        let bytes = Bytes::from(bytes);
        assert_eq!(cluster.broadcast(&bytes).code, 1, "the mempool took a copy with {how}");
        assert!(!cluster.accepts(&[bytes]), "{how}");
    }
    assert!(cluster.accepts(&[honest]));
}
