//! The latest changes to positions, for people to look through. No result depends on it.

use crate::book::Change;
use crate::collections::SharedVec;
use crate::model::Timestamp;

/// Several times what the whole exchange trades in a day.
const MAX_KEPT: usize = 1 << 18;

/// A place in the sequence of movements.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct MovementMark(u64);

#[derive(Debug, Clone, Default)]
pub struct RecentMovements {
    /// Once it is full, each takes the place of the oldest.
    changes: SharedVec<(Timestamp, Change)>,
    end: MovementMark,
}

impl RecentMovements {
    #[inline]
    pub fn extend(&mut self, time: Timestamp, changes: impl Iterator<Item = Change>) {
        for change in changes {
            if self.changes.len() == MAX_KEPT {
                self.changes[self.end.0 as usize % MAX_KEPT] = (time, change);
            } else {
                self.changes.push((time, change));
            }
            self.end.0 += 1;
        }
    }

    pub fn end(&self) -> MovementMark {
        self.end
    }

    pub fn since(
        &self,
        mark: MovementMark,
    ) -> impl DoubleEndedIterator<Item = &(Timestamp, Change)> {
        let first = mark.0.max(self.end.0 - self.changes.len() as u64);
        (first..self.end.0).map(|place| &self.changes[place as usize % MAX_KEPT])
    }
}
