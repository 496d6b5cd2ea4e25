//! Follows each order's LeavesQty from its reports.

use std::time::Duration;

use super::missing_fills::earliest_date;
use super::working::WorkingOrder;
use super::{MAX_ORDERS, OrderKey, digest};
use crate::book::reports::record::Record;
use crate::book::{Book, NO_ACCOUNT, ReportProblem};
use crate::model::text::from_wire;
use crate::model::{Account, Date, Lots, OrderId, TimeOfDay};
use crate::rules::MarketView;
use crate::trade::{Effect, Feed, OrderEvent, Part, Report, TimeInForce, Timing};

/// A gateway and a matching engine may each stamp some of one session's reports.
const CLOCKS_DIFFER: Duration = Duration::from_secs(1);

impl Book {
    /// Takes a new fill, or a report that is no trade, on an order that is no parent. The count of
    /// fills must have had it first.
    #[inline]
    pub(in crate::book) fn follow_leaves(
        &mut self,
        record: &Record,
        report: &Report,
        feed: &Feed,
        view: &MarketView,
    ) {
        let facts = &report.order;
        if record.effect != Effect::Fill || record.part == Part::ListedLeg {
            return;
        }
        if facts.event == OrderEvent::New {
            self.working.senders.insert(record.session);
        }
        let Some(key) = OrderKey::new(&feed.account_prefix, facts.id) else {
            if facts.event == OrderEvent::New && !facts.has_ended && !facts.is_pending {
                self.working.note_uncounted("orders with no OrderID (37)".to_owned());
            }
            return;
        };
        let key = self.working.key_in_session(key, record);
        if let Some(earlier) = self.earlier_key(key, record, report, feed) {
            if facts.is_pending {
                return;
            } else if let Some(order) = self.working.remove(earlier) {
                self.end_order(earlier, record.date);
                self.working
                    .insert(key, WorkingOrder { id: OrderId::new(from_wire(facts.id)), ..order });
            }
        }
        match self.working.all.get(&key) {
            _ if facts.has_ended => self.end_order(key, record.date),
            // The acknowledgement may say more than the report that awaited it.
            Some(order) if order.is_pending && facts.event == OrderEvent::New => {
                self.working.remove(key);
                self.adopt_working(key, record, report, feed, view);
            }
            Some(order) => {
                if let Some(leaves) = order.leaves_after(record, report) {
                    self.change_leaves(key, leaves, record, report, feed, view);
                }
            }
            None if record.part == Part::Leg => {}
            None => self.adopt_working(key, record, report, feed, view),
        }
    }

    /// The key of the same order under the OrderID that it had before, known by its ClOrdID.
    #[inline]
    fn earlier_key(
        &self,
        key: OrderKey,
        record: &Record,
        report: &Report,
        feed: &Feed,
    ) -> Option<OrderKey> {
        let facts = &report.order;
        let is_acknowledgement =
            facts.event == OrderEvent::New && facts.earlier_client_id.is_empty();
        let client_id = if is_acknowledgement { facts.client_id } else { facts.earlier_client_id };
        let earlier = self.working.named_by(OrderKey::new(&feed.account_prefix, client_id)?)?;
        let order = self.working.all.get(&earlier)?;
        let is_same = (order.is_pending || !is_acknowledgement)
            && record.account.is_none_or(|account| account == order.account);
        let is_new_key = || {
            !self.working.all.contains_key(&key)
                && (facts.has_ended || !self.has_ended(key, record.date))
        };
        (is_same && is_new_key()).then_some(earlier)
    }

    fn has_ended(&self, key: OrderKey, since: Date) -> bool {
        self.orders.ended.contains(key, since)
            || self.working.ended.contains(key, since)
            || self
                .orders
                .open
                .get(&key)
                .is_some_and(|order| order.has_ended && order.date >= since)
    }

    fn change_leaves(
        &mut self,
        key: OrderKey,
        leaves: Lots,
        record: &Record,
        report: &Report,
        feed: &Feed,
        view: &MarketView,
    ) {
        if !leaves.is_long() {
            return self.end_order(key, record.date);
        }
        self.working.update(key, |order| {
            (order.leaves, order.updated) = (leaves, order.updated.max(record.time));
            order.is_pending = false;
            order.updated_by = Some(record.session);
            order.cumulative = report.order.cumulative.unwrap_or(order.cumulative);
            if report.order.event == OrderEvent::Replaced {
                order.replaces.rotate_right(1);
                order.replaces[0] = digest(report.exec_id);
                order.account =
                    record.account.filter(|_| !report.account.is_empty()).unwrap_or(order.account);
                order.client_key = OrderKey::new(&feed.account_prefix, report.order.client_id)
                    .or(order.client_key);
            }
            // A later report of a GTD order need not repeat its date.
            if report
                .order
                .time_in_force
                .is_some_and(|it| it != TimeInForce::UntilDate || report.order.expires.is_some())
            {
                order.last_date = last_date(record, report, view);
            }
        });
    }

