//! What happens with no trade: the passing of time, and the review that time or a reload calls for.

use std::collections::{BTreeMap, BTreeSet};

use super::{Causes, Engine};
use crate::alerts::{Figures, Kind, Notice, Reason, Subject, wording};
use crate::book::{CutShort, Reconciliation, Restating};
use crate::model::{Date, TimeOfDay, Timestamp};
use crate::rules::Calendar;

/// The day session opens, and yesterday's statement is due.
const STATEMENT_DUE: TimeOfDay = TimeOfDay::new(10, 30);

const REVIEW_TIMES: [TimeOfDay; 4] =
    [TimeOfDay::MIDNIGHT, STATEMENT_DUE, TimeOfDay::CLOSE, Calendar::TRADE_DATE_TURNS];

/// The alerts that follow `limits::PositionProblem`.
const POSITION_PROBLEM_REASONS: [Reason; 6] = [
    Reason::UnknownProduct,
    Reason::NoLimit,
    Reason::MissingDelta,
    Reason::MissingSettlement,
    Reason::NoAccount,
    Reason::SimilarAccount,
];

impl Engine {
    /// The next instant at which something may change with no input.
    #[inline]
    pub fn next_deadline(&self) -> Timestamp {
        let clear = self.pending_clears.next.unwrap_or(Timestamp::NEVER);
        self.next_review().min(self.book.next_wait_deadline()).min(clear)
    }

    /// When the wait for some spread's legs or some order's fills ends.
    pub fn next_wait_deadline(&self) -> Timestamp {
        self.book.next_wait_deadline()
    }

    #[inline]
    fn next_review(&self) -> Timestamp {
        self.next_daily_review.unwrap_or(Timestamp::NEVER).min(self.limits.changes_at())
    }

    #[inline]
    pub(super) fn advance(&mut self, time: Timestamp) {
        while self.next_deadline() <= time && self.next_deadline() < Timestamp::NEVER {
            self.set_time(self.next_deadline());
            let is_review = self.next_review() <= self.context.now;
            let is_close = is_review && self.context.now.time_of_day() == TimeOfDay::CLOSE;
            self.book.end_waits(self.context.now);
            self.post_and_test();
            if is_review {
                self.update_trade_date();
                // This writes to every account. At 19:00 the checkpoint's clone shares them, so
                // each would first be copied.
                if self.context.now.time_of_day() == TimeOfDay::MIDNIGHT {
                    let dates = self.context.setup.settings.remember_trade_dates;
                    self.book.merge_old_movements(dates, &self.context.view());
                }
                self.book.apply_life_cycle(&self.context.view());
                self.review(is_close.then_some(&Restating::All), None);
            }
            if is_close || self.pending_clears.next.is_some_and(|due| due <= self.context.now) {
                self.clear_potential_limits(if is_close {
                    Timestamp::NEVER
                } else {
                    self.context.now
                });
            }
        }
        self.set_time(time);
    }

    #[inline]
    fn set_time(&mut self, time: Timestamp) {
        self.context.now = self.context.now.max(time);
        self.alerts.set_time(self.context.now, self.context.trade_date);
    }

    pub(super) fn update_trade_date(&mut self) {
        let trade_date = self.context.rules.calendar().trade_date(self.context.now);
        if trade_date == std::mem::replace(&mut self.context.trade_date, trade_date) {
            return;
        }
        self.set_time(self.context.now);
        self.book.forget(self.context.setup.settings.remember_trade_dates, &self.context.view());
        let yesterday = self.context.rules.calendar().business_days_before(trade_date, 1);
        self.requests.forget_old(trade_date);
        self.breaches.begin_trade_date(self.oldest_tested_close());
        self.alerts.clear_where("The next trade date has ended", |subject, _| {
            subject.kind == Kind::TradeCheck && subject.date < Some(yesterday)
        });
    }

    /// Tests everything against all that is now in force, as one step.
    /// `accepted` is a statement that an operator has just said is whole.
    pub(super) fn review(
        &mut self,
        statements_due: Option<&Restating>,
        accepted: Option<&CutShort>,
    ) {
        let (view, setup) = (self.context.view(), &self.context.setup);
        let reconciliation = match statements_due {
            Some(restating) => self.book.apply_statements(
                &setup.tables.positions,
                restating,
                setup.settings.statements,
                accepted,
                &view,
            ),
            None => Reconciliation::default(),
        };
        if self.limits.review(&setup.tables, &self.book, &view)
            || !reconciliation.restated.is_empty()
        {
            self.resume_limit_alerts();
        }
        self.reconcile(&reconciliation);
        self.test_and_alert();
        self.test_statements(&reconciliation.restated);
        self.check_statement_and_calendar();
        let (now, today) = (self.context.now, self.context.now.date());
        if statements_due.is_some() || self.is_reloading || now.time_of_day() == TimeOfDay::MIDNIGHT
        {
            self.check_files();
        }

        let times = [today, today.plus_days(1)]
            .into_iter()
            .flat_map(|date| REVIEW_TIMES.map(|time| date.at(time)));
        self.next_daily_review =
            Some(times.filter(|time| *time > now).min().unwrap_or(Timestamp::NEVER));
    }

