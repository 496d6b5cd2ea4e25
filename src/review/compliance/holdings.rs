//! How a net position adds up, from each account's opening lots.

use std::collections::BTreeMap;

use super::usage::LimitUsage;
use crate::breaches::Breach;
use crate::engine::{Engine, Order, Part};
use crate::limits::TestName;
use crate::model::{Account, Delta, Instrument, Lots, Right, Scope, Timestamp};
use crate::review::{Cell, Sheet};

const HEADINGS: &[&str] =
    &["Account", "Instrument", "Opening", "Change", "Position", "Delta", "As futures", "Note"];

/// The positions that made up a limit's usage at one instant.
pub struct Holdings {
    pub time: Timestamp,
    pub usage: LimitUsage,
    parts: Vec<Part>,
    /// Each with what it adds to a worst case.
    pub orders: Vec<(Order, Lots)>,
}

#[derive(Default)]
struct Entry {
    opening: Lots,
    lots: Lots,
    delta: Option<Delta>,
}

impl Holdings {
    pub fn of(test: &TestName, usage: &LimitUsage, engine: &Engine) -> Self {
        let counts_options = usage.scope != Some(Scope::SpotMonth);
        let mut parts = engine.parts_behind(test);
        parts.retain(|part| {
            test.covers(&part.product, &part.instrument)
                && (counts_options || part.counts_toward_spot)
        });
        let orders = if usage.orders.is_zero() { Vec::new() } else { engine.orders_behind(test) };
        Self { time: engine.now(), usage: usage.clone(), parts, orders }
    }

    /// As the statement has them, for a breach that `is_only_stated`.
    pub fn stated(breach: &Breach, engine: &Engine) -> Self {
        let (test, peak) = (&breach.test, breach.peak);
        let (net, scope, limit) = (test.side.signed(peak.size), Some(test.scope), Some(peak.limit));
        let usage = LimitUsage { net, scope, limit, ..LimitUsage::default() };
        let mut holdings = Self { time: peak.time, ..Self::of(test, &usage, engine) };
        holdings.parts.iter_mut().for_each(|part| part.lots = part.stated);
        holdings
    }

    pub fn sheet(&self, opening: &Self, test: &TestName, limit: Option<Lots>) -> Sheet {
        let mut entries: BTreeMap<(&Account, &Instrument), Entry> = BTreeMap::new();
        let mut series_nets: BTreeMap<&Instrument, Lots> = BTreeMap::new();
        for part in &opening.parts {
            entries.entry((&part.account, &part.instrument)).or_default().opening += part.lots;
        }
        for part in &self.parts {
            let entry = entries.entry((&part.account, &part.instrument)).or_default();
            (entry.lots, entry.delta) = (entry.lots + part.lots, part.delta);
            *series_nets.entry(&part.instrument).or_default() += part.lots;
        }
        let (mut sheet, mut total) = (Sheet::new("arithmetic", HEADINGS), Lots::ZERO);
        for ((account, instrument), Entry { opening, lots, delta }) in entries {
            let series = instrument.series.filter(|_| !lots.is_zero());
            let assumed = series.filter(|_| delta.is_none());
            let assumed = assumed.map(|it| worst_delta(it.right, series_nets[instrument], test));
            let delta = series.and(delta).or(assumed);
            let equivalent = delta.map_or(lots, |delta| lots * delta);
            total += equivalent;
            sheet.row([
                Cell::name(account),
                Cell::text(instrument),
                Cell::Lots(opening),
                Cell::Change(lots - opening),
                Cell::Lots(lots),
                Cell::maybe(delta, |delta| Cell::Number(delta.0.decimal())),
                Cell::Lots(equivalent),
                Cell::maybe(assumed, |_| Cell::text("no delta: the worst is assumed")),
            ]);
        }
        let LimitUsage { net, orders, .. } = self.usage;
        if total != net - orders {
            sum_row(&mut sheet, "Not itemised".to_owned(), net - orders - total);
        }
        sum_row(&mut sheet, "Net".to_owned(), net - orders);
        if !orders.is_zero() {
            sum_row(&mut sheet, "Working orders".to_owned(), orders);
            sum_row(&mut sheet, "Worst case".to_owned(), net);
        }
        if let Some(limit) = limit {
            let excess = test.side.signed(net) - limit;
            let label = if excess.is_long() { "Over the limit by" } else { "Headroom" };
            sum_row(&mut sheet, format!("Limit, {}", test.side), limit);
            sum_row(&mut sheet, label.to_owned(), excess.abs());
        }
        sheet
    }
}

/// The end of the option's range that adds most to the tested side.
fn worst_delta(right: Right, series_net: Lots, test: &TestName) -> Delta {
    let extreme = Delta::from(if right == Right::Call { 1 } else { -1 });
    if test.side.signed(series_net * extreme).is_long() { extreme } else { Delta::from(0) }
}

fn sum_row(sheet: &mut Sheet, label: String, lots: Lots) {
    let mut cells = [const { Cell::Empty }; HEADINGS.len()];
    let [_, name, .., equivalent, _] = &mut cells;
    (*name, *equivalent) = (Cell::Text(label), Cell::Lots(lots));
    sheet.row(cells).is_key = true;
}
