//! Applies clearing statements, and finds where they differ from what was computed.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use serde::Deserialize;

use crate::book::positions::account::{AccountPositions, Nets, Stated};
use crate::book::positions::clearers::EARLIER_SOURCE;
use crate::book::positions::cut_short::{Before, CutShort, Daily, Verdict};
use crate::book::{AccountId, Book, Cause, ExpiryOutcome, InstrumentId, Instruments, Restating};
use crate::model::table::PositionRow;
use crate::model::{Account, Date, Instrument, Lots, Product, SourceName, TimeOfDay};
use crate::rules::MarketView;
use crate::trade::Feed;

/// What a statement says of an account that it does not name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Statements {
    /// The account is flat.
    #[default]
    Complete,
    /// The account's position stays as it was.
    Partial,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Break {
    pub account: Account,
    pub instrument: Instrument,
    pub date: Date,
    pub stated: Lots,
    pub computed: Lots,
}

#[derive(Debug, Default)]
pub struct Reconciliation {
    /// The accounts that have a new or revised statement.
    pub restated: BTreeSet<Account>,
    pub breaks: Vec<Break>,
    /// The date of a new or revised statement that speaks for every account.
    pub covers: Option<Date>,
    /// The date of a statement so old that the movements around it had been added together.
    pub too_old: Option<Date>,
}

impl Book {
    /// Applies the rows whose date has closed. What was applied before changes nothing.
    pub fn apply_statements(
        &mut self,
        rows: &[PositionRow],
        restating: &Restating,
        mode: Statements,
        accepted: Option<&CutShort>,
        view: &MarketView,
    ) -> Reconciliation {
        let mut result = Reconciliation::default();
        self.cut_short.clear();
        self.out_of_step.retain(|account| !restating.includes(self.accounts.name(*account)));
        self.add_new_accounts();
        if rows.iter().any(|row| row.source.is_some()) {
            let mut by_source = BTreeMap::<&str, Vec<&PositionRow>>::new();
            for run in rows.chunk_by(|one, next| one.source == next.source) {
                let name = run[0].source.as_ref().map_or(EARLIER_SOURCE, SourceName::as_str);
                by_source.entry(name).or_default().extend(run);
            }
            let daily =
                |(name, rows)| (SourceName::new(name), self.closed_lines(rows, restating, view));
            let sources = by_source.into_iter().map(daily).collect();
            self.apply_several(&sources, &self.accounts_in(restating), mode, accepted, &mut result);
        } else {
            let through = self.complete_through.filter(|_| mode == Statements::Complete);
            let recent = rows.iter().filter(|row| Some(row.date) >= through);
            let daily = self.closed_lines(recent, restating, view);
            self.apply_one(&daily, &self.accounts_in(restating), mode, accepted, &mut result);
        }
        result
    }

    fn apply_one(
        &mut self,
        daily: &Daily,
        accounts: &BTreeSet<AccountId>,
        mode: Statements,
        accepted: Option<&CutShort>,
        result: &mut Reconciliation,
    ) {
        let Some(&newest) = daily.keys().last() else { return };
        self.clearers.clear();
        let verdict = match mode {
            Statements::Partial => Verdict::every_line(daily),
            Statements::Complete => {
                let open =
                    accounts.iter().copied().filter(|it| self.is_open_on(*it, newest)).collect();
                let (whole_through, is_first) =
                    (self.complete_through, self.newest_statement.is_none());
                self.judge(daily, Before { source: None, open, whole_through, is_first, accepted })
            }
        };
        let (mut named, complete) = (newest_lines(daily, verdict.from), verdict.whole);
        for &account in accounts {
            let lines = named.remove(&account);
            let is_named = lines.is_some();
            let stated = lines.or(complete.map(|date| Stated { date, lines: Vec::new() }));
            if stated.is_some() || mode == Statements::Partial {
                self.state(account, stated, is_named, |date| daily.contains_key(&date), result);
            }
        }
        if complete > self.complete_through || !result.restated.is_empty() {
            result.covers = complete;
        }
        self.complete_through = self.complete_through.max(complete);
        self.newest_statement = self.newest_statement.max(Some(newest));
        self.cut_short.extend(verdict.cut_short);
    }

    /// With several sources, that of the one furthest behind.
    pub fn newest_statement(&self) -> Option<Date> {
        self.sources().map(|(_, newest)| newest).min().unwrap_or(self.newest_statement)
    }

    /// The statements that are applied only to the accounts that they name.
    pub fn cut_short(&self) -> &[CutShort] {
        &self.cut_short
    }

    /// The accounts whose sources' statements are of different dates.
    pub fn out_of_step(&self) -> impl ExactSizeIterator<Item = &Account> {
        self.out_of_step.iter().map(|account| self.accounts.name(*account))
    }

    /// The date of the newest statement that speaks for the account.
    pub fn stated_through(&self, account: &Account) -> Option<Date> {
        self.covered_through(self.accounts.id(account))
    }

    /// Whether statements of `date` or later speak for the feed's accounts: all but the flat ones,
    /// and at least one. With no feed, every account counts.
    pub fn states_all_of(&self, feed: Option<&Feed>, date: Date) -> bool {
        let is_of_feed = |account: &AccountId| {
            feed.is_none_or(|feed| {
                let name = self.accounts.name(*account).as_str().strip_prefix(&feed.account_prefix);
                name.is_some_and(|name| feed.books(name.as_bytes()))
            })
        };
        let is_stated = |account: &AccountId| self.covered_through(Some(*account)) >= Some(date);
        let accounts = || self.accounts.ids().filter(is_of_feed);
        accounts().all(|account| is_stated(&account) || self.positions(account).next().is_none())
            && accounts().any(|account| is_stated(&account))
    }

