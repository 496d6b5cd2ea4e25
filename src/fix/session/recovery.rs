//! Fetching what was missed.

use std::collections::BTreeMap;
use std::mem;
use std::time::{Duration, Instant};

use super::machine::{Duty, Phase, Session, Turn};
use super::message::{Kind, Message};
use super::outbound::Fault;
use super::timers::Timer;
use super::{DisconnectReason, Disposition, SessionChange};
use crate::fix::tag;
use crate::model::Timestamp;

/// What arrives ahead of a gap beyond this is dropped, and asked for again.
pub(super) const MAX_HELD_BYTES: usize = 32 << 20;
const CME_RESEND_MESSAGES: u64 = 2500;
/// A gap that closes sooner raises no alert.
const GAP_GRACE: Duration = Duration::from_secs(5);
/// A resend may stand still for one heartbeat interval, within these bounds.
const LEAST_PATIENCE: Duration = Duration::from_secs(5);
const MOST_PATIENCE: Duration = Duration::from_secs(15);

#[derive(Debug, Default)]
pub(super) struct Recovery {
    held: BTreeMap<u64, Vec<u8>>,
    held_bytes: usize,
    last_released: u64,
    /// When the last held message that was no resend had been sent.
    pub released_until: Timestamp,
    request: Option<Request>,
    /// Trading Technologies has yet to say that it has caught up.
    pub awaits_news: bool,
}

#[derive(Debug, Clone, Copy)]
struct Request {
    /// The last number that it is sure to bring.
    through: u64,
    /// The number that has been awaited since the deadline was set.
    awaited: u64,
    repeated: bool,
}

impl Session {
    #[inline]
    pub(super) fn has_gap(&self) -> bool {
        self.numbers.highest_in >= self.numbers.next_in
    }

    #[inline]
    pub(super) fn is_behind(&self) -> bool {
        self.has_gap() || self.connection.recovery.awaits_news
    }

    #[inline]
    pub(super) fn may_lack_messages(&self) -> bool {
        self.is_behind() || self.connection.garbage.is_some()
    }

    pub(super) fn hold(&mut self, message: &Message, number: u64, turn: &mut Turn) {
        let recovery = &mut self.connection.recovery;
        let bytes = recovery.held_bytes + message.bytes.len();
        if bytes > MAX_HELD_BYTES || recovery.held.contains_key(&number) {
            return self.record(message, Disposition::Ignored, turn);
        }
        recovery.held_bytes = bytes;
        recovery.held.insert(number, message.bytes.to_vec());
        self.record(message, Disposition::Held, turn);
    }

    /// Takes the held messages whose turn has come or been jumped, and asks for what is missing.
    pub(super) fn pursue_recovery(&mut self, turn: &mut Turn) {
        while let Some((number, bytes)) = self.pop_held() {
            let message = Message::read(&bytes);
            if !message.is_resent() {
                self.connection.recovery.released_until = message.sent_or(turn.wall).min(turn.wall);
            }
            self.take(&message, number, Disposition::Released, turn);
        }
        self.release_stranded(self.numbers.next_in, turn);
        if !self.is_behind() {
            return self.finish_recovery(turn);
        }
        if self.connection.phase != Phase::LoggedOn {
            return;
        }
        let (next_in, has_gap) = (self.numbers.next_in, self.has_gap());
        let request = &mut self.connection.recovery.request;
        match request {
            _ if !has_gap => *request = None,
            Some(request) if request.awaited == next_in => {}
            Some(request) if next_in <= request.through => {
                *request = Request { awaited: next_in, repeated: false, ..*request };
                self.expect_recovery(turn.steady);
            }
            _ => self.ask(false, turn),
        }
    }

    fn pop_held(&mut self) -> Option<(u64, Vec<u8>)> {
        let recovery = &mut self.connection.recovery;
        let first =
            recovery.held.first_entry().filter(|first| *first.key() <= self.numbers.next_in);
        let (number, bytes) = first?.remove_entry();
        recovery.held_bytes -= bytes.len();
        recovery.last_released = number;
        Some((number, bytes))
    }

    fn ask(&mut self, repeated: bool, turn: &mut Turn) {
        let (begin, highest) = (self.numbers.next_in, self.numbers.highest_in);
        let recovery = &mut self.connection.recovery;
        let (through, end) = if self.settings.is_cme() {
            let last_missing = recovery.held.keys().next().map_or(highest, |first| first - 1);
            let through = last_missing.min(begin + CME_RESEND_MESSAGES - 1);
            (through, through)
        } else {
            (highest, 0)
        };
        if recovery.request.replace(Request { through, awaited: begin, repeated }).is_none() {
            self.status.gaps += 1;
            self.expect_to_catch_up(turn.steady);
            turn.recorder
                .note(&format!("expected message {begin} but got {highest}: asking again"));
        }
        self.send_resend_request(begin, end, turn);
        self.expect_recovery(turn.steady);
    }

