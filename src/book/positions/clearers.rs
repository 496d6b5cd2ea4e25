//! Statements from several sources. Each speaks only for the accounts that it has named.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use crate::book::positions::account::{Nets, Stated};
use crate::book::positions::cut_short::{Before, CutShort, Daily, Verdict};
use crate::book::positions::statements::newest_lines;
use crate::book::{AccountId, Book, Reconciliation, Statements};
use crate::model::{Date, SourceName};

/// Stands for the only source that there was, before there were several.
pub const EARLIER_SOURCE: &str = "the earlier `positions` file";

pub type Clearers = BTreeMap<SourceName, Clearer>;

#[derive(Debug, Clone, Default)]
pub struct Clearer {
    pub(crate) accounts: BTreeMap<AccountId, Share>,
    pub(crate) newest: Option<Date>,
    pub(crate) whole_through: Option<Date>,
    /// False once the files have none of its rows.
    pub(crate) has_rows: bool,
}

/// What one source last said of one account.
#[derive(Debug, Clone)]
pub(crate) struct Share {
    pub(crate) stated: Stated,
    pub(crate) last_held: Option<Date>,
}

impl Clearer {
    fn holds(&self, account: AccountId) -> bool {
        self.accounts.get(&account).is_some_and(|share| !share.stated.lines.is_empty())
    }

    fn take(
        &mut self,
        daily: &Daily,
        accounts: &BTreeSet<AccountId>,
        verdict: &Verdict,
        mode: Statements,
    ) {
        self.newest = self.newest.max(daily.keys().last().copied());
        self.whole_through = self.whole_through.max(verdict.whole);
        if mode == Statements::Partial {
            self.accounts.retain(|it, share| {
                !accounts.contains(it) || !daily.contains_key(&share.stated.date)
            });
        }
        let flat_on = |date| Stated { date, lines: Vec::new() };
        for (_, share) in self.accounts.iter_mut().filter(|(it, _)| accounts.contains(it)) {
            if let Some(whole) = verdict.whole.filter(|whole| share.stated.date <= *whole) {
                share.stated = flat_on(whole);
            }
        }
        for (account, stated) in newest_lines(daily, verdict.from) {
            let new = || Share { stated: flat_on(stated.date), last_held: None };
            let share = self.accounts.entry(account).or_insert_with(new);
            if share.stated.date <= stated.date {
                share.stated = stated;
            }
        }
        for (&date, lines) in daily {
            for (account, _, net) in lines {
                if let Some(whole) = self.whole_through {
                    let new = || Share { stated: flat_on(whole), last_held: None };
                    self.accounts.entry(*account).or_insert_with(new);
                }
                if let Some(share) = self.accounts.get_mut(account).filter(|_| !net.is_zero()) {
                    share.last_held = share.last_held.max(Some(date));
                }
            }
        }
    }
}

impl Book {
    /// Each source that statements are expected from, with the date of its newest. One that has
    /// left the files counts while positions still rest on it. Empty with only one source.
    pub fn sources(&self) -> impl Iterator<Item = (&SourceName, Option<Date>)> {
        let is_relied_on = |clearer: &Clearer| {
            let mut accounts = clearer.accounts.keys();
            accounts.any(|it| clearer.holds(*it) && self.positions(*it).next().is_some())
        };
        let expected = self.clearers.iter().filter(move |(_, it)| it.has_rows || is_relied_on(it));
        expected.map(|(name, clearer)| (name, clearer.newest))
    }

    pub(in crate::book) fn apply_several(
        &mut self,
        sources: &BTreeMap<SourceName, Daily>,
        restating: &BTreeSet<AccountId>,
        mode: Statements,
        accepted: Option<&CutShort>,
        result: &mut Reconciliation,
    ) {
        if self.clearers.is_empty() {
            self.remember_earlier_source();
        }
        self.hand_over(sources);
        let mut accounts = BTreeSet::new();
        for (name, daily) in sources {
            let verdict = match mode {
                Statements::Complete => {
                    self.judge(daily, self.before(name, daily, restating, accepted))
                }
                Statements::Partial => Verdict::every_line(daily),
            };
            let clearer = self.clearers.entry(name.clone()).or_default();
            accounts.extend(restating.iter().filter(|it| clearer.accounts.contains_key(it)));
            clearer.take(daily, restating, &verdict, mode);
            accounts.extend(restating.iter().filter(|it| clearer.accounts.contains_key(it)));
            clearer.has_rows = true;
            self.newest_statement = self.newest_statement.max(clearer.newest);
            self.cut_short.extend(verdict.cut_short);
        }
        for account in accounts {
            let stated = self.add_shares(account);
            let positions = &mut self.by_account[account.index()];
            if let Some(new) = stated.as_ref().filter(|_| stated != positions.statement) {
                // A source may be behind the one that had called the account flat.
                positions.previous.take_if(|previous| previous.date >= new.date);
            }
            let held = positions.statement.as_ref().map(|it| it.date);
            self.state(account, stated, true, |date| Some(date) == held, result);
        }
        self.out_of_step.sort_unstable();
    }

