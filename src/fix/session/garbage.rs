//! Bytes that are no sound message, and what they may have hidden.

use std::mem;

use memchr::memmem;

use super::machine::{Phase, Session, Turn};
use super::message::{Kind, Message};
use super::{DisconnectReason, Disposition, mask};

/// One flaw cannot spoil both.
const SIGNS_OF_RESET: [&[u8; 6]; 2] = [b"\x0135=A\x01", b"\x01141=Y"];

/// All that has been skipped since the venue's last new message.
#[derive(Debug, Default)]
pub(super) struct Garbage {
    /// No sound message has followed it.
    pub is_running: bool,
    shows_reset: bool,
    /// Enough to find a sign that is split across reads.
    end: Vec<u8>,
}

impl Garbage {
    fn extend(&mut self, bytes: &[u8]) {
        self.end.extend_from_slice(bytes);
        let shows = |sign: &&[u8; 6]| memmem::find(&self.end, *sign).is_some();
        self.shows_reset |= SIGNS_OF_RESET.iter().any(shows);
        self.end.drain(..self.end.len().saturating_sub(SIGNS_OF_RESET[0].len()));
    }
}

impl Session {
    /// An unbroken run of garbage counts once, however it was split across reads.
    pub(super) fn skip_garbage(&mut self, bytes: &[u8], turn: &mut Turn) {
        let garbage = self.connection.garbage.get_or_insert_default();
        let continued = mem::replace(&mut garbage.is_running, true);
        garbage.extend(bytes);
        let masked = mask::garbage(bytes, continued, &self.settings);
        turn.recorder.inbound(&masked, Disposition::Garbled);
        self.status.garbled += u64::from(!continued);
        if self.connection.phase == Phase::LoggingOn {
            let detail = "what came in place of a Logon is not a sound FIX message";
            self.disconnect(DisconnectReason::BadLogon, detail, turn);
        } else if !continued && self.status.garbled.is_power_of_two() {
            turn.recorder
                .warn(&format!("skipped a garbled frame ({} so far)", self.status.garbled));
        }
    }

    /// At the first new message after garbage. If a reset was hidden, the new numbers must not be
    /// taken for the old ones that are missing.
    pub(super) fn judge_garbage(&mut self, message: &Message, number: u64, turn: &mut Turn) {
        let Some(garbage) = self.connection.garbage.take() else { return };
        let sent = message.sent_or(turn.wall);
        if number <= self.numbers.highest_in && message.kind != Kind::GapFill {
            self.salvage_held(turn);
            self.abandon_gap(sent, turn);
        } else if garbage.shows_reset {
            self.report_loss(sent, false, "a garbled Logon may have reset the numbers", turn);
        }
    }
}
