//! A holder's running total in one month of a product, or in all its months.

use std::collections::BTreeMap;
use std::ops::AddAssign;
use std::sync::Arc;

use super::bounds::{Bounds, MAX_TESTS, Test};
use super::weight::Worth;
use crate::model::{Kind, Level, Lots, Right, Scope, Side};

/// Stands among a line's levels for a worst case whose cause has gone while its alert stays open. No
/// worst case is ever at this level, so each move of the line gives a finding.
pub const CLEARING: Level = Level::Breach;

/// It fills two lines of the processor's cache.
#[derive(Debug, Clone)]
#[repr(align(64))]
pub struct Line {
    futures: Lots,
    /// Those that have a delta, in futures equivalents.
    options: Lots,
    orders: Reach,
    unknown: Option<Box<UnknownOptions>>,
    /// How many more lots can trade before any test could change its level.
    slack: u32,
    pub bounds: Arc<Bounds>,
    /// One for each of the bounds' tests.
    pub levels: [Level; MAX_TESTS],
}

/// The options whose worth is not known.
#[derive(Debug, Clone, Default)]
struct UnknownOptions {
    /// By the index of their instrument.
    series: BTreeMap<usize, Lots>,
    reach: Reach,
}

/// How far the position could move with no new decision to trade.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reach {
    pub all: Span,
    /// Of that, what counts toward the spot month: futures, and options that may have become them.
    pub spot: Span,
}

impl Reach {
    /// No less than it could move any test.
    pub fn width(self) -> Lots {
        (self.all.high - self.all.low).abs().max((self.spot.high - self.spot.low).abs())
    }

    pub fn within(&self, scope: Scope) -> Span {
        if scope == Scope::SpotMonth { self.spot } else { self.all }
    }
}

impl AddAssign for Reach {
    fn add_assign(&mut self, other: Self) {
        self.all.replace(Span::default(), other.all);
        self.spot.replace(Span::default(), other.spot);
    }
}

/// The least and the most that some lots may be worth.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Span {
    pub low: Lots,
    pub high: Lots,
}

impl Span {
    pub fn of(lots: Lots, worth: Worth) -> Self {
        let exactly = |lots| Self { low: lots, high: lots };
        let up_to = |lots: Lots| Self { low: lots.min(Lots::ZERO), high: lots.max(Lots::ZERO) };
        match worth {
            Worth::Future => exactly(lots),
            Worth::Delta(delta) => exactly(lots * delta),
            Worth::Unknown { right: Right::Call, .. } => up_to(lots),
            Worth::Unknown { right: Right::Put, .. } => up_to(-lots),
        }
    }

    pub fn on(self, side: Side) -> Lots {
        if side == Side::Long { self.high } else { self.low }
    }

    #[inline(always)]
    fn on_mut(&mut self, side: Side) -> &mut Lots {
        if side == Side::Long { &mut self.high } else { &mut self.low }
    }

    fn replace(&mut self, old: Self, new: Self) {
        self.low += new.low - old.low;
        self.high += new.high - old.high;
    }
}

/// The position that one test compares with its limit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Measure {
    pub net: Lots,
    pub futures: Lots,
    /// What working orders could add on the test's side. They are no part of `net`.
    pub orders: Lots,
    pub estimated: bool,
}

impl Line {
    pub fn new(bounds: Arc<Bounds>) -> Self {
        Self {
            futures: Lots::ZERO,
            options: Lots::ZERO,
            orders: Reach::default(),
            unknown: None,
            slack: 0,
            bounds,
            levels: [Level::Cleared; MAX_TESTS],
        }
    }

    #[inline]
    pub fn add(&mut self, instrument: usize, lots: Lots, worth: Worth) {
        match worth {
            Worth::Future => self.futures += lots,
            Worth::Delta(delta) => self.options += lots * delta,
            Worth::Unknown { .. } => self.add_unknown(instrument, lots, worth),
        }
    }

    fn add_unknown(&mut self, instrument: usize, lots: Lots, worth: Worth) {
        let unknown = self.unknown.get_or_insert_default();
        let net = unknown.series.entry(instrument).or_default();
        let (old, new) = (Span::of(*net, worth), Span::of(*net + lots, worth));
        *net += lots;
        if net.is_zero() {
            unknown.series.remove(&instrument);
        }
        unknown.reach.all.replace(old, new);
        if worth.counts_toward_spot() {
            unknown.reach.spot.replace(old, new);
        }
    }

    /// `spot` is the part of `all` that counts toward the spot month.
    #[inline(always)]
    pub fn add_orders(&mut self, side: Side, all: Lots, spot: Lots) {
        *self.orders.all.on_mut(side) += all;
        *self.orders.spot.on_mut(side) += spot;
    }

    pub fn held_of_unknown_worth(&self, instrument: usize) -> Lots {
        self.unknown.as_ref().and_then(|it| it.series.get(&instrument).copied()).unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.futures.is_zero()
            && self.options.is_zero()
            && self.orders == Reach::default()
            && self.unknown.as_ref().is_none_or(|it| it.series.is_empty())
    }

    /// It then has no alert open.
    pub fn rebind(&mut self, bounds: Arc<Bounds>) {
        (self.bounds, self.levels, self.slack) = (bounds, [Level::Cleared; MAX_TESTS], 0);
    }

    /// Restores the level of an open alert.
    pub fn resume(&mut self, place: usize, level: Level) {
        (self.levels[place], self.slack) = (level, 0);
    }

    /// True only if no test can change its level, now that at most so many lots have been added.
    #[inline]
    pub fn stays_quiet(&mut self, lots: u64) -> bool {
        let lots = u32::try_from(lots).unwrap_or(u32::MAX);
        self.slack = if self.slack > lots {
            self.slack - lots
        } else {
            u32::try_from(self.find_slack()).unwrap_or(u32::MAX)
        };
        self.slack > 0
    }

    #[inline(never)]
    fn find_slack(&self) -> u64 {
        let unknown = self.unknown.as_ref().map(|it| it.reach.width()).unwrap_or_default();
        let furthest = self.futures.abs() + self.options.abs() + unknown + self.orders.width();
        match self.bounds.quiet_below {
            _ if self.levels != [Level::Cleared; MAX_TESTS] => 0,
            Some(quiet) if furthest < quiet => (quiet - furthest).whole_size() - 1,
            Some(_) => 0,
            None => u64::MAX,
        }
    }

    /// Options never count toward the spot month, unless they may be futures by now.
    pub fn measure(&self, scope: Scope, side: Side) -> Measure {
        let known =
            if scope == Scope::SpotMonth { self.futures } else { self.futures + self.options };
        let options = self.unknown.as_ref().map(|it| it.reach.within(scope)).unwrap_or_default();
        Measure {
            net: known + options.on(side),
            futures: self.futures,
            orders: self.orders.within(scope).on(side),
            estimated: options.low != options.high,
        }
    }

    pub fn tests(&self) -> impl Iterator<Item = (&Test, Level)> {
        self.bounds.tests.iter().zip(self.levels).map(|(test, level)| match (test.kind, level) {
            (Kind::PotentialLimit, CLEARING) => (test, Level::Cleared),
            _ => (test, level),
        })
    }
}
