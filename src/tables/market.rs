//! The tables of what the market has published.

use rust_decimal::Decimal;

use super::column::Column;
use super::grid::Fault;
use super::layouts::*;
use super::products::{Products, series};
use super::row::{Row, is_blank};
use super::row_dates::RowDates;
use super::table::Table;
use crate::model::table::{CorporateActionRow, DeltaRow, LimitTrigger, SettlementRow};
use crate::model::{Delta, Instrument, Price, Product, Ratio, Right, TimeOfDay};

/// Rows for futures are passed over.
pub fn deltas(table: &Table, products: &Products) -> Result<Vec<DeltaRow>, Fault> {
    let dates = RowDates::of(table)?;
    let columns = match table.has(DELTA) {
        true => vec![(DELTA, None)],
        false => vec![(CALL_DELTA, Some(Right::Call)), (PUT_DELTA, Some(Right::Put))],
    };
    table.distinct(columns[0].0, |row| {
        let moment = dates.moment(row)?;
        let effective = moment.time.unwrap_or(moment.date.at(TimeOfDay::CLOSE));
        let mut deltas = Vec::new();
        for &(column, right) in
            columns.iter().filter(|(column, right)| right.is_none() || !is_blank(&row.cell(column)))
        {
            let instrument = products.instrument(row, moment.date, right)?;
            let Some(series) = instrument.series else { continue };
            let delta = match delta(row, column, series.right) {
                Err(_) if !products.is_tested(&instrument.product) => continue,
                delta => delta?,
            };
            deltas
                .push(((effective, instrument.clone()), DeltaRow { effective, instrument, delta }));
        }
        Ok(deltas)
    })
}

fn delta(row: &Row, column: &Column, right: Right) -> Result<Delta, Fault> {
    let given = row.number(column)?;
    row.require(given.abs() <= Decimal::ONE, column, "is not from -1 to 1")?;
    match right {
        Right::Put => Ok(Delta::from(Decimal::ZERO - given.abs())),
        Right::Call if given >= Decimal::ZERO => Ok(Delta::from(given)),
        Right::Call => Err(row.fault(column, "is below zero, which a call's cannot be")),
    }
}

/// Rows for options are passed over.
pub fn settlements(table: &Table, products: &Products) -> Result<Vec<SettlementRow>, Fault> {
    let dates = RowDates::of(table)?;
    table.distinct(PRICE, |row| {
        let is_option = |product: &Product| {
            products.contract(product).is_some_and(|it| it.option_on().is_some())
        };
        if series(row, None).is_ok_and(|it| it.is_some())
            || products.product(row).is_ok_and(|it| is_option(&it))
        {
            return Ok(None);
        }
        let date = dates.moment(row)?.date;
        let Instrument { product, month: Some(month), series: None } =
            products.instrument(row, date, None)?
        else {
            return Ok(None);
        };
        let price = match (row.number(PRICE).map(Price::from), products.is_tested(&product)) {
            (Err(_), false) => return Ok(None),
            (Ok(price), true) if price <= Price::default() => {
                return Err(row.fault(PRICE, "is not above zero"));
            }
            (price, _) => price?,
        };
        Ok(Some(((date, product.clone(), month), SettlementRow { date, product, month, price })))
    })
}

pub fn actions(table: &Table, products: &Products) -> Result<Vec<CorporateActionRow>, Fault> {
    table.distinct(EX_DATE, |row| {
        let (product, ex_date) = (products.product(row)?, row.date(EX_DATE)?);
        let offer_price = row.optional(OFFER_PRICE, Row::number)?.unwrap_or_default();
        row.require(offer_price >= Decimal::ZERO, OFFER_PRICE, "is below zero")?;
        let last_close = if offer_price.is_zero() {
            row.optional(LAST_CLOSE, Row::number)?.unwrap_or_default()
        } else {
            above_zero(row, LAST_CLOSE)?
        };
        let action = CorporateActionRow {
            product: product.clone(),
            ex_date,
            shares_before: Ratio::from(above_zero(row, SHARES_BEFORE)?),
            shares_after: Ratio::from(above_zero(row, SHARES_AFTER)?),
            offer_price: Price::from(offer_price),
            last_close: Price::from(last_close),
        };
        Ok(Some(((product, ex_date), action)))
    })
}

pub fn events(table: &Table, products: &Products) -> Result<Vec<LimitTrigger>, Fault> {
    table.distinct(TIME, |row| {
        let time = row.moment(TIME)?.time.ok_or_else(|| row.fault(TIME, "has no time of day"))?;
        let (product, _) = products.ruled_product(row)?;
        row.choice(EVENT, &[("limittriggered", ())], "limit_triggered")?;
        Ok(Some(((time, product.clone()), LimitTrigger { time, product })))
    })
}

fn above_zero(row: &Row, column: &Column) -> Result<Decimal, Fault> {
    let number = row.number(column)?;
    row.require(number > Decimal::ZERO, column, "is not above zero")?;
    Ok(number)
}
