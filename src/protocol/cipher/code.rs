//! The paper's Reed-Solomon code: k data shares and f parity shares, over GF(2^8).

use std::sync::OnceLock;

use reed_solomon_erasure::galois_8::ReedSolomon;

use crate::base::Params;

/// The paper's block: one position of a codeword.
pub type Share = [u8; 32];

/// The systematic code of one committee.
#[derive(Debug)]
pub struct Code {
    params: Params,
    /// Its matrix takes k³ steps to make, which a committee that is only read never needs.
    parity: OnceLock<ReedSolomon>,
}

impl Code {
    /// `params` are those of 1 to 256 seats.
    pub fn new(params: Params) -> Self {
        Self { params, parity: OnceLock::new() }
    }

    /// Fills in the f parity shares of a codeword of N shares whose first k are the data.
    pub fn encode(&self, codeword: &mut [Share]) {
        if let Some(parity) = self.parity() {
            parity.encode(codeword).expect("a codeword has N shares");
        }
    }

    /// Decodes many codewords that are all known at the same k positions, and encodes them again.
    ///
    /// `known[i]` holds position i of every codeword, and so does item i of the result. The code
    /// works byte by byte, so one decoding matrix serves them all.
    pub fn complete(&self, known: Vec<Option<Vec<Share>>>) -> Vec<Vec<Share>> {
        assert_eq!(known.iter().flatten().count(), self.params.k);
        let mut rows: Vec<_> = known.into_iter().map(|row| row.map(Vec::into_flattened)).collect();
        if let Some(parity) = self.parity() {
            parity.reconstruct(&mut rows).expect("any k of N positions decode");
        }
        rows.iter().flatten().map(|row| row.as_chunks().0.to_vec()).collect()
    }

    /// Absent when f = 0: the codeword is then the data.
    fn parity(&self) -> Option<&ReedSolomon> {
        let Params { k, f, .. } = self.params;
        let make = || ReedSolomon::new(k, f).expect("N is at most 256");
        (f > 0).then(|| self.parity.get_or_init(make))
    }
}

/// The field's addition.
pub fn xor_into(target: &mut [u8], source: &[u8]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target ^= source;
    }
}
