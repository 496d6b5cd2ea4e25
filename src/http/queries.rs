//! The GET routes of the API.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::backend::with_timeout;
use super::page::Page;
use super::request::Parameters;
use super::{ApiError, App};
use crate::alerts::{Event, EventSeq, Kind, Level};
use crate::engine::{Engine, ExposureQuery, Position, TypeCount};
use crate::model::{Account, Holder, Month, Product, SessionName};

const USUAL_EVENTS: usize = 1_000;
const MAX_EVENTS: usize = 10_000;

/// The longest that a request for events waits for messages already read to be synced.
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PositionFilter {
    account: Option<Account>,
    product: Option<Product>,
    month: Option<Month>,
    offset: Option<usize>,
    limit: Option<usize>,
}

pub async fn positions(
    State(app): State<Arc<App>>,
    Parameters(filter): Parameters<PositionFilter>,
) -> Result<Response, ApiError> {
    let positions = app.backend.query(Engine::positions).await?;
    app.replies
        .json(move || {
            let wanted = positions.into_iter().filter(|position| filter.admits(position));
            Page::of("positions", wanted, filter.offset, filter.limit)
        })
        .await
}

impl PositionFilter {
    fn admits(&self, position: &Position) -> bool {
        allows(&self.account, Some(&position.account))
            && allows(&self.product, Some(&position.product))
            && allows(&self.month, position.month.as_ref())
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExposureFilter {
    holder: Option<Holder>,
    search: Option<String>,
    product: Option<Product>,
    offset: Option<usize>,
    limit: Option<usize>,
}

pub async fn exposures(
    State(app): State<Arc<App>>,
    Parameters(filter): Parameters<ExposureFilter>,
) -> Result<Response, ApiError> {
    let ExposureFilter { holder, search, product, offset, limit } = filter;
    // One row past the page shows whether there are more.
    let most = limit.map(|limit| limit.saturating_add(offset.unwrap_or(0)).saturating_add(1));
    let query = ExposureQuery { holder, search, product, most };
    let exposures = app.backend.query(move |engine| engine.exposures(&query)).await?;
    app.replies.json(move || Page::of("exposures", exposures, offset, limit)).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AlertFilter {
    kind: Option<Kind>,
    level: Option<Level>,
    holder: Option<Holder>,
    product: Option<Product>,
    acknowledged: Option<bool>,
    offset: Option<usize>,
    limit: Option<usize>,
}

pub async fn alerts(
    State(app): State<Arc<App>>,
    Parameters(filter): Parameters<AlertFilter>,
) -> Result<Response, ApiError> {
    let alerts = app.backend.query(Engine::open_alerts).await?;
    app.replies
        .json(move || {
            let wanted = alerts.into_iter().filter(|alert| filter.admits(alert));
            Page::of("alerts", wanted, filter.offset, filter.limit)
        })
        .await
}

impl AlertFilter {
    fn admits(&self, alert: &Event) -> bool {
        allows(&self.kind, Some(&alert.kind))
            && allows(&self.level, Some(&alert.level))
            && allows(&self.holder, alert.holder.as_ref())
            && allows(&self.product, alert.product.as_ref())
            && allows(&self.acknowledged, Some(&alert.acknowledged.is_some()))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EventCursor {
    #[serde(default)]
    after: EventSeq,
    limit: Option<usize>,
}

pub async fn events(
    State(app): State<Arc<App>>,
    Parameters(cursor): Parameters<EventCursor>,
) -> Result<Response, ApiError> {
    let limit = cursor.limit.unwrap_or(USUAL_EVENTS).min(MAX_EVENTS);
    tokio::time::timeout(CATCH_UP_TIMEOUT, app.backend.look_up(|_| ())).await.ok();
    let events = with_timeout(app.backend.handle.events_after(cursor.after, limit + 1)).await?;
    let events = events.map_err(ApiError::internal)?;
    app.replies.json(move || Page::of("events", events, None, Some(limit))).await
}

pub async fn sessions(State(app): State<Arc<App>>) -> Result<Response, ApiError> {
    let sessions = app.backend.handle.sessions();
    app.replies.json(move || Page::of("sessions", sessions, None, None)).await
}

#[derive(Serialize)]
struct MessageCount {
    session: SessionName,
    #[serde(flatten)]
    row: TypeCount,
}

pub async fn messages(State(app): State<Arc<App>>) -> Result<Response, ApiError> {
    let mut counts = Vec::new();
    for (session, tally) in app.backend.handle.statistics().counts {
        counts.extend(
            tally.by_type().into_iter().map(|row| MessageCount { session: session.clone(), row }),
        );
    }
    app.replies.json(move || Page::of("messages", counts, None, None)).await
}

/// A filter that is not given allows everything.
pub fn allows<T: PartialEq>(filter: &Option<T>, value: Option<&T>) -> bool {
    filter.is_none() || filter.as_ref() == value
}
