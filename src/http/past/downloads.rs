//! Each list whole, as CSV.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderValue, header};
use axum::response::Response;
use serde::Deserialize;

use super::filter::Filter;
use crate::alerts::{AlertHistory, Event};
use crate::engine::{Engine, ExposureQuery};
use crate::http::request::{Parameters, Segment};
use crate::http::{ApiError, App};
use crate::review::compliance::{lists, sheets};
use crate::review::{Listing, Sheet};

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum List {
    Breaches,
    AlertHistory,
    Alerts,
    Events,
    Exposures,
    Positions,
    Movements,
    Rolls,
}

pub async fn download(
    State(app): State<Arc<App>>,
    Segment(list): Segment<List>,
    Parameters(filter): Parameters<Filter>,
) -> Result<Response, ApiError> {
    let Filter { holder, search, product, .. } = filter.clone();
    match list {
        List::Breaches => {
            let (listing, now) = filter.breaches(&app).await?;
            let rows = whole(listing)?;
            csv(&app, move || sheets::breaches_in_full(&rows, now)).await
        }
        List::AlertHistory => {
            let rows = whole(filter.alerts(&app).await?)?;
            csv(&app, || lists::alerts(rows.into_iter())).await
        }
        List::Alerts => {
            let alerts = app.backend.query(Engine::open_alerts).await?.into_iter();
            let alerts = alerts.map(AlertHistory::from).filter(move |it| filter.admits_alert(it));
            csv(&app, || lists::alerts(alerts)).await
        }
        List::Events => {
            let events = events(&app, filter).await?;
            csv(&app, || lists::events(events.into_iter())).await
        }
        List::Exposures => {
            let query = ExposureQuery { holder, search, product, most: None };
            let exposures = app.backend.query(move |engine| engine.exposures(&query)).await?;
            csv(&app, move || sheets::utilisations(&exposures)).await
        }
        List::Positions => {
            let accounts = move |engine: &Engine| holder.map(|holder| engine.accounts_of(&holder));
            let (accounts, mut positions) =
                app.backend.query(|it| (accounts(it), it.positions())).await?;
            csv(&app, move || {
                positions.retain(|it| {
                    accounts.as_ref().is_none_or(|own| own.binary_search(&it.account).is_ok())
                });
                positions
                    .retain(|it| product.as_ref().is_none_or(|product| *product == it.product));
                sheets::positions(positions)
            })
            .await
        }
        List::Movements => {
            let holder = holder.ok_or_else(|| ApiError::malformed("bad query: give a `holder`"))?;
            let movements =
                app.backend.query(move |it| it.latest_movements(&holder, usize::MAX)).await?;
            csv(&app, move || lists::movements(&movements)).await
        }
        List::Rolls => {
            let rolls = app.backend.query(Engine::rolls).await?;
            csv(&app, move || lists::rolls(&rolls)).await
        }
    }
}

/// A file cannot say that days are missing from it, so it is refused instead.
fn whole<Row>(Listing { rows, unread }: Listing<Row>) -> Result<Vec<Row>, ApiError> {
    match unread.first() {
        Some(cause) => Err(ApiError::unavailable(format!("the list would lack {cause}"))),
        None => Ok(rows),
    }
}

/// Of one trade date: `from`, or else the current one.
async fn events(app: &App, filter: Filter) -> Result<Vec<Event>, ApiError> {
    let (today, last_seq) = app.backend.look_up(|it| (it.trade_date(), it.last_seq())).await?;
    let date = filter.from.unwrap_or(today);
    if filter.to.is_some_and(|to| to != date) {
        return Err(ApiError::malformed("bad query: events are given for one trade date, `from`"));
    }
    let events = app.journal.list(move |past, _| {
        let mut events = past.journal().events_on(date)?;
        events.retain(|it| it.seq <= last_seq && filter.admits_alert(&it.clone().into()));
        Ok(events)
    });
    events.await
}

pub(super) async fn csv(
    app: &App,
    sheet: impl FnOnce() -> Sheet + Send + 'static,
) -> Result<Response, ApiError> {
    let sheet = tokio::task::spawn_blocking(sheet).await.map_err(ApiError::internal)?;
    let attachment = format!("attachment; filename=\"{}.csv\"", sheet.name);
    let mut response = app
        .replies
        .text("text/csv; charset=utf-8", move || {
            let mut bytes = Vec::new();
            sheet.write_csv(&mut bytes)?;
            Ok(String::from_utf8(bytes)?)
        })
        .await?;
    let attachment = HeaderValue::try_from(attachment).map_err(ApiError::internal)?;
    response.headers_mut().insert(header::CONTENT_DISPOSITION, attachment);
    Ok(response)
}
