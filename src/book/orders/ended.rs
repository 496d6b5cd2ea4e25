//! The orders that have ended, kept so that a late or repeated report does not open one again.

use super::OrderKey;
use crate::collections::SharedMap;
use crate::model::Date;

/// By trade date, in order.
#[derive(Debug, Clone, Default)]
pub struct EndedOrders(pub(crate) Vec<(Date, SharedMap<OrderKey, ()>)>);

impl EndedOrders {
    #[inline]
    pub fn contains(&self, key: OrderKey, since: Date) -> bool {
        self.0.iter().any(|(date, keys)| *date >= since && keys.contains_key(&key))
    }

    #[inline]
    pub fn insert(&mut self, key: OrderKey, date: Date) {
        let place = self.0.binary_search_by_key(&date, |(date, _)| *date).unwrap_or_else(|place| {
            self.0.insert(place, (date, SharedMap::default()));
            place
        });
        self.0[place].1.insert(key, ());
    }

    #[inline]
    pub fn prefetch(&self, key: OrderKey) {
        self.0.last().inspect(|(_, keys)| keys.prefetch_place(&key));
    }

    pub fn forget_before(&mut self, horizon: Date) {
        self.0.retain(|(date, _)| *date >= horizon);
    }
}
