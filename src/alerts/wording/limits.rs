//! Positions against limits.

use rust_decimal::Decimal;

use crate::alerts::{Event, Figures, Kind, Level, Notice};
use crate::limits::{Finding, Measure, Step, TestName, Tightening};
use crate::model::{Lots, Side};

pub fn finding(finding: &Finding) -> Notice {
    let Finding { name, step, level, measure, .. } = finding;
    let (size, limit) = (name.side.signed(measure.net), step.limit.lots);
    let (held, named) = (holding(name, *measure), limit_name(name, step));
    let over = (size - limit).grouped();
    let mut message = match (step.coming, level) {
        (_, Level::Warning) if name.kind == Kind::PotentialLimit => {
            let [orders, worst] =
                [measure.orders, measure.net + measure.orders].map(|net| name.side.signed(net));
            let verb = if name.side == Side::Long { "buy" } else { "sell" };
            format!(
                "{held}, and its working orders could {verb} {} more: {} over {named}",
                orders.grouped(),
                (worst - limit).grouped()
            )
        }
        _ if name.kind == Kind::PotentialLimit && size > limit => {
            format!("{held}, and is itself over {named}")
        }
        _ if name.kind == Kind::PotentialLimit => {
            format!("{held}, and its working orders can no longer take it over {named}")
        }
        (Some((due, Tightening::AccountsChange)), Level::Warning) => {
            format!(
                "With the accounts that it has from {}, {held}, {over} over {named}",
                due.for_people()
            )
        }
        (Some((due, change)), Level::Warning) => {
            let why = if change == Tightening::ExemptionEnds {
                ", when its exemption has ended"
            } else {
                ""
            };
            format!("{held}, {over} over {named} that applies from {}{why}", due.for_people())
        }
        (Some(_), _) => format!("{held}, within {named} that is coming"),
        (None, Level::Breach) => format!("{held}, {over} over {named}"),
        (None, Level::Warning) if size == limit => format!("{held}, exactly at {named}"),
        (None, Level::Warning) => {
            format!(
                "{held}, {}% of {named}, with {} to spare",
                percent(size, limit),
                (limit - size).grouped()
            )
        }
        (None, Level::Cleared) => format!("{held}, clear of {named}"),
    };
    let options = measure.net - measure.futures;
    if let Some(date) =
        name.date.filter(|_| step.coming.is_some_and(|(_, it)| it != Tightening::AccountsChange))
    {
        message.push_str(&format!(" (with the accounts that it has from {date})"));
    }
    if measure.estimated {
        message.push_str(" (an estimate: options of unknown worth count at their worst)");
    } else if !options.is_zero() {
        message.push_str(&format!(
            " (options count for {} {})",
            options.abs().grouped(),
            Side::of(options)
        ));
    }
    let figures = Figures {
        limit: Some(limit),
        due: step.coming.map(|(due, _)| due),
        ..measured(name, *measure, Figures::default())
    };
    Notice { level: *level, figures, ..Notice::warning(name.clone().into(), message) }
}

/// For a breach that was acknowledged when it was `seen` over.
pub fn grown(found: &Finding, seen: Lots) -> Notice {
    let notice = finding(found);
    let message = format!("{}. It was {} over when acknowledged", notice.message, seen.grouped());
    Notice { message, ..notice }
}

/// For an open alert whose test has gone.
pub fn lapsed(name: &TestName, measure: Measure, open: &Event) -> Notice {
    let TestName { holder, kind, scope, .. } = name;
    let contract = contract(name);
    let message = match kind {
        Kind::UpcomingLimit => {
            format!("The {scope} limit is no longer upcoming for {holder} in {contract}")
        }
        Kind::PotentialLimit => format!(
            "Orders are no longer tested against the {scope} limit of {holder} in {contract}"
        ),
        Kind::HouseLimit => {
            format!("The house {scope} limit no longer applies to {holder} in {contract}")
        }
        _ => format!("The {scope} limit no longer applies to {holder} in {contract}"),
    };
    Notice {
        figures: measured(name, measure, open.into()),
        ..Notice::cleared(name.clone().into(), message)
    }
}

fn measured(name: &TestName, measure: Measure, figures: Figures) -> Figures {
    let orders = if name.kind == Kind::PotentialLimit { measure.orders } else { Lots::ZERO };
    Figures { net: Some(measure.net + orders), estimated: Some(measure.estimated), ..figures }
}

fn contract(name: &TestName) -> String {
    match name.month {
        Some(month) => format!("{} {}", name.product, month.for_people()),
        None => format!("{} across all months", name.product),
    }
}

fn holding(name: &TestName, Measure { net, estimated, .. }: Measure) -> String {
    let (holder, contract, side, size) =
        (&name.holder, contract(name), Side::of(net), net.abs().grouped());
    match (net.is_zero(), estimated && side == name.side) {
        (true, _) => format!("{holder} is flat in {contract}"),
        (_, true) => format!("{holder} may be {side} up to {size} {contract}"),
        (_, false) => format!("{holder} is {side} {size} {contract}"),
    }
}

fn limit_name(name: &TestName, Step { limit, .. }: &Step) -> String {
    let whose = match limit {
        _ if limit.is_house => "the house",
        _ if limit.is_exemption => "its exempted",
        _ => "the",
    };
    format!("{whose} {} limit of {}", name.scope, limit.lots.grouped())
}

/// Rounded down, so that 100% is never said of a position under the limit.
fn percent(size: Lots, limit: Lots) -> Decimal {
    size.0
        .decimal()
        .saturating_mul(Decimal::ONE_HUNDRED)
        .checked_div(limit.0.decimal())
        .unwrap_or_default()
        .trunc()
}
