//! Each holder's exposure against its limits: the book's changes in, `Finding`s out.
//!
//! Call `follow` after each `Book::post`, then `test`. A fill moves two running totals per holder.
//! Call `review` when time or the tables may have changed what counts, and `resume` each open alert
//! if it says so. `headroom` answers questions and changes nothing. All of it follows from the
//! book, so none of it is stored.

mod accounts_file;
mod bounds;
mod earlier;
mod headroom;
mod holders;
mod line;
mod misspelt_holders;
mod orders;
mod patterns;
mod problems;
mod review;
mod schedule;
mod views;
mod weight;

use std::time::Duration;

pub use bounds::{Step, Tightening};
pub use earlier::midnights_since;
pub use headroom::{Impact, Room};
pub use holders::{Holders, Tested};
pub use line::Measure;
pub use misspelt_holders::misspelt_holders;
pub use problems::{PositionProblem, PositionProblems};
pub use views::{Exposure, ExposureQuery, Part, Reportable, Roll};

use crate::book::{AccountId, Book, Change, InstrumentId, RecordId};
use crate::collections::{FlatMap, SharedVec};
use crate::model::table::Tables;
use crate::model::{
    Date, Holder, Instrument, Kind, Level, Lots, Month, Product, Ratio, Scope, Side, Timestamp,
};
use crate::rules::MarketView;
use bounds::Test;
use holders::HolderId;
use line::Line;
use schedule::Schedule;
use weight::{LineId, ProductId, Weight};

#[derive(Debug, Clone, Default)]
pub struct Policy {
    pub warn_at: Ratio,
    pub clear_at: Ratio,
    pub max_delta_age: Duration,
    pub ignore_products: Vec<Product>,
    pub warns_of_orders: bool,
}

impl Policy {
    /// `ES` stands for `ESZ6` too.
    fn ignores(&self, product: &Product) -> bool {
        let name = product.as_str().trim().to_uppercase();
        self.ignore_products.iter().any(|ignored| {
            let rest = name.strip_prefix(&ignored.as_str().to_uppercase()).map(str::as_bytes);
            matches!(rest, Some([] | [b' ', ..] | [b'F'..=b'Z', b'0'..=b'9', ..]))
        })
    }
}

/// Names one test of one holder.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct TestName {
    pub holder: Holder,
    pub product: Product,
    pub kind: Kind,
    pub scope: Scope,
    pub month: Option<Month>,
    pub side: Side,
    /// Of a notice on the holder with the accounts that it will have from then.
    pub date: Option<Date>,
}

#[derive(Debug, Clone)]
pub struct Finding {
    pub name: TestName,
    /// The limit that the level is about.
    pub step: Step,
    pub level: Level,
    pub measure: Measure,
    pub report: Option<RecordId>,
}

#[derive(Debug, Clone, Default)]
pub struct Limits {
    policy: Policy,
    pub holders: Holders,
    schedule: Schedule,
    products: Vec<Product>,
    /// By instrument.
    weights: Vec<Weight>,
    changes_at: Option<Timestamp>,
    /// Of the limits in force. `None` until the first `review`.
    date: Option<Date>,
    /// The `accounts` or `holder_limits` table has changed since the last `review`.
    pub are_tables_edited: bool,
    /// By holder.
    lines: SharedVec<FlatMap<LineId, Line>>,
    to_test: Vec<(HolderId, LineId, Option<RecordId>)>,
    pub problems: PositionProblems,
}

impl Limits {
    /// Call `review` before anything else.
    pub fn new(policy: Policy, tables: &Tables, view: &MarketView) -> Self {
        let (holders, schedule) =
            (Holders::with_notice(tables, view), Schedule::new(&tables.holder_limits));
        Self {
            policy,
            holders,
            schedule,
            products: view.rules.products().cloned().collect(),
            ..Self::default()
        }
    }

    /// The next instant, other than midnight and the close, at which to `review`.
    #[inline]
    pub fn changes_at(&self) -> Timestamp {
        self.changes_at.unwrap_or(Timestamp::NEVER)
    }

    /// Restores an open alert's level after a `review`. False if its test no longer exists.
    pub fn resume(&mut self, name: &TestName, level: Level, view: &MarketView) -> bool {
        let Some((holder, line_id)) = self.locate(name) else { return false };
        self.move_lines(holder, [line_id], Lots::ZERO, None, view, |_| {});
        let Some(line) = self.lines[holder.index()].get_mut(line_id) else { return false };
        let Some(place) = line.bounds.tests.iter().position(|test| name.is_of(test)) else {
            return false;
        };
        line.resume(place, level);
        self.to_test.push((holder, line_id, None));
        true
    }

    #[inline]
    pub fn prefetch_membership(&self, account: AccountId) {
        self.holders.prefetch(account);
    }

    #[inline]
    pub fn prefetch_holders(&self, account: AccountId) {
        self.holders
            .of(account)
            .iter()
            .for_each(|holder| self.lines[holder.index()].prefetch_keys());
    }

    #[inline]
    pub fn prefetch_lines(&self, account: AccountId, instrument: InstrumentId) {
        let Some(counted) = self.weights.get(instrument.index()).and_then(|weight| weight.counted)
        else {
            return;
        };
        for holder in self.holders.of(account) {
            counted
                .lines
                .into_iter()
                .for_each(|line_id| self.lines[holder.index()].prefetch(line_id));
        }
    }

    /// Follows the book's changes.
    #[inline]
    pub fn follow(&mut self, book: &Book, view: &MarketView) {
        self.admit(book, view);
        book.changes.iter().for_each(|change| self.add(change, view));
        for change in &book.working.changes {
            for place in 0..self.holders.of(change.account).len() {
                let holder = self.holders.of(change.account)[place];
                self.add_order(holder, &change.legs, change.lots, view);
            }
        }
    }

