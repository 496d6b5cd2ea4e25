//! Matches busts and corrections to their fills, and keeps those that come too early.
//!
//! An amendment that is not sure of its fill stays on watch. If a likelier fill comes, the first is
//! put back as it was and the amendment moves, so the order of arrival decides nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde_bytes::{ByteBuf, Bytes};

use crate::book::instrument_cache::InstrumentCache;
use crate::book::reports::record::{Naming, Record, RecordId};
use crate::book::reports::store::ReportStore;
use crate::book::reports::versions::{Moves, Versions};
use crate::book::sessions::Sessions;
use crate::book::{Cause, Instruments, Posting};
use crate::model::Date;
use crate::trade::{Effect, Form, Part};

pub const MAX_WAITING: usize = 100_000;

/// A fill that was traded this long after an amendment has only reused the name.
const LONGEST_LEAD: Duration = Duration::from_mins(5);

#[derive(Debug, Clone, Default)]
pub struct Amendments {
    pub(crate) histories: BTreeMap<RecordId, Versions>,
    /// The fills that each matched amendment belongs to. One that stands alone belongs to itself.
    pub(crate) fills_of: BTreeMap<RecordId, Vec<RecordId>>,
    /// By their `references`. One that amends a whole trade stays here once it is
    /// matched, for the sides still to come.
    pub(crate) watching: BTreeMap<ByteBuf, BTreeSet<RecordId>>,
    pub(crate) unmatched: BTreeSet<RecordId>,
}

/// What matching did, in answer to one report.
#[derive(Debug, Clone, Default)]
pub struct MatchOutcome {
    pub postings: Vec<Posting>,
    /// Each amendment with its fill.
    pub applied: Vec<(RecordId, RecordId)>,
    /// The amendments that had been waiting for their fills.
    pub matched: Vec<RecordId>,
    /// The amendments that found no fill, and begin to wait.
    pub unmatched: Vec<RecordId>,
}

impl MatchOutcome {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.postings.is_empty() && self.applied.is_empty() && self.unmatched.is_empty()
    }
}

pub struct MatchContext<'a> {
    pub store: &'a mut ReportStore,
    pub instrument_cache: &'a InstrumentCache,
    pub instruments: &'a Instruments,
    pub sessions: &'a Sessions,
}

#[derive(Debug, Clone, Copy)]
struct Candidate {
    fill: RecordId,
    named: Option<RecordId>,
    rank: Rank,
    account_agrees: bool,
}

/// The higher, the likelier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// False for a correction that was booked in place of its fill.
    is_fill: bool,
    naming: Naming,
    has_same_trade_date: bool,
    date: Date,
    has_same_account: bool,
    has_same_figures: bool,
}

impl Candidate {
    fn is_sure(&self) -> bool {
        let Rank { is_fill, naming, has_same_trade_date, has_same_account, .. } = self.rank;
        is_fill && naming == Naming::Exact && has_same_trade_date && has_same_account
    }
}

impl Amendments {
    pub fn is_full(&self) -> bool {
        self.unmatched.len() >= MAX_WAITING
    }

    pub fn is_unmatched(&self, id: RecordId) -> bool {
        self.unmatched.contains(&id)
    }

    pub fn unmatched(&self) -> impl Iterator<Item = RecordId> {
        self.unmatched.iter().copied()
    }

    /// The earlier date of a correction that has been booked in this fill's place.
    #[inline]
    pub fn date_stood_for(&self, fill: &Record, store: &ReportStore) -> Option<Date> {
        if self.watching.is_empty() {
            return None;
        }
        let stands_alone =
            |id: &RecordId| self.fills_of.get(id).is_some_and(|fills| *fills == [*id]);
        let corrections =
            self.watchers(fill).into_iter().filter(stands_alone).filter_map(|id| store.get(id));
        let own =
            corrections.filter(|it| it.order_id == fill.order_id && fill.named_by(it).is_some());
        own.map(|correction| correction.date).min().filter(|date| *date < fill.date)
    }

    pub fn is_busted(&self, fill: RecordId) -> bool {
        self.histories.get(&fill).is_some_and(Versions::is_busted)
    }

