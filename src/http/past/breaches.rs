//! Lists breaches and past alerts, and takes notes and sign-offs.

use std::sync::Arc;

use axum::Extension;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::filter::Filter;
use crate::alerts::AlertId;
use crate::breaches::{Breach, BreachId};
use crate::engine::{Action, Engine, Input};
use crate::http::actions::{Attribution, Outcome, record};
use crate::http::backend::with_timeout;
use crate::http::page::Page;
use crate::http::request::{Body, Name, Note, Parameters, Segment};
use crate::http::{ApiError, App, Caller};
use crate::review::Listing;

const USUAL_ROWS: usize = 1_000;

#[derive(Serialize)]
struct HistoryPage<Row> {
    #[serde(flatten)]
    page: Page<Row>,
    total: usize,
    unread: Vec<String>,
}

impl<Row> HistoryPage<Row> {
    fn of(name: &'static str, Listing { rows, unread }: Listing<Row>, filter: &Filter) -> Self {
        let (total, limit) = (rows.len(), filter.limit.or(Some(USUAL_ROWS)));
        Self { page: Page::of(name, rows, filter.offset, limit), total, unread }
    }
}

pub async fn breaches(
    State(app): State<Arc<App>>,
    Parameters(filter): Parameters<Filter>,
) -> Result<Response, ApiError> {
    let (listing, _) = filter.breaches(&app).await?;
    app.replies.json(move || HistoryPage::of("breaches", listing, &filter)).await
}

pub async fn alert_history(
    State(app): State<Arc<App>>,
    Parameters(filter): Parameters<Filter>,
) -> Result<Response, ApiError> {
    let listing = filter.alerts(&app).await?;
    app.replies.json(move || HistoryPage::of("alerts", listing, &filter)).await
}

pub async fn breach(
    State(app): State<Arc<App>>,
    Segment(id): Segment<AlertId>,
) -> Result<Response, ApiError> {
    let breach = find(&app, id).await?;
    app.replies.json(|| breach).await
}

pub async fn add_note(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Segment(id): Segment<AlertId>,
    Body(attribution): Body<Attribution>,
) -> Outcome {
    let action = Action::NoteBreach(hold(&app, id).await?);
    Ok(record(&app, caller, attribution, action).await?.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignOffBody {
    by: Option<Name>,
    /// The cause.
    note: Note,
    remedy: Option<Note>,
    request_id: Option<Name>,
}

pub async fn sign_off(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Segment(id): Segment<AlertId>,
    Body(SignOffBody { by, note, remedy, request_id }): Body<SignOffBody>,
) -> Outcome {
    let action = Action::SignOff { breach: hold(&app, id).await?, remedy: remedy.map(|it| it.0) };
    Ok(record(&app, caller, Attribution { by, note, request_id }, action).await?.into())
}

/// An alert's id stands for its latest breach.
async fn find(app: &App, id: AlertId) -> Result<Arc<Breach>, ApiError> {
    let held =
        move |engine: &Engine| engine.breach(BreachId(id)).filter(|it| !it.is_partial).cloned();
    if let Some(breach) = app.backend.look_up(held).await? {
        return Ok(breach);
    }
    let (Listing { rows, unread }, _) = Filter::default().breaches(app).await?;
    rows.into_iter().find(|breach| breach.is_called(id)).ok_or_else(|| {
        let unread = unread.first().map(|cause| format!(", but the history lacks {cause}"));
        let cause = format!("no breach has the id {id}{}", unread.unwrap_or_default());
        ApiError::new(StatusCode::NOT_FOUND, cause)
    })
}

/// Makes sure that the engine holds the breach, and gives the id under which it does.
async fn hold(app: &App, id: AlertId) -> Result<BreachId, ApiError> {
    let breach = find(app, id).await?;
    let ids: Vec<_> = breach.crossings.iter().map(|crossing| crossing.id).collect();
    let held = app
        .backend
        .query(move |engine| engine.breaches().map(|it| it.id).find(|id| ids.contains(id)));
    if let Some(id) = held.await? {
        return Ok(id);
    }
    let recall = Input::Recall(Box::new(Breach::clone(&breach)));
    with_timeout(app.backend.handle.record(recall)).await??;
    Ok(breach.id)
}
