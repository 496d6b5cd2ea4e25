//! Carries each account's statement forward to the next one, and compares the two.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use serde::Serialize;

use super::Query;
use super::coverage::Period;
use super::movements::{Movements, Run};
use super::statements::{AccountStatements, Lines};
use super::survey::Survey;
use crate::alerts::Reason;
use crate::book::positions::account::{AccountPositions, Nets, Stated};
use crate::book::{Cause, ExpiryOutcome, InstrumentId, Instruments};
use crate::model::{Account, Date, Instrument, Lots, Ratio};
use crate::rules::MarketView;

/// One position between two statements.
#[derive(Debug, Clone, Serialize)]
pub struct Line {
    pub date: Date,
    pub since: Date,
    pub account: Account,
    #[serde(skip)]
    pub instrument: Instrument,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Figures {
    pub opening: Lots,
    /// Fills, less their busts and corrections.
    pub traded: Lots,
    /// By an operator.
    pub adjusted: Lots,
    pub computed: Lots,
    pub stated: Lots,
    /// Fills, busts, corrections and adjustments.
    pub movement_count: u64,
}

/// The positions that were compared with the statement of one date.
#[derive(Debug, Serialize)]
pub struct Day {
    pub date: Date,
    /// The date of the statement before. The earliest, if accounts differ.
    pub since: Date,
    pub movements: u64,
    pub positions: u64,
    pub agree: u64,
    pub breaks: u64,
    pub share: Ratio,
}

#[derive(Default)]
pub struct Comparison {
    pub days: BTreeMap<Date, Day>,
    /// By date, account and contract.
    pub breaks: Vec<Line>,
    pub tested_movements: u64,
    /// Movements in a product with no rule, or an account with no statement on both sides of them.
    pub untested: Vec<Line>,
    /// Movements on dates that were not compared for any account.
    pub other_dates: BTreeMap<Date, u64>,
    /// Options that expired with no settlement price to say whether they were exercised.
    pub unpriced: BTreeSet<Instrument>,
    /// The alerts about reports that could not be booked.
    pub unreadable: u64,
    /// How many movements each option had.
    pub options: BTreeMap<Instrument, u64>,
}

pub struct Comparer<'a> {
    pub survey: &'a Survey,
    pub query: &'a Query,
    pub statements: AccountStatements,
}

impl Line {
    pub fn period(&self) -> Period {
        Period { since: self.since, date: self.date }
    }
}

impl Figures {
    /// What the feed has beyond the statement.
    pub fn difference(&self) -> Lots {
        self.computed - self.stated
    }

    /// What expiry, exercise and corporate actions moved.
    pub fn life_cycle(&self) -> Lots {
        self.computed - self.opening - self.traded - self.adjusted
    }

    fn add(&mut self, Movements { sum, count }: &Movements) {
        *if sum.cause == Cause::Adjustment { &mut self.adjusted } else { &mut self.traded } +=
            sum.lots;
        self.movement_count += count;
    }
}

impl<'a> Comparer<'a> {
    pub fn new(survey: &'a Survey, query: &'a Query) -> Self {
        Self { survey, query, statements: AccountStatements::new(&survey.setup, &survey.rules) }
    }

    pub fn compare(&self, run: &Run) -> Comparison {
        let engine = &run.replay.engine;
        let (mut instruments, view) = (engine.book.instruments().clone(), engine.context.view());
        let accounts: BTreeSet<_> =
            self.statements.named.keys().chain(run.movements.keys()).collect();
        let (mut comparison, mut left_out) = (Comparison::default(), Vec::new());
        for account in accounts.into_iter().filter(|it| self.query.admits_account(it)) {
            let moved = run.movements.get(account).map_or(&[][..], Vec::as_slice);
            let mut tested = vec![false; moved.len()];
            for (period, opening, closing) in self.pairs(account) {
                let after = |date| moved.partition_point(|it| it.sum.date <= date);
                let range = after(period.since)..after(period.date);
                let [opening, closing] =
                    [opening, closing].map(|lines| nets(lines, &mut instruments, &view));
                let all = carry(period, opening, &moved[range.clone()], closing, &instruments);
                let compared = comparison.take(account, period, all, &instruments);
                range.for_each(|at| tested[at] = compared.contains(&moved[at].sum.instrument));
            }
            let untested = moved.iter().zip(tested).filter(|(_, is_tested)| !is_tested);
            left_out.extend(untested.map(|(moved, _)| (account, moved)));
        }
        for (account, moved) in left_out {
            comparison.leave_out(account, moved, &instruments);
        }
        for Movements { sum, count } in run.movements.values().flatten() {
            let instrument = instruments.get(sum.instrument);
            if instrument.series.is_some() {
                *comparison.options.entry(instrument.clone()).or_default() += count;
            }
        }
        let unreadable = run.alerts.iter().find(|it| it.reason == Reason::UnreadableFill);
        comparison.unreadable = unreadable.map_or(0, |alerts| alerts.count);
        comparison.breaks.sort_by(|one, other| {
            let key = |line: &Line| (line.date, line.account.clone(), line.instrument.clone());
            key(one).cmp(&key(other))
        });
        comparison
    }

