//! What operators may do, and doing it once.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::{Action, Adjustment, Engine, OperatorAction};
use crate::alerts::{Acknowledgement, AlertId};
use crate::book::Restating;
use crate::breaches::{BreachId, MAX_NOTES, Note, SignOff};
use crate::checks::Checks;
use crate::model::table::LimitTrigger;
use crate::model::{Account, Date, Instrument, OrderId, SessionName, Timestamp};

/// How far an operator's clock may be ahead of ours.
const CLOCK_LEEWAY: Duration = Duration::from_mins(1);

/// A request id is remembered for so many days after its trade date.
const REQUEST_ID_DAYS: i32 = 35;

/// No contract is listed further ahead than this.
const FURTHEST_MONTHS: i32 = 120;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Vetted {
    New,
    /// Done already, under the same request id.
    Repeat,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("no open alert has the id {0}")]
    UnknownAlert(AlertId),
    #[error("session {0} has no working order {1}")]
    UnknownOrder(SessionName, OrderId),
    #[error("no breach has the id {0}")]
    UnknownBreach(BreachId),
    /// The breach is not in a state that allows it.
    #[error("{0}")]
    WrongState(String),
    #[error("the request id {0:?} has been used for something else")]
    RequestIdReused(String),
    #[error("{0}")]
    Invalid(String),
}

/// What was done under each request id, and on which trade date.
#[derive(Debug, Clone, Default)]
pub struct Requests(pub(crate) BTreeMap<String, (Action, Date)>);

impl Requests {
    pub fn forget_old(&mut self, today: Date) {
        self.0.retain(|_, (_, done)| done.plus_days(REQUEST_ID_DAYS) >= today);
    }
}

impl Engine {
    pub fn vet(&self, request: &OperatorAction) -> Result<Vetted, Refusal> {
        if let Some((id, (done, _))) =
            request.request_id.as_ref().and_then(|id| self.requests.0.get_key_value(id))
        {
            return if *done == request.action {
                Ok(Vetted::Repeat)
            } else {
                Err(Refusal::RequestIdReused(id.clone()))
            };
        }
        match &request.action {
            Action::Acknowledge(_) | Action::AcknowledgeAll(_) => {
                self.vet_acknowledgement(request.action.acknowledged())
            }
            Action::NoteBreach(id) => return self.vet_note(*id, request),
            Action::SignOff { breach, remedy } => {
                return self.vet_sign_off(*breach, remedy, request);
            }
            Action::Adjust(lines) if lines.is_empty() => {
                Err(Refusal::Invalid("there is nothing to adjust".to_owned()))
            }
            Action::Adjust(lines) => lines
                .iter()
                .try_for_each(|line| self.vet_adjustment(line))
                .map_err(Refusal::Invalid),
            Action::DropOrder { session, order_id } => {
                let order = self.book.find_order(session, order_id);
                order
                    .map(drop)
                    .ok_or_else(|| Refusal::UnknownOrder(session.clone(), order_id.clone()))
            }
            Action::TriggerLimit(trigger) => self.vet_trigger(trigger).map_err(Refusal::Invalid),
            Action::Reload | Action::SetSequenceNumbers { .. } => Ok(()),
        }
        .map(|()| Vetted::New)
    }

    /// With no request id, a note that repeats the last one is taken for a retry.
    fn vet_note(&self, id: BreachId, request: &OperatorAction) -> Result<Vetted, Refusal> {
        let notes = &self.breaches.find(id).ok_or(Refusal::UnknownBreach(id))?.notes;
        let is_same = |last: &Note| last.by == request.by && last.note == request.note;
        if request.request_id.is_none() && notes.last().is_some_and(is_same) {
            Ok(Vetted::Repeat)
        } else if notes.len() >= MAX_NOTES {
            Err(Refusal::Invalid(format!("breach {id} has {MAX_NOTES} notes, and takes no more")))
        } else {
            Ok(Vetted::New)
        }
    }

    fn vet_sign_off(
        &self,
        id: BreachId,
        remedy: &Option<String>,
        request: &OperatorAction,
    ) -> Result<Vetted, Refusal> {
        let breach = self.breaches.find(id).ok_or(Refusal::UnknownBreach(id))?;
        let cause = match &breach.sign_off {
            None if breach.cured().is_some() => return Ok(Vetted::New),
            None => "is still open: it can be signed off once it is cured".to_owned(),
            Some(it) if (&it.by, &it.cause, &it.remedy) == (&request.by, &request.note, remedy) => {
                return Ok(Vetted::Repeat);
            }
            Some(SignOff { by, time, .. }) => {
                format!("was signed off by {by} at {}: add a note instead", time.for_people())
            }
        };
        Err(Refusal::WrongState(format!("breach {id} {cause}")))
    }

