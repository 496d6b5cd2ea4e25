//! Detects a statement file that has been truncated.

use std::collections::BTreeMap;

use foldhash::HashSet;

use crate::book::{AccountId, Book, ExpiryOutcome, InstrumentId};
use crate::model::{Date, Lots, SourceName};

pub(super) const FEWEST_LEFT_OUT: usize = 20;

/// At a first start, accounts that have been left out for longer than this are taken as closed.
const MAX_STATEMENTS_COMPARED: usize = 5;

/// One source's lines, by date.
pub type Daily = BTreeMap<Date, Vec<(AccountId, InstrumentId, Lots)>>;

/// A statement that leaves out so many open accounts that it is not believed to flatten them.
#[derive(Debug, Clone, PartialEq)]
pub struct CutShort {
    pub source: Option<SourceName>,
    pub date: Date,
    pub left_out: usize,
    pub open: usize,
}

/// What was known of a source before its rows were read.
pub struct Before<'a> {
    pub source: Option<&'a SourceName>,
    /// The accounts that it would flatten by leaving them out.
    pub open: HashSet<AccountId>,
    pub whole_through: Option<Date>,
    pub is_first: bool,
    /// An operator has said that this one is whole.
    pub accepted: Option<&'a CutShort>,
}

#[derive(Default)]
pub struct Verdict {
    /// The newest statement that flattens the accounts which it leaves out.
    pub whole: Option<Date>,
    /// The oldest statement that counts.
    pub from: Option<Date>,
    /// Of the newest statement.
    pub cut_short: Option<CutShort>,
}

impl Verdict {
    /// On partial statements, which flatten nobody.
    pub fn every_line(daily: &Daily) -> Self {
        Self { from: daily.keys().next().copied(), ..Self::default() }
    }
}

impl Book {
    /// Whether it held anything at the end of `date` that a statement covers.
    pub(in crate::book) fn is_open_on(&self, account: AccountId, date: Date) -> bool {
        self.positions_on(account, date)
            .keys()
            .any(|id| self.instruments.contract_state(*id).has_rule)
    }

    pub(in crate::book) fn judge(&self, daily: &Daily, before: Before) -> Verdict {
        let Before { source, mut open, whole_through, is_first, accepted } = before;
        let accepted = accepted.filter(|it| it.source.as_ref() == source).map(|it| it.date);
        let mut verdict = Verdict::default();
        let Some(&newest) = daily.keys().last() else { return verdict };
        let recent = daily.iter().skip(daily.len().saturating_sub(MAX_STATEMENTS_COMPARED));
        for (&date, lines) in recent.filter(|(date, _)| Some(**date) >= whole_through) {
            let named: HashSet<_> = lines.iter().map(|line| line.0).collect();
            let left_out = open.len() - named.iter().filter(|it| open.contains(it)).count();
            let is_cut_short =
                left_out >= FEWEST_LEFT_OUT && left_out * 2 > open.len() && accepted != Some(date);
            verdict.cut_short = is_cut_short.then(|| CutShort {
                source: source.cloned(),
                date,
                left_out,
                open: open.len(),
            });
            if is_cut_short {
                verdict.from.get_or_insert(date);
            } else {
                (verdict.whole, verdict.from) = (Some(date), Some(date));
            }
            // At a first start, the open accounts are those of the earlier statements in the files.
            if is_first && date < newest {
                open.retain(|account| is_cut_short && !named.contains(account));
                let held = lines.iter().filter(|(_, instrument, net)| {
                    let state = self.instruments.contract_state(*instrument);
                    !net.is_zero()
                        && state.has_rule
                        && state.expiry_outcome_on(newest) != ExpiryOutcome::Gone
                });
                open.extend(held.map(|line| line.0));
            }
        }
        verdict
    }
}
