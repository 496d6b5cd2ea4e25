//! Turns what happens in a session into journal records.

use std::mem;
use std::time::Instant;

use crate::daemon::sequencer::Received;
use crate::engine::Input;
use crate::fix::session::{Context, Disposition, Numbers, Recorder, SessionChange};
use crate::model::{SessionName, Timestamp};
use crate::trade::Scanner;

pub struct Recording {
    session: SessionName,
    time: Timestamp,
    received: Received,
    numbers: Option<Numbers>,
    scanner: Scanner,
}

impl Recording {
    /// `stored` are the last numbers in the journal.
    pub fn new(session: SessionName, stored: Option<Numbers>) -> Self {
        let (received, scanner) = Default::default();
        Self { session, time: Timestamp::EPOCH, received, numbers: stored, scanner }
    }

    pub fn context(&mut self, wall: Timestamp, steady: Instant) -> Context<'_> {
        self.time = wall;
        Context { wall, steady, recorder: self }
    }

    /// Allocates once for the records of this many bytes of messages.
    pub fn reserve(&mut self, bytes: usize) {
        if self.received.records.is_empty() {
            self.received = Received::with_capacity(bytes);
        }
    }

    /// The records, ended by the numbers that they led to, so that one sync covers both.
    pub fn take(&mut self, numbers: Numbers) -> Option<Received> {
        if self.numbers.replace(numbers) != Some(numbers) {
            self.received.records.numbers(self.time, &self.session, &numbers);
        }
        (!self.received.records.is_empty()).then(|| mem::take(&mut self.received))
    }
}

impl Recorder for Recording {
    fn inbound(&mut self, message: &[u8], disposition: Disposition) {
        self.received.inbound(self.time, &self.session, disposition, message, &mut self.scanner);
    }

    fn outbound(&mut self, message: &[u8]) {
        self.received.records.outbound(self.time, &self.session, message);
    }

    fn change(&mut self, change: SessionChange) {
        self.received
            .records
            .input(self.time, &Input::Session { session: self.session.clone(), change });
    }

    fn note(&mut self, text: &str) {
        tracing::info!("session {}: {text}", self.session);
    }

    fn warn(&mut self, text: &str) {
        tracing::warn!("session {}: {text}", self.session);
    }
}
