//! The breaches that only a statement shows: over at its close, and back within before it loaded.

use std::collections::{BTreeMap, BTreeSet};

use super::Engine;
use crate::book::{AccountId, LaterFill};
use crate::breaches::{BreachCause, Moment};
use crate::limits::{Finding, Limits, midnights_since};
use crate::model::{Account, Date, TimeOfDay, Timestamp};
use crate::rules::MarketView;

/// Of an older statement, we could not tell whether its breach is already on record.
const MAX_TRADE_DATES_LATE: u16 = 5;

impl Engine {
    /// The close of the oldest statement whose own figures are tested.
    pub(super) fn oldest_tested_close(&self) -> Timestamp {
        let calendar = self.context.rules.calendar();
        calendar
            .business_days_before(self.context.trade_date, MAX_TRADE_DATES_LATE)
            .at(TimeOfDay::CLOSE)
    }

    /// Call it once the positions have been tested, so that a breach that is still open is known.
    pub(super) fn test_statements(&mut self, restated: &BTreeSet<Account>) {
        let mut by_date = BTreeMap::<Date, BTreeSet<AccountId>>::new();
        for account in restated {
            if let Some(date) = self.book.stated_through(account) {
                by_date.entry(date).or_default().extend(self.book.accounts().id(account));
            }
        }
        for (date, accounts) in by_date {
            if date.at(TimeOfDay::CLOSE) >= self.oldest_tested_close() {
                self.test_statement(date, &accounts);
            }
        }
    }

    fn test_statement(&mut self, date: Date, restated: &BTreeSet<AccountId>) {
        let close = date.at(TimeOfDay::CLOSE);
        let view = MarketView { now: close, trade_date: date, ..self.context.view() };
        let mut then = self.limits.empty_at(&self.context.setup.tables, &view);
        let mut findings = then.test_statement(restated, &self.book, &view);
        let on_record = self.breaches.over_since(close);
        findings.retain(|finding| !on_record.contains(&finding.name));
        if findings.is_empty() {
            return;
        }
        let accounts = findings.iter().flat_map(|it| then.holders.accounts(&it.name.holder));
        let fills = self.book.fills_after(date, &accounts.copied().collect());
        for finding in findings {
            let learnt = self.now().to_millis();
            let began =
                Moment { time: close, learnt, cause: BreachCause::Statement, exec_id: None };
            let cured = self.cure_since(close, &finding, &then, &fills);
            self.breaches.add_stated(&finding, began, cured, self.context.trade_date);
        }
    }

    /// The first fill, roll or change of limit that took a stated position back within its limit.
    fn cure_since(
        &self,
        close: Timestamp,
        finding: &Finding,
        then: &Limits,
        fills: &[LaterFill],
    ) -> Moment {
        let (test, now) = (&finding.name, self.now().to_millis());
        let mut net = finding.measure.net;
        let fill = fills.iter().filter(|fill| then.counts(test, fill.account)).find(|fill| {
            net += then.worth_in(test, fill.instrument, fill.lots);
            test.side.signed(net) <= finding.step.limit.lots
        });
        let fill = fill.map(|it| (it.time, BreachCause::Fill, Some(it.exec_id.clone())));
        let roll = self.context.spot_from(test).filter(|time| (close..=now).contains(time));
        let changes = midnights_since(close, now)
            .map(|time| (time, BreachCause::LimitChanged, None))
            .chain(roll.map(|time| (time, BreachCause::Roll, None)))
            .filter(|(time, ..)| !then.is_over_at(finding, *time, &self.context.view()));
        let first = changes.chain(fill).min_by_key(|(time, ..)| *time);
        let (time, cause, exec_id) = first.unwrap_or((now, BreachCause::Unknown, None));
        Moment { time: time.min(now).max(close).to_millis(), learnt: now, cause, exec_id }
    }
}
