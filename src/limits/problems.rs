//! What keeps a position from being tested as it should be, for as long as it is held.

use std::collections::BTreeMap;

use crate::book::{Change, RecordId};
use crate::model::{Account, Instrument, Product};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum PositionProblem {
    UnknownProduct(Product),
    /// Several products of a statement that have no rule.
    OtherMarkets(Vec<Product>),
    NoLimit(Product),
    MissingDelta(Instrument),
    MissingSettlement(Instrument),
    NoAccount,
    /// `is_joined`: it is netted into the holders of the one that it is like.
    SimilarAccount {
        account: Account,
        like: Account,
        is_joined: bool,
    },
}

#[derive(Debug, Clone, Default)]
pub struct PositionProblems {
    /// How many positions each one touches.
    positions: BTreeMap<PositionProblem, usize>,
    /// Those that have begun or ended since the caller last emptied this, and by which report.
    pub changed: Vec<(PositionProblem, Option<RecordId>)>,
}

impl PositionProblems {
    pub fn holds(&self, problem: &PositionProblem) -> bool {
        self.positions.contains_key(problem)
    }

    pub fn all(&self) -> impl Iterator<Item = &PositionProblem> {
        self.positions.keys()
    }

    pub fn add(&mut self, problem: &PositionProblem, positions: usize) {
        if positions > 0 {
            *self.positions.entry(problem.clone()).or_default() += positions;
        }
    }

    pub fn follow(&mut self, problem: &PositionProblem, change: &Change) {
        let (opens, closes) = (change.net == change.lots, change.net.is_zero());
        if opens == closes {
            return;
        }
        let count = self.positions.entry(problem.clone()).or_default();
        *count = if opens { *count + 1 } else { count.saturating_sub(1) };
        if *count == usize::from(opens) {
            self.changed.push((problem.clone(), change.report));
        }
        if *count == 0 {
            self.positions.remove(problem);
        }
    }
}