    pub(super) fn expect_recovery(&mut self, now: Instant) {
        let patience = self.connection.heartbeat.clamp(LEAST_PATIENCE, MOST_PATIENCE);
        self.timers.set(Timer::Recovery, now + patience);
    }

    pub(super) fn expect_to_catch_up(&mut self, now: Instant) {
        self.timers.start(Timer::GapAlert, now + GAP_GRACE);
    }

    pub(super) fn retry_recovery(&mut self, turn: &mut Turn) {
        match self.connection.recovery.request {
            Some(Request { repeated: false, .. }) => self.ask(true, turn),
            Some(Request { awaited, .. }) => {
                let text = format!("Message {awaited} was asked for twice and not resent");
                self.abort(DisconnectReason::RecoveryStalled, &text, turn);
            }
            None => {}
        }
    }

    pub(super) fn finish_recovery(&mut self, turn: &mut Turn) {
        if self.connection.recovery.request.take().is_some() {
            turn.recorder.note("the gap is closed");
        }
        self.timers.stop(Timer::GapAlert);
        turn.recorder.change(SessionChange::GapClosed);
    }

    pub(super) fn report_gap(&mut self, turn: &mut Turn) {
        if self.duty != Duty::On || !self.is_behind() {
            return;
        }
        let detail = match self.has_gap() {
            true => format!(
                "waiting for message {}, and the venue has reached {}",
                self.numbers.next_in, self.numbers.highest_in
            ),
            false => "the venue has not finished sending missed reports".to_owned(),
        };
        turn.recorder.change(SessionChange::GapOpened { detail });
    }

    pub(super) fn fill_gap(&mut self, gap_fill: &Message, number: u64, turn: &mut Turn) {
        let Some(new) = gap_fill.get_number(tag::NEW_SEQ_NO).filter(|new| *new > number) else {
            return self.send_reject(gap_fill, Fault::ValueOutOfRange, turn);
        };
        let new = match self.connection.recovery.request {
            // The GapFill that ends one of CME's chunks can point past fills of the next.
            Some(Request { through, .. }) if self.settings.is_cme() => new.min(through + 1),
            _ => new,
        };
        self.numbers.next_in = self.numbers.next_in.max(new);
    }

    /// A possible duplicate with a number that is behind us. It counts only as a GapFill that
    /// starts at a message which we had held, such as the Logon, and reaches further than we have.
    pub(super) fn receive_repeat(&mut self, message: &Message, number: u64, turn: &mut Turn) {
        let reaches_further = message.kind == Kind::GapFill
            && number <= self.connection.recovery.last_released
            && message.get_number(tag::NEW_SEQ_NO) > Some(self.numbers.next_in);
        if reaches_further && !self.settings.is_cme() {
            self.take(message, number, Disposition::InOrder, turn);
            self.pursue_recovery(turn);
        } else {
            self.record(message, Disposition::Ignored, turn);
        }
    }

    /// A SequenceReset that is no GapFill. Its own number means nothing.
    pub(super) fn receive_sequence_reset(&mut self, reset: &Message, turn: &mut Turn) {
        let next_in = self.numbers.next_in;
        let Some(new) = reset.get_number(tag::NEW_SEQ_NO).filter(|new| *new >= next_in) else {
            self.record(reset, Disposition::Ignored, turn);
            if !reset.is_set(tag::POSS_DUP_FLAG) {
                self.send_reject(reset, Fault::ValueOutOfRange, turn);
            }
            return;
        };
        self.record(reset, Disposition::InOrder, turn);
        if self.may_lack_messages() && new > next_in {
            let cause = format!("the venue skipped from message {next_in} to {new}");
            self.report_loss(reset.sent_or(turn.wall), true, &cause, turn);
        }
        self.numbers.next_in = new;
        self.pursue_recovery(turn);
    }

    pub(super) fn strand_held(&mut self) {
        let mut bytes: usize = self.stranded.values().map(Vec::len).sum();
        for (number, message) in mem::take(&mut self.connection.recovery.held) {
            bytes += message.len();
            if bytes <= MAX_HELD_BYTES && Message::read(&message).kind == Kind::Application {
                self.stranded.insert(number, message);
            }
        }
    }

    /// Books those that have been jumped: they were received, though not on this connection.
    fn release_stranded(&mut self, before: u64, turn: &mut Turn) {
        while let Some(first) = self.stranded.first_entry().filter(|first| *first.key() < before) {
            let bytes = first.remove();
            self.record(&Message::read(&bytes), Disposition::Released, turn);
        }
    }

    /// Books the held reports now, because they will never be resent.
    pub(super) fn salvage_held(&mut self, turn: &mut Turn) {
        self.release_stranded(u64::MAX, turn);
        for bytes in mem::take(&mut self.connection.recovery).held.into_values() {
            self.record(&Message::read(&bytes), Disposition::Released, turn);
        }
    }
}
