//! Daily price limits, and the pause that follows when the exchange triggers one.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use super::Flag;
use crate::model::{Date, Month, Price, Product, Ratio, Timestamp};
use crate::rules::{Calendar, Contract, MarketView};

const COOLING_OFF: Duration = Duration::from_mins(10);
const INTERRUPTION: Duration = Duration::from_mins(5);

/// With less than this left in its session, a trigger takes effect only in the next.
const SESSION_END: Duration = Duration::from_mins(30);

/// How far back to look for a run of days that settled at a fixed limit.
const LONGEST_RUN_DAYS: u16 = 20;

/// One month's price limits on one trade date.
#[derive(Debug, Clone, Default)]
pub struct PriceBand {
    /// `None` with no band, or no settlement price.
    first: Option<RangeInclusive<Price>>,
    widened: Option<RangeInclusive<Price>>,
    trigger: Option<Trigger>,
    halts_spot_month: bool,
}

#[derive(Debug, Clone)]
struct Trigger {
    time: Timestamp,
    halt: Range<Timestamp>,
    widens_at: Timestamp,
}

impl Trigger {
    fn new(time: Timestamp, sessions: &[RangeInclusive<Timestamp>]) -> Self {
        let ends_soon = |hours: &RangeInclusive<Timestamp>| {
            hours.contains(&time) && hours.end().since(time) < SESSION_END
        };
        match sessions.iter().position(ends_soon) {
            Some(place) => {
                let widens_at =
                    sessions.get(place + 1).map_or(Timestamp::NEVER, |next| *next.start());
                Self { time, halt: time..time, widens_at }
            }
            None => {
                let halt = time + COOLING_OFF..time + COOLING_OFF + INTERRUPTION;
                Self { time, widens_at: halt.end, halt }
            }
        }
    }
}

impl PriceBand {
    pub fn new(
        product: &Product,
        contract: &Contract,
        month: Month,
        trade_date: Date,
        sessions: Option<&[RangeInclusive<Timestamp>]>,
        view: &MarketView,
    ) -> Self {
        let Some(band) = contract.band_on(trade_date) else { return Self::default() };
        let calendar = view.rules.calendar();
        let settlement =
            view.market.settlement(product, month, calendar.business_days_before(trade_date, 1));
        let around = |width: Price| {
            settlement.map(|middle| {
                Price::from(middle.0.decimal() - width.0.decimal())
                    ..=Price::from(middle.0.decimal() + width.0.decimal())
            })
        };
        let Some([first, widened]) = band.shares() else {
            let step = step_on(trade_date, product, contract, &band.steps(), view);
            return Self { first: step.and_then(around), ..Self::default() };
        };
        let by_share = |share: Ratio| around(Price(settlement?.0.abs()) * share);
        let triggered = view
            .market
            .triggers(product)
            .filter(|time| calendar.trade_date(*time) == trade_date)
            .min();
        Self {
            first: by_share(first),
            widened: by_share(widened),
            trigger: triggered.map(|time| Trigger::new(time, sessions.unwrap_or_default())),
            halts_spot_month: band.halts_spot_month,
        }
    }

    /// The trigger in whose pause nothing may match at `time`.
    #[inline]
    pub fn halted_by(&self, time: Timestamp, is_spot: bool) -> Option<Timestamp> {
        let trigger = self.trigger.as_ref().filter(|trigger| trigger.halt.contains(&time))?;
        (!is_spot || self.halts_spot_month).then_some(trigger.time)
    }

    #[inline]
    pub fn check(&self, price: Price, time: Timestamp) -> Option<Flag> {
        let first = self.first.as_ref().filter(|first| !first.contains(&price))?;
        let outside = |band: &RangeInclusive<Price>, needs_trigger| {
            Some(Flag::PriceBand { low: *band.start(), high: *band.end(), needs_trigger })
        };
        match (&self.widened, &self.trigger) {
            (Some(widened), _) if !widened.contains(&price) => outside(widened, false),
            (_, Some(trigger)) if time >= trigger.widens_at => None,
            (widened, trigger) => outside(first, widened.is_some() && trigger.is_none()),
        }
    }
}

/// A fixed limit steps up on the day after the first three months outside the spot month all
/// settled at it, and falls back on the day after they did not.
fn step_on(
    trade_date: Date,
    product: &Product,
    contract: &Contract,
    steps: &[Price],
    view: &MarketView,
) -> Option<Price> {
    let MarketView { rules, market, .. } = *view;
    let mut place = 0;
    for days_ago in (1..=LONGEST_RUN_DAYS).rev() {
        let date = rules.calendar().business_days_before(trade_date, days_ago);
        let day_before = rules.calendar().business_days_before(date, 1);
        let (step, spot) =
            (*steps.get(place)?, rules.front_month(contract, date.at(Calendar::TRADE_DATE_TURNS)));
        let settled_at_limit = |month: Month| {
            let prices = market
                .settlement(product, month, date)
                .zip(market.settlement(product, month, day_before));
            prices.is_some_and(|(price, previous)| {
                (price.0.decimal() - previous.0.decimal()).abs() >= step.0.decimal()
            })
        };
        let widens = (1..=3).map(|ahead| spot.plus(ahead)).all(settled_at_limit);
        place = if widens { (place + 1).min(steps.len() - 1) } else { 0 };
    }
    steps.get(place).copied()
}
