//! The format of journals and of the manifest: records, cut into pieces to fit blocks.

use super::coding::{Write, checksum, fixed, sized, take};

const BLOCK_BYTES: usize = 32 << 10;

const WHOLE: u8 = 1;
const FIRST: u8 = 2;
const LAST: u8 = 4;

/// Every record that is whole. A bad piece costs the rest of its block.
pub fn records(file: &[u8]) -> Vec<Vec<u8>> {
    /// What is left of a block is padding if it cannot hold this.
    const HEADER_BYTES: usize = 7;
    let (mut records, mut open) = (Vec::new(), None);
    for mut block in file.chunks(BLOCK_BYTES) {
        while block.len() >= HEADER_BYTES {
            let Some((&kind, data)) = piece(&mut block) else {
                open = None;
                break;
            };
            if matches!(kind, WHOLE | FIRST) {
                open = Some(Vec::new());
            }
            if let Some(record) = &mut open {
                record.extend_from_slice(data);
            }
            records.extend(open.take_if(|_| matches!(kind, WHOLE | LAST)));
        }
    }
    records
}

fn piece<'a>(block: &mut &'a [u8]) -> Option<(&'a u8, &'a [u8])> {
    let (sum, len) = (fixed(block)?, u16::from_le_bytes(fixed(block)?));
    take(block, 1 + u64::from(len)).filter(|piece| checksum(piece) == sum)?.split_first()
}

/// The last write of `key` in a journal's record.
pub fn find(mut batch: &[u8], key: &[u8]) -> Option<Write> {
    let batch = &mut batch;
    let (first, count) = (u64::from_le_bytes(fixed(batch)?), u32::from_le_bytes(fixed(batch)?));
    let mut found = None;
    for index in 0..count {
        let ([is_put], written) = (fixed(batch)?, sized(batch)?);
        let value = if is_put == 1 { Some(sized(batch)?) } else { None };
        if written == key {
            found = Some((first.checked_add(index.into())?, value.map(<[u8]>::to_vec)));
        }
    }
    found
}
