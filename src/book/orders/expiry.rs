//! What ends an order, or casts doubt on it, when no report does: time, a loss or an operator.

use super::OrderKey;
use super::totals::OrderTotals;
use super::working::WorkingOrder;
use crate::book::{Book, SessionId};
use crate::model::{Lots, OrderId, SessionName, TimeOfDay};
use crate::rules::MarketView;

impl Book {
    /// Ends the orders whose last trade date has closed, or whose contract has stopped trading.
    pub(in crate::book) fn end_expired_orders(&mut self, view: &MarketView) {
        let has_stopped = |id| {
            let instrument = self.instruments.get(id);
            let contract = view.rules.contract(&instrument.product).zip(instrument.month);
            contract.is_some_and(|(contract, month)| {
                view.rules.life(contract, month).trading_ends <= view.now
            }) || instrument.month.is_some_and(|month| month < view.now.date().month())
        };
        let stopped: Vec<bool> = self.instruments.ids().map(has_stopped).collect();
        let has_expired = |order: &WorkingOrder| {
            order.last_date.is_some_and(|date| date.at(TimeOfDay::CLOSE) <= view.now)
                || order.legs.iter().any(|(id, _)| stopped[id.index()])
        };
        for key in self.working.all.keys_where(|_, order| has_expired(order)) {
            self.end_order(key, view.now.date());
        }
        if view.now.time_of_day() == TimeOfDay::CLOSE {
            self.working.totals.iter_mut().for_each(OrderTotals::drop_zeros);
            self.list_uncounted();
        }
    }

    /// The session has lost messages, or has cancelled orders without saying which.
    pub fn mark_orders_stale(&mut self, session: &SessionName) {
        self.working.mark_stale(|id| self.sessions.name(id) == session);
    }

    pub fn find_order(&self, session: &SessionName, id: &OrderId) -> Option<OrderKey> {
        let is_it = |order: &WorkingOrder| {
            order.id == *id
                && self.sessions.name(order.session) == session
                && !order.leaves.is_zero()
        };
        self.working.all.keys_where(|_, order| is_it(order)).into_iter().min()
    }

    /// It counts again only if a later report says that it is working.
    pub fn drop_order(&mut self, session: &SessionName, id: &OrderId, view: &MarketView) {
        let Some(key) = self.find_order(session, id) else { return };
        self.working.update(key, |order| {
            (order.leaves, order.updated) = (Lots::ZERO, order.updated.max(view.now));
        });
        self.list_uncounted();
    }

    pub fn session_name(&self, id: SessionId) -> &SessionName {
        self.sessions.name(id)
    }

    pub fn has_sent_orders(&self, session: &SessionName) -> bool {
        self.working.senders.iter().any(|id| self.sessions.name(*id) == session)
    }
}
