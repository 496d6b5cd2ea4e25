//! An account's working orders, added up, so that its limits can be worked out again without them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::book::InstrumentId;
use crate::collections::FlatMap;
use crate::model::{Lots, Side};

/// What one lot of an order buys of a contract. Negative lots are sold.
pub type Leg = (InstrumentId, Lots);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Legs {
    Outright(InstrumentId, Side),
    /// Empty if they are not known.
    Spread(Arc<Vec<Leg>>),
}

impl Legs {
    pub fn iter(&self) -> impl Iterator<Item = Leg> {
        let (outright, spread) = match self {
            Self::Outright(id, side) => (Some((*id, side.signed(Lots::from(1)))), &[][..]),
            Self::Spread(legs) => (None, legs.as_slice()),
        };
        outright.into_iter().chain(spread.iter().copied())
    }

    pub fn are_known(&self) -> bool {
        self.iter().next().is_some()
    }
}

impl Default for Legs {
    fn default() -> Self {
        Self::Spread(Arc::default())
    }
}

impl FromIterator<Leg> for Legs {
    fn from_iter<All: IntoIterator<Item = Leg>>(legs: All) -> Self {
        let legs = Vec::from_iter(legs);
        match legs[..] {
            [(id, lots)] if lots == Lots::from(1) => Self::Outright(id, Side::Long),
            [(id, lots)] if lots == Lots::from(-1) => Self::Outright(id, Side::Short),
            _ => Self::Spread(Arc::new(legs)),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct OrderTotals {
    /// The leaves on each side.
    outrights: FlatMap<InstrumentId, [Lots; 2]>,
    spreads: BTreeMap<Legs, Lots>,
}

impl OrderTotals {
    #[inline]
    pub(super) fn add(&mut self, legs: &Legs, lots: Lots) {
        if let Legs::Outright(id, side) = *legs {
            self.outrights.get_or_insert_with(id, Default::default)[side as usize] += lots;
        } else {
            let total = self.spreads.remove(legs).unwrap_or_default() + lots;
            self.spreads.extend((!total.is_zero()).then(|| (legs.clone(), total)));
        }
    }

    /// Gives the leaves of all the orders that have the same legs, if one of those is wanted.
    pub fn for_each_in(
        &self,
        is_wanted: impl Fn(InstrumentId) -> bool,
        mut take: impl FnMut(&Legs, Lots),
    ) {
        for (id, leaves) in self.outrights.iter().filter(|(id, _)| is_wanted(*id)) {
            for side in Side::BOTH.into_iter().filter(|side| !leaves[*side as usize].is_zero()) {
                take(&Legs::Outright(id, side), leaves[side as usize]);
            }
        }
        for (legs, lots) in &self.spreads {
            if legs.iter().any(|(id, _)| is_wanted(id)) {
                take(legs, *lots);
            }
        }
    }

    pub(super) fn drop_zeros(&mut self) {
        self.outrights.retain(|_, leaves| !leaves.iter().all(|lots| lots.is_zero()));
    }

    #[inline]
    pub fn prefetch_keys(&self) {
        self.outrights.prefetch_keys();
    }

    #[inline]
    pub fn prefetch(&self, instrument: InstrumentId) {
        self.outrights.prefetch(instrument);
    }
}
