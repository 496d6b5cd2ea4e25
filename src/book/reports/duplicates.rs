//! Tells whether a report is of a trade that is known already.
//!
//! A repeat has the same identifiers. A copy is the same trade in another message, tied to it by a
//! trade identifier. A lookalike has only the same terms, so it is booked, with an alert.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::book::Book;
use crate::book::reports::record::{Channel, Record, RecordId};
use crate::book::reports::trade_date_reports::Key;
use crate::model::{Date, TimeOfDay, Timestamp};
use crate::rules::Calendar;
use crate::trade::{Effect, Form, OrderFacts, Part, Report, Timing};

/// A day session and the night after it fall between two of these.
const DAY_BEGINS: TimeOfDay = TimeOfDay::new(8, 0);

/// Long enough for a resend after a weekend with a holiday.
const LONGEST_RESEND_DELAY: Duration = Duration::from_hours(4 * 24);

/// Two feeds' times for one trade are no further apart than this.
const CLOCKS_DIFFER: Duration = Duration::from_secs(1);

/// A TradeCaptureReport may bear the time at which it was made.
const CAPTURE_DELAY: Duration = Duration::from_mins(1);

/// Searches stop after so many reports, so that a feed which repeats one value costs no more.
const MAX_WITH_ONE_ID: usize = 256;
const MAX_WITH_SAME_TERMS: usize = 16;

/// The pairs of channels that have been seen to give one trade the same identifier. Between those,
/// two trades with different identifiers are two trades.
#[derive(Debug, Clone, Default)]
pub struct SharedIds(pub(crate) BTreeSet<(Channel, Channel)>);

impl SharedIds {
    #[inline]
    pub fn learn(&mut self, one: Channel, other: Channel) {
        if one != other {
            self.0.insert((one.min(other), one.max(other)));
        }
    }

    fn between(&self, one: Channel, other: Channel) -> bool {
        one == other || self.0.contains(&(one.min(other), one.max(other)))
    }
}

pub enum Repeat {
    Sure(RecordId),
    /// Its identifiers and figures are those of a fill of another trade date.
    Probable(RecordId),
}

/// The own times of the reports that could be of the same trade.
#[inline]
pub fn times_near(time: Timestamp, timing: Timing) -> RangeInclusive<Timestamp> {
    let begins = day_begins(time);
    let earliest = if timing == Timing::Traded { begins } else { begins - LONGEST_RESEND_DELAY };
    earliest..=begins + Duration::from_hours(24)
}

#[inline]
pub fn day_begins(time: Timestamp) -> Timestamp {
    time.date().plus_days(-i32::from(time.time_of_day() < DAY_BEGINS)).at(DAY_BEGINS)
}

impl Book {
    /// `days` begins with the report's own. On any other, an identifier may have been used again.
    #[inline]
    pub(in crate::book) fn find_repeat(
        &mut self,
        record: &Record,
        report: &Report,
        days: &[Date],
        calendar: &Calendar,
    ) -> Option<Repeat> {
        let has_same_ids = |known: &Record| {
            record.has_ids_of(known)
                && record.is_like(known, &self.instrument_cache, &self.instruments)
        };
        for &day in days {
            let Some(offset) = self.store.day_mut(day)?.find(record, has_same_ids) else {
                continue;
            };
            let id = RecordId { day, offset };
            if day == days[0] {
                return Some(Repeat::Sure(id));
            }
            let known = self.store.get(id)?;
            let is_dated_by_time = |it: &Record| it.date == calendar.trade_date(it.time);
            let has_same_time = report.timing != Timing::Unknown && known.time == record.time;
            let is_same_day = day_begins(known.time) == day_begins(record.time)
                && is_dated_by_time(&known)
                && is_dated_by_time(record);
            let is_undated_resend = report.timing != Timing::Traded
                && report.trade_date.is_none()
                && report.time.is_some();
            let agrees = !record.contradicts(&known);
            let is_resent = report.timing == Timing::Resent;
            if has_same_time
                || is_resent && is_same_day
                || record.alias_is_unique && known.alias_is_unique
                || agrees
                    && is_same_day
                    && (!record.order_id.is_empty() || known.date == record.date)
            {
                return Some(Repeat::Sure(id));
            } else if agrees
                && (is_same_day || is_undated_resend || is_resent && known.date == record.date)
            {
                return Some(Repeat::Probable(id));
            }
        }
        None
    }

