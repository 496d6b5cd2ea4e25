//! From positions to each holder's net against each of its limits.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::coming::announced_dates;
use super::deltas::Deltas;
use super::holders::Holders;
use super::{Nets, WorkingOrder, alert_name};
use crate::model::table::HolderLimitType::{Exemption, House};
use crate::model::table::Tables;
use crate::model::{Date, Kind, Right, Scope, Side, TimeOfDay, Timestamp};
use crate::simulator::market::{Contract, FUTURES, LARGE_ACCOUNTS};

/// When the first of the futures becomes the spot month. Every run starts within the five business
/// days of notice before it.
pub fn roll() -> Timestamp {
    Date::from_ymd(2026, 10, 15).unwrap().at(TimeOfDay::new(12, 0))
}

fn exchange_limit(scope: Scope) -> Decimal {
    Decimal::from(match scope {
        Scope::SpotMonth => 1_500,
        Scope::SingleMonth => 20_000,
        Scope::AllMonths => 30_000,
    })
}

/// All that decides what lots count for.
pub struct Terms<'a> {
    pub tables: &'a Tables,
    pub deltas: &'a Deltas,
    pub now: Timestamp,
    /// When the holders and their limits are taken. It is later than `now` to look ahead.
    pub files_at: Timestamp,
}

/// One side of one limit.
pub struct Exposure {
    pub alert: String,
    pub kind: Kind,
    pub holder: String,
    pub scope: Scope,
    pub month: Option<&'static str>,
    pub side: Side,
    pub net: Decimal,
    /// What working orders could add to it.
    pub orders: Decimal,
    /// It has an option with no delta.
    pub is_estimated: bool,
    pub limit: Decimal,
}

/// A holder, or an account inside one, which is tested only against house limits of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Tested<'a> {
    name: &'a str,
    is_holder: bool,
}

/// One holder's lots in one month, or in all.
#[derive(Default)]
struct Held {
    nets: BTreeMap<Contract, i64>,
    /// Of each order, the legs that fall here.
    orders: BTreeMap<String, BTreeMap<Contract, i64>>,
}

pub fn exposures(
    positions: &Nets,
    orders: &BTreeMap<String, WorkingOrder>,
    terms: &Terms,
) -> Vec<Exposure> {
    let holders = Holders { tables: terms.tables, day: terms.files_at.date() };
    // By who is tested and in which month; `None` is all months.
    let mut held = BTreeMap::<(Tested, Option<&str>), Held>::new();
    let places = |account: &'static str, contract: Contract| {
        let names = holders.of(account);
        let own = (!names.contains(account)).then_some(Tested { name: account, is_holder: false });
        let tested = names.into_iter().map(|name| Tested { name, is_holder: true }).chain(own);
        tested.flat_map(move |tested| [(tested, Some(contract.month)), (tested, None)])
    };
    for (&(account, contract), net) in
        positions.iter().filter(|(it, _)| LARGE_ACCOUNTS.contains(&it.0))
    {
        for place in places(account, contract) {
            *held.entry(place).or_default().nets.entry(contract).or_default() += net;
        }
    }
    for (id, WorkingOrder { account, legs }) in orders {
        for (&contract, &lots) in legs {
            for place in places(account, contract) {
                held.entry(place)
                    .or_default()
                    .orders
                    .entry(id.clone())
                    .or_default()
                    .insert(contract, lots);
            }
        }
    }
    let mut exposures = Vec::new();
    for ((tested, month), Held { nets, orders }) in held {
        for side in [Side::Long, Side::Short] {
            let (net, is_estimated) = terms.futures_equivalent(&nets, side);
            let each = orders.values().map(|legs| terms.futures_equivalent(legs, side).0);
            let orders = each.filter(|lots| lots.is_sign_positive() == (side == Side::Long)).sum();
            for (kind, scope, limit) in terms.limits(tested, month, side) {
                let (alert, holder) =
                    (alert_name(kind, tested.name, scope, month, side), tested.name.to_owned());
                exposures.push(Exposure {
                    alert,
                    kind,
                    holder,
                    scope,
                    month,
                    side,
                    net,
                    orders,
                    is_estimated,
                    limit,
                });
            }
        }
    }
    exposures
}

impl Terms<'_> {
    /// An option with no delta counts as a whole future if that adds to `side`, and else as none.
    fn futures_equivalent(&self, nets: &BTreeMap<Contract, i64>, side: Side) -> (Decimal, bool) {
        let (mut total, mut is_estimated) = (Decimal::ZERO, false);
        for (&contract, &lots) in nets.iter().filter(|(_, lots)| **lots != 0) {
            total += match (contract.series, self.deltas.at(contract, self.now)) {
                (None, _) => lots.into(),
                (Some(_), Some(delta)) => Decimal::from(lots) * delta.0.decimal(),
                (Some((right, _)), None) => {
                    is_estimated = true;
                    let whole = if right == Right::Call { lots } else { -lots };
                    Decimal::from(if side == Side::Long { whole.max(0) } else { whole.min(0) })
                }
            };
        }
        (total, is_estimated)
    }

    /// Those in force, and in each scope the lowest that is coming.
    fn limits(
        &self,
        tested: Tested,
        month: Option<&str>,
        side: Side,
    ) -> Vec<(Kind, Scope, Decimal)> {
        let in_force = |time| self.in_force(tested, month, side, time);
        let (mut limits, mut coming) = (in_force(self.files_at), BTreeMap::<Scope, Decimal>::new());
        let rows = &self.tables.holder_limits;
        let is_change = |day: &Date| {
            rows.iter().any(|row| row.from == Some(*day) || row.to == Some(day.plus_days(-1)))
        };
        let midnights =
            announced_dates(self.now).filter(is_change).map(|day| day.at(TimeOfDay::MIDNIGHT));
        let mut changes =
            Vec::from_iter(midnights.chain([roll()]).filter(|due| *due > self.files_at));
        changes.sort();
        let mut before = limits.clone();
        for due in changes {
            let after = in_force(due);
            for &(kind, scope, limit) in &after {
                let was_as_low =
                    before.iter().any(|old| (old.0, old.1) == (kind, scope) && old.2 <= limit);
                if !was_as_low {
                    let lowest = coming.entry(scope).or_insert(limit);
                    *lowest = limit.min(*lowest);
                }
            }
            before = after;
        }
        limits.extend(coming.into_iter().map(|(scope, limit)| (Kind::UpcomingLimit, scope, limit)));
        limits
    }

    fn in_force(
        &self,
        tested: Tested,
        month: Option<&str>,
        side: Side,
        time: Timestamp,
    ) -> Vec<(Kind, Scope, Decimal)> {
        let scope = match month {
            None => Scope::AllMonths,
            Some(month) if month == FUTURES[0].month && time >= roll() => Scope::SpotMonth,
            Some(_) => Scope::SingleMonth,
        };
        let holders = Holders { tables: self.tables, day: time.date() };
        let on_file = |name, limit_type| {
            holders.limit(name, limit_type, scope, side).map(|lots| lots.0.decimal())
        };
        let (mut limits, mut house) = (Vec::new(), on_file(tested.name, House));
        if tested.is_holder {
            house = house.or(on_file("*", House));
            let legal = on_file(tested.name, Exemption).unwrap_or(exchange_limit(scope));
            limits.push((Kind::PositionLimit, scope, legal));
        }
        limits.extend(house.map(|limit| (Kind::HouseLimit, scope, limit)));
        limits
    }
}