    pub(super) fn resume_limit_alerts(&mut self) {
        let view = self.context.view();
        self.limits.find_problems(&self.book);
        let mut lapsed = Vec::new();
        for (subject, event) in self.alerts.open() {
            if let Some(name) =
                subject.test_name().filter(|name| !self.limits.resume(name, event.level, &view))
            {
                lapsed.push((wording::lapsed(&name, self.limits.measure(&name), event), name));
            }
        }
        let mut causes = Causes::default();
        for (notice, name) in lapsed {
            self.alerts.apply(notice);
            self.end_breach(&name, &mut causes);
        }

        let problems: Vec<Notice> =
            self.limits.problems.all().map(wording::position_problem).collect();
        let current: BTreeSet<&Subject> = problems.iter().map(|notice| &notice.subject).collect();
        self.alerts.clear_where("No longer so", |subject, _| {
            subject.reason.is_some_and(|reason| POSITION_PROBLEM_REASONS.contains(&reason))
                && !current.contains(subject)
        });
        problems.into_iter().for_each(|notice| self.alerts.apply(notice));
    }

    fn reconcile(&mut self, Reconciliation { restated, breaks, covers, too_old }: &Reconciliation) {
        if restated.is_empty() && covers.is_none() {
            return;
        }
        let settings = &self.context.setup.settings;
        let breaks = breaks.iter().filter(|it| !settings.tolerates(it.stated - it.computed));
        let breaks: Vec<Notice> = breaks.map(wording::reconciliation).collect();
        let current: BTreeMap<&Subject, Figures> =
            breaks.iter().map(|notice| (&notice.subject, notice.figures)).collect();
        self.alerts.clear_where("Replaced by a newer statement", |subject, event| {
            subject.kind == Kind::Reconciliation
                && subject.account.as_ref().is_some_and(|account| restated.contains(account))
                && current.get(subject) != Some(&event.into())
        });
        self.end_covered_losses(*covers);
        self.book.clear_covered_problems();
        breaks.into_iter().for_each(|notice| self.alerts.apply(notice));
        if let Some(date) = too_old {
            let message = format!(
                "The statement of {date} is too old to tell which movements came after it: load a newer one"
            );
            let subject = Subject::of(Reason::StaleReport).on(date.plus_days(1));
            self.alerts.count_notice(Notice::warning(subject, message));
        }
    }

    /// An alert about lost fills ends when statements cover every account that it could affect.
    /// `covers` is the date of a new statement that covers all accounts.
    fn end_covered_losses(&mut self, covers: Option<Date>) {
        let is_covered = |subject: &Subject| match self.alerts.lost_in(subject) {
            _ if covers.is_some() && subject.date <= covers => true,
            Some(accounts) => {
                accounts.iter().all(|it| subject.date <= self.book.stated_through(it))
            }
            None => {
                let feed = subject.session.as_ref().map(|session| self.context.feed(session));
                subject.date.is_some_and(|date| self.book.states_all_of(feed, date))
            }
        };
        let losses = self.alerts.open().map(|(subject, _)| subject);
        let losses = losses.filter(|it| it.is_loss() || it.reason == Some(Reason::MissingLegs));
        for subject in losses.filter(|it| is_covered(it)).cloned().collect::<Vec<_>>() {
            self.alerts.clear(&subject, "Covered by a statement");
        }
    }

    fn check_statement_and_calendar(&mut self) {
        let (calendar, now) = (self.context.rules.calendar(), self.context.now);
        let last_opened = calendar
            .on_or_before(now.date().plus_days(-i32::from(now.time_of_day() < STATEMENT_DUE)));
        let due = calendar.business_days_before(last_opened, 1);
        let year = now.date().year();
        let holidays = (!calendar.covers(now.date())).then(|| {
            let message = format!("The holidays of {year} are not known, so only weekends count: add them in a rulebook overlay");
            Notice::warning(Subject::of(Reason::CalendarEnded), message)
        });
        self.keep_only(Reason::MissingStatement, self.missing_statements(due));
        self.keep_only(Reason::CalendarEnded, holidays.into_iter().collect());
    }
}
