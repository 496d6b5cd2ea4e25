//! A session's records with their messages scanned, which spares the engine's thread that work.

use crate::fix::session::Disposition;
use crate::journal::Records;
use crate::model::{SessionName, Timestamp};
use crate::trade::{Scan, Scanner};

/// Room for the sequence numbers that end a chunk.
const SPARE_BYTES: usize = 512;
/// Few reports are shorter.
const SHORT_MESSAGE_BYTES: usize = 200;

#[derive(Default)]
pub struct Received {
    /// A message that was received goes in by `inbound`.
    pub records: Records,
    /// One for each message that reaches the engine.
    pub(super) scans: Vec<Scan>,
}

impl Received {
    /// With room for so many bytes of messages.
    pub fn with_capacity(bytes: usize) -> Self {
        let records = Records::with_capacity(bytes + bytes / 4 + SPARE_BYTES);
        Self { records, scans: Vec::with_capacity(bytes / SHORT_MESSAGE_BYTES) }
    }

    #[inline]
    pub fn inbound(
        &mut self,
        time: Timestamp,
        session: &SessionName,
        disposition: Disposition,
        message: &[u8],
        scanner: &mut Scanner,
    ) {
        self.records.inbound(time, session, disposition, message);
        if disposition.reaches_engine() {
            scanner.scan_onto(message, &mut self.scans);
        }
    }
}

#[cfg(test)]
impl From<Records> for Received {
    fn from(records: Records) -> Self {
        let scans = records.iter().flatten().filter_map(|it| Some(Scan::of(it.message()?.1)));
        Self { scans: scans.collect(), records }
    }
}
