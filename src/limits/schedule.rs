//! Which limits apply to a holder, now and in the next few days.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use smol_str::SmolStr;

use super::bounds::{Bounds, Limit, Step, Test, Tightening};
use super::holders::{Role, Tested};
use super::weight::{Phase, announced_dates};
use super::{Policy, TestName};
use crate::model::table::{HolderLimitRow, HolderLimitType};
use crate::model::text::loosely;
use crate::model::{Date, Holder, Kind, Lots, Month, Product, Scope, Side, TimeOfDay, Timestamp};
use crate::rules::MarketView;

/// Its house limits hold wherever a holder has none of its own.
pub const EVERY_HOLDER: &str = "*";

/// The `holder_limits` file, and the bounds that follow from it and the rulebook.
#[derive(Debug, Clone, Default)]
pub struct Schedule {
    /// By `loosely`.
    rows: Arc<HashMap<SmolStr, Vec<HolderLimitRow>>>,
    /// For all the holders that have no row.
    shared: HashMap<(Product, Option<Month>), Arc<Bounds>>,
}

impl Schedule {
    pub fn new(rows: &[HolderLimitRow]) -> Self {
        let mut by_holder = HashMap::<_, Vec<_>>::default();
        for row in rows {
            by_holder.entry(loosely(row.holder.as_str())).or_default().push(row.clone());
        }
        Self { rows: Arc::new(by_holder), shared: HashMap::default() }
    }

    /// Whether the two have the same rows for the holder.
    pub fn agrees_on(&self, holder: &Tested, other: &Self) -> bool {
        let names = [&loosely(holder.name.as_str()), EVERY_HOLDER];
        names.into_iter().all(|name| self.rows.get(name) == other.rows.get(name))
    }

    /// As `look_up`, and keeps the bounds that other holders can share.
    pub fn bounds(
        &mut self,
        holder: &Tested,
        product: &Product,
        month: Option<Month>,
        policy: &Policy,
        view: &MarketView,
    ) -> Arc<Bounds> {
        let bounds = self.look_up(holder, product, month, policy, view);
        if Arc::strong_count(&bounds) == 1
            && holder.is_legal()
            && self.rows_for(&holder.name, product, view).is_empty()
        {
            self.shared.insert((product.clone(), month), bounds.clone());
        }
        bounds
    }

    pub fn look_up(
        &self,
        holder: &Tested,
        product: &Product,
        month: Option<Month>,
        policy: &Policy,
        view: &MarketView,
    ) -> Arc<Bounds> {
        let rows = self.rows_for(&holder.name, product, view);
        let shared = self
            .shared
            .get(&(product.clone(), month))
            .filter(|_| rows.is_empty() && holder.is_legal());
        shared.cloned().unwrap_or_else(|| {
            let for_all = self.rows_for_all(holder);
            Arc::new(Terms { product, rows, for_all, view }.bounds(holder.role, month, policy))
        })
    }

    /// `None` if the test did not apply then.
    pub fn limit_at(
        &self,
        holder: &Tested,
        name: &TestName,
        time: Timestamp,
        view: &MarketView,
    ) -> Option<Lots> {
        let (product, for_all) = (&name.product, self.rows_for_all(holder));
        let terms =
            Terms { product, rows: self.rows_for(&holder.name, product, view), for_all, view };
        let mut limits =
            terms.in_force(holder.role, name.month, name.side, time).into_iter().flatten();
        let (.., limit) =
            limits.find(|(kind, scope, _)| (*kind, *scope) == (name.kind, name.scope))?;
        Some(limit.lots)
    }

    /// The exchange's spot limit, or the exemption from it, on a later date.
    pub fn spot_limit(
        &self,
        holder: &Holder,
        product: &Product,
        side: Side,
        date: Date,
        view: &MarketView,
    ) -> Option<Lots> {
        let terms = Terms {
            product,
            rows: self.rows_for(holder, product, view),
            for_all: Vec::new(),
            view,
        };
        terms.legal(Scope::SpotMonth, side, date).map(|limit| limit.lots)
    }

    /// A loosely spelt name is enough to tighten a limit, but not to lift one.
    pub fn rows_of(&self, holder: &Holder) -> Vec<&HolderLimitRow> {
        if self.rows.is_empty() {
            return Vec::new();
        }
        let rows = self.rows.get(&loosely(holder.as_str())).into_iter().flatten();
        rows.filter(|row| row.limit_type == HolderLimitType::House || row.holder == *holder)
            .collect()
    }

