//! The journal's inputs under today's configuration, and how the alerts then differ.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use serde::Serialize;

use super::history::{Flow, GO_ON, History, Step};
use super::{Moment, Replay, Span};
use crate::alerts::{AlertId, Event};
use crate::engine::{Input, Setup};
use crate::model::table::{DeltaRow, PositionRow, SettlementRow};
use crate::model::{Account, Date, SourceName, words};

/// Today's configuration, and the days for which the journal has figures of its own.
pub struct WhatIf {
    today: Setup,
    statements: BTreeSet<Day>,
    deltas: BTreeSet<Day>,
    settlements: BTreeSet<Day>,
}

/// Each source of statements has its own days.
type Day = (Date, Option<SourceName>);

trait Daily: Clone {
    fn day(&self) -> Day;
}

impl Daily for PositionRow {
    fn day(&self) -> Day {
        (self.date, self.source.clone())
    }
}

impl Daily for DeltaRow {
    fn day(&self) -> Day {
        (self.effective.date(), None)
    }
}

impl Daily for SettlementRow {
    fn day(&self) -> Day {
        (self.date, None)
    }
}

impl WhatIf {
    pub fn new(today: Setup) -> Self {
        let (statements, deltas, settlements) = Default::default();
        Self { today, statements, deltas, settlements }
    }

    /// Call this for every moment of a plain replay, before `replay`.
    pub fn learn(&mut self, moment: &Moment<'_>) {
        if moment.step.changes_setup() {
            let tables = &moment.engine.setup().tables;
            self.statements.extend(days(&under_todays_sources(
                &tables.positions,
                &self.today.tables.positions,
            )));
            self.deltas.extend(days(&tables.deltas));
            self.settlements.extend(days(&tables.settlements));
        }
    }

    pub fn replay(
        &self,
        history: &History,
        span: Span,
        mut watch: impl FnMut(&Moment<'_>) -> Flow,
    ) -> Result<Replay> {
        let mut recorded = Setup::default();
        let mut replay = Replay::run_altered(history, span, |replay, time, step| {
            match step {
                Step::Input(Input::Realign { .. }) | Step::Recorded(_) => return GO_ON,
                Step::Input(input) if input.changes_setup() => input.apply_to(&mut recorded),
                Step::Checkpoint(_) => {
                    let _ = replay.take(time, step, &mut watch)?;
                    recorded.clone_from(replay.engine.setup());
                }
                _ => return replay.take(time, step, &mut watch),
            }
            replay.take(time, Step::Input(&self.in_place_of(&recorded)), &mut watch)
        })?;
        replay.run_to_end(&mut watch)?;
        Ok(replay)
    }

    fn in_place_of(&self, recorded: &Setup) -> Input {
        let mut setup = self.today.clone();
        setup.settings.live = recorded.settings.live;
        let (tables, then) = (&mut setup.tables, &recorded.tables);
        let stated = under_todays_sources(&then.positions, &tables.positions);
        blend(&mut tables.positions, &stated, &self.statements);
        blend(&mut tables.deltas, &then.deltas, &self.deltas);
        blend(&mut tables.settlements, &then.settlements, &self.settlements);
        Input::Configure(Box::new(setup))
    }
}

/// Adds the recorded statements of the days that `today` lacks.
pub(super) fn keep_recorded_statements(today: &mut Vec<PositionRow>, then: &[PositionRow]) {
    blend(today, &under_todays_sources(then, today), &BTreeSet::new());
}

/// A row whose source is not one of today's goes to the source that names its account today.
fn under_todays_sources(then: &[PositionRow], today: &[PositionRow]) -> Vec<PositionRow> {
    let sources: BTreeSet<_> = today.iter().map(|row| &row.source).collect();
    let of_account: BTreeMap<&Account, _> =
        today.iter().map(|row| (&row.account, &row.source)).collect();
    let mut rows = then.to_vec();
    for row in rows.iter_mut().filter(|row| !sources.contains(&row.source)) {
        let only_source = sources.get(&None);
        if let Some(source) = only_source.or(of_account.get(&row.account)) {
            row.source.clone_from(source);
        }
    }
    rows
}

fn days(rows: &[impl Daily]) -> BTreeSet<Day> {
    rows.iter().map(Daily::day).collect()
}

/// Daily files are replaced over time. A day that today's files lack keeps its recorded rows, and a
/// day that both have is applied at the time when it was recorded.
fn blend<Row: Daily>(today: &mut Vec<Row>, then: &[Row], ever_recorded: &BTreeSet<Day>) {
    let (days_today, days_then) = (days(today), days(then));
    today.retain(|row| days_then.contains(&row.day()) || !ever_recorded.contains(&row.day()));
    today.extend(then.iter().filter(|row| !days_today.contains(&row.day())).cloned());
}

words!(Change {
    Added = "added",
    Removed = "removed",
    Changed = "changed",
});

/// One alert's events, as they were and as they would be.
#[derive(Default)]
struct Pair {
    was: Vec<Event>,
    would_be: Vec<Event>,
}

#[derive(Serialize)]
pub struct Difference {
    pub id: AlertId,
    pub change: Change,
    pub was: Vec<Event>,
    pub would_be: Vec<Event>,
}

#[derive(Default)]
pub struct Comparison(BTreeMap<AlertId, Pair>);

impl Comparison {
    pub fn was(&mut self, event: &Event) {
        self.0.entry(event.id).or_default().was.push(event.clone());
    }

    pub fn would_be(&mut self, event: &Event) {
        self.0.entry(event.id).or_default().would_be.push(event.clone());
    }

    /// In the order in which the alerts opened.
    pub fn differences(self) -> Vec<Difference> {
        let gist = |event: &Event| (event.time, event.level, event.net, event.limit);
        let differ = |(id, Pair { was, would_be })| {
            let change = match (was.is_empty(), would_be.is_empty()) {
                (true, _) => Change::Added,
                (_, true) => Change::Removed,
                _ if was.iter().map(gist).eq(would_be.iter().map(gist)) => return None,
                _ => Change::Changed,
            };
            Some(Difference { id, change, was, would_be })
        };
        let mut differences: Vec<_> = self.0.into_iter().filter_map(differ).collect();
        differences.sort_by_key(|it| it.was.first().or(it.would_be.first()).map(|e| e.opened));
        differences
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Daily for (i32, &str) {
        fn day(&self) -> Day {
            (Date::default().plus_days(self.0), None)
        }
    }

    #[test]
    fn todays_rows_replace_their_own_days_and_come_no_earlier_than_they_did() {
        let ever_recorded = days(&[(1, ""), (2, ""), (3, "")]);
        let mut rows = vec![(2, "revised"), (3, "loaded later"), (4, "never loaded")];
        blend(&mut rows, &[(1, "gone from the file"), (2, "first")], &ever_recorded);
        assert_eq!(rows, [(2, "revised"), (4, "never loaded"), (1, "gone from the file")]);
    }
}
