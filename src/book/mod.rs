//! Every account's positions: from reports, counted once each, and from statements.
//!
//! Reports go in by `take_report` and adjustments by `adjust`. Call `post` until it returns false,
//! and drain `changes` and `problems` after each call. Call `end_waits` at `next_wait_deadline`,
//! `forget` and `merge_old_movements` once a day, and `apply_statements` when one may be due.

mod accounts;
pub(crate) mod instrument_cache;
pub(crate) mod instruments;
pub(crate) mod orders;
pub(crate) mod positions;
mod prefetch;
mod problem;
pub(crate) mod reports;
pub(crate) mod sessions;
#[cfg(test)]
mod tests;
pub(crate) mod waits;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub use accounts::{AccountId, Accounts, NO_ACCOUNT};
pub use instruments::{ExpiryOutcome, InstrumentId, Instruments};
pub use orders::MAX_ORDERS;
pub use orders::totals::Legs;
pub use orders::working::{WorkingOrder, WorkingOrders};
pub use positions::cut_short::CutShort;
pub use positions::movement::{Cause, Change, Posting};
pub use positions::revision::Restating;
pub use positions::statements::{Break, Reconciliation, Statements};
pub use problem::{MissingFill, ReportProblem, Source, UnmatchedAmendment};
pub use reports::intake::Taken;
pub use reports::record::{RecordId, SessionId};
pub use reports::spreads::SpreadId;
pub use reports::times::LaterFill;

use crate::collections::SharedVec;
use crate::model::{Account, Date, Instrument, Lots, SessionName, TimeOfDay, Timestamp};
use crate::rules::MarketView;
use crate::trade::Names;
use instrument_cache::InstrumentCache;
use orders::Orders;
use positions::account::AccountPositions;
use positions::clearers::Clearers;
use reports::amendments::{Amendments, MatchContext, MatchOutcome};
use reports::duplicates::SharedIds;
use reports::spreads::Spreads;
use reports::store::ReportStore;
use sessions::Sessions;
use waits::{Wait, Waits};

/// However few reports are remembered, a statement may come this many trade dates late.
const LEAST_DATES_KEPT_APART: u16 = 10;

#[derive(Debug, Clone, Default)]
pub struct Book {
    pub(crate) accounts: Accounts,
    pub(crate) instruments: Instruments,
    pub(crate) instrument_cache: InstrumentCache,
    pub(crate) sessions: Sessions,
    pub(crate) store: ReportStore,
    pub(crate) amendments: Amendments,
    pub(crate) spreads: Spreads,
    pub(crate) orders: Orders,
    pub working: WorkingOrders,
    pub(crate) waits: Waits,
    pub(crate) shared_ids: SharedIds,
    /// Indexed by `AccountId`. A new account is added when it is first needed.
    pub(crate) by_account: SharedVec<AccountPositions>,
    pub(crate) newest_statement: Option<Date>,
    /// The date of the newest complete statement. An account that is new since was flat then.
    pub(crate) complete_through: Option<Date>,
    /// Empty unless statements come from several sources.
    pub(crate) clearers: Clearers,
    pub(crate) cut_short: Vec<CutShort>,
    /// The accounts whose sources' statements are of different dates.
    pub(crate) out_of_step: Vec<AccountId>,
    /// The dates whose movements have been added together.
    pub(crate) merged_dates: Option<RangeInclusive<Date>>,
    pub(crate) outcome: MatchOutcome,
    pub(crate) postings: Vec<Posting>,
    /// The output, which the caller drains.
    pub changes: Vec<Change>,
    pub problems: Vec<ReportProblem>,
    /// Every posting, for a caller that sets this and drains it.
    pub posted: Option<Vec<Posting>>,
}

impl Book {
    pub fn accounts(&self) -> &Accounts {
        &self.accounts
    }

    #[inline]
    pub fn names(&self) -> &Names {
        &self.instrument_cache.names
    }

    pub fn instruments(&self) -> &Instruments {
        &self.instruments
    }

    #[inline]
    pub fn session(&mut self, name: &SessionName, account_prefix: &str) -> SessionId {
        self.sessions.intern(name, account_prefix)
    }

    /// The account's positions that are not flat.
    pub fn positions(&self, account: AccountId) -> impl Iterator<Item = (InstrumentId, Lots)> {
        self.positions_in(account, |_| true)
    }

