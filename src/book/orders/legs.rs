//! What one lot of a working order buys and sells.

use std::collections::BTreeMap;

use super::totals::Legs;
use super::working::WorkingOrder;
use crate::book::{Book, InstrumentId};
use crate::model::text::from_wire;
use crate::model::{Date, Lots, Side};
use crate::rules::MarketView;
use crate::trade::{self, Feed, InstrumentFields, Part, Report};

impl Book {
    /// A spread's come from its leg group, else from the exchange's list, else from its name.
    pub(super) fn order_legs(
        &mut self,
        report: &Report,
        side: Side,
        date: Date,
        feed: &Feed,
        view: &MarketView,
    ) -> Option<Legs> {
        if report.part != Part::Summary {
            let instrument =
                self.ordered_instrument(report.instrument_fields(), date, feed, view)?;
            return Some(Legs::Outright(instrument, side));
        }
        let in_group = trade::order_legs(report, feed).and_then(|legs| {
            let read = |(fields, lots): (Vec<u8>, Lots)| {
                let instrument =
                    self.ordered_instrument(InstrumentFields(&fields), date, feed, view)?;
                Some((instrument, lots))
            };
            legs.into_iter().map(read).collect::<Option<Legs>>()
        });
        if in_group.as_ref().is_some_and(|legs| self.are_explained(legs)) {
            return in_group;
        }
        self.named_legs(report.instrument_fields(), side, view).or(in_group)
    }

    pub(super) fn are_explained(&self, legs: &Legs) -> bool {
        legs.iter().all(|(id, _)| !self.instruments.is_unexplained(id))
    }

    fn ordered_instrument(
        &mut self,
        fields: InstrumentFields,
        date: Date,
        feed: &Feed,
        view: &MarketView,
    ) -> Option<InstrumentId> {
        let cache = &mut self.instrument_cache;
        cache.has_room_for_order(fields).then_some(())?;
        let spelling =
            cache.read(fields, date.year(), feed.strike_scale, &mut self.instruments, view).ok()?;
        Some(cache.instrument(spelling))
    }

    /// `None` unless every leg has a rule.
    fn named_legs(
        &mut self,
        fields: InstrumentFields,
        side: Side,
        view: &MarketView,
    ) -> Option<Legs> {
        let names = &self.instrument_cache.names;
        let by_name =
            |name: &[u8]| names.legs_of_name(&from_wire(name), view.trade_date, view.rules);
        let legs = names
            .listed_legs(fields)
            .map(<[_]>::to_vec)
            .or_else(|| fields.spelling().names().find_map(by_name))?;
        let intern = |(instrument, lots): &(_, Lots)| {
            Some((
                self.instruments.intern(&view.rules.canonical(instrument)?, view),
                side.signed(*lots),
            ))
        };
        legs.iter().map(intern).collect()
    }

    /// Takes up the names of a reload. `explained` gives the meaning of contracts that had none.
    pub(in crate::book) fn reread_orders(
        &mut self,
        explained: &BTreeMap<InstrumentId, InstrumentId>,
        view: &MarketView,
    ) {
        let may_change = |order: &WorkingOrder| {
            order.unread.is_some() || order.legs.iter().any(|(id, _)| explained.contains_key(&id))
        };
        let keys = match self.working.unread == 0 && explained.is_empty() {
            true => Vec::new(),
            false => self.working.all.keys_where(|_, order| may_change(order)),
        };
        for key in keys {
            let Some(mut order) = self.working.remove(key) else { continue };
            let explain = |(id, lots)| (*explained.get(&id).unwrap_or(&id), lots);
            order.legs = order.legs.iter().map(explain).collect();
            if let Some(legs) = order
                .unread
                .as_ref()
                .and_then(|fields| self.named_legs(InstrumentFields(fields), order.side, view))
            {
                order.legs = legs;
            }
            order.unread.take_if(|_| order.legs.are_known() && self.are_explained(&order.legs));
            self.working.insert(key, order);
        }
    }

    /// Forgets the uncounted orders that have ended.
    pub(in crate::book) fn list_uncounted(&mut self) {
        let names = self.working.iter().filter_map(WorkingOrder::unread_name);
        let mut names: Vec<String> = names.take(self.working.unread).collect();
        names.sort_unstable();
        self.working.uncounted.clear();
        self.working.have_problems_changed = true;
        names.into_iter().for_each(|name| self.working.note_uncounted(name));
    }
}

impl WorkingOrder {
    /// What its report called the contract, if its legs are not known.
    pub fn unread_name(&self) -> Option<String> {
        let spelling = InstrumentFields(self.unread.as_ref()?).spelling();
        let names = [spelling.symbol, spelling.description, spelling.security_id]
            .map(|name| from_wire(name).chars().take(64).collect::<String>());
        let names: Vec<_> = names.into_iter().filter(|name| !name.is_empty()).take(2).collect();
        Some(if names.is_empty() { "no contract".to_owned() } else { names.join(" / ") })
    }
}