    /// Whether there is anything to `test`, or a change among the `problems`.
    #[inline]
    pub fn has_news(&self) -> bool {
        !self.to_test.is_empty() || !self.problems.changed.is_empty()
    }

    /// The tests whose level has changed or is a breach, in an order that depends on names alone.
    #[inline]
    pub fn test(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        // From the last, so that a finding names the last report that moved its line.
        while let Some((holder, line_id, report)) = self.to_test.pop() {
            let Some(line) = self.lines[holder.index()].get_mut(line_id) else { continue };
            for place in 0..line.bounds.tests.len() {
                let (test, before) = (&line.bounds.tests[place], line.levels[place]);
                let level = test.level(line.measure(test.scope, test.side), before);
                if level != before || level == Level::Breach {
                    findings.push(Finding {
                        report,
                        ..finding(self.holders.tested(holder), line, test, level)
                    });
                    line.levels[place] = level;
                }
            }
        }
        findings.sort_by(|one, other| one.order().cmp(&other.order()));
        findings
    }

    /// Whether `ignore_products` has this product, or the one that this contract's name begins with.
    pub fn ignores(&self, name: &str) -> bool {
        self.policy.ignores(&Product::new(name))
    }

    /// How a test stands now.
    pub fn finding(&self, name: &TestName) -> Option<Finding> {
        let (holder, line_id) = self.locate(name)?;
        let line = self.lines[holder.index()].get(line_id)?;
        let (test, level) = line.tests().find(|(test, _)| name.is_of(test))?;
        Some(finding(self.holders.tested(holder), line, test, level))
    }

    /// What a test would see, whether or not it applies.
    pub fn measure(&self, name: &TestName) -> Measure {
        let line =
            self.locate(name).and_then(|(holder, line_id)| self.lines[holder.index()].get(line_id));
        line.map(|line| line.measure(name.scope, name.side)).unwrap_or_default()
    }

    fn locate(&self, name: &TestName) -> Option<(HolderId, LineId)> {
        let product = ProductId(self.products.binary_search(&name.product).ok()? as u32);
        Some((self.holders.id_from(&name.holder, name.date)?, LineId::new(product, name.month)))
    }

    /// Makes room for new accounts and instruments.
    #[inline]
    fn admit(&mut self, book: &Book, view: &MarketView) {
        if self.holders.admit(book.accounts()) {
            self.lines.grow_to(self.holders.ids().len(), FlatMap::default);
        }
        for id in book.instruments().ids_from(self.weights.len()) {
            let weight = Weight::of(id, book.instruments(), &self.policy, view);
            self.changes_at = Some(self.changes_at().min(weight.changes_at));
            self.weights.push(weight);
        }
    }

    #[inline]
    fn add(&mut self, change: &Change, view: &MarketView) {
        let (weight, membership) =
            (&self.weights[change.instrument.index()], self.holders.membership(change.account));
        for problem in &weight.problems {
            self.problems.follow(problem, change);
        }
        if let Some(problem) = &membership.problem {
            self.problems.follow(problem, change);
        }
        for place in 0..membership.holders.len() {
            let holder = self.holders.of(change.account)[place];
            self.add_lots(holder, change.instrument, change.lots, change.report, view);
        }
    }

    #[inline]
    fn add_lots(
        &mut self,
        holder: HolderId,
        instrument: InstrumentId,
        lots: Lots,
        report: Option<RecordId>,
        view: &MarketView,
    ) {
        let Some(counted) = self.weights[instrument.index()].counted else { return };
        self.move_lines(holder, counted.lines, lots, report, view, |line| {
            line.add(instrument.index(), lots, counted.worth)
        });
    }

    /// `change` moves no test of a line by more than the size of `most`.
    #[inline(always)]
    fn move_lines<const N: usize>(
        &mut self,
        holder: HolderId,
        line_ids: [LineId; N],
        most: Lots,
        report: Option<RecordId>,
        view: &MarketView,
        change: impl Fn(&mut Line),
    ) {
        let (lines, most) = (&mut self.lines[holder.index()], most.whole_size());
        for line_id in line_ids {
            let line = lines.get_or_insert_with(line_id, || {
                let (holder, product) =
                    (self.holders.tested(holder), &self.products[line_id.product().0 as usize]);
                Line::new(self.schedule.bounds(
                    holder,
                    product,
                    line_id.month(),
                    &self.policy,
                    view,
                ))
            });
            change(line);
            if !line.stays_quiet(most) {
                self.to_test.push((holder, line_id, report));
            }
        }
    }
}

fn finding(holder: &Tested, line: &Line, test: &Test, level: Level) -> Finding {
    let Test { kind, scope, side, .. } = *test;
    let date = holder.role.date();
    let (holder, product, month) =
        (holder.name.clone(), line.bounds.product.clone(), line.bounds.month);
    let (name, measure) =
        (TestName { holder, product, kind, scope, month, side, date }, line.measure(scope, side));
    let step = test.step_passed(measure).unwrap_or(&test.step).clone();
    Finding { name, step, level, measure, report: None }
}

impl Finding {
    /// Cleared alerts come first.
    fn order(&self) -> (bool, &TestName) {
        (self.level != Level::Cleared, &self.name)
    }
}

impl TestName {
    pub fn covers(&self, limited_as: &Product, instrument: &Instrument) -> bool {
        *limited_as == self.product && (self.month.is_none() || instrument.month == self.month)
    }

    fn is_of(&self, test: &Test) -> bool {
        (self.kind, self.scope, self.side) == (test.kind, test.scope, test.side)
    }
}
