//! The whole state at one point: what begins a segment, and what a snapshot holds.

use std::io::{self, Write};

use super::format::{self, BATCH_HEADER_BYTES, Hash};
use super::record::{self, Decoder};
use super::schema::DatedBlock;
use super::{Entry, Journal, JournalError, Opening, Reader, Record, Records, Segment};
use crate::engine::Engine;
use crate::model::Timestamp;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Checkpoint {
    /// Of the last input that the state includes.
    pub time: Timestamp,
    pub opening: Opening,
    /// Empty for an engine that has had no input.
    pub state: Vec<u8>,
    /// The rest of the state. Empty if it was read from a segment, where `state` has it all.
    pub blocks: Vec<DatedBlock>,
}

impl Checkpoint {
    /// It takes as long as the state is large, so the engine's thread leaves it to another.
    pub fn of(time: Timestamp, opening: Opening, engine: &Engine) -> Self {
        let (state, blocks) = engine.checkpoint_parts();
        Self { time, opening, state, blocks }
    }

    pub fn segment(&self) -> Segment {
        Segment { number: self.opening.segment, trade_date: self.opening.trade_date }
    }

    /// Writes the start of a file, chained to `previous`. Returns its last hash.
    pub(super) fn write(&self, file: &mut dyn Write, previous: Hash) -> io::Result<Hash> {
        let (mut opening, mut state) = (Records::default(), Records::default());
        opening.opening(self.time, &self.opening);
        let headers: Vec<_> = self.blocks.iter().map(DatedBlock::header).collect();
        let mut parts = vec![self.state.as_slice()];
        for (header, block) in headers.iter().zip(&self.blocks) {
            parts.extend([header.as_slice(), &block.bytes]);
        }
        state.checkpoint_header(self.time, parts.iter().map(|part| part.len()).sum());
        parts.insert(0, state.bytes());
        format::write_file_header(file)?;
        let previous = format::write_batch(file, previous, &[opening.bytes()])?;
        format::write_batch(file, previous, &parts)
    }

    /// From the two sound batches that `write` wrote. The state keeps the second's buffer.
    pub(super) fn decode(first: &[u8], mut second: Vec<u8>) -> Option<Self> {
        let only_record = |batch| Decoder::new(format::payload(batch)).next()?.ok();
        let (Entry::Opening(opening), Record { time, entry: Entry::Checkpoint(state) }) =
            (only_record(first)?.entry, only_record(&second)?)
        else {
            return None;
        };
        let (start, length) = (BATCH_HEADER_BYTES + record::HEADER_BYTES, state.len());
        second.truncate(start + length);
        second.drain(..start);
        Some(Self { time, opening, state: second, blocks: Vec::new() })
    }
}

impl Journal {
    /// The checkpoint with which a segment begins.
    pub fn checkpoint(&self, segment: Segment) -> Result<Checkpoint, JournalError> {
        Ok(self.read_checkpoint(segment)?.0)
    }

    /// The same, and a reader for what follows it.
    pub fn read_checkpoint(&self, segment: Segment) -> Result<(Checkpoint, Reader), JournalError> {
        let mut reader = self.read_from(segment);
        let batches = reader.take_batch()?.zip(reader.take_batch()?);
        let checkpoint = batches.and_then(|(first, second)| Checkpoint::decode(&first, second));
        let checkpoint =
            checkpoint.ok_or_else(|| self.damaged(segment, 0, "it has no checkpoint"))?;
        if checkpoint.segment() != segment {
            let cause = format!("it was written as {}", checkpoint.segment().name());
            return Err(self.damaged(segment, 0, cause));
        }
        Ok((checkpoint, reader))
    }
}
