//! The paper's own figures and example.

use super::{PARENT, beacon};
use crate::{
    base::Params,
    protocol::{
        code::Share,
        combine::{combine, cyclic_xor, pairwise_xor},
        retrace::{Contribution, Evidence, TooFewReveals, retrace},
        testing::{Table, chain_id, rng},
    },
};

/// The paper's blocks are single bytes.
fn blocks(bytes: &[u8]) -> Vec<Share> {
    bytes.iter().map(|&byte| [byte; 32]).collect()
}

#[test]
fn dd_81_8b_gives_d7() {
    assert_eq!(pairwise_xor(&blocks(&[0xdd, 0x81, 0x8b])), blocks(&[0xd7]));
}

#[test]
fn seven_blocks_make_two_pairs_and_a_triple() {
    assert_eq!(Params::new(10), Params { n: 10, f: 3, k: 7 });
    let pre = blocks(&[1, 2, 4, 8, 16, 32, 64]);
    assert_eq!(pairwise_xor(&pre), blocks(&[1 | 2, 4 | 8, 16 | 32 | 64]));
    assert_eq!(pairwise_xor(&pre[..6]), blocks(&[1 | 2, 4 | 8, 16 | 32]));
}

#[test]
fn one_block_stands_alone() {
    assert_eq!(pairwise_xor(&cyclic_xor(&[blocks(&[0x5a])])), blocks(&[0x5a]));
}

#[test]
fn rows_shift_right_and_a_nullified_row_takes_its_step() {
    let rows = [blocks(&[1, 2, 4]), blocks(&[0, 0, 0]), blocks(&[8, 16, 32])];
    assert_eq!(cyclic_xor(&rows), blocks(&[1 | 16, 2 | 32, 4 | 8]));
}

/// The set is s₁, s₂ and s′₄, whose third share is wrong.
#[test]
fn the_fourth_of_four_processes_is_nullified() {
    let (table, rng) = (Table::new(4), &mut rng(1));
    let dealers = [0, 1, 3];
    let mut codewords = dealers.map(|_| table.codeword(rng));
    codewords[2][2][0] ^= 1;
    let deal =
        |(&seat, shares): (_, &Vec<_>)| table.forge(table.header(1, PARENT, seat), shares, &[]);
    let set = table.set(dealers.iter().zip(&codewords).map(deal).collect());
    let reveals = table.reveals(&set);

    let expected = [
        Contribution { dealer: 0, secret: Ok(codewords[0][..3].to_vec()) },
        Contribution { dealer: 1, secret: Ok(codewords[1][..3].to_vec()) },
        Contribution { dealer: 3, secret: Err(Evidence::OffCodeword { recipient: 2 }) },
    ];
    for absent in 0..4 {
        let mut three = reveals.clone();
        three.remove(absent);
        let beacon = beacon(&set, &three);
        assert_eq!(beacon.nullified, [3]);
        assert_eq!(beacon.output, combine(&chain_id(), 1, 3, &expected));
    }
    let two_members = [0, 1, 1].map(|seat| reveals[seat].clone());
    assert_eq!(retrace(&set, &two_members), Err(TooFewReveals { found: 2, needed: 3 }));
}
