//! Working orders: the alerts on them, and how they are listed.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

use super::Engine;
use crate::alerts::{Level, Reason, Subject, wording};
use crate::book::WorkingOrder;
use crate::limits::{Exposure, Finding, TestName};
use crate::model::Side;
use crate::model::{
    Account, Date, Holder, Instrument, Lots, OrderId, Ratio, SessionName, Timestamp,
};

/// `potential_limit` stays open so long after its cause, as an algorithm may place the order again.
pub const QUIET_BEFORE_CLEARING: Duration = Duration::from_mins(15);

/// The `potential_limit` alerts whose cause has gone, and when each is to clear.
#[derive(Debug, Clone, Default)]
pub struct PendingClears {
    pub(crate) due: BTreeMap<TestName, Timestamp>,
    /// No later than the first of those.
    pub(crate) next: Option<Timestamp>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Order {
    pub order_id: OrderId,
    pub session: SessionName,
    pub account: Account,
    /// Long buys the contract or the spread.
    pub side: Side,
    pub leaves: Lots,
    /// What filling it would buy. Negative lots are sold.
    pub legs: Vec<OrderLeg>,
    /// The contract's name in its report, where its legs are not known and it is not counted.
    pub uncounted: Option<String>,
    /// The trade date at whose close it ends. `None` if it lasts as long as its contract.
    pub last_date: Option<Date>,
    pub updated: Timestamp,
    pub may_be_stale: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct OrderLeg {
    pub instrument: Instrument,
    pub lots: Lots,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct OrderCount {
    pub working: u64,
    /// Of those.
    pub stale: u64,
}

impl Engine {
    /// The largest first. With a holder, only those in its accounts.
    pub fn orders(&self, holder: Option<&Holder>, most: usize) -> Vec<Order> {
        let accounts = holder.map(|holder| self.limits.holders.accounts(holder));
        let is_wanted = |order: &&WorkingOrder| {
            accounts.is_none_or(|all| all.binary_search(&order.account).is_ok())
        };
        let mut orders: Vec<_> = self.book.working.iter().filter(is_wanted).collect();
        let rank = |one: &&WorkingOrder, other: &&WorkingOrder| {
            (other.leaves, &one.id, one.session).cmp(&(one.leaves, &other.id, other.session))
        };
        if most < orders.len() {
            orders.select_nth_unstable_by(most, rank);
            orders.truncate(most);
        }
        orders.sort_unstable_by(rank);
        orders.into_iter().map(|order| self.order(order)).collect()
    }

    /// The holder's limits that only its orders bear on, which `exposures` leaves out.
    pub fn exposures_of_orders(&self, holder: &Holder) -> Vec<Exposure> {
        self.limits.exposures_of_orders(holder)
    }

    /// For each session that is configured or has any.
    pub fn order_counts(&self) -> BTreeMap<SessionName, OrderCount> {
        let configured = self.setup().feeds.keys().map(|name| (name, OrderCount::default()));
        let mut counts: BTreeMap<_, _> = configured.collect();
        for order in self.book.working.iter() {
            let count = counts.entry(self.book.session_name(order.session)).or_default();
            count.working += 1;
            count.stale += u64::from(order.may_be_stale);
        }
        counts.into_iter().map(|(name, count)| (name.clone(), count)).collect()
    }

    pub(super) fn order(&self, order: &WorkingOrder) -> Order {
        let WorkingOrder { side, leaves, last_date, updated, may_be_stale, .. } = *order;
        let leg = |(id, lots): (_, Lots)| OrderLeg {
            instrument: self.book.instruments().get(id).clone(),
            lots: lots * Ratio(leaves.0),
        };
        Order {
            order_id: order.id.clone(),
            session: self.book.session_name(order.session).clone(),
            account: self.book.accounts().name(order.account).clone(),
            side,
            leaves,
            legs: order.legs.iter().map(leg).collect(),
            uncounted: order.unread_name(),
            last_date,
            updated: updated.to_millis(),
            may_be_stale,
        }
    }

    /// Whether a finding on the worst case is kept back. The end of one is, unless the position has
    /// itself gone over the limit that was warned of.
    pub(super) fn defers(&mut self, Finding { name, level, measure, .. }: &Finding) -> bool {
        let warned_of = self.alerts.get(&Subject::from(name.clone())).and_then(|open| open.limit);
        if *level != Level::Cleared
            || warned_of.is_none_or(|limit| name.side.signed(measure.net) > limit)
        {
            self.pending_clears.due.remove(name);
            return false;
        }
        let PendingClears { due, next } = &mut self.pending_clears;
        let due = *due.entry(name.clone()).or_insert(self.context.now + QUIET_BEFORE_CLEARING);
        *next = Some(next.map_or(due, |next| next.min(due)));
        self.limits.keep_testing(name);
        true
    }

    /// Clears the `potential_limit` alerts that were due to by `time`.
    pub(super) fn clear_potential_limits(&mut self, time: Timestamp) {
        for (name, _) in self.pending_clears.due.extract_if(.., |_, due| *due <= time) {
            if let Some(finding) =
                self.limits.finding(&name).filter(|it| it.level == Level::Cleared)
            {
                self.alerts.apply(wording::finding(&finding));
            }
        }
        self.pending_clears.next = self.pending_clears.due.values().min().copied();
    }

    /// Brings up to date the alerts on orders that are not counted, or may have ended unseen.
    pub(super) fn check_orders(&mut self) {
        let working = &self.book.working;
        let stale =
            working.stale().map(|id| wording::stale_orders(self.book.session_name(id))).collect();
        let uncounted = working
            .uncounted()
            .filter(|name| !name.split(" / ").any(|name| self.limits.ignores(name)));
        let uncounted = wording::uncounted_orders(uncounted.collect());
        self.keep_only(Reason::StaleOrders, stale);
        self.keep_only(Reason::UncountedOrders, uncounted.into_iter().collect());
        self.book.working.have_problems_changed = false;
    }
}