    /// The booked report of the trade that `fill` reports again, in or after a TradeCaptureReport.
    #[inline]
    pub(in crate::book) fn find_original(
        &mut self,
        fill: &Record,
        days: &[Date],
    ) -> Option<RecordId> {
        let mut has_captures = |day: &Date| {
            let channels = self.store.day_mut(*day).map(|day| day.channels()).unwrap_or_default();
            channels.iter().any(|(_, form)| *form == Form::Capture)
        };
        if fill.effect != Effect::Fill || !(fill.is_capture() || days.iter().any(&mut has_captures))
        {
            return None;
        }
        let by_exec_id = match fill.order_id {
            [] => vec![Key::Name(fill.exec_id)],
            order => {
                vec![Key::NameInOrder(fill.exec_id, order), Key::NameInOrder(fill.exec_id, &[])]
            }
        };
        let keys = fill.trade_ids.given().map(Key::Name).chain(by_exec_id);
        let ids: BTreeSet<RecordId> =
            keys.flat_map(|key| self.store.newest_with(key, days, MAX_WITH_ONE_ID)).collect();
        let mut known: Vec<_> =
            ids.iter().filter_map(|id| Some((*id, self.store.get(*id)?))).collect();
        known.retain(|(_, known)| self.has_same_trader(fill, known) && is_one_trade(fill, known));

        // One match can fill an order twice, so each report is the original of only one copy.
        let copies = ids.iter().filter_map(|id| self.store.get(*id));
        let copies = copies.filter(|copy| copy.is_capture() == fill.is_capture());
        let taken: BTreeSet<_> =
            copies.filter_map(|copy| Some((copy.copy_of?, copy.quantity))).collect();
        let is_free = |(id, known): &&(RecordId, Record)| {
            known.is_capture() == fill.is_capture()
                || known.copy_of.is_none() && !taken.contains(&(*id, known.quantity))
        };
        let likeness = |(_, known): &&(RecordId, Record)| {
            (
                known.exec_id == fill.exec_id,
                known.order_id == fill.order_id,
                !fill.contradicts(known),
            )
        };
        let (id, known) = known.iter().filter(is_free).max_by_key(likeness)?;
        Some(known.copy_of.unwrap_or(*id))
    }

    /// A booked fill with the same terms, from a channel whose identifiers cannot be compared.
    #[inline]
    pub(in crate::book) fn find_lookalike(
        &mut self,
        fill: &Record,
        days: &[Date],
    ) -> Option<RecordId> {
        let is_foreign = |other: &Channel| {
            other.1 != Form::Parent && !self.shared_ids.between(fill.channel(), *other)
        };
        let mut has_foreign = |day: &Date| {
            self.store.day_mut(*day).is_some_and(|day| day.channels().iter().any(is_foreign))
        };
        if fill.part == Part::Summary || !days.iter().any(&mut has_foreign) {
            return None;
        }
        let ids = self.store.newest_with(Key::terms(fill), days, MAX_WITH_SAME_TERMS);
        let is_lookalike = |known: Record| {
            let in_both_forms = known.is_capture() != fill.is_capture();
            let has_same_order = !fill.order_id.is_empty() && known.order_id == fill.order_id;
            is_foreign(&known.channel())
                && known.copy_of.is_none()
                && self.has_same_trader(fill, &known)
                && (known.quantity, known.price) == (fill.quantity, fill.price)
                && (known.time.distance(fill.time) <= CLOCKS_DIFFER
                    || in_both_forms
                        && (has_same_order || known.time.distance(fill.time) <= CAPTURE_DELAY))
                && !self.is_on_parent(&known)
        };
        ids.into_iter().find(|id| self.store.get(*id).is_some_and(is_lookalike))
    }

    /// A fill just like this one, which has already filled the whole of their order.
    #[inline]
    pub(in crate::book) fn find_overfill(
        &mut self,
        fill: &Record,
        order: &OrderFacts,
        days: &[Date],
    ) -> Option<RecordId> {
        let fills_the_order =
            order.has_ended && order.cumulative.is_some() && fill.part == Part::Outright;
        if !fills_the_order || !self.has_order_ended(fill, order) {
            return None;
        }
        let ids = self.store.newest_with(Key::Order(fill.order_id), days, 1);
        let is_like = |known: Record| {
            known.order_id == fill.order_id
                && self.has_same_trader(fill, &known)
                && !fill.contradicts(&known)
        };
        ids.into_iter().find(|id| self.store.get(*id).is_some_and(is_like))
    }

    /// Whether the two have one account, side and contract.
    fn has_same_trader(&self, fill: &Record, known: &Record) -> bool {
        known.account == fill.account
            && known.form != Form::Parent
            && (known.part == Part::Summary) == (fill.part == Part::Summary)
            && fill.is_like(known, &self.instrument_cache, &self.instruments)
    }
}

fn is_one_trade(one: &Record, other: &Record) -> bool {
    let (ids, other_ids) = (&one.trade_ids, &other.trade_ids);
    let has_same_exec_id = one.exec_id == other.exec_id && one.may_share_order(other);
    match (one.is_capture(), other.is_capture()) {
        (false, false) => false,
        (true, true) => {
            let sides = [ids.side_trade_id, other_ids.side_trade_id];
            !ids.trade_id.is_empty()
                && ids.trade_id == other_ids.trade_id
                && one.may_share_order(other)
                && (sides[0] == sides[1] || sides.contains(&&[][..]))
        }
        _ if ids.share_one(other_ids) && !ids.contradict(other_ids) => {
            one.may_share_order(other) || !one.contradicts(other)
        }
        _ => has_same_exec_id,
    }
}
