//! Brings the totals up to date with the time and the tables, and touches only what differs.

use std::mem;

use smallvec::SmallVec;

use super::holders::HolderId;
use super::schedule::Schedule;
use super::weight::Weight;
use super::{Holders, Limits, PositionProblem, PositionProblems};
use crate::book::{AccountId, Book, InstrumentId};
use crate::collections::{FlatMap, SharedVec};
use crate::model::Side;
use crate::model::table::Tables;
use crate::rules::MarketView;

impl Limits {
    /// Also follows the book's changes. True if anything moved: then `resume` each open alert, take
    /// the `problems` afresh, and `test`.
    pub fn review(&mut self, tables: &Tables, book: &Book, view: &MarketView) -> bool {
        let Some(old_date) = self.date.replace(view.now.date()) else {
            self.admit(book, view);
            self.count_all(Side::Long, |_| true, book, view);
            return true;
        };
        self.follow(book, view);
        self.to_test.iter_mut().for_each(|(.., report)| *report = None);

        let weights: Vec<_> = (book.instruments().ids())
            .map(|id| Weight::of(id, book.instruments(), &self.policy, view))
            .collect();
        self.changes_at = weights.iter().map(|weight| weight.changes_at).min();
        let phase = |weight: &Weight| weight.counted.map(|counted| counted.phase);
        let are_terms_new = old_date != view.now.date()
            || !weights.iter().map(phase).eq(self.weights.iter().map(phase));
        let has_moved = !book.changes.is_empty() || !book.working.changes.is_empty();
        let is_reweighed = self.reweigh(weights, book, view);

        let is_regrouped = mem::take(&mut self.are_tables_edited)
            || !self.holders.are_current(&tables.accounts, view);
        if is_regrouped {
            self.regroup(Holders::with_notice(tables, view), book, view);
        }
        if is_regrouped || are_terms_new {
            self.rebind(Schedule::new(&tables.holder_limits), are_terms_new, view);
        }
        has_moved || is_reweighed || is_regrouped || are_terms_new
    }

    /// Counts the positions that each problem touches. None is then reported as changed.
    pub fn find_problems(&mut self, book: &Book) {
        let mut problems = PositionProblems::default();
        let mut holding = vec![0; self.weights.len()];
        let has_any = self.weights.iter().any(|weight| !weight.problems.is_empty());
        for account in book.accounts().ids() {
            if let Some(problem) = &self.holders.membership(account).problem {
                problems.add(problem, book.positions(account).count());
            }
            if has_any {
                book.positions(account).for_each(|(id, _)| holding[id.index()] += 1);
            }
        }
        for (weight, positions) in self.weights.iter().zip(holding) {
            weight.problems.iter().for_each(|problem| problems.add(problem, positions));
        }

        let mut unruled = Vec::from_iter(book.unruled_in_statements());
        unruled.retain(|product| !self.policy.ignores(product));
        match unruled.as_slice() {
            [] => {}
            [product] => problems.add(&PositionProblem::UnknownProduct(product.clone()), 1),
            _ => problems.add(&PositionProblem::OtherMarkets(unruled), 1),
        }
        self.problems = problems;
    }

    /// Takes lots out at their old worth, and puts them back at the new. True if a weight differs.
    fn reweigh(&mut self, weights: Vec<Weight>, book: &Book, view: &MarketView) -> bool {
        let worth = |weight: &Weight| weight.counted.map(|it| (it.lines, it.worth));
        let differs: Vec<_> =
            weights.iter().zip(&self.weights).map(|(new, old)| worth(new) != worth(old)).collect();
        if differs.contains(&true) {
            self.count_all(Side::Short, |id| differs[id.index()], book, view);
        }
        let old = mem::replace(&mut self.weights, weights);
        if differs.contains(&true) {
            self.count_all(Side::Long, |id| differs[id.index()], book, view);
        }
        old != self.weights
    }

    /// Each holder keeps its lines, less the accounts that left it and with those that joined.
    fn regroup(&mut self, mut holders: Holders, book: &Book, view: &MarketView) {
        holders.admit(book.accounts());
        let old = mem::replace(&mut self.holders, holders);
        let new_id = |id: HolderId| {
            let tested = old.tested(id);
            self.holders.id_of(tested).filter(|new| self.holders.tested(*new) == tested)
        };
        let new_ids: Vec<_> = old.ids().map(new_id).collect();

        let mut lines: SharedVec<_> = self.holders.ids().map(|_| FlatMap::default()).collect();
        for (own, new_id) in self.lines.iter_mut().zip(&new_ids) {
            if let Some(id) = new_id {
                lines[id.index()] = mem::take(own);
            }
        }
        self.lines = lines;
        self.to_test.retain_mut(|(id, ..)| new_ids[id.index()].inspect(|new| *id = *new).is_some());

        for account in book.accounts().ids() {
            let before: SmallVec<[HolderId; 4]> =
                old.of(account).iter().filter_map(|id| new_ids[id.index()]).collect();
            let after = SmallVec::<[HolderId; 4]>::from_slice(self.holders.of(account));
            for (these, others, sign) in
                [(&before, &after, Side::Short), (&after, &before, Side::Long)]
            {
                for &holder in these.iter().filter(|holder| !others.contains(holder)) {
                    self.count(account, holder, sign, |_| true, book, view);
                }
            }
        }
    }

    /// Gives new bounds to the holders whose rows differ, or to all. Empty lines are dropped.
    fn rebind(&mut self, schedule: Schedule, is_for_all: bool, view: &MarketView) {
        let old = mem::replace(&mut self.schedule, schedule);
        for id in self.holders.ids() {
            let holder = self.holders.tested(id);
            if !is_for_all && self.schedule.agrees_on(holder, &old) {
                continue;
            }
            self.lines[id.index()].retain(|line_id, line| {
                let product = &self.products[line_id.product().0 as usize];
                line.rebind(self.schedule.bounds(
                    holder,
                    product,
                    line_id.month(),
                    &self.policy,
                    view,
                ));
                if !line.stays_quiet(0) {
                    self.to_test.push((id, line_id, None));
                }
                !line.is_empty()
            });
        }
    }

    fn count_all(
        &mut self,
        sign: Side,
        is_wanted: impl Fn(InstrumentId) -> bool,
        book: &Book,
        view: &MarketView,
    ) {
        for account in book.accounts().ids() {
            for place in 0..self.holders.of(account).len() {
                let holder = self.holders.of(account)[place];
                self.count(account, holder, sign, &is_wanted, book, view);
            }
        }
    }

    /// Adds an account's positions and orders to a holder. A short `sign` takes them out.
    fn count(
        &mut self,
        account: AccountId,
        holder: HolderId,
        sign: Side,
        is_wanted: impl Fn(InstrumentId) -> bool,
        book: &Book,
        view: &MarketView,
    ) {
        for (instrument, net) in book.positions_in(account, &is_wanted) {
            self.add_lots(holder, instrument, sign.signed(net), None, view);
        }
        if let Some(totals) = book.working.totals(account) {
            totals.for_each_in(&is_wanted, |legs, lots| {
                self.add_order(holder, legs, sign.signed(lots), view)
            });
        }
    }
}