    pub fn positions_in(
        &self,
        account: AccountId,
        is_wanted: impl Fn(InstrumentId) -> bool,
    ) -> impl Iterator<Item = (InstrumentId, Lots)> {
        let positions = self.by_account.get(account.index());
        positions.map(|positions| positions.nets(is_wanted)).into_iter().flatten()
    }

    pub fn positions_on(&self, account: AccountId, date: Date) -> BTreeMap<InstrumentId, Lots> {
        let positions = self.by_account.get(account.index());
        positions.map(|positions| positions.compute(date, &self.instruments)).unwrap_or_default()
    }

    /// The account's lines in its newest statement.
    pub fn stated(&self, account: AccountId) -> &[(InstrumentId, Lots)] {
        let stated =
            self.by_account.get(account.index()).and_then(|positions| positions.statement.as_ref());
        stated.map_or(&[], |stated| &stated.lines)
    }

    /// Moves the positions by the next step that is not held back. True if more are ready.
    #[inline]
    pub fn post(&mut self) -> bool {
        self.spreads.queue(&mut self.postings);
        if self.postings.is_empty()
            && let Some(step) = self.spreads.released.pop_front()
        {
            self.postings = step;
        }
        self.add_new_accounts();
        for index in 0..self.postings.len() {
            let posting = self.postings[index];
            let Posting { account, instrument, cause, report, .. } = posting;
            match self.by_account[account.index()].post(&posting, &self.instruments) {
                Some((lots, _)) if lots.is_zero() => {}
                Some((lots, net)) => {
                    self.changes.push(Change { account, instrument, lots, net, cause, report })
                }
                None => self.recompute(account, cause, report),
            }
        }
        if let Some(posted) = &mut self.posted {
            posted.extend_from_slice(&self.postings);
        }
        self.postings.clear();
        !self.spreads.released.is_empty()
    }

    /// Takes in an operator's adjustment.
    pub fn adjust(
        &mut self,
        account: &Account,
        instrument: &Instrument,
        lots: Lots,
        date: Date,
        view: &MarketView,
    ) {
        let (account, instrument) =
            (self.intern_account(account), self.instruments.intern(instrument, view));
        let traded_at =
            if date < view.trade_date { date.at(TimeOfDay::MIDNIGHT) } else { view.now };
        let (traded_on, cause) = (date, Cause::Adjustment);
        self.postings.push(Posting {
            account,
            instrument,
            lots,
            date,
            traded_on,
            traded_at,
            cause,
            report: None,
        });
    }

    #[inline]
    pub fn next_wait_deadline(&self) -> Timestamp {
        self.spreads.next_deadline().min(self.waits.next_deadline())
    }

    /// Stops waiting for the legs and fills that were due by `time`.
    pub fn end_waits(&mut self, time: Timestamp) {
        self.spreads.expire(time, &mut self.problems);
        while let Some(wait) = self.waits.take_due(time) {
            match wait {
                Wait::ForFill(id) if self.amendments.is_unmatched(id) => {
                    self.problems.extend(self.unmatched_amendment(id).map(ReportProblem::Unmatched))
                }
                Wait::ForFill(_) => {}
                Wait::OnOrder(key) => self.report_missing_fills(key),
                Wait::OnParent(id) => self.report_missing_children(id),
            }
        }
    }

    /// Works out again what a checkpoint leaves out.
    pub fn resume(&mut self, names: Names, view: &MarketView) {
        self.instrument_cache.resume(names);
        self.instruments.review_all(view);
        self.spreads.resume();
        self.orders.resume();
        self.working.resume();
    }

    /// Works out what a checkpoint of version 1 lacks.
    pub fn upgrade_from_version_1(&mut self) {
        self.store.days_mut().for_each(|day| day.find_times());
        self.spreads.find_nets();
        self.recover_orders();
    }

    /// Applies new rules, market data and, if they have changed, names.
    pub fn reload(&mut self, names: Option<Names>, view: &MarketView) {
        let has_changed = self.instruments.review_all(view);
        if names.is_some_and(|names| self.explain(names, view)) || has_changed {
            self.recompute_all(Cause::Reload);
        }
        self.list_uncounted();

        let mut context = MatchContext {
            store: &mut self.store,
            instrument_cache: &self.instrument_cache,
            instruments: &self.instruments,
            sessions: &self.sessions,
        };
        self.amendments.retry(&mut context, &mut self.outcome);
        self.collect_matches(view);
        self.post();
    }

