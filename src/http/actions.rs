//! The operator's actions. Each is in the journal, with who and why, before it is answered.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};

use super::backend::with_timeout;
use super::request::{Body, Exact, Name, Note, Segment, Text};
use super::{ApiError, App, Caller};
use crate::alerts::AlertId;
use crate::engine::{Action, Adjustment, Engine, OperatorAction, Refusal, Vetted};
use crate::fix::session::MAX_SEQUENCE_NUMBER;
use crate::model::table::LimitTrigger;
use crate::model::{
    Account, Date, Instrument, Lots, Month, OrderId, Price, Product, Right, Series, SessionName,
    Timestamp,
};

#[derive(Serialize)]
pub struct Receipt {
    /// An earlier request did this already, so this one did nothing.
    repeat: bool,
}

pub type Outcome = Result<Json<Receipt>, ApiError>;

/// Who asks, and why. The other bodies repeat these fields, since `serde(flatten)` would let a
/// misspelt field through and read numbers as floats.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Attribution {
    pub by: Option<Name>,
    pub note: Note,
    pub request_id: Option<Name>,
}

/// With no `request_id`, a retry is recognised by having the same name and note.
pub async fn acknowledge(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Segment(id): Segment<AlertId>,
    Body(attribution): Body<Attribution>,
) -> Outcome {
    let action = Action::Acknowledge(id);
    if attribution.request_id.is_some() {
        return Ok(record(&app, caller, attribution, action).await?.into());
    }
    let by = caller.clone().signing_as(attribution.by.clone().map(|by| by.0))?;
    let words = blake3::hash(format!("{id}\n{by}\n{}", attribution.note.0).as_bytes());
    let implied = Attribution { request_id: Some(Text(words.to_string())), ..attribution.clone() };
    let receipt = record(&app, caller.clone(), implied, action.clone()).await?;
    // The same note is not a retry once a warning has become a breach that nobody has seen.
    let is_unseen = move |engine: &Engine| {
        engine.open_alerts().iter().any(|alert| alert.id == id && alert.acknowledged.is_none())
    };
    if receipt.repeat && app.backend.look_up(is_unseen).await? {
        return Ok(record(&app, caller, attribution, action).await?.into());
    }
    Ok(receipt.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AcknowledgeAllBody {
    by: Option<Name>,
    note: Note,
    request_id: Option<Name>,
    alerts: Vec<AlertId>,
}

pub async fn acknowledge_all(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Body(body): Body<AcknowledgeAllBody>,
) -> Outcome {
    let AcknowledgeAllBody { by, note, request_id, alerts } = body;
    let action = Action::AcknowledgeAll(alerts);
    Ok(record(&app, caller, Attribution { by, note, request_id }, action).await?.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AdjustBody {
    by: Option<Name>,
    note: Note,
    /// Not optional here: nothing else could tell a retry from a second, equal adjustment.
    request_id: Name,
    adjustments: Vec<AdjustmentRow>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AdjustmentRow {
    account: Name,
    product: Name,
    month: Option<Month>,
    right: Option<Right>,
    strike: Option<Exact<Price>>,
    lots: Exact<Lots>,
    trade_date: Option<Date>,
}

pub async fn adjust(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Body(body): Body<AdjustBody>,
) -> Outcome {
    let AdjustBody { by, note, request_id, adjustments } = body;
    let adjustments = adjustments.into_iter().enumerate().map(|(index, row)| {
        let refuse =
            |cause| ApiError::malformed(format!("bad body: adjustments[{index}]: {cause}"));
        row.into_adjustment().map_err(refuse)
    });
    let action = Action::Adjust(adjustments.collect::<Result<_, _>>()?);
    let attribution = Attribution { by, note, request_id: Some(request_id) };
    Ok(record(&app, caller, attribution, action).await?.into())
}

impl AdjustmentRow {
    fn into_adjustment(self) -> Result<Adjustment, &'static str> {
        let series = Series::of(self.right, self.strike.map(|strike| strike.0))?;
        let product = Product::new(self.product.0);
        Ok(Adjustment {
            account: Account::new(self.account.0),
            instrument: Instrument { product, month: self.month, series },
            lots: self.lots.0,
            trade_date: self.trade_date,
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DropBody {
    by: Option<Name>,
    note: Note,
    request_id: Option<Name>,
    order_id: Name,
}

pub async fn drop_order(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Segment(session): Segment<SessionName>,
    Body(body): Body<DropBody>,
) -> Outcome {
    let DropBody { by, note, request_id, order_id } = body;
    let action = Action::DropOrder { session, order_id: OrderId::new(order_id.0) };
    Ok(record(&app, caller, Attribution { by, note, request_id }, action).await?.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TriggerBody {
    by: Option<Name>,
    note: Note,
    request_id: Option<Name>,
    product: Name,
    time: Timestamp,
}

pub async fn trigger_limit(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Body(body): Body<TriggerBody>,
) -> Outcome {
    let TriggerBody { by, note, request_id, product, time } = body;
    let action = Action::TriggerLimit(LimitTrigger { time, product: Product::new(product.0) });
    Ok(record(&app, caller, Attribution { by, note, request_id }, action).await?.into())
}

/// A retry reads the files again, which does no harm and tells the caller how that went.
pub async fn reload(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Body(attribution): Body<Attribution>,
) -> Outcome {
    let receipt = record(&app, caller, attribution, Action::Reload).await?;
    let outcome = with_timeout(app.backend.handle.reload()).await??;
    outcome.map_err(|cause| ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, cause))?;
    Ok(receipt.into())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NumbersBody {
    by: Option<Name>,
    note: Note,
    request_id: Option<Name>,
    next_in: Option<u64>,
    next_out: Option<u64>,
}

pub async fn set_sequence_numbers(
    State(app): State<Arc<App>>,
    Extension(caller): Extension<Caller>,
    Segment(session): Segment<SessionName>,
    Body(body): Body<NumbersBody>,
) -> Outcome {
    let NumbersBody { by, note, request_id, next_in, next_out } = body;
    if next_in.or(next_out).is_none() {
        return Err(ApiError::malformed("bad body: give `next_in`, `next_out` or both"));
    }
    let mut numbers = next_in.into_iter().chain(next_out);
    if let Some(number) = numbers.find(|number| !(1..=MAX_SEQUENCE_NUMBER).contains(number)) {
        let cause = format!("{number} is not a sequence number from 1 to {MAX_SEQUENCE_NUMBER}");
        return Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, cause));
    }
    if app.backend.handle.sessions().iter().all(|known| known.name != session) {
        let cause = format!("there is no session {:?}", session.as_str());
        return Err(ApiError::new(StatusCode::NOT_FOUND, cause));
    }
    // A caller who hangs up must not leave the record written and the numbers not set.
    let task = tokio::spawn(async move {
        let action = Action::SetSequenceNumbers { session: session.clone(), next_in, next_out };
        let vetted = act(&app, caller, Attribution { by, note, request_id }, action).await?;
        if vetted == Vetted::New {
            let set = app.backend.handle.set_numbers(&session, next_in, next_out).await;
            set.map_err(ApiError::unavailable)?;
        }
        Ok(Receipt::from(vetted).into())
    });
    with_timeout(task).await.map_err(outcome_unknown)?.map_err(ApiError::internal)?
}

pub async fn record(
    app: &App,
    caller: Caller,
    attribution: Attribution,
    action: Action,
) -> Result<Receipt, ApiError> {
    let vetted =
        with_timeout(act(app, caller, attribution, action)).await.map_err(outcome_unknown)?;
    vetted.map(Receipt::from)
}

async fn act(
    app: &App,
    caller: Caller,
    attribution: Attribution,
    action: Action,
) -> Result<Vetted, ApiError> {
    let Attribution { by, note, request_id } = attribution;
    let (by, note, request_id) =
        (caller.signing_as(by.map(|by| by.0))?, note.0, request_id.map(|id| id.0));
    Ok(app.backend.handle.act(OperatorAction { by, note, request_id, action }).await??)
}

fn outcome_unknown(error: ApiError) -> ApiError {
    let advice = "The action may yet be applied: retry with the same request_id";
    ApiError::new(error.status, format!("{}. {advice}", error.message))
}

impl From<Vetted> for Receipt {
    fn from(vetted: Vetted) -> Self {
        Self { repeat: vetted == Vetted::Repeat }
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal {
            Refusal::UnknownAlert(_) | Refusal::UnknownBreach(_) | Refusal::UnknownOrder(..) => {
                StatusCode::NOT_FOUND
            }
            Refusal::RequestIdReused(_) | Refusal::WrongState(_) => StatusCode::CONFLICT,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        Self::new(status, refusal)
    }
}
