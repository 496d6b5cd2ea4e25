//! The totals as the API and the console show them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::sync::Arc;

use rust_decimal::{Decimal, RoundingStrategy};
use serde::Serialize;

use super::holders::{HolderId, Holders};
use super::line::Span;
use super::weight::{ProductId, Worth};
use super::{Finding, Limits, LineId, TestName, finding};
use crate::book::{AccountId, Book, InstrumentId};
use crate::model::table::{HolderLimitRow, Tables};
use crate::model::{
    Account, Date, Delta, Holder, Instrument, Kind, Level, Lots, Month, Product, Ratio, Scope,
    Side, Timestamp,
};
use crate::rules::MarketView;

#[derive(Debug, Clone, Default)]
pub struct ExposureQuery {
    pub holder: Option<Holder>,
    /// Part of a holder's name, or of one of its accounts', in any case.
    pub search: Option<String>,
    pub product: Option<Product>,
    pub most: Option<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Exposure {
    pub holder: Holder,
    pub kind: Kind,
    pub product: Product,
    pub scope: Scope,
    pub month: Option<Month>,
    pub side: Side,
    pub net: Lots,
    pub futures: Lots,
    /// What working orders could add to `net`.
    pub orders: Lots,
    pub limit: Lots,
    pub utilization: Ratio,
    pub headroom: Lots,
    pub estimated: bool,
    pub level: Option<Level>,
    pub rule: Arc<str>,
}

/// One position, and what it counts for.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Part {
    pub account: Account,
    pub instrument: Instrument,
    /// The one under whose name it is limited.
    pub product: Product,
    pub lots: Lots,
    /// In the newest statement.
    pub stated: Lots,
    pub delta: Option<Delta>,
    /// In futures equivalents. They differ where there is no delta.
    pub low: Lots,
    pub high: Lots,
    pub counts_toward_spot: bool,
}

