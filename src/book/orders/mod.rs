//! Orders: what each says was filled, and what is still working.
//!
//! `missing_fills` is given every new report. Where an order's CumQty is still ahead of its fills after a
//! short wait, it reports the missing lots, and again when they have come. `parents` knows the
//! orders that work through other orders. `leaves` then keeps `WorkingOrders` up to date, and the
//! caller drains its `changes`. `expiry` ends the orders that no report ends.

pub(crate) mod ended;
mod expiry;
pub(crate) mod fill_count;

mod leaves;
mod legs;
mod missing_fills;
pub(crate) mod parents;
pub(crate) mod totals;
pub(crate) mod working;

use std::collections::BTreeMap;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::instrument_cache::SpellingId;
use super::{AccountId, MissingFill, SessionId};
use crate::collections::SharedMap;
use crate::model::{Date, Side};
use ended::EndedOrders;
use fill_count::FillCount;
use parents::Parent;

/// The most open orders that are followed.
pub const MAX_ORDERS: usize = 1_000_000;

/// A digest of an OrderID and its broker's account prefix. Checkpoints hold these. The account is
/// no part of it, as one order may be filled in several.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OrderKey(pub(crate) u64);

impl OrderKey {
    /// `None` if there is no OrderID.
    #[inline(always)]
    pub(in crate::book) fn new(account_prefix: &str, order_id: &[u8]) -> Option<Self> {
        let seed = if account_prefix.is_empty() { 0 } else { xxh3_64(account_prefix.as_bytes()) };
        (!order_id.is_empty()).then(|| Self(xxh3_64_with_seed(order_id, seed)))
    }
}

/// Of the ExecID of a replace, so that its repeat is known.
#[inline]
fn digest(exec_id: &[u8]) -> u32 {
    xxh3_64(exec_id) as u32
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Order {
    /// The trade date of its latest report.
    pub(crate) date: Date,
    pub(crate) account: Option<AccountId>,
    pub(crate) side: Option<Side>,
    pub(crate) fills: FillCount,
    /// The leg by which it is counted where its spread's summaries are not sent.
    pub(crate) counted_leg: Option<SpellingId>,
    /// A digest of the ExecID of its latest replace, so that a repeat starts no new total.
    pub(crate) last_replace: u32,
    pub(crate) has_ended: bool,
    pub(crate) shortfall: Option<Box<Shortfall>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Shortfall {
    /// Its lots are those that the alert last showed.
    pub(crate) missing: MissingFill,
    pub(crate) is_waiting: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Orders {
    pub(crate) open: SharedMap<OrderKey, Order>,
    pub(crate) ended: EndedOrders,
    /// Every open order that has a shortfall, and perhaps some that no longer do.
    pub(crate) short: SharedMap<OrderKey, ()>,
    pub(crate) parents: SharedMap<OrderKey, Parent>,
    /// The first trade date from which all of each session's orders have been followed.
    pub(crate) followed_from: BTreeMap<SessionId, Date>,
}

impl Orders {
    /// Works out again what a checkpoint leaves out.
    pub fn resume(&mut self) {
        let short = self.open.keys_where(|_, order| order.shortfall.is_some());
        self.short = SharedMap::of(short.into_iter().map(|key| (key, ())).collect());
    }

    /// An order that has been silent since `horizon` is treated as new if it is reported again.
    pub fn forget_before(&mut self, horizon: Date) {
        self.open.retain(|_, order| order.date >= horizon);
        self.short.retain(|key, ()| self.open.contains_key(key));
        self.ended.forget_before(horizon);
        self.parents.retain(|_, parent| parent.date >= horizon);
    }

    #[cfg(test)]
    pub fn fill_up(&mut self) {
        let orders = (0..MAX_ORDERS as u64).map(|key| (OrderKey(key), Order::default()));
        self.open = SharedMap::of(orders.collect());
    }
}
