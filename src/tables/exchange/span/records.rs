//! What the records of one product say, before their decimals are placed.

use rust_decimal::Decimal;
use smol_str::SmolStr;

use super::columns::{Columns, Record};
use crate::model::{Month, Price, Product, Right};
use crate::tables::exchange::month;

/// A delta of 1, or a scaling factor of 1, with its four implied decimals.
const ONE: i64 = 10_000;

/// A product as the file lists it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Family {
    pub product: Product,
    pub exchange: SmolStr,
    pub code: SmolStr,
    pub is_option: bool,
}

/// From record P.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Decimals {
    pub price: Option<i8>,
    pub strike: Option<i8>,
}

impl Decimals {
    pub fn of(record: &Record) -> Result<Self, String> {
        for (name, column) in [("price alignment code", 40), ("strike alignment code", 41)] {
            if !record.text(column..=column).is_empty() {
                return Err(record.fault(name, column..=column, "is not blank"));
            }
        }
        let places = |name, columns: Columns| match record.text(columns.clone()) {
            "" => Ok(None),
            text => match text.parse() {
                Ok(places @ -4..=9) if text.len() == 3 => Ok(Some(places)),
                _ => Err(record.fault(name, columns, "are not from -04 to 009")),
            },
        };
        Ok(Self {
            price: places("price decimals", 34..=36)?,
            strike: places("strike decimals", 37..=39)?,
        })
    }
}

pub fn placed(digits: i64, decimals: i8) -> Price {
    let places = u32::from(decimals.unsigned_abs());
    Price::from(match decimals {
        0.. => Decimal::new(digits, places).normalize(),
        _ => Decimal::from(digits * 10_i64.pow(places)),
    })
}

/// Record B.
pub fn require_unscaled_deltas(record: &Record) -> Result<(), String> {
    const NAME: &str = "delta scaling factor";
    match record.number(NAME, 86..=91)? {
        None | Some(ONE) => Ok(()),
        Some(_) => Err(record.fault(NAME, 86..=91, "is not 1.0000")),
    }
}

/// What records 81 to 84 start with.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub family: Family,
    /// For an option too, that of the future.
    pub month: Month,
    pub series: Option<(Right, i64)>,
}

impl Key {
    pub fn of(record: &Record, family: Family) -> Result<Self, String> {
        let month = month(record.text(30..=35))
            .ok_or_else(|| record.fault("futures month", 30..=35, "is not a month"))?;
        if !family.is_option {
            return Ok(Self { family, month, series: None });
        }
        let right = match record.text(29..=29) {
            "C" => Right::Call,
            "P" => Right::Put,
            _ => return Err(record.fault("right", 29..=29, "is not C or P")),
        };
        let strike = record.number("strike", 48..=54)?;
        let strike = strike.ok_or_else(|| record.fault("strike", 48..=54, "is blank"))?;
        Ok(Self { family, month, series: Some((right, strike)) })
    }
}

/// From record 81, or the wider 83.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct FirstHalf {
    pub price: Option<i64>,
    pub price_rules: bool,
}

impl FirstHalf {
    pub fn of(record: &Record, key: &Key) -> Result<Self, String> {
        if key.series.is_some() {
            return Ok(Self::default());
        }
        let flag = if record.text(1..=2) == "81" { 123 } else { 150 };
        let price = record.number("high-precision settlement price", flag - 14..=flag - 1)?;
        Ok(Self { price, price_rules: record.text(flag..=flag) == "Y" })
    }
}

/// From record 82, or the wider 84.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct SecondHalf {
    pub price: Option<i64>,
    pub current_delta: Option<i64>,
    pub composite_delta: Option<i64>,
}

impl SecondHalf {
    pub fn of(record: &Record, key: &Key) -> Result<Self, String> {
        let wider_by = if record.text(1..=2) == "82" { 0 } else { 21 };
        let at = |first: usize, last: usize| first + wider_by..=last + wider_by;
        let Some((right, _)) = key.series else {
            if record.text(at(118, 118)) == "-" {
                return Err(record.fault("settlement price", at(111, 118), "is below zero"));
            }
            let price = record.signed("settlement price", at(111, 118))?;
            return Ok(Self { price, ..Self::default() });
        };
        if record.text(at(119, 119)) == "-" {
            return Err(record.fault("strike sign", at(119, 119), "is negative"));
        }
        let delta = |name, columns: Columns| match (record.signed(name, columns.clone())?, right) {
            (Some(size), _) if size.abs() > ONE => {
                Err(record.fault(name, columns, "is not from -1 to 1"))
            }
            (Some(..0), Right::Call) => {
                Err(record.fault(name, columns, "is below zero, which a call's cannot be"))
            }
            (delta, Right::Put) => Ok(delta.map(|size| -size.abs())),
            (delta, Right::Call) => Ok(delta),
        };
        let is_unavailable = record.text(at(126, 126)) == "X";
        Ok(Self {
            price: None,
            current_delta: delta("current delta", at(120, 125))?.filter(|_| !is_unavailable),
            composite_delta: delta("composite delta", at(97, 102))?,
        })
    }
}
