//! The reports of the last trade dates, kept for duplicates and amendments.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use smallvec::SmallVec;

use crate::book::reports::record::{Record, RecordId};
use crate::book::reports::trade_date_reports::{Key, TradeDateReports};
use crate::model::{Date, Timestamp};
use crate::rules::Calendar;

#[derive(Debug, Clone, Default)]
pub struct ReportStore {
    pub(crate) days: BTreeMap<Date, TradeDateReports>,
    /// The day under which reports of each nominal date were filed. A holiday declared since must
    /// not send their repeats to another.
    pub(crate) filed_under: BTreeMap<Date, Date>,
    /// The oldest trade date that is meant to be remembered.
    pub(crate) horizon: Date,
    /// The newest trade date that had reports and was forgotten.
    pub(crate) forgotten: Option<Date>,
}

impl ReportStore {
    /// The day for a report that has a time but no trade date.
    #[inline]
    pub fn day_of(&mut self, time: Timestamp, calendar: &Calendar) -> Date {
        let nominal = Calendar::nominal_trade_date(time);
        *self.filed_under.entry(nominal).or_insert_with(|| calendar.on_or_after(nominal))
    }

    pub fn horizon(&self) -> Date {
        self.horizon
    }

    /// `None` if the day is forgotten, so that a new report cannot be told from a repeat.
    #[inline]
    pub fn open(&mut self, date: Date, today: Date) -> Option<&mut TradeDateReports> {
        if Some(date) <= self.forgotten {
            return self.days.get_mut(&date);
        }
        Some(self.days.entry(date).or_insert_with(|| TradeDateReports::new(today)))
    }

    #[inline]
    pub fn day(&self, date: Date) -> Option<&TradeDateReports> {
        self.days.get(&date)
    }

    pub fn get(&self, id: RecordId) -> Option<Record<'_>> {
        self.days.get(&id.day)?.get(id.offset)
    }

    pub fn days_mut(&mut self) -> impl Iterator<Item = &mut TradeDateReports> {
        self.days.values_mut()
    }

    /// `own` first, then the other days with a report from within `times`.
    #[inline]
    pub fn days_near(&self, own: Date, times: &RangeInclusive<Timestamp>) -> SmallVec<[Date; 4]> {
        let mut near = SmallVec::from_buf_and_len([own; 4], 1);
        for (date, day) in &self.days {
            if *date != own && day.overlaps(times) {
                near.push(*date);
            }
        }
        near
    }

    #[inline]
    pub fn day_mut(&mut self, date: Date) -> Option<&mut TradeDateReports> {
        self.days.get_mut(&date)
    }

    /// Of each of these days, the newest records that may have the key.
    pub fn newest_with(&mut self, key: Key, days: &[Date], most: usize) -> Vec<RecordId> {
        let mut found = Vec::new();
        for &day in days {
            let offsets = self.day_mut(day).into_iter().flat_map(|records| records.with_key(key));
            found.extend(offsets.take(most).map(|offset| RecordId { day, offset }));
        }
        found
    }

    pub fn all_with(&mut self, key: Key) -> Vec<RecordId> {
        let days: SmallVec<[Date; 16]> = self.days.keys().copied().collect();
        self.newest_with(key, &days, usize::MAX)
    }

    pub fn holds(&self, id: RecordId) -> bool {
        self.days.contains_key(&id.day)
    }

    /// The records that the amendment may mean: by their names, and their order if both have one.
    pub fn find_by_names(&mut self, names: &[Vec<u8>], order_id: &[u8]) -> Vec<RecordId> {
        let keys = names.iter().flat_map(|name| match order_id {
            [] => vec![Key::Name(name)],
            _ => vec![Key::NameInOrder(name, order_id), Key::NameInOrder(name, &[])],
        });
        let mut found: Vec<_> = keys.flat_map(|key| self.all_with(key)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// A day with a date far from today is kept according to when its first report arrived.
    pub fn forget_before(&mut self, horizon: Date, yesterday: Date, today: Date) {
        self.horizon = horizon;
        self.days.retain(|&date, day| {
            let is_kept = day.first_seen_on >= horizon || (horizon..=today).contains(&date);
            if !is_kept && date < horizon {
                self.forgotten = self.forgotten.max(Some(date));
            }
            if is_kept && date < today {
                day.records.seal();
            }
            // Yesterday is still searched for the fills that are resent in the night.
            if is_kept && date < yesterday {
                day.drop_indexes();
            }
            is_kept
        });
        self.filed_under.retain(|_, date| self.days.contains_key(date));
    }
}