    pub fn add(
        &mut self,
        id: RecordId,
        amendment: &Record,
        context: &mut MatchContext,
        outcome: &mut MatchOutcome,
    ) {
        self.watch(id, amendment);
        self.match_all(vec![id], vec![id], context, outcome);
    }

    /// Applies the amendments that came before a new fill.
    #[inline]
    pub fn match_waiting_to(
        &mut self,
        fill: &Record,
        context: &mut MatchContext,
        outcome: &mut MatchOutcome,
    ) {
        if !self.watching.is_empty() {
            let mut watchers = self.watchers(fill);
            watchers.retain(|id| {
                context.store.get(*id).is_some_and(|amendment| fits(fill, &amendment, context))
            });
            self.match_all(watchers, Vec::new(), context, outcome);
        }
    }

    /// Tries every waiting amendment again, as instruments may have a new meaning.
    pub fn retry(&mut self, context: &mut MatchContext, outcome: &mut MatchOutcome) {
        self.match_all(self.unmatched().collect(), Vec::new(), context, outcome);
    }

    pub fn forget(&mut self, store: &ReportStore) {
        self.histories.retain(|id, _| store.holds(*id));
        self.fills_of.retain(|id, _| store.holds(*id));
        self.unmatched.retain(|id| store.holds(*id));
        self.watching.retain(|_, ids| {
            ids.retain(|id| store.holds(*id));
            !ids.is_empty()
        });
    }

    /// A statement covers it. It may still be matched, but has no alert.
    pub fn mark_covered(&mut self, id: RecordId) {
        self.unmatched.remove(&id);
    }

    /// Puts a fill back as it was reported, and returns the amendments that it had.
    pub fn withdraw(
        &mut self,
        fill: RecordId,
        store: &ReportStore,
        instrument_cache: &InstrumentCache,
        postings: &mut Vec<Posting>,
    ) -> Vec<RecordId> {
        let Some(history) = self.histories.remove(&fill) else { return Vec::new() };
        let Some(record) = store.get(fill) else { return Vec::new() };
        if let Some(whole) = Posting::of(fill, &record, instrument_cache) {
            let whole = Posting { cause: Cause::Correction, ..whole };
            postings.extend(postings_for(history.undoing(), whole, &record));
            if record.effect != Effect::Fill {
                postings.push(Posting { lots: -whole.lots, ..whole });
            }
        }
        let mut amendments: Vec<_> = history.records().collect();
        amendments.retain(|id| {
            let Some(fills) = self.fills_of.get_mut(id) else { return false };
            fills.retain(|known| *known != fill);
            if fills.is_empty() {
                self.fills_of.remove(id);
            }
            true
        });
        amendments
    }

    fn watchers(&self, record: &Record) -> Vec<RecordId> {
        let watchers = record.names().filter_map(|name| self.watching.get(Bytes::new(name)));
        watchers.flatten().copied().collect()
    }

    fn watch(&mut self, id: RecordId, amendment: &Record) {
        for name in amendment.references() {
            self.watching.entry(ByteBuf::from(name)).or_default().insert(id);
        }
    }

    fn is_watching(&self, id: RecordId, amendment: &Record) -> bool {
        let watchers = |name| self.watching.get(Bytes::new(name));
        amendment.references().any(|name| watchers(name).is_some_and(|ids| ids.contains(&id)))
    }

    fn stop_watching(&mut self, id: RecordId, amendment: &Record) {
        for name in amendment.references().map(Bytes::new) {
            if self.watching.get_mut(name).is_some_and(|ids| ids.remove(&id) && ids.is_empty()) {
                self.watching.remove(name);
            }
        }
    }

