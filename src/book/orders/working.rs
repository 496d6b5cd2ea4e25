//! The orders that can still be filled, and how many lots each has left.

use std::collections::{BTreeMap, BTreeSet};

use serde_bytes::ByteBuf;

use super::OrderKey;
use super::ended::EndedOrders;
use super::totals::{Legs, OrderTotals};
use crate::book::reports::record::Record;
use crate::book::{AccountId, SessionId};
use crate::collections::{SharedMap, SharedVec};
use crate::model::{Date, Lots, OrderId, Side, Timestamp};

/// The alert on orders that are not counted names so many.
const MAX_UNCOUNTED: usize = 100;

#[derive(Debug, Clone)]
pub struct WorkingOrder {
    pub id: OrderId,
    pub session: SessionId,
    pub account: AccountId,
    pub side: Side,
    /// Zero only once an operator has dropped it. It stays, so that no old report brings it back.
    pub leaves: Lots,
    pub legs: Legs,
    /// Its instrument fields, while its legs are not known.
    pub unread: Option<Box<ByteBuf>>,
    /// The trade date at whose close it ends. `None` if it lasts as long as its contract.
    pub last_date: Option<Date>,
    /// The time and the CumQty of the report that last changed it.
    pub updated: Timestamp,
    pub cumulative: Lots,
    /// That report's session, as two may carry one order. `None` stands for `session`.
    pub updated_by: Option<SessionId>,
    /// Digests of the ExecIDs of its latest replaces, so that a repeat undoes no later one.
    pub replaces: [u32; 4],
    /// Of its latest ClOrdID, by which a replace names it where the OrderID changes.
    pub client_key: Option<OrderKey>,
    /// The venue has not yet acknowledged it.
    pub is_pending: bool,
    /// Its session has lost messages since it was last heard of.
    pub may_be_stale: bool,
}

/// An order's leaves have moved by so many lots.
#[derive(Debug, Clone)]
pub struct OrderChange {
    pub account: AccountId,
    pub legs: Legs,
    pub lots: Lots,
}

#[derive(Debug, Clone, Default)]
pub struct WorkingOrders {
    pub(crate) all: SharedMap<OrderKey, WorkingOrder>,
    /// Those whose end the count of fills has not recorded.
    pub(crate) ended: EndedOrders,
    /// The sessions that have acknowledged an order.
    pub(crate) senders: BTreeSet<SessionId>,
    /// What the orders that could not be counted since the last close were for.
    pub(crate) uncounted: BTreeSet<String>,
    pub(crate) by_client_key: SharedMap<OrderKey, OrderKey>,
    /// By account.
    pub(crate) totals: SharedVec<OrderTotals>,
    /// How many have legs that are not known.
    pub(crate) unread: usize,
    pub(crate) stale: BTreeMap<SessionId, usize>,
    /// What has happened since the caller last emptied these.
    pub changes: Vec<OrderChange>,
    pub have_problems_changed: bool,
}