    /// The account's statements that follow each other, where the history covers the time between.
    fn pairs(&self, account: &Account) -> impl Iterator<Item = (Period, &Lines, &Lines)> {
        let by_date = self.statements.of(account);
        let pairs = by_date.iter().zip(by_date.iter().skip(1));
        let pairs = pairs.map(|((&since, opening), (&date, closing))| {
            (Period { since, date }, opening, closing)
        });
        pairs.filter(|(period, ..)| {
            self.query.admits_date(period.date)
                && self.survey.coverage.covers(*period, self.survey.rules.calendar())
        })
    }
}

fn nets(lines: &Lines, instruments: &mut Instruments, view: &MarketView) -> Nets {
    let held = lines.iter().filter(|(_, net)| !net.is_zero());
    held.map(|(instrument, net)| (instruments.intern(instrument, view), *net)).collect()
}

/// The book's own arithmetic does the carrying, so expiry and exercise are as the daemon has them.
fn carry(
    period: Period,
    opening: Nets,
    moved: &[Movements],
    closing: Nets,
    instruments: &Instruments,
) -> BTreeMap<InstrumentId, Figures> {
    let mut all = BTreeMap::<InstrumentId, Figures>::new();
    opening.iter().for_each(|(id, net)| all.entry(*id).or_default().opening = *net);
    closing.iter().for_each(|(id, net)| all.entry(*id).or_default().stated = *net);
    let statement = Some(Stated::of(period.since, opening));
    let mut positions = AccountPositions { statement, ..AccountPositions::default() };
    for movements in moved {
        positions.post(&movements.sum, instruments);
        all.entry(movements.sum.instrument).or_default().add(movements);
    }
    for (id, net) in positions.compute(period.date, instruments) {
        all.entry(id).or_default().computed = net;
    }
    all.retain(|id, _| instruments.contract_state(*id).has_rule);
    all
}

impl Comparison {
    /// Gives the instruments that could be compared.
    fn take(
        &mut self,
        account: &Account,
        Period { since, date }: Period,
        mut all: BTreeMap<InstrumentId, Figures>,
        instruments: &Instruments,
    ) -> BTreeSet<InstrumentId> {
        let held = all.iter().filter(|(_, figures)| !figures.computed.is_zero());
        for option in held.map(|(id, _)| *id).collect::<Vec<_>>() {
            let outcome = instruments.contract_state(option).expiry_outcome_on(date);
            if let ExpiryOutcome::AwaitsPrice { future } = outcome {
                self.unpriced.insert(instruments.get(option).clone());
                all.retain(|id, _| ![option, future].contains(id));
            }
        }
        let (movements, positions, agree, breaks, share) = (0, 0, 0, 0, Ratio::ONE);
        let new = Day { date, since, movements, positions, agree, breaks, share };
        let day = self.days.entry(date).or_insert(new);
        day.since = day.since.min(since);
        for (&id, &figures) in &all {
            self.tested_movements += figures.movement_count;
            day.movements += figures.movement_count;
            day.positions += 1;
            if figures.difference().is_zero() {
                day.agree += 1;
            } else {
                day.breaks += 1;
                let (account, instrument) = (account.clone(), instruments.get(id).clone());
                self.breaks.push(Line { date, since, account, instrument, figures });
            }
        }
        day.share = share_of(day.agree, day.positions);
        all.into_keys().collect()
    }

    fn leave_out(&mut self, account: &Account, moved: &Movements, instruments: &Instruments) {
        let traded_on = moved.sum.date;
        let day = self.days.range(traded_on..).map(|(_, day)| day).find(|it| it.since < traded_on);
        let Some(&Day { date, since, .. }) = day else {
            *self.other_dates.entry(traded_on).or_default() += moved.count;
            return;
        };
        let mut figures = Figures { computed: moved.sum.lots, ..Figures::default() };
        figures.add(moved);
        let instrument = instruments.get(moved.sum.instrument).clone();
        self.untested.push(Line { date, since, account: account.clone(), instrument, figures });
    }

    pub fn untested_movements(&self) -> u64 {
        self.untested.iter().map(|line| line.figures.movement_count).sum()
    }
}

/// Rounded down, so that it is 1 only if all agree.
pub fn share_of(agree: u64, positions: u64) -> Ratio {
    let ten_thousandths = (agree * 10_000).checked_div(positions).unwrap_or(10_000);
    Ratio::from(Decimal::new(ten_thousandths as i64, 4))
}
