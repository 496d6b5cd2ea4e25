//! One trade date's packed reports. They are only ever added to, so all but the newest lie in
//! blocks that never change, which a snapshot shares and writes once.

use std::sync::Arc;

use crate::book::reports::record::Record;

const BLOCK_BYTES: usize = if cfg!(test) { 8 << 10 } else { 4 << 20 };
/// More than a record takes, with every identifier at its longest.
const SPARE_BYTES: usize = 4 << 10;

pub type Block = Arc<Vec<u8>>;

/// An offset counts from the start of the first block. No record lies across two.
#[derive(Debug, Clone, Default)]
pub struct Blocks {
    /// Each with the offset of its end.
    sealed: Vec<(usize, Block)>,
    pub(crate) open: Vec<u8>,
}

impl Blocks {
    /// In bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.sealed_bytes() + self.open.len()
    }

    pub fn sealed(&self) -> impl Iterator<Item = &Block> {
        self.sealed.iter().map(|(_, block)| block)
    }

    /// It goes after the other sealed blocks, and before the open one.
    pub fn add_sealed(&mut self, block: Block) {
        self.sealed.push((self.sealed_bytes() + block.len(), block));
    }

    #[inline]
    pub fn push(&mut self, record: &Record) {
        if self.open.len() > BLOCK_BYTES - SPARE_BYTES {
            self.seal();
            self.open.reserve_exact(BLOCK_BYTES);
        }
        record.pack(&mut self.open);
    }

    pub fn seal(&mut self) {
        if !self.open.is_empty() {
            let mut block = std::mem::take(&mut self.open);
            if block.capacity() > block.len() + SPARE_BYTES {
                block.shrink_to_fit();
            }
            self.add_sealed(Arc::new(block));
        }
    }

    /// The record at `offset`, and where it ends.
    #[inline(always)]
    pub fn get(&self, offset: usize) -> Option<(Record<'_>, usize)> {
        let (end, bytes) = match self.sealed.get(self.sealed.partition_point(|it| it.0 <= offset)) {
            Some((end, block)) => (*end, block.as_slice()),
            None => (self.len(), self.open.as_slice()),
        };
        let (record, rest) = Record::unpack(bytes.get(offset - (end - bytes.len())..)?)?;
        Some((record, end - rest.len()))
    }

    /// Each record from `offset` on, with its own offset.
    #[inline(always)]
    pub fn iter_from(&self, mut offset: usize) -> impl Iterator<Item = (u32, Record<'_>)> {
        std::iter::from_fn(move || {
            let (record, end) = self.get(offset)?;
            Some((std::mem::replace(&mut offset, end) as u32, record))
        })
    }

    #[inline]
    fn sealed_bytes(&self) -> usize {
        self.sealed.last().map_or(0, |(end, _)| *end)
    }
}