    /// A match can make others possible: it adds a name, and perhaps an account. Those of `loose`
    /// that find no fill stand alone if they may, and otherwise begin to wait.
    fn match_all(
        &mut self,
        mut to_try: Vec<RecordId>,
        mut loose: Vec<RecordId>,
        context: &mut MatchContext,
        outcome: &mut MatchOutcome,
    ) {
        let (mut left, mut ambiguous) = (BTreeSet::new(), BTreeSet::new());
        loop {
            while let Some(id) = to_try.pop() {
                let Some(mut targets) = self.candidates(id, context) else { continue };
                let Some(amendment) = context.store.get(id) else { continue };
                let has_no_other = targets.is_empty();
                if targets.len() > 1 && !(amendment.amends_all && targets[0].account_agrees) {
                    ambiguous.insert(id);
                    targets.clear();
                }
                for fill in self.fills_of.get(&id).cloned().unwrap_or_default() {
                    let stays = has_no_other || targets.iter().any(|target| target.fill == fill);
                    // An amendment leaves a fill only once, so that this ends on any input.
                    if !stays && left.insert((id, fill)) {
                        let MatchContext { store, instrument_cache, .. } = &*context;
                        for freed in
                            self.withdraw(fill, store, instrument_cache, &mut outcome.postings)
                        {
                            store.get(freed).inspect(|record| self.watch(freed, record));
                            to_try.push(freed);
                            loose.push(freed);
                        }
                    }
                }
                if amendment.amends_all || !self.fills_of.contains_key(&id) {
                    for target in targets {
                        to_try.extend(self.attach(id, &amendment, target, context, outcome));
                    }
                }
            }
            let Some(id) = loose.pop() else { return };
            match context.store.get(id) {
                _ if self.fills_of.contains_key(&id) => {}
                Some(record) if record.may_stand_alone && !ambiguous.contains(&id) => {
                    to_try = self.stand_alone(id, &record, context, outcome);
                }
                _ if self.unmatched.insert(id) => outcome.unmatched.push(id),
                _ => {}
            }
        }
    }

    /// The likeliest fills for an amendment. `None` if it is not on watch.
    fn candidates(&self, id: RecordId, context: &mut MatchContext) -> Option<Vec<Candidate>> {
        let amendment = context.store.get(id).filter(|record| self.is_watching(id, record))?;
        let names: Vec<_> = amendment.references().map(<[u8]>::to_vec).collect();
        let order_id = amendment.order_id.to_vec();
        let namesakes = context.store.find_by_names(&names, &order_id);
        let amendment = context.store.get(id)?;

        let mut candidates = Vec::new();
        for named in namesakes.into_iter().filter(|named| *named != id) {
            let fills =
                self.fills_of.get(&named).map_or(std::slice::from_ref(&named), Vec::as_slice);
            let weigh = |fill: &RecordId| self.candidate(id, &amendment, named, *fill, context);
            candidates.extend(fills.iter().filter(|fill| **fill != id).filter_map(weigh));
        }
        if let Some(best) =
            candidates.iter().filter(|one| one.account_agrees).map(|one| one.rank).max()
        {
            candidates.retain(|one| one.account_agrees && one.rank == best);
        }
        // Where a fill and its corrections share a name, the name means the fill.
        candidates.sort_by_key(|one| (one.fill, one.named != Some(one.fill), one.named));
        candidates.dedup_by_key(|one| one.fill);
        Some(candidates)
    }

    /// `named` is `fill`, or one of its corrections.
    fn candidate(
        &self,
        id: RecordId,
        amendment: &Record,
        named: RecordId,
        fill: RecordId,
        context: &MatchContext,
    ) -> Option<Candidate> {
        let record = context.store.get(fill).filter(|record| fits(record, amendment, context))?;
        let is_fill = record.effect == Effect::Fill;
        if !is_fill && self.fills_of.get(&fill).is_none_or(|fills| *fills != [fill]) {
            return None;
        }
        let (naming, named) = match context.store.get(named)?.named_by(amendment) {
            _ if !is_fill && named == fill && record.refers_to == amendment.refers_to => {
                (Naming::Exact, None)
            }
            naming => (naming?, Some(named)),
        };
        let fill = record.copy_of.unwrap_or(fill);
        let is_elsewhere = self.fills_of.get(&id).is_some_and(|fills| !fills.contains(&fill));
        let has_same_account = amendment.account.is_none() || amendment.account == record.account;
        let was_moved_there = self
            .histories
            .get(&fill)
            .zip(amendment.account)
            .is_some_and(|(history, account)| history.has_been_in(account));
        let account_agrees = has_same_account || was_moved_there;
        let is_near = context.sessions.share_accounts(record.session, amendment.session);
        let may_move = amendment.effect == Effect::Correction && is_near;
        let rank = Rank {
            is_fill,
            naming,
            has_same_trade_date: fill.day == id.day,
            date: record.date,
            has_same_account,
            has_same_figures: !amendment.amends_all
                && (record.quantity, record.price) == (amendment.quantity, amendment.price),
        };
        let is_possible = (account_agrees && (is_near || amendment.account.is_some()) || may_move)
            && !(is_elsewhere
                && record.time > amendment.time + LONGEST_LEAD
                && !amendment.may_stand_alone);
        is_possible.then_some(Candidate { fill, named, rank, account_agrees })
    }

