//! The documents of `limitwatch report`, and the chart of a breach or an alert.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::downloads::csv;
use crate::alerts::AlertId;
use crate::engine::Engine;
use crate::http::request::{Parameters, Segment};
use crate::http::{ApiError, App};
use crate::model::{Date, Lots, Timestamp};
use crate::review::compliance::{self, Found, Query, Reader};
use crate::review::{Document, History, Letterhead, TimeBound};

/// A report has its styles within it, and nothing else.
const REPORT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IncidentOptions {
    #[serde(default)]
    notes: bool,
    table: Option<String>,
}

pub async fn incident(
    State(app): State<Arc<App>>,
    Segment(id): Segment<AlertId>,
    Parameters(IncidentOptions { notes, table }): Parameters<IncidentOptions>,
) -> Result<Response, ApiError> {
    let (letterhead, reader) = (letterhead(&app).await?, Reader::Outsider { with_notes: notes });
    let document = app.journal.replay(move |history| {
        let found = find(history, id)?;
        compliance::incident(history, found, TimeBound::Open, reader, letterhead).map_err(refusal)
    });
    page_or_table(&app, document.await?, table).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DailyOptions {
    date: Option<Date>,
    table: Option<String>,
}

pub async fn daily(
    State(app): State<Arc<App>>,
    Parameters(DailyOptions { date, table }): Parameters<DailyOptions>,
) -> Result<Response, ApiError> {
    let (letterhead, today) =
        (letterhead(&app).await?, app.backend.look_up(Engine::trade_date).await?);
    let daily =
        move |history: &History| compliance::daily(history, date.unwrap_or(today), letterhead);
    let document = app.journal.replay(|history| daily(history).map_err(refusal)).await?;
    page_or_table(&app, document, table).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReportableOptions {
    date: Option<Date>,
}

pub async fn reportable(
    State(app): State<Arc<App>>,
    Parameters(ReportableOptions { date }): Parameters<ReportableOptions>,
) -> Result<Response, ApiError> {
    let (today, now) = app.backend.look_up(|engine| (engine.trade_date(), engine.now())).await?;
    let report =
        move |history: &History| compliance::reportable(history, date.unwrap_or(today), now);
    let (mut sheet, provenance) = app.journal.replay(move |it| report(it).map_err(refusal)).await?;
    // The file's name is the only place in which a download can give a warning.
    let doubt = if provenance.warnings.is_empty() { "" } else { "-provisional" };
    sheet.name = format!("reportable-{}{doubt}", date.unwrap_or(today));
    csv(&app, || sheet).await
}

#[derive(Serialize)]
struct Chart {
    points: Vec<Point>,
}

/// Its figures hold until the next.
#[derive(Serialize)]
struct Point {
    time: Timestamp,
    size: Lots,
    limit: Option<Lots>,
}

pub async fn chart(
    State(app): State<Arc<App>>,
    Segment(id): Segment<AlertId>,
) -> Result<Response, ApiError> {
    let chart =
        move |it: &History| compliance::incident_chart(it, find(it, id)?.topic).map_err(refusal);
    let samples = app.journal.replay(chart).await?.into_iter().flat_map(|chart| chart.samples);
    let points = samples.map(|it| Point { time: it.time, size: it.size, limit: it.limit });
    app.replies.json(|| Chart { points: points.collect() }).await
}

fn find(history: &History, id: AlertId) -> Result<Found, ApiError> {
    let query = Query { name: id.to_string(), date: None, until: TimeBound::Open };
    compliance::find(history, &query).map_err(|cause| ApiError::new(StatusCode::NOT_FOUND, cause))
}

async fn letterhead(app: &App) -> Result<Letterhead, ApiError> {
    let firm = app.backend.look_up(|engine| engine.setup().settings.firm.clone()).await?;
    Ok(Letterhead::today(firm))
}

fn refusal(cause: anyhow::Error) -> ApiError {
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, format!("{cause:#}"))
}

async fn page_or_table(
    app: &App,
    document: Document,
    table: Option<String>,
) -> Result<Response, ApiError> {
    let Some(table) = table else {
        let html = move || Ok(document.html().to_string());
        let mut response = app.replies.text("text/html; charset=utf-8", html).await?;
        let policy = HeaderValue::from_static(REPORT_POLICY);
        response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
        return Ok(response);
    };
    let names = document.sheets().map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ");
    let sheet = document.into_sheet(&table).ok_or_else(|| {
        ApiError::new(
            StatusCode::NOT_FOUND,
            format!("the report has no table {table:?}, only {names}"),
        )
    })?;
    csv(app, || sheet).await
}