    /// Moves the lots of the contracts that `names` explain, and says whether there are any such.
    fn explain(&mut self, names: Names, view: &MarketView) -> bool {
        let explained: BTreeMap<_, _> =
            self.instrument_cache.reread(names, &mut self.instruments, view).into_iter().collect();
        self.reread_orders(&explained, view);
        if explained.is_empty() {
            return false;
        }
        for posting in self.spreads.held() {
            posting.instrument = *explained.get(&posting.instrument).unwrap_or(&posting.instrument);
        }
        for positions in self.by_account.iter_mut() {
            let moves: Vec<_> = positions
                .instruments()
                .filter_map(|old| Some((old, *explained.get(&old)?)))
                .collect();
            moves.into_iter().for_each(|(old, new)| positions.transfer(old, new));
        }
        true
    }

    /// Applies the expiries, exercises and corporate actions that have come.
    pub fn apply_life_cycle(&mut self, view: &MarketView) {
        self.end_expired_orders(view);
        if self.instruments.review_all(view) {
            self.recompute_all(Cause::Lifecycle);
        }
    }

    /// Clears `missing_fill` and `unmatched_amendment` where a statement already covers the trade.
    pub fn clear_covered_problems(&mut self) {
        self.write_off_covered_orders();
        let is_covered =
            |id: &RecordId| self.store.get(*id).is_some_and(|record| self.is_covered(&record));
        for id in self.amendments.unmatched().filter(is_covered).collect::<Vec<_>>() {
            self.problems.extend(self.unmatched_amendment(id).map(ReportProblem::Covered));
            self.amendments.mark_covered(id);
        }
    }

    /// Drops the reports and orders of all but this trade date and `remembered_dates` before it.
    pub fn forget(&mut self, remembered_dates: u16, view: &MarketView) {
        let before = |dates| view.rules.calendar().business_days_before(view.trade_date, dates);
        let unmatched: Vec<_> = self
            .amendments
            .unmatched()
            .filter_map(|id| Some((id, self.unmatched_amendment(id)?)))
            .collect();
        self.store.forget_before(before(remembered_dates), before(1), view.trade_date);
        let forgotten = unmatched.into_iter().filter(|(id, _)| !self.store.holds(*id));
        self.problems
            .extend(forgotten.map(|(_, amendment)| ReportProblem::NeverMatched(amendment)));
        self.amendments.forget(&self.store);
        self.orders.forget_before(before(remembered_dates.max(1)));
        self.working.ended.forget_before(before(remembered_dates.max(1)));
        self.spreads.forget_before(before(1), before(remembered_dates));
    }

    /// Adds up the movements that no statement can now come between.
    pub fn merge_old_movements(&mut self, remembered_dates: u16, view: &MarketView) {
        let dates = remembered_dates.max(LEAST_DATES_KEPT_APART);
        let horizon = view.rules.calendar().business_days_before(view.trade_date, dates);
        for positions in self.by_account.iter_mut() {
            if let Some(dates) = positions.merge_before(horizon, &self.instruments) {
                self.merged_dates =
                    Some(positions::account::widened(self.merged_dates.take(), dates));
            }
        }
    }

    fn intern_account(&mut self, name: &Account) -> AccountId {
        let id = self.accounts.intern(name);
        self.add_new_accounts();
        id
    }

    #[inline]
    fn add_new_accounts(&mut self) {
        let accounts = self.accounts.ids().len();
        self.by_account.grow_to(accounts, || AccountPositions::flat_on(self.complete_through));
    }

    fn recompute(&mut self, account: AccountId, cause: Cause, report: Option<RecordId>) {
        self.by_account[account.index()].recompute(&self.instruments, |instrument, lots, net| {
            self.changes.push(Change { account, instrument, lots, net, cause, report });
        });
    }

    pub fn recompute_all(&mut self, cause: Cause) {
        self.add_new_accounts();
        self.accounts.ids().for_each(|account| self.recompute(account, cause, None));
    }
}