    pub(in crate::book) fn covered_through(&self, account: Option<AccountId>) -> Option<Date> {
        let stated =
            account.and_then(|account| self.by_account.get(account.index())?.statement.as_ref());
        stated.map(|stated| stated.date).max(self.complete_through)
    }

    /// The products in the statements that have no rule. Those lines are not booked.
    pub fn unruled_in_statements(&self) -> BTreeSet<Product> {
        let lines = self
            .by_account
            .iter()
            .flat_map(|positions| &positions.statement)
            .flat_map(|stated| &stated.lines);
        let unruled =
            lines.filter(|(instrument, _)| !self.instruments.contract_state(*instrument).has_rule);
        unruled.map(|(instrument, _)| self.instruments.get(*instrument).product.clone()).collect()
    }

    fn closed_lines<'r>(
        &mut self,
        rows: impl IntoIterator<Item = &'r PositionRow>,
        restating: &Restating,
        view: &MarketView,
    ) -> Daily {
        let (mut daily, mut ids) = (Daily::new(), HashMap::default());
        for row in rows.into_iter().filter(|row| row.date.at(TimeOfDay::CLOSE) <= view.now) {
            let lines = daily.entry(row.date).or_default();
            if !restating.includes(&row.account) {
                continue;
            }
            let instrument = *ids.entry(&row.instrument).or_insert_with(|| {
                let canonical = view.rules.canonical(&row.instrument);
                self.instruments.intern(canonical.as_ref().unwrap_or(&row.instrument), view)
            });
            lines.push((self.intern_account(&row.account), instrument, row.net));
        }
        daily
    }

    /// `is_in_files` says whether the files have a statement of a date, which may then be revised.
    pub(in crate::book) fn state(
        &mut self,
        account: AccountId,
        stated: Option<Stated>,
        is_named: bool,
        is_in_files: impl Fn(Date) -> bool,
        result: &mut Reconciliation,
    ) {
        if !self.restate(account, stated, is_in_files, result) {
            return;
        }
        let positions = &mut self.by_account[account.index()];
        if let Some(date) = positions.statement.as_ref().map(|it| it.date).filter(|_| is_named) {
            positions.know_from(date.plus_days(1));
        }
        result.restated.insert(self.accounts.name(account).clone());
        self.recompute(account, Cause::Statement, None);
    }

    /// False if the account's statement stays as it is.
    fn restate(
        &mut self,
        account: AccountId,
        new: Option<Stated>,
        is_in_files: impl Fn(Date) -> bool,
        result: &mut Reconciliation,
    ) -> bool {
        let positions = &mut self.by_account[account.index()];
        let date = |stated: &Option<Stated>| stated.as_ref().map(|stated| stated.date);
        if new == positions.statement {
            return false;
        }
        // The statement that it falls back on may have been revised too.
        let mut is_revised = false;
        while new != positions.statement
            && date(&positions.statement)
                .is_some_and(|held| is_in_files(held) && Some(held) >= date(&new))
        {
            positions.statement = positions.previous.take();
            is_revised = true;
        }
        let Some(new) = new.filter(|new| Some(new.date) > date(&positions.statement)) else {
            return is_revised;
        };
        if self.merged_dates.as_ref().is_some_and(|merged_dates| {
            (*merged_dates.start()..*merged_dates.end()).contains(&new.date)
        }) {
            result.too_old = Some(new.date);
        } else if positions.known_from.is_some_and(|known| known <= new.date) {
            let breaks = differences(positions, &new, &self.instruments).map(
                |(instrument, stated, computed)| Break {
                    account: self.accounts.name(account).clone(),
                    instrument: self.instruments.get(instrument).clone(),
                    date: new.date,
                    stated,
                    computed,
                },
            );
            result.breaks.extend(breaks);
        }
        positions.previous = positions.statement.replace(new);
        true
    }
}

/// What the newest statement to name each account says of it, among those of `from` or later.
pub(in crate::book) fn newest_lines(
    daily: &Daily,
    from: Option<Date>,
) -> BTreeMap<AccountId, Stated> {
    let mut newest = BTreeMap::<AccountId, (Date, Nets)>::new();
    for (&date, lines) in from.into_iter().flat_map(|from| daily.range(from..).rev()) {
        for &(account, instrument, net) in lines {
            let (its_date, nets) = newest.entry(account).or_insert((date, Nets::new()));
            if *its_date == date {
                *nets.entry(instrument).or_default() += net;
            }
        }
    }
    newest.into_iter().map(|(account, (date, nets))| (account, Stated::of(date, nets))).collect()
}

/// Each instrument that differs, as stated and as computed. While options await their price,
/// nothing can be computed for them or their future.
fn differences(
    positions: &AccountPositions,
    stated: &Stated,
    instruments: &Instruments,
) -> impl Iterator<Item = (InstrumentId, Lots, Lots)> + use<> {
    let mut both = BTreeMap::<InstrumentId, (Lots, Lots)>::new();
    both.extend(stated.lines.iter().map(|&(instrument, net)| (instrument, (net, Lots::ZERO))));
    let mut in_doubt = BTreeSet::new();
    for (instrument, net) in positions.compute(stated.date, instruments) {
        both.entry(instrument).or_default().1 = net;
        if let ExpiryOutcome::AwaitsPrice { future } =
            instruments.contract_state(instrument).expiry_outcome_on(stated.date)
        {
            in_doubt.extend([instrument, future]);
        }
    }
    both.retain(|instrument, (stated, computed)| {
        stated != computed
            && instruments.contract_state(*instrument).has_rule
            && !in_doubt.contains(instrument)
    });
    both.into_iter().map(|(instrument, (stated, computed))| (instrument, stated, computed))
}
