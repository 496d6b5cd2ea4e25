//! A disk in memory that can fill up, fail to sync and lose power.

use std::collections::BTreeMap;
use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use super::disk::AppendFile;
use super::{Disk, Hash, Journal, Records, format};

type Inode = usize;

#[derive(Clone, Default)]
pub struct MemoryDisk(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    names: BTreeMap<String, Inode>,
    synced_names: BTreeMap<String, Inode>,
    files: Vec<Contents>,
    free_bytes: Option<usize>,
    syncs_fail: bool,
}

#[derive(Default)]
struct Contents {
    bytes: Vec<u8>,
    synced_length: usize,
}

impl MemoryDisk {
    pub fn journal(&self) -> Journal {
        Journal::on(Arc::new(self.clone()))
    }

    #[cfg(test)]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        self.state().file(name).unwrap().bytes.clone()
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        change(&mut self.state().file(name).unwrap().bytes);
    }

    /// Appends a batch with sound hashes, whatever `alter` makes of its records.
    pub fn append_altered_batch(
        &self,
        name: &str,
        records: &Records,
        alter: impl FnOnce(&[u8]) -> Vec<u8>,
    ) {
        self.edit(name, |bytes| {
            let (previous, mut batch) =
                (Hash::from_bytes(*bytes.last_chunk().unwrap()), Vec::new());
            format::write_batch(&mut batch, previous, &[&alter(records.bytes())]).unwrap();
            bytes.extend(batch);
        });
    }

    /// `None` is no limit.
    #[cfg(test)]
    pub fn set_free_bytes(&self, free_bytes: Option<usize>) {
        self.state().free_bytes = free_bytes;
    }

    #[cfg(test)]
    pub fn fail_syncs(&self, fail: bool) {
        self.state().syncs_fail = fail;
    }

    /// Forgets whatever was not synced.
    #[cfg(test)]
    pub fn lose_power(&self) {
        let mut state = self.state();
        state.names = state.synced_names.clone();
        state.files.iter_mut().for_each(|file| file.bytes.truncate(file.synced_length));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl State {
    fn file(&mut self, name: &str) -> io::Result<&mut Contents> {
        Ok(&mut self.files[*self.names.get(name).ok_or(ErrorKind::NotFound)?])
    }

    fn allow_sync(&self) -> io::Result<()> {
        if self.syncs_fail { Err(io::Error::other("input/output error")) } else { Ok(()) }
    }
}

impl Disk for MemoryDisk {
    fn location(&self) -> &Path {
        Path::new("memory")
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.state().names.keys().cloned().collect())
    }

    fn size(&self, name: &str) -> io::Result<u64> {
        Ok(self.state().file(name)?.bytes.len() as u64)
    }

    fn read(&self, name: &str, offset: u64) -> io::Result<Box<dyn Read + Send>> {
        let mut file = Cursor::new(self.state().file(name)?.bytes.clone());
        file.set_position(offset);
        Ok(Box::new(file))
    }

    fn append(&self, name: &str) -> io::Result<Box<dyn AppendFile>> {
        let State { names, files, .. } = &mut *self.state();
        let inode = *names.entry(name.to_owned()).or_insert_with(|| {
            files.push(Contents::default());
            files.len() - 1
        });
        Ok(Box::new(MemoryFile { disk: self.clone(), inode }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut state = self.state();
        let inode = state.names.remove(from).ok_or(ErrorKind::NotFound)?;
        state.names.insert(to.to_owned(), inode);
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        Ok(self.state().names.remove(name).map(drop).ok_or(ErrorKind::NotFound)?)
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.state();
        state.allow_sync()?;
        state.synced_names = state.names.clone();
        Ok(())
    }
}

struct MemoryFile {
    disk: MemoryDisk,
    inode: Inode,
}

impl Write for MemoryFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.disk.state();
        let length = bytes.len().min(state.free_bytes.unwrap_or(usize::MAX));
        if length == 0 {
            return Err(ErrorKind::StorageFull.into());
        }
        state.free_bytes = state.free_bytes.map(|free| free - length);
        state.files[self.inode].bytes.extend_from_slice(&bytes[..length]);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl AppendFile for MemoryFile {
    fn truncate(&mut self, length: u64) -> io::Result<()> {
        let file = &mut self.disk.state().files[self.inode];
        file.bytes.truncate(length as usize);
        file.synced_length = file.synced_length.min(file.bytes.len());
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        let mut state = self.disk.state();
        state.allow_sync()?;
        let file = &mut state.files[self.inode];
        file.synced_length = file.bytes.len();
        Ok(())
    }
}
