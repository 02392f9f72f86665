//! Tables of numbered rows, each with a checksum.
//!
//! redb checks its own checksums only when it repairs a file, and never on a read. Ours turn damage
//! into an error where it would have been a wrong answer.

use bytes::Bytes;
use redb::{ReadableTable, Table, TableDefinition};
use sha2::{Digest, Sha256};

use super::StoreError;
use crate::base::wire;

pub type Rows = TableDefinition<'static, u64, &'static [u8]>;
pub type Writable<'a> = Table<'a, u64, &'static [u8]>;

pub trait Readable: ReadableTable<u64, &'static [u8]> {}
impl<T: ReadableTable<u64, &'static [u8]>> Readable for T {}

fn checksum(key: u64, value: &[u8]) -> [u8; 4] {
    let hash = Sha256::new_with_prefix(key.to_be_bytes()).chain_update(value).finalize();
    [hash[0], hash[1], hash[2], hash[3]]
}

fn check(key: u64, row: &[u8]) -> Result<Bytes, StoreError> {
    match row.split_last_chunk() {
        Some((value, &sum)) if sum == checksum(key, value) => Ok(wire::copy(value)),
        _ => Err(StoreError::damaged(format!("row {key} does not match its checksum"))),
    }
}

pub fn put(table: &mut Writable, key: u64, value: &[u8]) -> Result<(), StoreError> {
    table.insert(key, &*[value, &checksum(key, value)].concat())?;
    Ok(())
}

pub fn get(table: &impl Readable, key: u64) -> Result<Option<Bytes>, StoreError> {
    table.get(key)?.map(|row| check(key, row.value())).transpose()
}

/// A row that must be there.
pub fn require(table: &impl Readable, key: u64) -> Result<Bytes, StoreError> {
    get(table, key)?.ok_or_else(|| StoreError::damaged(format!("row {key} is lost")))
}

pub fn last(table: &impl Readable) -> Result<Option<(u64, Bytes)>, StoreError> {
    let row = table.last()?;
    row.map(|(key, row)| Ok((key.value(), check(key.value(), row.value())?))).transpose()
}

/// The number of rows in a table whose keys count from 1.
pub fn count(table: &impl Readable) -> Result<u64, StoreError> {
    Ok(last(table)?.map_or(0, |(key, _)| key))
}
