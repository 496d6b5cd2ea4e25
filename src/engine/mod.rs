//! Inputs in, events out. No I/O and no clock, so a replay gives what the live run gave.
//!
//! Begin with `new` and an `Input::Configure`, or with `restore`. Then call `handle_scanned` for
//! each FIX message, `handle` for any other input and at `next_deadline`, and `take_events` after
//! either. `messages` is the path of a fill, `clock` is what time does, `reload` what new files do,
//! and `views` has the queries. A clone shares nearly all its memory with the engine, so long
//! work is done on one, on another thread.

mod breach_causes;
mod breaches;
mod clock;
pub(crate) mod context;
mod counts;
mod file_alerts;
mod headroom;
mod input;
mod lookahead;
mod messages;
mod one_test;
pub(crate) mod operator;
pub(crate) mod orders;
mod recent_movements;
mod reload;
mod sessions;
mod setup;
mod stated_breaches;
#[cfg(test)]
mod tests;
mod views;

use std::collections::BTreeSet;

pub use counts::{Counts, Handled, Outcome, Tally, TypeCount};
pub use headroom::{Doubt, MonthRoom, Named, ProposedTrade, Trader};
pub use input::{Action, Adjustment, Input, OperatorAction, SessionChange};
pub use lookahead::LOOKAHEAD;
pub use operator::{Refusal, Vetted};
pub use orders::{Order, OrderCount};
pub use recent_movements::MovementMark;
pub use setup::{Settings, Setup, UnlistedAccounts};
pub use views::{Freshness, Movement, Position};

pub use crate::book::{Cause, Source, Statements};
pub use crate::limits::{Exposure, ExposureQuery, Part, Reportable, Roll};

use crate::alerts::{Alerts, Event, Kind, Level, Notice, Reason, Subject, wording};
use crate::book::{AccountId, Book, ReportProblem};
use crate::breaches::Breaches;
use crate::checks::Checks;
use crate::limits::Limits;
use crate::model::Timestamp;
use breach_causes::Causes;
use context::Context;
use operator::Requests;
use orders::PendingClears;
use recent_movements::RecentMovements;

#[derive(Debug, Clone, Default)]
pub struct Engine {
    pub(crate) context: Context,
    pub(crate) book: Book,
    pub(crate) alerts: Alerts,
    pub(crate) breaches: Breaches,
    pub(crate) requests: Requests,
    /// The next of the daily `REVIEW_TIMES`. `None` until the engine is configured.
    pub(crate) next_daily_review: Option<Timestamp>,
    /// The accounts that `unlisted_account` lists.
    pub(crate) unlisted: BTreeSet<AccountId>,
    pub(crate) pending_clears: PendingClears,
    pub(crate) limits: Limits,
    pub(crate) checks: Checks,
    pub(crate) recent_movements: RecentMovements,
    /// True while a new setup is being applied.
    pub(crate) is_reloading: bool,
}

impl Engine {
    /// Its first input must be `Input::Configure`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Rebuilds what a checkpoint leaves out, and tests every position again.
    pub(crate) fn resume(&mut self) {
        self.context.derive_rules();
        self.book.resume(self.context.names(), &self.context.view());
        self.limits = self.context.limits();
        self.limits.review(&self.context.setup.tables, &self.book, &self.context.view());
        self.resume_limit_alerts();
        self.adopt_breach_alerts();
        self.test_and_alert();
    }

    /// First acts on all that fell due up to `time`. An earlier time than the last counts as that.
    pub fn handle(&mut self, time: Timestamp, input: &Input) {
        self.advance(time);
        self.is_reloading = input.changes_setup();
        match input {
            Input::Configure(setup) => self.configure(setup),
            Input::EditTables(edits) => self.edit_tables(edits),
            Input::BadFile { file, cause } => self.refuse_reload(file, cause),
            Input::Tick => {}
            Input::Session { session, change } => self.follow_session(session, change),
            Input::Operator(action) => self.act(action),
            Input::ClockJump { host_time: Some(host_time) } => {
                let message = format!(
                    "The host's clock jumped to {}, and is not being followed",
                    host_time.for_people()
                );
                self.alerts.apply(Notice::warning(Subject::of(Reason::ClockJump), message));
            }
            Input::ClockJump { host_time: None } => {
                self.alerts.clear(&Subject::of(Reason::ClockJump), "No longer so")
            }
            Input::JournalRepaired { detail } => {
                let subject = Subject::of(Reason::JournalRepaired).on(self.context.trade_date);
                self.alerts.count_notice(Notice::warning(
                    subject,
                    format!("The journal was repaired: {detail}"),
                ));
            }
            Input::EventSetAside { receiver, seq, cause } => {
                self.alerts.count_notice(wording::set_aside(receiver, *seq, cause));
            }
            Input::Realign { open, last_seq } => {
                self.alerts.realign(open, *last_seq);
                self.rename_breach_alerts();
            }
            Input::Recall(breach) => self.breaches.recall(breach),
        }
        self.is_reloading = false;
    }

    /// At the end of a log: no more legs or fills will come.
    pub fn finish(&mut self) {
        self.book.end_waits(Timestamp::NEVER);
        self.post_and_test();
        self.clear_potential_limits(Timestamp::NEVER);
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.alerts.events)
    }

    /// Tests the limits that the book's changes touched, and raises what the book and tests found.
    #[inline]
    fn test_and_alert(&mut self) {
        if self.context.setup.settings.unlisted_accounts == UnlistedAccounts::Warn {
            self.follow_unlisted();
        }
        self.book.working.changes.clear();
        if self.limits.has_news() || !self.book.problems.is_empty() {
            self.raise_alerts();
        }
        if self.book.changes.first().is_some_and(|change| change.cause == Cause::Bust) {
            self.follow_busts();
        }
        self.recent_movements.extend(self.context.now, self.book.changes.drain(..));
        if self.book.working.have_problems_changed {
            self.check_orders();
        }
    }

    fn raise_alerts(&mut self) {
        let mut causes = Causes::default();
        for finding in self.limits.test() {
            if finding.name.kind == Kind::PotentialLimit && self.defers(&finding) {
                continue;
            }
            self.follow_finding(&finding, &mut causes);
        }
        for (problem, report) in std::mem::take(&mut self.limits.problems.changed) {
            let notice = wording::position_problem(&problem);
            if self.limits.problems.holds(&problem) {
                self.alerts
                    .apply(notice.caused_by(report.and_then(|report| self.book.source(report))));
            } else {
                self.alerts.clear(&notice.subject, "No longer held");
            }
        }
        for problem in self.book.problems.drain(..) {
            // It comes with every new order from then on, so its words are not made each time.
            if matches!(problem, ReportProblem::TooManyOrders) {
                let subject = Subject::of(Reason::TooManyOrders).on(self.context.trade_date);
                if self.alerts.count_again(&subject) {
                    continue;
                }
            }
            let (is_of_order, has_shrunk) = match &problem {
                ReportProblem::MissingFill(_) => (true, false),
                ReportProblem::FillsCame(missing) => (true, missing.lots.is_long()),
                _ => (false, false),
            };
            for notice in wording::report_problem(problem, self.context.trade_date) {
                if is_of_order && notice.level != Level::Cleared {
                    self.alerts.revise(&notice);
                }
                if notice.subject.is_loss() && notice.level != Level::Cleared && !is_of_order {
                    self.alerts.count_notice(notice);
                } else if !has_shrunk {
                    self.alerts.apply(notice);
                }
            }
        }
    }
}
