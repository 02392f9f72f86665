//! CometBFT's write-ahead log, from which it takes up the block that it was voting on.

use std::{fs, path::Path};

use prost::Message;
use tendermint_proto::v0_38::consensus::{TimedWalMessage, wal_message::Sum};

/// Whether the log marks the end of block `height`. CometBFT replays only what follows that mark.
pub fn has_end_of(head: &Path, height: u64) -> bool {
    // A full head is renamed, with a number, and a new one is begun.
    let group = head.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten();
    let number = |path: &Path| path.extension()?.to_str()?.parse::<u64>().ok();
    let mut files: Vec<_> = group.flatten().map(|file| file.path()).collect();
    files.retain(|path| number(path).is_some());
    files.sort_by_key(|path| number(path));
    files.push(head.to_owned());
    files
        .iter()
        .rev()
        .any(|path| ends(&fs::read(path).unwrap_or_default()).any(|end| end == height))
}

/// The marks in one file, up to its first damaged record.
fn ends(mut file: &[u8]) -> impl Iterator<Item = u64> {
    let records = std::iter::from_fn(move || {
        let (&sum, rest) = file.split_first_chunk()?;
        let (&len, rest) = rest.split_first_chunk()?;
        let record;
        (record, file) = rest.split_at_checked(u32::from_be_bytes(len) as usize)?;
        (crc32c::crc32c(record) == u32::from_be_bytes(sum)).then_some(record)
    });
    records.filter_map(|record| match TimedWalMessage::decode(record).ok()?.msg?.sum? {
        Sum::EndHeight(end) => end.height.try_into().ok(),
        _ => None,
    })
}
