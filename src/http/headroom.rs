//! The routes that answer before a trade: headroom, a trial of trades, and the working orders.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Deserialize;

use super::page::Page;
use super::request::{Body, Exact, Name, Parameters};
use super::{ApiError, App};
use crate::engine::{Named, ProposedTrade, Trader};
use crate::model::{Account, Holder, Instrument, Lots, Month, Price, Product, Right, Series};

const MAX_TRADES: usize = 100;
const USUAL_ORDERS: usize = 1_000;
const MAX_ORDERS: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    account: Option<Name>,
    holder: Option<Name>,
    contract: Option<Name>,
    product: Option<Name>,
    month: Option<Month>,
    right: Option<Right>,
    strike: Option<Name>,
}

pub async fn headroom(
    State(app): State<Arc<App>>,
    Parameters(question): Parameters<Question>,
) -> Result<Response, ApiError> {
    let bad = |cause: &str| ApiError::malformed(format!("bad query: {cause}"));
    let Question { account, holder, contract, product, month, right, strike } = question;
    let trader = match (account, holder) {
        (Some(account), None) => Trader::Account(Account::new(account.0)),
        (None, Some(holder)) => Trader::Holder(Holder::new(holder.0)),
        _ => return Err(bad("give `account` or `holder`")),
    };
    let strike = strike
        .map(|strike| strike.0.parse::<Price>())
        .transpose()
        .map_err(|error| bad(&format!("strike: {error}")))?;
    let contract = named(contract, product, month, right, strike).map_err(bad)?;
    let answer = app
        .backend
        .look_up(move |engine| engine.headroom(&trader, &contract))
        .await?
        .map_err(unprocessable)?;
    app.replies.json(|| answer).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TrialBody {
    trades: Vec<TradeRow>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TradeRow {
    account: Name,
    contract: Option<Name>,
    product: Option<Name>,
    month: Option<Month>,
    right: Option<Right>,
    strike: Option<Exact<Price>>,
    lots: Exact<Lots>,
}

pub async fn try_trades(
    State(app): State<Arc<App>>,
    Body(TrialBody { trades }): Body<TrialBody>,
) -> Result<Response, ApiError> {
    if !(1..=MAX_TRADES).contains(&trades.len()) {
        return Err(ApiError::malformed(format!("bad body: give from 1 to {MAX_TRADES} trades")));
    }
    let read = |(index, row): (usize, TradeRow)| {
        let contract = named(
            row.contract,
            row.product,
            row.month,
            row.right,
            row.strike.map(|strike| strike.0),
        );
        let contract = contract
            .map_err(|cause| ApiError::malformed(format!("bad body: trades[{index}]: {cause}")))?;
        Ok(ProposedTrade { account: Account::new(row.account.0), contract, lots: row.lots.0 })
    };
    let trades: Vec<_> =
        trades.into_iter().enumerate().map(read).collect::<Result<_, ApiError>>()?;
    let answer = app
        .backend
        .look_up(move |engine| engine.try_trades(&trades))
        .await?
        .map_err(unprocessable)?;
    app.replies.json(|| answer).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OrderFilter {
    holder: Option<Holder>,
    offset: Option<usize>,
    limit: Option<usize>,
}

pub async fn orders(
    State(app): State<Arc<App>>,
    Parameters(OrderFilter { holder, offset, limit }): Parameters<OrderFilter>,
) -> Result<Response, ApiError> {
    let limit = limit.unwrap_or(USUAL_ORDERS).min(MAX_ORDERS);
    // The one past the page shows whether there are more.
    let most = offset.unwrap_or(0).saturating_add(limit + 1);
    let orders = app.backend.query(move |engine| engine.orders(holder.as_ref(), most)).await?;
    app.replies.json(move || Page::of("orders", orders, offset, Some(limit))).await
}

fn named(
    contract: Option<Name>,
    product: Option<Name>,
    month: Option<Month>,
    right: Option<Right>,
    strike: Option<Price>,
) -> Result<Named, &'static str> {
    let series = Series::of(right, strike)?;
    match (contract, product, month, series) {
        (Some(contract), None, None, None) => Ok(Named::Text(contract.0)),
        (None, Some(product), Some(_), series) => {
            Ok(Named::Fields(Instrument { product: Product::new(product.0), month, series }))
        }
        _ => Err("give `contract`, or `product` and `month`"),
    }
}

fn unprocessable(cause: String) -> ApiError {
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, cause)
}
