//! The format of tables: sorted blocks of entries, an index of the blocks, and a footer.

use std::{fs::File, os::unix::fs::FileExt};

use super::coding::{Write, checksum, take, varint};

const FOOTER_BYTES: usize = 48;
/// A block's kind of compression, and its checksum.
const TRAILER_BYTES: u64 = 5;
/// A block holds whole values, and CometBFT's largest is a commit with its extensions.
const MAX_BLOCK_BYTES: usize = 256 << 20;

pub struct Damaged;

/// The newest write of `key` in a table of `size` bytes.
pub fn find(file: &File, size: u64, key: &[u8]) -> Result<Option<Write>, Damaged> {
    let mut footer = [0; FOOTER_BYTES];
    file.read_exact_at(&mut footer, size.saturating_sub(FOOTER_BYTES as u64)).or(Err(Damaged))?;
    let mut handles = &footer[..];
    let _filters = (varint(&mut handles), varint(&mut handles));
    let index = read_block(file, size, handles).ok_or(Damaged)?;

    // The index names each block by a key that is at or after its last, and before the next's first.
    for (_, handle) in entries_from(&index, key).ok_or(Damaged)?.into_iter().take(2) {
        let block = read_block(file, size, handle).ok_or(Damaged)?;
        if let Some((first, value)) = entries_from(&block, key).ok_or(Damaged)?.first() {
            let (found, tag) = split_key(first).ok_or(Damaged)?;
            return Ok((found == key).then(|| (tag >> 8, (tag & 1 == 1).then(|| value.to_vec()))));
        }
    }
    Ok(None)
}

/// A stored key is the user's, and then a tag: the sequence number, and a byte that is 0 to delete.
pub fn split_key(stored: &[u8]) -> Option<(&[u8], u64)> {
    stored.split_last_chunk().map(|(key, &tag)| (key, u64::from_le_bytes(tag)))
}

fn read_block(file: &File, size: u64, mut handle: &[u8]) -> Option<Vec<u8>> {
    let (offset, len) = (varint(&mut handle)?, varint(&mut handle)?.checked_add(TRAILER_BYTES)?);
    let mut stored = vec![0; usize::try_from(len).ok().filter(|_| len <= size)?];
    file.read_exact_at(&mut stored, offset).ok()?;
    let (block, _) = stored.split_last_chunk().filter(|&(block, &sum)| checksum(block) == sum)?;
    match block.split_last()? {
        (0, plain) => Some(plain.to_vec()),
        (1, packed) if snap::raw::decompress_len(packed).ok()? <= MAX_BLOCK_BYTES => {
            snap::raw::Decoder::new().decompress_vec(packed).ok()
        }
        _ => None,
    }
}

/// A block's entries from the first whose key is not before `key`. Of one key the newest is first.
fn entries_from<'a>(block: &'a [u8], key: &[u8]) -> Option<Vec<(Vec<u8>, &'a [u8])>> {
    let (rest, &restarts) = block.split_last_chunk()?;
    let restart_bytes = (u32::from_le_bytes(restarts) as usize).checked_mul(4)?;
    let rest = &mut &rest[..rest.len().checked_sub(restart_bytes)?];
    let (mut entries, mut stored) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        let (shared, own, value) = (varint(rest)?, varint(rest)?, varint(rest)?);
        stored.truncate(usize::try_from(shared).ok()?);
        stored.extend_from_slice(take(rest, own)?);
        let value = take(rest, value)?;
        if split_key(&stored)?.0 >= key {
            entries.push((stored.clone(), value));
        }
    }
    Some(entries)
}
