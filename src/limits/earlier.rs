//! The limits as they stood at an earlier time, by the dated rows of today's files.

use std::collections::BTreeSet;
use std::time::Duration;

use super::schedule::Schedule;
use super::{Finding, Holders, Limits, TestName};
use crate::book::{AccountId, Book, InstrumentId};
use crate::model::table::Tables;
use crate::model::{Level, Lots, Scope, TimeOfDay, Timestamp};
use crate::rules::MarketView;

/// How far back a change of limit is looked for.
const MAX_DAYS_BACK: usize = 31;

impl Limits {
    /// Whether the finding's position would be over the limit that applied at `time`.
    pub fn is_over_at(&self, finding: &Finding, time: Timestamp, view: &MarketView) -> bool {
        let name = &finding.name;
        let holder = self.holders.id(&name.holder).map(|id| self.holders.tested(id));
        let limit = holder.and_then(|holder| self.schedule.limit_at(holder, name, time, view));
        limit.is_some_and(|limit| name.side.signed(finding.measure.net) > limit)
    }

    /// `time`, or the later midnight until which the limit allowed the finding's position.
    pub fn over_since(&self, finding: &Finding, time: Timestamp, view: &MarketView) -> Timestamp {
        let mut midnights = midnights_since(time, view.now);
        let was_allowed =
            |end: &Timestamp| !self.is_over_at(finding, *end - Duration::from_millis(1), view);
        midnights.find(was_allowed).unwrap_or(time)
    }

    /// The same limits at another time, with nothing counted.
    pub fn empty_at(&self, tables: &Tables, view: &MarketView) -> Self {
        let holders = match self.holders.are_current(&tables.accounts, view) {
            true => self.holders.clone(),
            false => Holders::with_notice(tables, view),
        };
        Self {
            lines: holders.ids().map(|_| Default::default()).collect(),
            holders,
            policy: self.policy.clone(),
            schedule: Schedule::new(&tables.holder_limits),
            products: self.products.clone(),
            ..Self::default()
        }
    }

    /// For empty `Limits`, with a `view` of a statement's close: takes its figures as the positions,
    /// and gives the breaches that are certain. They are those of holders that have one of the
    /// `restated` accounts, and no lots that the statement does not speak for.
    pub fn test_statement(
        &mut self,
        restated: &BTreeSet<AccountId>,
        book: &Book,
        view: &MarketView,
    ) -> Vec<Finding> {
        let date = view.now.date();
        let stated_through = |account| book.stated_through(book.accounts().name(account));
        self.admit(book, view);
        let holders: BTreeSet<_> =
            restated.iter().flat_map(|it| self.holders.of(*it)).copied().collect();
        for holder in holders {
            for account in self.holders.members(holder).to_vec() {
                let lines =
                    book.stated(account).iter().filter(|_| stated_through(account) == Some(date));
                lines.for_each(|&(instrument, lots)| {
                    self.add_lots(holder, instrument, lots, None, view)
                });
            }
        }
        let is_known = |account: &AccountId| match stated_through(*account) {
            Some(through) if through >= date => through == date,
            _ => book.positions_on(*account, date).is_empty(),
        };
        let mut findings = self.test();
        findings.retain(|it| {
            let accounts = self.holders.accounts(&it.name.holder);
            it.level == Level::Breach
                && !it.measure.estimated
                && accounts.iter().any(|account| restated.contains(account))
                && accounts.iter().all(is_known)
        });
        findings
    }

    /// What some lots add to a test's position. Nothing, if that is not known.
    pub fn worth_in(&self, name: &TestName, instrument: InstrumentId, lots: Lots) -> Lots {
        let counted = self.weights.get(instrument.index()).and_then(|weight| weight.counted);
        let counts = counted.zip(self.locate(name)).is_some_and(|(counted, (_, line))| {
            counted.lines.contains(&line)
                && (name.scope != Scope::SpotMonth || counted.worth.counts_toward_spot())
        });
        self.equivalent(instrument, lots).filter(|_| counts).unwrap_or_default()
    }
}

/// Those after `time`, the latest first.
pub fn midnights_since(time: Timestamp, now: Timestamp) -> impl Iterator<Item = Timestamp> {
    let all = (0..).map(move |days: i32| now.date().plus_days(-days).at(TimeOfDay::MIDNIGHT));
    all.take(MAX_DAYS_BACK).take_while(move |midnight| *midnight > time)
}
