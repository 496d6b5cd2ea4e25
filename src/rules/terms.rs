//! A product's terms, as a rulebook file writes them.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

use chrono::Weekday;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Calendar;
use crate::model::text::deserialize_parsed;
use crate::model::{
    Date, Lots, Malformed, Month, Price, Product, Ratio, Scope, TimeOfDay, Timestamp,
};

/// Every field may be left out, so that an overlay gives only what it changes.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Terms {
    pub name: Option<String>,
    pub source: Option<String>,
    pub option_on: Option<Product>,
    /// An option in the money becomes its future. Otherwise it is settled in cash.
    pub exercised: Option<bool>,
    pub limits: Vec<LimitSet>,
    pub reportable: Option<Written<Lots>>,
    pub listed: Vec<Listing>,
    pub trading_ends: Option<Deadline>,
    pub lots_leave: Option<Deadline>,
    /// Until a deadline above is given, lots leave only by a trade or a statement.
    pub expiry_unknown: Option<bool>,
    pub tick: Option<Written<Price>>,
    pub minimum_price: Option<Written<Price>>,
    pub hours: Option<Vec<Written<Hours>>>,
    pub night_hours: Option<Written<Hours>>,
    pub bands: Vec<Band>,
}

/// A value that is kept as its text, so that YAML cannot read it as a float.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Written<T>(pub T);

impl<T: Display> Serialize for Written<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Written<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserialize_parsed(deserializer).map(Self)
    }
}

/// The limits from one date. A scope that is left out has none.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LimitSet {
    pub from: Option<Date>,
    pub(crate) spot_month: Option<Written<Lots>>,
    pub(crate) single_month: Option<Written<Lots>>,
    pub(crate) all_months: Option<Written<Lots>>,
    pub(crate) high_volume: Option<HighVolume>,
    pub source: Option<String>,
}

impl LimitSet {
    pub fn limit(&self, scope: Scope) -> Option<Lots> {
        let limit = match scope {
            Scope::SpotMonth => self.spot_month,
            Scope::SingleMonth => self.single_month,
            Scope::AllMonths => self.all_months,
        };
        limit.map(|limit| limit.0)
    }

    pub(super) fn take_tier(&mut self, average_daily_volume: Lots) {
        if let Some(tier) = self.high_volume.take_if(|tier| average_daily_volume > tier.above.0) {
            self.single_month = Some(tier.single_month);
            self.all_months = Some(tier.all_months);
        }
    }
}

/// The limits of a future on a stock whose average daily volume is above a level.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HighVolume {
    pub(crate) above: Written<Lots>,
    pub(crate) single_month: Written<Lots>,
    pub(crate) all_months: Written<Lots>,
}

/// So many months in a row from the front one, then the months of a cycle.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Listing {
    pub from: Option<Date>,
    pub(crate) consecutive: u8,
    pub(crate) then: Option<Cycle>,
    /// How far the cycle reaches, in months after the front one.
    pub(crate) up_to: Option<u8>,
    /// How many months of the cycle are listed.
    pub(crate) count: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cycle {
    OddMonths,
    QuarterMonths,
}

impl Listing {
    pub(super) fn lists(&self, front: Month, month: Month) -> bool {
        let in_cycle = |month: Month| match self.then {
            Some(Cycle::OddMonths) => month.number() % 2 == 1,
            Some(Cycle::QuarterMonths) => month.number().is_multiple_of(3),
            None => false,
        };
        let (ahead, consecutive) = (month.since(front), i32::from(self.consecutive));
        let place_in_cycle = || (consecutive..=ahead).filter(|n| in_cycle(front.plus(*n))).count();
        ahead < consecutive
            || in_cycle(month)
                && self.up_to.is_none_or(|up_to| ahead <= up_to.into())
                && self.count.is_none_or(|count| place_in_cycle() <= count.into())
    }
}

/// An instant that each contract month has.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Deadline {
    pub(crate) day: Written<Day>,
    #[serde(default)]
    pub(crate) months_before: u8,
    pub(crate) at: TimeOfDay,
}

impl Deadline {
    pub(super) fn of(self, month: Month, calendar: &Calendar) -> Timestamp {
        let month = month.plus(-i32::from(self.months_before));
        let nth_day = |day: i32| month.first_day().plus_days(day - 1).min(month.last_day());
        let date = match self.day.0 {
            Day::Numbered(day) => calendar.on_or_before(nth_day(day.into())),
            Day::Last => calendar.on_or_before(month.last_day()),
            Day::ThirdWednesday => {
                let wait = Weekday::Wed.days_since(nth_day(15).weekday());
                calendar.on_or_after(nth_day(15 + wait as i32))
            }
        };
        date.at(self.at)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Day {
    /// Or the last business day before it.
    Numbered(u8),
    /// Or the last business day before it.
    Last,
    /// Or the next business day.
    ThirdWednesday,
}

impl Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Numbered(day) => day.fmt(f),
            Self::Last => f.write_str("last_business_day"),
            Self::ThirdWednesday => f.write_str("third_wednesday"),
        }
    }
}

impl FromStr for Day {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        match (text, text.parse()) {
            (_, Ok(day @ 1..=31)) => Ok(Self::Numbered(day)),
            ("last_business_day", _) => Ok(Self::Last),
            ("third_wednesday", _) => Ok(Self::ThirdWednesday),
            _ => Err(Malformed::new(text, "1 to 31, last_business_day or third_wednesday")),
        }
    }
}

/// One trading session. It may end after midnight.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hours {
    opens: TimeOfDay,
    closes: TimeOfDay,
}

impl Hours {
    pub(super) fn opening_on(self, date: Date) -> RangeInclusive<Timestamp> {
        let closing_date = date.plus_days((self.closes <= self.opens).into());
        date.at(self.opens)..=closing_date.at(self.closes)
    }
}

impl Display for Hours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.opens, self.closes)
    }
}

impl FromStr for Hours {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let (opens, closes) =
            text.split_once('-').ok_or_else(|| Malformed::new(text, "hours like 10:30-12:30"))?;
        Ok(Self { opens: opens.trim().parse()?, closes: closes.trim().parse()? })
    }
}

/// How far a price may move from the previous settlement. With neither field there is no band.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Band {
    pub from: Option<Date>,
    /// Before and after the exchange triggers it.
    pub(crate) percent: Option<[Written<Ratio>; 2]>,
    /// Fixed amounts, each for the day after the first three months settled at the one before.
    pub(crate) steps: Vec<Written<Price>>,
    pub halts_spot_month: bool,
}

impl Band {
    /// As shares of the settlement price, before and after a trigger.
    pub fn shares(&self) -> Option<[Ratio; 2]> {
        let share = |percent: Written<Ratio>| {
            Ratio::from(percent.0.0.decimal() * Ratio::percent(1).0.decimal())
        };
        self.percent.map(|percents| percents.map(share))
    }

    pub fn steps(&self) -> Vec<Price> {
        self.steps.iter().map(|step| step.0).collect()
    }
}
