//! One order's fills, counted against what its CumQty says.

use crate::model::{Lots, Timestamp};

#[derive(Debug, Clone, Default)]
pub struct FillCount {
    /// The lowest and the highest CumQty since the total last started. What was filled before the
    /// lowest is not expected: the order may be older than the journal.
    pub(crate) lowest: Lots,
    pub(crate) highest: Lots,
    /// What the CumQty has risen by, through every restart.
    pub(crate) reported: Lots,
    /// In the order's own ExecutionReports.
    pub(crate) executed: Lots,
    /// In TradeCaptureReports or in one leg's reports, which some feeds send in their place.
    pub(crate) seen_otherwise: Lots,
    /// The CumQty of a report from before this time belongs to an earlier total.
    pub(crate) started_at: Timestamp,
    /// Of the report that last raised the total.
    pub(crate) raised_at: Timestamp,
    /// A fill has started the total again, so the replace that explains it may be still to come.
    pub(crate) awaits_replace: bool,
}

impl FillCount {
    pub fn starting_from(cumulative: Lots) -> Self {
        Self { lowest: cumulative, highest: cumulative, ..Self::default() }
    }

    #[inline(always)]
    pub fn missing(&self) -> Lots {
        self.reported - self.executed.max(self.seen_otherwise)
    }

    /// Whether a fill that makes up this CumQty may not have come.
    pub fn may_lack(&self, cumulative: Lots) -> bool {
        self.lowest.is_long() || self.missing().is_long() || cumulative > self.highest
    }

    #[inline]
    pub fn report(&mut self, cumulative: Lots, time: Timestamp) {
        if time >= self.started_at && cumulative > self.highest {
            self.reported += cumulative - self.highest;
            (self.highest, self.raised_at) = (cumulative, time);
        }
    }

    /// With `may_restart`, a first fill of an order that lacks none starts a new total. Venues do
    /// that after a replace, of which a drop copy need not tell.
    #[inline]
    pub fn fill(
        &mut self,
        lots: Lots,
        cumulative: Option<Lots>,
        time: Timestamp,
        may_restart: bool,
    ) {
        if let Some(cumulative) =
            cumulative.filter(|total| *total >= lots && time >= self.started_at)
        {
            let before = cumulative - lots;
            let is_whole = self.lowest.is_zero() && !self.missing().is_long();
            let overlaps_seen = self.lowest.is_long() && cumulative > self.lowest;
            let follows_replace = self.started_at > self.raised_at && cumulative <= self.highest;
            if may_restart
                && (is_whole && follows_replace || before.is_zero() && (is_whole || overlaps_seen))
            {
                self.awaits_replace = self.highest.is_long() && !follows_replace;
                (self.lowest, self.highest) = (Lots::ZERO, Lots::ZERO);
            } else if before < self.lowest {
                self.reported += self.lowest - before;
                self.lowest = before;
            }
            self.report(cumulative, time);
        }
        self.executed += lots;
    }

    pub fn see_otherwise(&mut self, lots: Lots) {
        self.seen_otherwise += lots;
    }

    /// A replace may start the total again. One from before the latest fill has come late.
    pub fn replace(&mut self, cumulative: Lots, time: Timestamp) {
        let is_known = std::mem::take(&mut self.awaits_replace) && cumulative.is_zero();
        if time > self.started_at && time >= self.raised_at && !is_known {
            self.report(cumulative, time);
            (self.lowest, self.highest) = (self.lowest.min(cumulative), cumulative);
            self.started_at = time;
        }
    }

    /// An amendment has moved the order's fills by so many lots. Not every venue lowers the total.
    pub fn amend(&mut self, moved: Lots, cumulative: Option<Lots>, time: Timestamp) {
        match cumulative {
            Some(total) if (-moved).is_long() && total == self.highest + moved => {
                (self.lowest, self.highest) = (self.lowest.min(total), total);
                self.started_at = self.started_at.max(time);
            }
            Some(total) => self.report(total, time),
            None => {}
        }
        self.executed += moved.max(Lots::ZERO);
    }

    /// Takes a total as it is, where the reason for it is known or has an alert of its own.
    pub fn accept(&mut self, cumulative: Lots) {
        self.highest = self.highest.max(cumulative);
    }

    /// Expects fills for `lots` beyond what the CumQty says.
    pub fn expect(&mut self, lots: Lots) {
        self.reported += lots;
    }

    /// Stops counting the missing lots as missing.
    pub fn write_off(&mut self) {
        self.reported -= self.missing().max(Lots::ZERO);
    }
}
