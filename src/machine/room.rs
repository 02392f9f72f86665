//! What still fits in a block.

/// The bytes that are left in a protobuf list, such as a block's transactions.
#[derive(Clone, Copy)]
pub struct Room(pub usize);

impl Room {
    pub fn fits(mut self, item: &[u8]) -> bool {
        self.take(item)
    }

    /// Makes room for an item, with its tag and length, if it fits.
    pub fn take(&mut self, item: &[u8]) -> bool {
        let left = self.0.checked_sub(1 + prost::length_delimiter_len(item.len()) + item.len());
        left.inspect(|&left| self.0 = left).is_some()
    }
}