    fn rows_for_all(&self, holder: &Tested) -> Vec<&HolderLimitRow> {
        let rows = self.rows.get(EVERY_HOLDER).filter(|_| holder.role != Role::SubAccount);
        rows.into_iter().flatten().collect()
    }

    fn rows_for(
        &self,
        holder: &Holder,
        product: &Product,
        view: &MarketView,
    ) -> Vec<&HolderLimitRow> {
        let mut rows = self.rows_of(holder);
        rows.retain(|row| view.rules.limited_as(&row.product) == product);
        rows
    }
}

/// All that bears on one holder's limits in one product.
struct Terms<'a> {
    product: &'a Product,
    rows: Vec<&'a HolderLimitRow>,
    /// The rows of `EVERY_HOLDER`, in any product.
    for_all: Vec<&'a HolderLimitRow>,
    view: &'a MarketView<'a>,
}

/// The exchange's limit and the house's on one side, each with its kind and scope.
type InForce = [Option<(Kind, Scope, Limit)>; 2];

impl Terms<'_> {
    fn bounds(&self, role: Role, month: Option<Month>, policy: &Policy) -> Bounds {
        let (mut tests, mut coming) = (Vec::new(), Vec::new());
        let changes = self.changes(month);
        for side in Side::BOTH {
            let in_force = |time: Timestamp| self.in_force(role, month, side, time);
            let start = role.date().map_or(self.view.now, |date| date.at(TimeOfDay::MIDNIGHT));
            let (mut before, mut steps) = (in_force(start), Vec::new());
            let mut limits: Vec<_> = before.iter().flatten().cloned().collect();
            if role.date().is_some() {
                let coming = Some((start, Tightening::AccountsChange));
                let limits = limits.drain(..).filter(|_| self.is_held_at(month, start));
                steps.extend(
                    limits.map(|(kind, scope, limit)| (kind, scope, Step { limit, coming })),
                );
            }
            for (kind, scope, limit) in limits.iter().cloned() {
                add(&mut tests, kind, scope, side, Step { limit, coming: None }, policy);
            }
            limits.sort_by_key(|(.., limit)| limit.lots);
            for (_, scope, limit) in limits.into_iter().filter(|_| policy.warns_of_orders) {
                add(
                    &mut tests,
                    Kind::PotentialLimit,
                    scope,
                    side,
                    Step { limit, coming: None },
                    policy,
                );
            }
            for &due in changes.iter().filter(|due| **due > start) {
                let after = in_force(due);
                steps.extend(
                    before
                        .iter()
                        .zip(&after)
                        .filter_map(|(old, new)| tightening(old.as_ref(), new.as_ref()?, due)),
                );
                before = after;
            }
            for (kind, scope, step) in steps {
                add(&mut tests, Kind::UpcomingLimit, scope, side, step.clone(), policy);
                coming.push((kind, scope, side, step));
            }
        }
        let lowest =
            |test: &Test| test.steps().map(|step| step.limit.lots).fold(test.warn_from, Lots::min);
        let quiet_below = tests.iter().map(lowest).min();
        Bounds { product: self.product.clone(), month, tests, coming, quiet_below }
    }

    /// The instants of the next few days at which the limits may change.
    fn changes(&self, month: Option<Month>) -> BTreeSet<Timestamp> {
        let contract = self.view.rules.contract(self.product);
        let set_on =
            |date: Date| contract.and_then(|contract| contract.limits_on(date)).map(|set| set.from);
        let is_change = |date: &Date| {
            let eve = date.plus_days(-1);
            let mut rows = self.rows.iter().chain(&self.for_all);
            set_on(*date) != set_on(eve)
                || rows.any(|row| row.from == Some(*date) || row.to == Some(eve))
        };
        let mut changes: BTreeSet<_> = announced_dates(self.view)
            .filter(is_change)
            .map(|date| date.at(TimeOfDay::MIDNIGHT))
            .collect();
        if let Some(Phase::Upcoming { due }) =
            contract.zip(month).map(|(contract, month)| Phase::of(contract, month, self.view))
        {
            changes.insert(due);
        }
        changes.retain(|due| self.is_held_at(month, *due));
        changes
    }

    fn is_held_at(&self, month: Option<Month>, time: Timestamp) -> bool {
        let rules = self.view.rules;
        rules
            .contract(self.product)
            .zip(month)
            .is_none_or(|(contract, month)| time < rules.life(contract, month).lots_leave)
    }

    /// A sub-account has only its own house limits.
    fn in_force(&self, role: Role, month: Option<Month>, side: Side, time: Timestamp) -> InForce {
        let (rules, date) = (self.view.rules, time.date());
        let is_spot = rules
            .contract(self.product)
            .zip(month)
            .map(|(contract, month)| rules.life(contract, month).spot_from <= time);
        let scope_for = |has_spot_limit: bool| match is_spot {
            None => Scope::AllMonths,
            Some(true) if has_spot_limit => Scope::SpotMonth,
            Some(_) => Scope::SingleMonth,
        };
        let house = |scope| {
            let lowest = |rows| self.lowest(rows, HolderLimitType::House, scope, side, date);
            lowest(&self.rows).or_else(|| lowest(&self.for_all))
        };
        let legal_scope = scope_for(self.legal(Scope::SpotMonth, side, date).is_some());
        let house_scope =
            scope_for(legal_scope == Scope::SpotMonth || house(Scope::SpotMonth).is_some());
        let legal = self.legal(legal_scope, side, date).filter(|_| role != Role::SubAccount);
        [
            legal.map(|limit| (Kind::PositionLimit, legal_scope, limit)),
            house(house_scope).map(|limit| (Kind::HouseLimit, house_scope, limit)),
        ]
    }

    fn legal(&self, scope: Scope, side: Side, date: Date) -> Option<Limit> {
        self.lowest(&self.rows, HolderLimitType::Exemption, scope, side, date).or_else(|| {
            let set = self.view.rules.contract(self.product)?.limits_on(date)?;
            let rule = set.source.as_deref().unwrap_or("The rulebook").into();
            Some(Limit { lots: set.limit(scope)?, is_exemption: false, is_house: false, rule })
        })
    }

    fn lowest(
        &self,
        rows: &[&HolderLimitRow],
        limit_type: HolderLimitType,
        scope: Scope,
        side: Side,
        date: Date,
    ) -> Option<Limit> {
        let applies = |row: &&&HolderLimitRow| {
            (row.limit_type, row.scope) == (limit_type, scope)
                && self.view.rules.limited_as(&row.product) == self.product
                && row.side.is_none_or(|own| own == side)
                && row.from <= Some(date)
                && row.to.is_none_or(|to| date <= to)
        };
        let row = rows.iter().filter(applies).min_by_key(|row| row.limit)?;
        let is_house = limit_type == HolderLimitType::House;
        Some(Limit {
            lots: row.limit,
            is_exemption: !is_house,
            is_house,
            rule: row.reason.as_str().into(),
        })
    }
}

