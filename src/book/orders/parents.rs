//! Orders that work through child orders. Only the children's fills are booked, so each fill of a
//! parent must be confirmed by theirs.

use super::{MAX_ORDERS, Order, OrderKey, Shortfall};
use crate::book::reports::record::{Record, RecordId};
use crate::book::reports::trade_date_reports::Key;
use crate::book::waits::{WAIT_FOR_REPORT, Wait};
use crate::book::{Book, SessionId};
use crate::model::{Date, Lots};
use crate::rules::MarketView;
use crate::trade::{Effect, Form, Report};

/// A child that does not name its parent is looked for among so many of its account's reports.
const MAX_SEARCHED: usize = 4096;

#[derive(Debug, Clone)]
pub(crate) struct Parent {
    /// The trade date of the latest report that named it.
    pub date: Date,
    /// Lots that its children have filled and that its own fills have not yet reported.
    pub(crate) children_ahead: Lots,
}

impl Book {
    #[inline]
    pub(in crate::book) fn is_on_parent(&self, record: &Record) -> bool {
        !self.orders.parents.is_empty()
            && self
                .key_of(record.session, record.order_id)
                .is_some_and(|key| self.orders.parents.contains_key(&key))
    }

    /// A child order names its parent, whose fills may have been taken for real ones.
    #[inline]
    pub(in crate::book) fn learn_parent(
        &mut self,
        child: &Report,
        session: SessionId,
        view: &MarketView,
    ) {
        let parent = child.order.parent;
        if let Some(key) = self.key_of(session, parent).filter(|_| parent != child.order_id) {
            self.mark_parent(key, parent, session, view.trade_date);
        }
    }

    fn mark_parent(&mut self, key: OrderKey, order_id: &[u8], session: SessionId, date: Date) {
        if let Some(known) = self.orders.parents.get_mut(&key) {
            known.date = date;
        } else if self.orders.parents.len() < MAX_ORDERS {
            self.orders.parents.insert(key, Parent { date, children_ahead: Lots::ZERO });
            if let Some(mut order) = self.orders.open.remove(&key) {
                order.fills.write_off();
                self.keep_order(key, Order { has_ended: true, ..order });
            }
            self.end_order(key, date);
            self.withdraw_fills_of(order_id, session);
        }
    }

    /// Takes a new report of a trade on a parent.
    pub(in crate::book) fn follow_parent(
        &mut self,
        id: RecordId,
        record: &Record,
        own_parent: &[u8],
        view: &MarketView,
    ) {
        if record.effect == Effect::Fill {
            self.follow_child(own_parent, record);
            self.waits.begin(Wait::OnParent(id), view.now);
        }
    }

    pub(super) fn follow_child(&mut self, parent_id: &[u8], fill: &Record) {
        let Some(key) = self.key_of(fill.session, parent_id) else { return };
        let mut lots = fill.quantity.unwrap_or_default();
        if let Some(mut order) = self.orders.open.remove(&key) {
            let awaited = lots.min(order.fills.missing()).max(Lots::ZERO);
            order.fills.fill(awaited, None, fill.time, false);
            lots -= awaited;
            self.keep_order(key, order);
        }
        if let Some(parent) = self.orders.parents.get_mut(&key) {
            parent.children_ahead += lots;
        }
    }

    /// The wait for the children of a parent's fill is over.
    pub(in crate::book) fn report_missing_children(&mut self, id: RecordId) {
        let Some(account) = self.store.get(id).map(|fill| fill.account) else { return };
        let neighbours = self.store.newest_with(Key::Account(account), &[id.day], MAX_SEARCHED);
        let Some(fill) = self.store.get(id) else { return };
        let Some(key) =
            self.key_of(fill.session, fill.order_id).or(self.key_of(fill.session, fill.exec_id))
        else {
            return;
        };
        let mut lots = fill.quantity.unwrap_or_default();
        if let Some(parent) = self.orders.parents.get_mut(&key) {
            let confirmed = lots.min(parent.children_ahead);
            parent.children_ahead -= confirmed;
            lots -= confirmed;
        } else {
            let may_be_child = |other: &Record| {
                (other.effect, other.account) == (Effect::Fill, account)
                    && other.form != Form::Parent
                    && other.time.distance(fill.time) <= WAIT_FOR_REPORT
            };
            let neighbours = neighbours.into_iter().filter_map(|id| self.store.get(id));
            lots -= neighbours.filter(may_be_child).filter_map(|other| other.quantity).sum();
        }
        if lots.is_long() {
            let missing = self.missing_like(&fill);
            let order = self.orders.open.get_or_insert_with(key, Order::default);
            (order.date, order.account) = (fill.date, fill.account);
            order.fills.expect(lots);
            order.shortfall.get_or_insert(Box::new(Shortfall { missing, is_waiting: true }));
            self.report_missing_fills(key);
        }
    }

    #[inline]
    fn key_of(&self, session: SessionId, order_id: &[u8]) -> Option<OrderKey> {
        OrderKey::new(self.sessions.account_prefix(session), order_id)
    }
}