    /// Returns the amendments that may now find this fill.
    fn attach(
        &mut self,
        id: RecordId,
        amendment: &Record,
        target: Candidate,
        context: &MatchContext,
        outcome: &mut MatchOutcome,
    ) -> Vec<RecordId> {
        let parts = context.store.get(target.fill).and_then(|fill| {
            let whole = Posting::of(target.fill, &fill, context.instrument_cache)?;
            Some((fill, whole, Versions::new(target.fill, &fill)?))
        });
        let is_new = self.fills_of.get(&id).is_none_or(|fills| !fills.contains(&target.fill));
        let Some((fill, whole, unamended)) = parts.filter(|_| is_new) else { return Vec::new() };
        self.fills_of.entry(id).or_default().push(target.fill);
        let history = self.histories.entry(target.fill).or_insert(unamended);
        let whole = Posting { cause: amendment.effect.into(), report: Some(id), ..whole };
        outcome.postings.extend(postings_for(
            history.amend(id, amendment, target.named),
            whole,
            &fill,
        ));
        outcome.applied.push((id, target.fill));
        if self.unmatched.remove(&id) {
            outcome.matched.push(id);
        }
        if target.is_sure() && !amendment.amends_all {
            self.stop_watching(id, amendment);
        }
        if self.watching.is_empty() {
            return Vec::new();
        }
        let records = self.histories[&target.fill].records().filter_map(|id| context.store.get(id));
        let watchers = records.flat_map(|record| self.watchers(&record));
        watchers
            .filter(|id| self.fills_of.get(id).is_none_or(|fills| *fills != [target.fill]))
            .collect()
    }

    /// Books a correction as if it were its fill. Returns the amendments that may now find it.
    fn stand_alone(
        &mut self,
        id: RecordId,
        correction: &Record,
        context: &MatchContext,
        outcome: &mut MatchOutcome,
    ) -> Vec<RecordId> {
        self.fills_of.insert(id, vec![id]);
        self.histories.extend(Versions::new(id, correction).map(|history| (id, history)));
        outcome.postings.extend(Posting::of(id, correction, context.instrument_cache));
        outcome.applied.push((id, id));
        self.watchers(correction)
    }
}

/// `whole` is the posting of all of `fill`.
fn postings_for(
    moves: Moves,
    whole: Posting,
    fill: &Record,
) -> impl Iterator<Item = Posting> + use<> {
    let side = fill.side;
    moves.into_iter().filter_map(move |((date, account), quantity)| {
        Some(Posting { account, date, lots: side?.signed(quantity), ..whole })
    })
}

/// Whether all that the amendment carries, its account aside, is true of the fill.
fn fits(fill: &Record, amendment: &Record, context: &MatchContext) -> bool {
    (fill.effect == Effect::Fill || fill.may_stand_alone)
        && fill.part != Part::Summary
        && fill.form != Form::Parent
        && (fill.date <= amendment.date || fill.may_stand_alone)
        && fill.may_share_order(amendment)
        && amendment.side.is_none_or(|side| fill.side == Some(side))
        && amendment.spelling_id.zip(fill.spelling_id).is_none_or(|(named, filled)| {
            // A bare group code says nothing against a contract that is known.
            let instrument = |spelling_id| context.instrument_cache.instrument(spelling_id);
            let is_bare = context.instruments.get(instrument(named)).month.is_none();
            let is_known = !context.instruments.is_unexplained(instrument(filled));
            is_bare && is_known
                || context.instrument_cache.agree(named, filled, context.instruments)
        })
}