/// `None` unless the new limit is lower than the old, or of another scope.
fn tightening(
    old: Option<&(Kind, Scope, Limit)>,
    (kind, scope, limit): &(Kind, Scope, Limit),
    due: Timestamp,
) -> Option<(Kind, Scope, Step)> {
    let change = match old {
        Some((_, old_scope, old)) if old_scope == scope => match old.lots > limit.lots {
            true if old.is_exemption => Tightening::ExemptionEnds,
            true => Tightening::LimitFalls,
            false => return None,
        },
        None if *scope != Scope::SpotMonth || due.time_of_day() == TimeOfDay::MIDNIGHT => {
            Tightening::LimitFalls
        }
        _ => Tightening::SpotMonth,
    };
    Some((*kind, *scope, Step { limit: limit.clone(), coming: Some((due, change)) }))
}

/// Steps of one kind, scope and side make one test, as they share an alert.
fn add(tests: &mut Vec<Test>, kind: Kind, scope: Scope, side: Side, step: Step, policy: &Policy) {
    if let Some(test) =
        tests.iter_mut().find(|test| (test.kind, test.scope, test.side) == (kind, scope, side))
    {
        return test.further_steps.push(step);
    }
    let (warn_from, clear_below) =
        (step.limit.lots * policy.warn_at, step.limit.lots * policy.clear_at);
    tests.push(Test { kind, scope, side, step, further_steps: Vec::new(), warn_from, clear_below });
}
