//! Finds the messages in a log, a chunk at a time.

use std::io::{self, Read};
use std::ops::Range;

use memchr::memmem::{self, Finder};

use super::Condition;
use super::frame::{self, BEGIN, Header};
use super::rebuild::rebuild;
use super::sessions::{Session, Sessions};
use super::unpack::Stream;
use crate::fix::SOH;
use crate::model::Timestamp;
use crate::trade::{self, Scan, Scanned};

const CHUNK_BYTES: usize = 256 * 1024;

/// A longer message counts as cut off.
pub const LONGEST_MESSAGE_BYTES: usize = 4 * 1024 * 1024;

/// How far to read past the end of a message that does not verify, before deciding where it ends.
const MARGIN_BYTES: usize = 4096;

/// A stretch of the log, and the messages that start in it.
#[derive(Default)]
pub struct Chunk {
    text: Vec<u8>,
    lines_before: u64,
    rebuilt: Vec<u8>,
    pub entries: Vec<Entry>,
    /// One for each entry.
    pub scans: Vec<Scan>,
}

pub struct Entry {
    offset: usize,
    place: Location,
    pub condition: Condition,
    pub sent: Option<Timestamp>,
    pub session: Session,
}

enum Location {
    Text(Range<usize>),
    Rebuilt(Range<usize>),
}

impl Chunk {
    #[inline]
    pub fn scanned(&self, index: usize) -> Scanned<'_> {
        self.scans[index].with(self.entries[index].place.within(&self.text, &self.rebuilt))
    }

    pub fn line(&self, entry: &Entry) -> u64 {
        self.lines_before + line_breaks(&self.text[..entry.offset]) + 1
    }
}

impl Location {
    #[inline]
    fn within<'a>(&self, text: &'a [u8], rebuilt: &'a [u8]) -> &'a [u8] {
        match self {
            Self::Text(range) => &text[range.clone()],
            Self::Rebuilt(range) => &rebuilt[range.clone()],
        }
    }
}

fn line_breaks(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

pub struct Scanner {
    stream: Stream,
    sessions: Sessions,
    fields: trade::Scanner,
    begin: Finder<'static>,
    /// The end of the last chunk, which is still to be scanned.
    carried: Vec<u8>,
    lines_before: u64,
    scratch: Vec<u8>,
    /// In any chunk so far.
    most_entries: usize,
    is_at_start: bool,
    is_at_end: bool,
    /// The stream itself was cut off, as a gzip file can tell.
    pub ended_early: bool,
}

impl Scanner {
    pub fn new(stream: Stream, sessions: Sessions) -> Self {
        Self {
            stream,
            sessions,
            fields: trade::Scanner::default(),
            begin: Finder::new(BEGIN),
            carried: Vec::new(),
            lines_before: 0,
            scratch: Vec::new(),
            most_entries: 0,
            is_at_start: true,
            is_at_end: false,
            ended_early: false,
        }
    }

    pub fn next_chunk(&mut self) -> io::Result<Option<Chunk>> {
        while !self.is_at_end {
            let text = self.read()?;
            let mut chunk = Chunk { text, lines_before: self.lines_before, ..Chunk::default() };
            chunk.entries.reserve(self.most_entries);
            chunk.scans.reserve(self.most_entries);
            let judged = self.scan(&mut chunk);
            self.most_entries = self.most_entries.max(chunk.entries.len());
            self.lines_before += line_breaks(&chunk.text[..judged]);
            self.carried.extend_from_slice(&chunk.text[judged..]);
            if !chunk.entries.is_empty() {
                return Ok(Some(chunk));
            }
        }
        Ok(None)
    }

    /// Reads at least as much as is carried, so that a long message is rescanned only a few times.
    fn read(&mut self) -> io::Result<Vec<u8>> {
        let wanted = CHUNK_BYTES.max(self.carried.len());
        let mut text = Vec::with_capacity(self.carried.len() + wanted);
        text.append(&mut self.carried);
        match self.stream.by_ref().take(wanted as u64).read_to_end(&mut text) {
            Ok(count) => self.is_at_end = count < wanted,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                (self.is_at_end, self.ended_early) = (true, true);
            }
            Err(error) => return Err(error),
        }
        Ok(text)
    }

    /// Gives how much of the chunk's text it is done with.
    fn scan(&mut self, chunk: &mut Chunk) -> usize {
        if std::mem::take(&mut self.is_at_start) {
            self.headless_message(chunk);
        }
        let mut at = 0;
        while let Some(skipped) = self.begin.find(&chunk.text[at..]) {
            at += skipped;
            match self.message(chunk, at) {
                Some(length) => at += length,
                None => return at,
            }
        }
        at.max(chunk.text.len().saturating_sub(BEGIN.len()))
    }

    /// A log that was split by size can start in the middle of a message.
    fn headless_message(&mut self, chunk: &mut Chunk) {
        let head = &chunk.text[..self.begin.find(&chunk.text).unwrap_or_default()];
        let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let ends_message = |at: usize| {
            let is_separated = [&[SOH][..], b"|", b"^A"].iter().any(|s| line[..at].ends_with(s));
            is_separated && frame::checksum_length(&line[at..]) == Some(b"10=000".len())
        };
        if memmem::find_iter(line, b"10=").any(ends_message) {
            self.record(chunk, 0, Location::Text(0..0), Condition::CutOff);
        }
    }

    /// Records the message at `at` and gives its length, or `None` if more must be read first.
    fn message(&mut self, chunk: &mut Chunk, at: usize) -> Option<usize> {
        let text = &chunk.text[at..chunk.text.len().min(at + LONGEST_MESSAGE_BYTES)];
        let is_all = self.is_at_end || text.len() == LONGEST_MESSAGE_BYTES;
        let sees_past = |length: usize| is_all || length + MARGIN_BYTES <= text.len();
        if !sees_past(0) {
            return None;
        }
        let Some(opening) = Header::of(text) else {
            if frame::is_stub(text) {
                self.record(chunk, at, Location::Text(at..at), Condition::CutOff);
            }
            return Some(BEGIN.len());
        };
        if opening.checksum_at.is_some_and(|at| at < LONGEST_MESSAGE_BYTES && !sees_past(at)) {
            return None;
        }
        if let Some(length) =
            opening.likely_checksum_at().and_then(|at| frame::verified_length(text, at))
        {
            self.record(chunk, at, Location::Text(at..at + length), Condition::Verified);
            return Some(length);
        }
        let (condition, length) = rebuild(text, opening, &mut self.scratch);
        if !sees_past(length) {
            return None;
        }
        let from = chunk.rebuilt.len();
        chunk.rebuilt.extend_from_slice(&self.scratch);
        self.record(chunk, at, Location::Rebuilt(from..chunk.rebuilt.len()), condition);
        Some(length)
    }

    fn record(&mut self, chunk: &mut Chunk, offset: usize, place: Location, condition: Condition) {
        let message = place.within(&chunk.text, &chunk.rebuilt);
        let scanned = self.fields.scan_onto(message, &mut chunk.scans).with(message);
        let session = self.sessions.of(scanned.sender_comp_id(), scanned.target_comp_id(), message);
        let sent = scanned.sent();
        chunk.entries.push(Entry { offset, place, condition, sent, session });
    }
}