    fn vet_acknowledgement(&self, ids: &[AlertId]) -> Result<(), Refusal> {
        match ids.first() {
            None => Err(Refusal::Invalid("there is nothing to acknowledge".to_owned())),
            Some(id) if self.alerts.find(ids).is_empty() => Err(Refusal::UnknownAlert(*id)),
            Some(_) => Ok(()),
        }
    }

    fn vet_adjustment(
        &self,
        Adjustment { account, instrument, lots, trade_date }: &Adjustment,
    ) -> Result<(), String> {
        let today = self.context.trade_date;
        let date = trade_date.unwrap_or(today);
        if account.as_str().trim().is_empty() {
            Err("an adjustment needs an account".to_owned())
        } else if lots.is_zero() {
            Err("an adjustment of no lots moves nothing".to_owned())
        } else if self.context.rules.canonical(instrument).is_none() {
            Err(format!(
                "{instrument} is not a future with its month, or an option with its series, that has a rule"
            ))
        } else if !self.may_be_held(account, instrument, date) {
            Err(format!("{instrument} is not open on {date}, and {account} holds none"))
        } else if date > today {
            Err(format!("the trade date {date} has not begun: it is {today}"))
        } else if let Some(stated) =
            self.book.stated_through(account).filter(|stated| date <= *stated)
        {
            Err(format!(
                "the statement of {stated} rules over a movement of {date}: date it later, or revise the statement"
            ))
        } else {
            Ok(())
        }
    }

    /// So that a mistyped year does not put lots where no limit would see them.
    fn may_be_held(&self, account: &Account, instrument: &Instrument, date: Date) -> bool {
        let rules = &self.context.rules;
        let Some(instrument) = rules.canonical(instrument) else { return false };
        let is_open = rules.contract(&instrument.product).zip(instrument.month).is_some_and(
            |(contract, month)| {
                date <= rules.life(contract, month).lots_leave.date()
                    && month <= date.month().plus(FURTHEST_MONTHS)
            },
        );
        let mut held =
            self.book.accounts().id(account).into_iter().flat_map(|id| self.book.positions(id));
        is_open || held.any(|(id, _)| *self.book.instruments().get(id) == instrument)
    }

    fn vet_trigger(&self, LimitTrigger { time, product }: &LimitTrigger) -> Result<(), String> {
        let band =
            self.context.rules.contract(product).and_then(|contract| contract.band_on(time.date()));
        if band.and_then(|band| band.shares()).is_none() {
            Err(format!("{product} has no price band that a trigger widens"))
        } else if *time > self.context.now + CLOCK_LEEWAY {
            Err(format!("{} has not come yet", time.for_people()))
        } else {
            Ok(())
        }
    }

    pub(super) fn act(&mut self, request: &OperatorAction) {
        if let Some(id) = &request.request_id {
            let done = (request.action.clone(), self.context.trade_date);
            if self.requests.0.insert(id.clone(), done).is_some() {
                return;
            }
        }
        let (time, by, note) = (self.now().to_millis(), request.by.clone(), request.note.clone());
        match &request.action {
            Action::Acknowledge(_) | Action::AcknowledgeAll(_) => self.acknowledge(request),
            Action::NoteBreach(id) => self.breaches.add_note(*id, Note { time, by, note }),
            Action::SignOff { breach, remedy } => {
                let remedy = remedy.clone();
                self.breaches.sign_off(*breach, SignOff { time, by, cause: note, remedy });
            }
            Action::Adjust(lines) => {
                let view = self.context.view();
                for Adjustment { account, instrument, lots, trade_date } in lines {
                    let instrument =
                        view.rules.canonical(instrument).unwrap_or_else(|| instrument.clone());
                    self.book.adjust(
                        account,
                        &instrument,
                        *lots,
                        trade_date.unwrap_or(view.trade_date),
                        &view,
                    );
                }
                self.post_and_test();
            }
            Action::DropOrder { session, order_id } => {
                self.book.drop_order(session, order_id, &self.context.view());
                let pending = std::mem::take(&mut self.pending_clears);
                self.post_and_test();
                // The alerts that it caused end at once, and the others when they were going to.
                self.clear_potential_limits(Timestamp::NEVER);
                self.pending_clears = pending;
            }
            Action::TriggerLimit(trigger) => {
                Arc::make_mut(&mut self.context.market).record_trigger(trigger.clone());
                self.checks = Checks::default();
            }
            Action::Reload | Action::SetSequenceNumbers { .. } => {}
        }
    }

    fn acknowledge(&mut self, OperatorAction { by, note, action, .. }: &OperatorAction) {
        let time = self.context.now.to_millis();
        for subject in self.alerts.find(action.acknowledged()) {
            let accepted = self.cut_short_in(&subject);
            let (by, note) = (by.clone(), note.clone());
            self.acknowledge_breach(&subject, Note { time, by: by.clone(), note: note.clone() });
            self.alerts.acknowledge(&subject, Acknowledgement { time, by, note });
            if accepted.is_some() {
                self.review(Some(&Restating::All), accepted.as_ref());
            }
        }
    }
}
