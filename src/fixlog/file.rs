//! One log, read ahead on its own thread and stepped through by its own clock.

use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

use super::clock::Clock;
use super::problems::{LogProblem, LogProblems};
use super::scan::{Chunk, Scanner};
use super::sessions::Sessions;
use super::unpack;
use super::{Condition, Message, Origin};
use crate::engine::LOOKAHEAD;
use crate::model::Timestamp;
use crate::trade::Scanned;

const LOOKAHEAD_MESSAGES: usize = 1000;

const CHUNKS_READ_AHEAD: usize = 2;

enum ReadAhead {
    Chunk(Chunk),
    End { is_early: bool },
}

/// An open log. It always has a next message.
pub struct LogFile {
    deliveries: Receiver<io::Result<ReadAhead>>,
    chunk: Chunk,
    next_chunk: Option<Chunk>,
    index: usize,
    clock: Clock,
    /// Stands in for the clock until a message gives a time.
    time_if_none: Timestamp,
    pub problems: LogProblems,
}

impl LogFile {
    pub fn open(
        origin: &Origin,
        sessions: Sessions,
        time_if_none: Timestamp,
        progress: &ProgressBar,
    ) -> Result<Self> {
        let stream = origin
            .open()
            .and_then(|stream| unpack::plain(Box::new(progress.wrap_read(stream))))
            .with_context(|| format!("cannot read {origin}"))?;
        let (sender, deliveries) = mpsc::sync_channel(CHUNKS_READ_AHEAD);
        thread::Builder::new().spawn(move || deliver(Scanner::new(stream, sessions), &sender))?;
        let mut log = Self {
            deliveries,
            chunk: Chunk::default(),
            next_chunk: None,
            index: 0,
            clock: Clock::default(),
            time_if_none,
            problems: LogProblems::about(origin.to_string()),
        };
        log.next_chunk = log.receive()?;
        if !log.advance()? {
            bail!("{} holds no FIX message", log.problems.file);
        }
        Ok(log)
    }

    pub fn time(&self) -> Timestamp {
        self.clock.now().unwrap_or(self.time_if_none)
    }

    /// Gives the message, and notes what is wrong with it.
    pub fn take(&mut self) -> Message<'_> {
        let (chunk, entry) = (&self.chunk, &self.chunk.entries[self.index]);
        match entry.condition {
            Condition::Verified => {}
            Condition::Unverified => {
                self.problems.note(LogProblem::Unverified, || chunk.line(entry))
            }
            Condition::CutOff => self.problems.note(LogProblem::CutOff, || chunk.line(entry)),
        }
        if entry.session.is_stranger && entry.condition != Condition::CutOff {
            self.problems.note(LogProblem::UnknownSession, || chunk.line(entry));
        }
        // In milliseconds, as events are printed, so `--until` an event's time includes its cause.
        let time = self.time().to_millis();
        let group = if self.index.is_multiple_of(LOOKAHEAD) { LOOKAHEAD } else { 0 };
        let end = chunk.entries.len().min(self.index + group);
        let coming = (self.index..end).map(|index| chunk.scanned(index)).collect();
        if self.index + 2 * LOOKAHEAD < chunk.entries.len() {
            chunk.scanned(self.index + 2 * LOOKAHEAD).prefetch();
        }
        let Scanned { message: bytes, scan } = chunk.scanned(self.index);
        Message {
            time,
            session: &entry.session.name,
            bytes,
            scan,
            coming,
            condition: entry.condition,
        }
    }

    /// False at the end.
    pub fn advance(&mut self) -> Result<bool> {
        self.index += 1;
        if self.index >= self.chunk.entries.len() {
            let Some(chunk) = self.next_chunk.take() else {
                return Ok(false);
            };
            (self.chunk, self.index) = (chunk, 0);
            self.next_chunk = self.receive()?;
        }
        self.set_clock();
        Ok(true)
    }

    fn set_clock(&mut self) {
        let (chunk, entry) = (&self.chunk, &self.chunk.entries[self.index]);
        let later = self.next_chunk.iter().flat_map(|chunk| &chunk.entries);
        let following = chunk.entries[self.index + 1..].iter().chain(later);
        let times = following.take(LOOKAHEAD_MESSAGES).filter_map(|entry| entry.sent);
        if let Some(problem) = self.clock.advance(entry.sent, times) {
            self.problems.note(problem, || chunk.line(entry));
        }
    }

    fn receive(&mut self) -> Result<Option<Chunk>> {
        let delivery = self.deliveries.recv().map_err(io::Error::other).flatten();
        match delivery.with_context(|| format!("cannot read {}", self.problems.file))? {
            ReadAhead::Chunk(chunk) => Ok(Some(chunk)),
            ReadAhead::End { is_early } => {
                self.problems.ended_early = is_early;
                Ok(None)
            }
        }
    }
}

fn deliver(mut scanner: Scanner, sender: &SyncSender<io::Result<ReadAhead>>) {
    loop {
        let delivery = scanner.next_chunk().map(|chunk| {
            chunk.map_or(ReadAhead::End { is_early: scanner.ended_early }, ReadAhead::Chunk)
        });
        let is_last = !matches!(delivery, Ok(ReadAhead::Chunk(_)));
        if sender.send(delivery).is_err() || is_last {
            return;
        }
    }
}
