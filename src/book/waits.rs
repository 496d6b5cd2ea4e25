//! Short waits for a report that should follow another, so that one out of order raises no alert.

use std::collections::BTreeSet;
use std::time::Duration;

use super::RecordId;
use super::orders::OrderKey;
use crate::model::Timestamp;

pub const WAIT_FOR_REPORT: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wait {
    /// An amendment waits for the fill that it names.
    ForFill(RecordId),
    /// An order waits for the fills that its CumQty tells of.
    OnOrder(OrderKey),
    /// A parent order's fill waits for its children's.
    OnParent(RecordId),
}

#[derive(Debug, Clone, Default)]
pub struct Waits(pub(crate) BTreeSet<(Timestamp, Wait)>);

impl Waits {
    pub fn begin(&mut self, wait: Wait, now: Timestamp) {
        self.0.insert((now + WAIT_FOR_REPORT, wait));
    }

    #[inline]
    pub fn next_deadline(&self) -> Timestamp {
        self.0.first().map_or(Timestamp::NEVER, |(time, _)| *time)
    }

    pub fn take_due(&mut self, time: Timestamp) -> Option<Wait> {
        self.0.first().filter(|(due, _)| *due <= time)?;
        self.0.pop_first().map(|(_, wait)| wait)
    }
}