/// A product's next spot month.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Roll {
    pub product: Product,
    pub month: Month,
    pub due: Timestamp,
    pub limit: Lots,
    /// Furthest over first.
    pub over: Vec<Over>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Over {
    pub holder: Holder,
    pub net: Lots,
    pub limit: Lots,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Reportable {
    pub holder: Holder,
    pub product: Product,
    pub long: Lots,
    pub short: Lots,
    pub threshold: Lots,
    pub accounts: Vec<Account>,
}

/// Rounded up, so that a breach never shows as 1. Over a limit of nothing, each lot adds 1.
fn utilization(size: Lots, limit: Lots) -> Ratio {
    let share = size
        .0
        .decimal()
        .checked_div(limit.0.decimal())
        .unwrap_or(size.0.decimal().saturating_add(Decimal::ONE));
    Ratio::from(share.round_dp_with_strategy(6, RoundingStrategy::AwayFromZero))
}

impl Exposure {
    /// Its utilisation once every working order on its side is filled. `None` if there is none.
    pub fn worst_case(&self) -> Option<Ratio> {
        (!self.orders.is_zero())
            .then(|| utilization(self.side.signed(self.net + self.orders), self.limit))
    }
}

impl From<Finding> for Exposure {
    fn from(Finding { name, step, level, measure, .. }: Finding) -> Self {
        let (size, limit) = (name.side.signed(measure.net), step.limit.lots);
        Self {
            holder: name.holder,
            kind: name.kind,
            product: name.product,
            scope: name.scope,
            month: name.month,
            side: name.side,
            net: measure.net,
            futures: measure.futures,
            orders: measure.orders,
            limit,
            utilization: utilization(size, limit),
            headroom: limit - size,
            estimated: measure.estimated,
            level: Some(level).filter(|level| *level != Level::Cleared),
            rule: step.limit.rule,
        }
    }
}

impl Limits {
    /// The most utilised first.
    pub fn exposures(&self, query: &ExposureQuery, book: &Book) -> Vec<Exposure> {
        let most = query.most.unwrap_or(usize::MAX);
        let mut kept = BinaryHeap::<(Reverse<Ratio>, HolderId, LineId, usize)>::new();
        for holder in self.holders_matching(query, book) {
            for (line_id, line) in self.lines[holder.index()].iter() {
                if query.product.as_ref().is_some_and(|product| *product != line.bounds.product) {
                    continue;
                }
                for (place, test) in line.bounds.tests.iter().enumerate() {
                    let size = test.side.signed(line.measure(test.scope, test.side).net);
                    let least =
                        kept.peek().filter(|_| kept.len() >= most).map(|(least, ..)| least.0);
                    let is_outranked =
                        || least.is_some_and(|least| size <= test.step.limit.lots * least);
                    if !test.kind.is_in_force() || !size.is_long() || is_outranked() {
                        continue;
                    }
                    kept.push((
                        Reverse(utilization(size, test.step.limit.lots)),
                        holder,
                        line_id,
                        place,
                    ));
                    if kept.len() > most {
                        kept.pop();
                    }
                }
            }
        }
        let exposure = |(_, holder, line_id, place): (_, HolderId, LineId, usize)| {
            let line = self.lines[holder.index()].get(line_id)?;
            let (test, level) = line.tests().nth(place)?;
            Some(finding(self.holders.tested(holder), line, test, level).into())
        };
        kept.into_sorted_vec().into_iter().filter_map(exposure).collect()
    }

    /// Where the holder is flat and has orders, or holds the other side and its orders pass the limit.
    pub fn exposures_of_orders(&self, holder: &Holder) -> Vec<Exposure> {
        let Some(id) = self.holders.id(holder) else { return Vec::new() };
        let mut exposures = Vec::new();
        for (_, line) in self.lines[id.index()].iter() {
            for (test, level) in line.tests().filter(|(test, _)| test.kind.is_in_force()) {
                let it = Exposure::from(finding(self.holders.tested(id), line, test, level));
                let least = if it.net.is_zero() { Lots::ZERO } else { it.headroom };
                if !it.side.signed(it.net).is_long() && it.orders.abs() > least {
                    exposures.push(Exposure { utilization: Ratio::from(Decimal::ZERO), ..it });
                }
            }
        }
        exposures
    }

    fn holders_matching(&self, query: &ExposureQuery, book: &Book) -> Vec<HolderId> {
        let mut ids: Vec<_> = match &query.holder {
            Some(holder) => self.holders.id(holder).into_iter().collect(),
            None => self.holders.ids().collect(),
        };
        if let Some(search) = query.search.as_ref().map(|search| search.to_lowercase()) {
            let matches = |name: &str| name.to_lowercase().contains(&search);
            ids.retain(|id| {
                let holder = self.holders.name(*id);
                let mut accounts =
                    self.holders.accounts(holder).iter().map(|id| book.accounts().name(*id));
                matches(holder.as_str()) || accounts.any(|account| matches(account.as_str()))
            });
        }
        ids
    }

    pub fn counts(&self, name: &TestName, account: AccountId) -> bool {
        self.holders.accounts_from(&name.holder, name.date).binary_search(&account).is_ok()
    }

    pub fn parts(&self, accounts: &[AccountId], book: &Book) -> Vec<Part> {
        let mut parts = Vec::new();
        for &account in accounts {
            let mut both = BTreeMap::<InstrumentId, (Lots, Lots)>::new();
            both.extend(
                book.stated(account).iter().map(|&(id, stated)| (id, (Lots::ZERO, stated))),
            );
            book.positions(account).for_each(|(id, lots)| both.entry(id).or_default().0 = lots);
            for (id, (lots, stated)) in both {
                let Some(counted) = self.weights[id.index()].counted else { continue };
                let Span { low, high } = Span::of(lots, counted.worth);
                parts.push(Part {
                    account: book.accounts().name(account).clone(),
                    instrument: book.instruments().get(id).clone(),
                    product: self.products[counted.product.0 as usize].clone(),
                    lots,
                    stated,
                    delta: if let Worth::Delta(delta) = counted.worth { Some(delta) } else { None },
                    low,
                    high,
                    counts_toward_spot: counted.worth.counts_toward_spot(),
                });
            }
        }
        parts.sort_by(|one, other| {
            (&one.instrument, &one.account).cmp(&(&other.instrument, &other.account))
        });
        parts
    }

    /// The futures that some lots are worth now, where that is known.
    pub fn equivalent(&self, instrument: InstrumentId, lots: Lots) -> Option<Lots> {
        let Span { low, high } =
            Span::of(lots, self.weights.get(instrument.index())?.counted?.worth);
        (low == high).then_some(low)
    }

    /// Its exemptions and house limits that have not ended.
    pub fn own_limits(&self, holder: &Holder, today: Date) -> Vec<HolderLimitRow> {
        let rows = self.schedule.rows_of(holder).into_iter();
        rows.filter(|row| row.to.is_none_or(|to| today <= to)).cloned().collect()
    }

    /// For each product that has been held and has a spot limit, soonest first.
    pub fn rolls(&self, view: &MarketView) -> Vec<Roll> {
        let held: BTreeSet<ProductId> =
            self.weights.iter().filter_map(|weight| Some(weight.counted?.product)).collect();
        let mut rolls: Vec<_> =
            held.into_iter().filter_map(|product| self.roll(product, view)).collect();
        rolls.sort_by_key(|roll| roll.due);
        rolls
    }

    fn roll(&self, id: ProductId, view: &MarketView) -> Option<Roll> {
        let product = &self.products[id.0 as usize];
        let contract = view.rules.contract(product)?;
        let months = (0..=3).map(|ahead| view.now.date().month().plus(ahead));
        let (month, due) = months
            .map(|month| (month, view.rules.life(contract, month).spot_from))
            .find(|(_, due)| *due > view.now)?;
        let limit_for =
            |holder, side| self.schedule.spot_limit(holder, product, side, due.date(), view);
        let limit = contract.limits_on(due.date())?.limit(Scope::SpotMonth)?;
        let mut over = Vec::new();
        for holder in self.holders.legal_ids() {
            let Some(line) = self.lines[holder.index()].get(LineId::new(id, Some(month))) else {
                continue;
            };
            for side in Side::BOTH {
                let (holder, net) =
                    (self.holders.name(holder), line.measure(Scope::SpotMonth, side).net);
                let size = side.signed(net);
                if size.is_long()
                    && let Some(limit) = limit_for(holder, side).filter(|limit| size > *limit)
                {
                    over.push(Over { holder: holder.clone(), net, limit });
                }
            }
        }
        over.sort_by_key(|over| over.limit - over.net.abs());
        Some(Roll { product: product.clone(), month, due, limit, over })
    }

    /// Each holder's accounts are netted in each contract. Then the long and the short contracts
    /// are added apart.
    pub fn reportable(
        &self,
        date: Date,
        tables: &Tables,
        book: &Book,
        view: &MarketView,
    ) -> Vec<Reportable> {
        let then = (!self.holders.are_the_same_on(date, &tables.accounts)).then(|| {
            let mut holders = Holders::on(date, tables);
            holders.admit(book.accounts());
            holders
        });
        let holders = then.as_ref().unwrap_or(&self.holders);
        let mut rows = Vec::new();
        for holder in holders.legal_ids().map(|id| holders.name(id)) {
            let mut products =
                BTreeMap::<&Product, (BTreeMap<InstrumentId, Lots>, BTreeSet<&Account>)>::new();
            for &account in holders.accounts(holder) {
                for (id, lots) in book.positions_on(account, date) {
                    let (nets, accounts) =
                        products.entry(&book.instruments().get(id).product).or_default();
                    *nets.entry(id).or_default() += lots;
                    accounts.insert(book.accounts().name(account));
                }
            }
            for (product, (nets, accounts)) in products {
                let sum = |side: Side| {
                    nets.values().map(|net| side.signed(*net).max(Lots::ZERO)).sum::<Lots>()
                };
                let (long, short) = (sum(Side::Long), sum(Side::Short));
                let threshold =
                    view.rules.contract(product).and_then(|contract| contract.reportable());
                if let Some(threshold) = threshold.filter(|threshold| long.max(short) >= *threshold)
                {
                    let (holder, product) = (holder.clone(), product.clone());
                    let accounts = accounts.into_iter().cloned().collect();
                    rows.push(Reportable { holder, product, long, short, threshold, accounts });
                }
            }
        }
        rows.sort_by(|one, other| {
            (&one.holder, &one.product).cmp(&(&other.holder, &other.product))
        });
        rows
    }
}
