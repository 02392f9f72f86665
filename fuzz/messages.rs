//! Transactions and vote extensions, as they come and also signed again by a faulty member.

use bytes::Bytes;
use randsolomon::internals::{
    node::app::testing::Cluster,
    protocol::{
        Change, Cipher, Extension, Generated, Header, Reveal, Transaction,
        retrace::retrace,
        testing::{self, Table},
    },
};
use tendermint_abci::Application;
use tendermint_proto::v0_38::abci::RequestVerifyVoteExtension;

use crate::{Target, tagged};

/// An input's first byte chooses the cipher of the chain that gets the rest.
pub fn target() -> Target {
    let (mut clusters, mut seeds) = (Vec::new(), Vec::new());
    for (tag, cipher) in Cipher::ALL.into_iter().enumerate() {
        let mut cluster = Cluster::under(cipher, 4);
        cluster.run(3);
        seeds.extend(honest(&cluster).iter().map(|seed| tagged(tag, seed)));
        cluster.apps.truncate(1);
        clusters.push(cluster);
    }
    let run = move |input: &[u8]| {
        if let Some((&tag, bytes)) = input.split_first() {
            run(&clusters[usize::from(tag) % clusters.len()], &Bytes::copy_from_slice(bytes));
        }
    };
    Target { seeds, run: Box::new(run) }
}

/// Every kind of message for the next block, with a change to each cipher.
fn honest(cluster: &Cluster) -> Vec<Bytes> {
    let changes = Cipher::ALL.map(|cipher| {
        let new = Table::of(2, (1..5).map(|index| testing::keys_of(cipher, index)).collect());
        let (chain_hash, old) = (cluster.genesis.chain.hash(), &cluster.table.committee);
        let change = Change::between(chain_hash, old, &new.committee, Cluster::time_of(99));
        Transaction::Change(change).encode()
    });
    let extension = cluster.extend(1, &[]);
    let carried = Extension::decode(&extension).unwrap().0;
    [cluster.propose(0), carried, vec![extension], changes.into()].concat()
}

fn run(cluster: &Cluster, input: &Bytes) {
    let vote_extension = input.clone();
    cluster.apps[0]
        .verify_vote_extension(RequestVerifyVoteExtension { vote_extension, ..Default::default() });
    offer(cluster, input);
    assert!(cluster.accepts(&cluster.propose(0)), "what was pooled makes a valid proposal");

    let Ok(transaction) = Transaction::decode(input) else { return };
    assert_eq!(transaction.encode(), input, "a transaction has one encoding");
    assert_eq!(Transaction::is_set(input), matches!(transaction, Transaction::Set(_)));
    let signed = sign(&cluster.table, transaction);
    if let (true, Transaction::Set(generated)) = (offer(cluster, &signed.encode()), signed) {
        let set = cluster.table.set(generated);
        let reveals = cluster.table.reveals(&set);
        let secrets = |reveals| {
            retrace(&set, reveals).unwrap().into_iter().map(|c| c.secret.ok()).collect::<Vec<_>>()
        };
        assert_eq!(secrets(&reveals[..3]), secrets(&reveals[1..]), "any k REVEALs agree");
    }
}

/// Shows a transaction to every call that takes one. Says whether it makes a valid block.
fn offer(cluster: &Cluster, bytes: &Bytes) -> bool {
    cluster.broadcast(bytes);
    let block = vec![bytes.clone()];
    let accepted = cluster.accepts(&block);
    let results = cluster.apps[0].finalize_block(Cluster::finalize_request(4, block)).tx_results;
    assert_eq!(accepted, results[0].code == 0, "ProcessProposal and FinalizeBlock agree");
    accepted
}

fn sign(table: &Table, transaction: Transaction) -> Transaction {
    let chain_id = &testing::chain_id();
    let key = |header: &Header| table.keys[header.signer % table.keys.len()].signing();
    let generated = |Generated { header, ciphertexts, seal }| {
        Generated::sign(chain_id, header, ciphertexts, seal.attempt, key(&header))
    };
    match transaction {
        Transaction::Generated(one) => Transaction::Generated(generated(one)),
        Transaction::Set(all) => Transaction::Set(all.into_iter().map(generated).collect()),
        Transaction::Reveal(Reveal { header, openings, seal }) => Transaction::Reveal(
            Reveal::sign(chain_id, header, openings, seal.attempt, key(&header)),
        ),
        Transaction::Change(mut change) => {
            change.approvals = table
                .keys
                .iter()
                .map(|keys| change.terms.approve(chain_id, keys.signing()))
                .collect();
            Transaction::Change(change)
        }
    }
}
