//! The state in the middle of a segment, which saves a restart from replaying what came before.
//!
//! Each block of reports is a file that is named by its digest, so it is written only once. Being a
//! mere cache, none of this is synced.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};

use xxhash_rust::xxh3::xxh3_128;

use super::format::{self, FILE_HEADER_BYTES, Found, HASH_BYTES, Hash};
use super::schema::{self, DatedBlock};
use super::{AppendFile, Checkpoint, Journal, JournalError, Position, Segment};
use crate::model::Date;

const SNAPSHOT: &str = "snapshot";
const UNFINISHED: &str = "snapshot.new";
const BLOCK_PREFIX: &str = "snapshot.block-";

#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    pub checkpoint: Checkpoint,
    pub position: Position,
}

impl Journal {
    pub fn save_snapshot(&self, snapshot: Snapshot) -> Result<(), JournalError> {
        self.write_snapshot(snapshot).map_err(|cause| {
            // On a full disk the journal needs the room more.
            self.disk.remove(UNFINISHED).ok();
            self.discard_snapshot();
            JournalError::io("write", self.disk.location().join(SNAPSHOT), cause)
        })
    }

    /// The snapshot, if it is sound and `segment` has the batch after which it was taken.
    pub fn snapshot(&self, segment: Segment) -> Option<Snapshot> {
        let mut file = self.disk.read(SNAPSHOT, 0).ok()?;
        let offset = u64::from_le_bytes(read_array(&mut file)?);
        let header: [u8; FILE_HEADER_BYTES] = read_array(&mut file)?;
        format::file_version(&header).filter(|version| *version == format::VERSION)?;

        let mut before = self.open(segment, offset.checked_sub(HASH_BYTES as u64)?).ok()?;
        let head = Hash::from_bytes(read_array(&mut before)?);
        let mut last = head;
        let mut next_batch = || {
            let mut batch = Vec::new();
            match format::read_batch(&mut file, &mut batch) {
                Ok(Found::Batch { previous, hash }) if previous == last => last = hash,
                _ => return None,
            }
            Some(batch)
        };
        let mut checkpoint = Checkpoint::decode(&next_batch()?, next_batch()?)?;
        let names: Vec<(Date, String)> = schema::unpack(format::payload(&next_batch()?)).ok()?;
        let read = |(date, name): (Date, String)| {
            Some(DatedBlock { date, bytes: self.read_block(&name)?.into() })
        };
        checkpoint.blocks = names.into_iter().map(read).collect::<Option<_>>()?;
        Some(Snapshot { checkpoint, position: Position { segment, offset, head } })
    }

    pub fn discard_snapshot(&self) {
        self.disk.remove(SNAPSHOT).ok();
        self.remove_blocks_but(&BTreeSet::new());
    }

    fn write_snapshot(&self, Snapshot { mut checkpoint, position }: Snapshot) -> io::Result<()> {
        let mut names = Vec::new();
        for DatedBlock { date, bytes } in std::mem::take(&mut checkpoint.blocks) {
            let name = block_name(&bytes);
            if self.disk.size(&name).ok() != Some(bytes.len() as u64) {
                self.write_whole(&name, |file| file.write_all(&bytes))?;
            }
            names.push((date, name));
        }
        self.write_whole(SNAPSHOT, |file| {
            file.write_all(&position.offset.to_le_bytes())?;
            let (previous, mut packed) = (checkpoint.write(file, position.head)?, Vec::new());
            schema::pack(&mut packed, &names);
            format::write_batch(file, previous, &[&packed]).map(drop)
        })?;
        self.remove_blocks_but(&names.into_iter().map(|(_, name)| name).collect());
        Ok(())
    }

    fn write_whole(
        &self,
        name: &str,
        write: impl FnOnce(&mut Box<dyn AppendFile>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut file = self.disk.append(UNFINISHED)?;
        file.truncate(0)?;
        write(&mut file)?;
        self.disk.rename(UNFINISHED, name)
    }

    fn read_block(&self, name: &str) -> Option<Vec<u8>> {
        if !name.starts_with(BLOCK_PREFIX) || name.contains('/') {
            return None;
        }
        let mut bytes = Vec::with_capacity(self.disk.size(name).ok()?.try_into().ok()?);
        self.disk.read(name, 0).ok()?.read_to_end(&mut bytes).ok()?;
        (block_name(&bytes) == name).then_some(bytes)
    }

    fn remove_blocks_but(&self, kept: &BTreeSet<String>) {
        for name in self.disk.list().unwrap_or_default() {
            if name.starts_with(BLOCK_PREFIX) && !kept.contains(&name) {
                self.disk.remove(&name).ok();
            }
        }
    }
}

fn block_name(bytes: &[u8]) -> String {
    format!("{BLOCK_PREFIX}{:032x}", xxh3_128(bytes))
}

fn read_array<const LENGTH: usize>(file: &mut dyn Read) -> Option<[u8; LENGTH]> {
    let mut bytes = [0; LENGTH];
    file.read_exact(&mut bytes).ok().map(|()| bytes)
}