impl WorkingOrders {
    pub fn iter(&self) -> impl Iterator<Item = &WorkingOrder> {
        self.all.values().filter(|order| !order.leaves.is_zero())
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn uncounted(&self) -> impl ExactSizeIterator<Item = &String> {
        self.uncounted.iter()
    }

    /// The sessions that have orders which may be stale.
    pub fn stale(&self) -> impl Iterator<Item = SessionId> {
        self.stale.keys().copied()
    }

    #[inline]
    pub fn totals(&self, account: AccountId) -> Option<&OrderTotals> {
        self.totals.get(account.index())
    }

    /// Works out again what a checkpoint leaves out.
    pub fn resume(&mut self) {
        let all = std::mem::take(&mut self.all);
        for (_, order) in all.iter() {
            self.enter(order);
            self.changes.clear();
        }
        let by_client_key = all.iter().filter_map(|(key, order)| Some((order.client_key?, *key)));
        by_client_key.for_each(|(client_key, key)| self.by_client_key.insert(client_key, key));
        self.all = all;
    }

    /// No order may have the key yet.
    #[inline]
    pub(super) fn insert(&mut self, key: OrderKey, order: WorkingOrder) {
        self.rename(key, None, order.client_key);
        self.enter(&order);
        self.all.insert(key, order);
    }

    #[inline]
    pub(super) fn remove(&mut self, key: OrderKey) -> Option<WorkingOrder> {
        let order = self.all.remove(&key)?;
        self.rename(key, order.client_key, None);
        self.leave_stale(order.session, order.may_be_stale);
        self.unread -= usize::from(order.unread.is_some());
        self.move_leaves(order.account, &order.legs, -order.leaves);
        Some(order)
    }

    /// Takes news of an order, which is then not stale. `change` leaves its contract and session.
    #[inline]
    pub(super) fn update(&mut self, key: OrderKey, change: impl FnOnce(&mut WorkingOrder)) {
        let Some(order) = self.all.get_mut(&key) else { return };
        let WorkingOrder { account, leaves, client_key, session, .. } = *order;
        let was_stale = std::mem::take(&mut order.may_be_stale);
        change(order);
        let (legs, new_account, new_leaves) = (order.legs.clone(), order.account, order.leaves);
        let new_client_key = order.client_key;
        self.rename(key, client_key, new_client_key);
        self.leave_stale(session, was_stale);
        if new_account == account {
            self.move_leaves(account, &legs, new_leaves - leaves);
        } else {
            self.move_leaves(account, &legs, -leaves);
            self.move_leaves(new_account, &legs, new_leaves);
        }
    }

    #[inline]
    fn enter(&mut self, order: &WorkingOrder) {
        if order.may_be_stale {
            *self.stale.entry(order.session).or_default() += 1;
        }
        self.unread += usize::from(order.unread.is_some());
        self.move_leaves(order.account, &order.legs, order.leaves);
    }

    #[inline]
    fn move_leaves(&mut self, account: AccountId, legs: &Legs, lots: Lots) {
        if !lots.is_zero() {
            self.totals.grow_to(account.index() + 1, OrderTotals::default);
            self.totals[account.index()].add(legs, lots);
            self.changes.push(OrderChange { account, legs: legs.clone(), lots });
        }
    }

    #[inline]
    fn rename(&mut self, key: OrderKey, old: Option<OrderKey>, new: Option<OrderKey>) {
        if old == new {
            return;
        }
        if let Some(old) = old.filter(|old| self.named_by(*old) == Some(key)) {
            self.by_client_key.remove(&old);
        }
        if let Some(new) = new {
            self.by_client_key.insert(new, key);
        }
    }

    #[inline]
    fn leave_stale(&mut self, session: SessionId, was_stale: bool) {
        if was_stale && let Some(count) = self.stale.get_mut(&session) {
            *count -= 1;
            if *count == 0 {
                self.stale.remove(&session);
                self.have_problems_changed = true;
            }
        }
    }

    /// Two sessions may carry one order. With another account, the same OrderID is another broker's,
    /// and gets a key of its session's own.
    #[inline]
    pub(super) fn key_in_session(&self, key: OrderKey, record: &Record) -> OrderKey {
        if self.senders.len() <= usize::from(self.senders.contains(&record.session)) {
            return key;
        }
        let own = OrderKey(key.0.wrapping_add(u64::from(record.session.0) + 1));
        let is_anothers = |order: &WorkingOrder| {
            order.session != record.session
                && record.account.is_some_and(|account| account != order.account)
        };
        if self.all.contains_key(&own) || self.all.get(&key).is_some_and(is_anothers) {
            own
        } else {
            key
        }
    }

    #[inline]
    pub(super) fn named_by(&self, client_key: OrderKey) -> Option<OrderKey> {
        self.by_client_key.get(&client_key).copied()
    }

    pub(super) fn note_uncounted(&mut self, name: String) {
        self.have_problems_changed |=
            self.uncounted.len() < MAX_UNCOUNTED && self.uncounted.insert(name);
    }

    /// An order's end may have been among the messages that a session lost.
    pub(super) fn mark_stale(&mut self, is_its_session: impl Fn(SessionId) -> bool) {
        let becomes_stale = |_: &OrderKey, order: &WorkingOrder| {
            !order.may_be_stale && is_its_session(order.session) && !order.leaves.is_zero()
        };
        for key in self.all.keys_where(becomes_stale) {
            let Some(order) = self.all.get_mut(&key) else { continue };
            order.may_be_stale = true;
            *self.stale.entry(order.session).or_default() += 1;
            self.have_problems_changed = true;
        }
    }
}