    fn remember_earlier_source(&mut self) {
        let share = |account: AccountId| {
            let stated = self.by_account[account.index()].statement.as_ref()?;
            let share = Share { stated: stated.clone(), last_held: Some(stated.date) };
            (!stated.lines.is_empty()).then_some((account, share))
        };
        let accounts = self.accounts.ids().filter_map(share).collect();
        let earlier = Clearer { accounts, newest: self.newest_statement, ..Clearer::default() };
        self.clearers.insert(SourceName::new(EARLIER_SOURCE), earlier);
        self.complete_through = None;
    }

    /// A source that has left the files gives up the accounts that another names, or a renamed
    /// file would count twice. A new source that names half of them is taken for a renaming.
    fn hand_over(&mut self, sources: &BTreeMap<SourceName, Daily>) {
        let gone: Vec<_> =
            self.clearers.keys().filter(|it| !sources.contains_key(*it)).cloned().collect();
        if gone.is_empty() {
            return;
        }
        let named_in = |daily: &Daily| daily.values().flatten().map(|line| line.0).collect();
        let named: Vec<(&SourceName, HashSet<AccountId>)> =
            sources.iter().map(|(name, daily)| (name, named_in(daily))).collect();
        for name in gone {
            let Some(mut old) = self.clearers.remove(&name) else { continue };
            let held: Vec<_> = old.accounts.keys().copied().filter(|it| old.holds(*it)).collect();
            let heir = named
                .iter()
                .filter(|(name, _)| self.clearers.get(*name).is_none_or(|it| it.newest.is_none()))
                .map(|(name, named)| (held.iter().filter(|it| named.contains(it)).count(), *name))
                .max()
                .filter(|(shared, _)| *shared > 0 && shared * 2 >= held.len());
            old.accounts.retain(|it, _| named.iter().all(|(_, named)| !named.contains(it)));
            if let Some((_, heir)) = heir {
                self.clearers.entry(heir.clone()).or_default().accounts.extend(old.accounts);
            } else if !old.accounts.is_empty() {
                self.clearers.insert(name, Clearer { has_rows: false, ..old });
            }
        }
    }

    fn before<'a>(
        &self,
        name: &'a SourceName,
        daily: &Daily,
        restating: &BTreeSet<AccountId>,
        accepted: Option<&'a CutShort>,
    ) -> Before<'a> {
        let own = self.clearers.get(name);
        let rests_on_it = |account: &AccountId| {
            own.is_some_and(|own| own.holds(*account))
                || !self.clearers.values().any(|other| other.holds(*account))
        };
        let is_open = |account: &AccountId| {
            daily.keys().last().is_some_and(|newest| self.is_open_on(*account, *newest))
        };
        let named = restating
            .iter()
            .copied()
            .filter(|it| own.is_some_and(|own| own.accounts.contains_key(it)));
        Before {
            source: Some(name),
            open: named.filter(rests_on_it).filter(is_open).collect(),
            whole_through: own.and_then(|own| own.whole_through),
            is_first: own.is_none_or(|own| own.newest.is_none()),
            accepted,
        }
    }

    /// A fill does not say where it clears, so lines of different dates have no sure sum.
    fn add_shares(&mut self, account: AccountId) -> Option<Stated> {
        let shares: Vec<&Share> =
            self.clearers.values().filter_map(|it| it.accounts.get(&account)).collect();
        let is_held = |share: &Share| !share.stated.lines.is_empty();
        let Some(oldest) = shares.iter().filter(|it| is_held(it)).map(|it| it.stated.date).min()
        else {
            let last = shares.iter().max_by_key(|share| (share.last_held, share.stated.date));
            return last.map(|share| share.stated.clone());
        };
        let counted = shares.iter().filter(|it| is_held(it) || it.last_held >= Some(oldest));
        let newest = counted.map(|share| share.stated.date).max().unwrap_or(oldest);
        let sum_through = |date| {
            let mut nets = Nets::new();
            let stated = shares.iter().map(|it| &it.stated).filter(|it| it.date <= date);
            for &(instrument, net) in stated.flat_map(|it| &it.lines) {
                *nets.entry(instrument).or_default() += net;
            }
            Stated::of(date, nets)
        };
        if oldest == newest {
            return Some(sum_through(newest));
        }
        self.out_of_step.push(account);
        let statement = self.by_account[account.index()].statement.as_ref();
        let of_all_sources =
            statement.filter(|it| it.date == oldest && **it != sum_through(oldest));
        Some(of_all_sources.cloned().unwrap_or_else(|| sum_through(newest)))
    }
}