    fn adopt_working(
        &mut self,
        key: OrderKey,
        record: &Record,
        report: &Report,
        feed: &Feed,
        view: &MarketView,
    ) {
        let facts = &report.order;
        let is_acknowledged = facts.event != OrderEvent::Other;
        let Some(leaves) = facts.leaves.or(facts.unfilled.filter(|_| is_acknowledged)) else {
            return;
        };
        // A feed of fills alone would never tell of the cancel that follows.
        let is_gone_at_once =
            facts.time_in_force == Some(TimeInForce::Immediate) && !is_acknowledged;
        let since =
            if is_first_sending(report) { record.date } else { earliest_date(record, report) };
        if !leaves.is_long()
            || is_gone_at_once
            || self.has_ended(key, since)
            || record.date < self.store.horizon()
        {
            return;
        }
        let last_date = last_date(record, report, view);
        let is_over = |date: Date| {
            date.at(TimeOfDay::CLOSE) <= view.now || facts.is_done_for_day && date == record.date
        };
        if last_date.is_some_and(is_over) {
            return;
        } else if self.working.count() >= MAX_ORDERS {
            return self.problems.push(ReportProblem::TooManyOrders);
        }
        let Some(side) = report.side else {
            return self.working.note_uncounted("orders with no side (54)".to_owned());
        };
        let legs = self.order_legs(report, side, record.date, feed, view);
        // A fill in an unexplained contract raises `unknown_product`.
        let is_read = legs.as_ref().is_some_and(|legs| self.are_explained(legs) || facts.is_fill);
        let order = WorkingOrder {
            id: OrderId::new(from_wire(facts.id)),
            session: record.session,
            account: record
                .account
                .unwrap_or_else(|| self.intern_account(&Account::new(NO_ACCOUNT))),
            side,
            leaves,
            unread: (!is_read).then(|| Box::new(report.instrument_fields().0.to_vec().into())),
            legs: legs.unwrap_or_default(),
            last_date,
            updated: record.time,
            cumulative: facts.cumulative.unwrap_or_default(),
            updated_by: None,
            replaces: [digest(report.exec_id), 0, 0, 0],
            client_key: OrderKey::new(&feed.account_prefix, facts.client_id),
            is_pending: facts.is_pending && facts.event == OrderEvent::New,
            may_be_stale: false,
        };
        if let Some(name) = order.unread_name() {
            self.working.note_uncounted(name);
        }
        self.working.insert(key, order);
    }

    #[inline]
    pub(super) fn end_order(&mut self, key: OrderKey, date: Date) {
        self.working.remove(key);
        if !self.orders.ended.contains(key, date) {
            self.working.ended.insert(key, date);
        }
    }
}

impl WorkingOrder {
    /// `None` if the report is a repeat, is older than what is known, or says nothing of them.
    #[inline]
    fn leaves_after(&self, record: &Record, report: &Report) -> Option<Lots> {
        let facts = &report.order;
        let is_new_fill = (facts.is_fill || record.is_capture()) && record.copy_of.is_none();
        let after_fill = || record.quantity.filter(|_| is_new_fill).map(|lots| self.leaves - lots);
        let leaves = match record.part {
            // A leg's figures are the spread's only where each leg is one lot.
            Part::Leg => facts.leaves.or(facts.unfilled).filter(|lots| {
                lots.is_zero() || self.legs.iter().all(|(_, ratio)| ratio.abs() == Lots::from(1))
            }),
            _ => facts.leaves.or(facts.unfilled).or_else(after_fill),
        }?;
        let is_first_sending = is_first_sending(report);
        let is_later = record.time > self.updated && is_first_sending;
        let is_in_turn = is_first_sending
            && record.session == self.updated_by.unwrap_or(self.session)
            && self.updated.since(record.time) < CLOCKS_DIFFER;
        let is_news = match facts.event {
            _ if record.time < self.updated && !is_in_turn => false,
            OrderEvent::New => self.may_be_stale && is_later,
            OrderEvent::Replaced => {
                let is_repeat =
                    report.exec_id.len() > 1 && self.replaces.contains(&digest(report.exec_id));
                !is_repeat
                    && (is_first_sending
                        || report.timing == Timing::Resent && record.time > self.updated)
            }
            OrderEvent::Other => {
                // Fills come out of order, and a resend may bear a fresh time.
                let is_as_filled = facts.cumulative.is_none_or(|total| total >= self.cumulative);
                let is_lower = leaves <= self.leaves;
                // Even a resent one is news, and leaves more lots where a replace before it was lost.
                let is_further_filled = record.time > self.updated
                    && facts.cumulative.is_some_and(|total| total > self.cumulative);
                is_later && (is_as_filled || is_lower)
                    || is_as_filled && is_lower
                    || is_further_filled
            }
        };
        // A venue shows no lots left on an order that only rests until the next session.
        let only_rests =
            facts.is_done_for_day && self.last_date.is_none_or(|date| date > record.date);
        (is_news && !only_rests).then_some(if facts.is_done_for_day { Lots::ZERO } else { leaves })
    }
}

fn is_first_sending(report: &Report) -> bool {
    report.timing == Timing::Traded || report.time.is_none()
}

/// The trade date at whose close the order ends, if it has one.
fn last_date(record: &Record, report: &Report, view: &MarketView) -> Option<Date> {
    let calendar = view.rules.calendar();
    match report.order.time_in_force {
        Some(TimeInForce::UntilDate | TimeInForce::UntilCancelled) => {
            report.order.expires.map(|date| date.max(record.date))
        }
        _ if record.time < record.date.at(TimeOfDay::CLOSE) => Some(record.date),
        _ => Some(calendar.next_business_day(record.date)),
    }
}
