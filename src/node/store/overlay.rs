//! A file as redb would change it, with the changes kept in memory.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    fs::File,
    io::{self, ErrorKind},
    ops::Range,
    os::unix::fs::FileExt,
    path::Path,
};

use parking_lot::Mutex;
use redb::{BackendError, StorageBackend};

const PAGE: u64 = 4096;

#[derive(Debug)]
pub struct Overlay(Mutex<Layers>);

#[derive(Debug)]
struct Layers {
    file: File,
    /// How much of the file still shows. Beyond it are zeros.
    shown: u64,
    len: u64,
    /// The pages that were written, by where they start.
    written: BTreeMap<u64, Vec<u8>>,
}

impl Overlay {
    pub fn over(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let len = file.metadata()?.len();
        if len == 0 {
            // redb would take it for a new store.
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file is empty"));
        }
        Ok(Self(Mutex::new(Layers { file, shown: len, len, written: BTreeMap::new() })))
    }
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.0.lock().len)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let layers = self.0.lock();
        if offset.saturating_add(out.len() as u64) > layers.len {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        read_shown(&layers.file, layers.shown, offset, out)?;
        for (start, in_page, in_out) in pages(offset, out.len()) {
            if let Some(page) = layers.written.get(&start) {
                out[in_out].copy_from_slice(&page[in_page]);
            }
        }
        Ok(())
    }

    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        let mut layers = self.0.lock();
        (layers.len, layers.shown) = (len, layers.shown.min(len));
        layers.written.retain(|&start, _| start < len);
        if let Some(last) = layers.written.get_mut(&(len - len % PAGE)) {
            last[(len % PAGE) as usize..].fill(0);
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let Layers { file, shown, written, .. } = &mut *self.0.lock();
        for (start, in_page, in_data) in pages(offset, data.len()) {
            let page = match written.entry(start) {
                Entry::Occupied(page) => page.into_mut(),
                Entry::Vacant(place) => {
                    let mut page = vec![0; PAGE as usize];
                    read_shown(file, *shown, start, &mut page)?;
                    place.insert(page)
                }
            };
            page[in_page].copy_from_slice(&data[in_data]);
        }
        Ok(())
    }
}

fn read_shown(file: &File, shown: u64, offset: u64, out: &mut [u8]) -> io::Result<()> {
    let in_file = shown.saturating_sub(offset).min(out.len() as u64);
    let (head, tail) = out.split_at_mut(in_file as usize);
    tail.fill(0);
    file.read_exact_at(head, offset)
}

/// Each page that a span touches: its start, and their overlap within the page and within the span.
fn pages(offset: u64, len: usize) -> impl Iterator<Item = (u64, Range<usize>, Range<usize>)> {
    let end = offset + len as u64;
    (offset - offset % PAGE..end).step_by(PAGE as usize).map(move |start| {
        let (from, to) = (start.max(offset), end.min(start + PAGE));
        let within = |base: u64| (from - base) as usize..(to - base) as usize;
        (start, within(start), within(offset))
    })
}
