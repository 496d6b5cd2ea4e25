//! Follows one holder's position against one limit.

use super::breach_summary::NOTABLE_DELAY;
use super::usage::LimitUsage;
use crate::alerts::{Event, Kind, Level};
use crate::engine::{Cause, Movement, MovementMark};
use crate::limits::TestName;
use crate::model::{Lots, Ratio, Timestamp};
use crate::review::document::{Chart, Mark, Sample};
use crate::review::history::Step;
use crate::review::{Cell, Moment, Sheet};

/// Past this many, only the movements that raise an event are listed.
const MAX_ROWS: usize = 100_000;

/// Past this many, neighbouring samples are merged.
const MAX_SAMPLES: usize = 4096;
const SAMPLES_MERGED: usize = 8;

const HEADINGS: &[&str] = &[
    "Time",
    "Cause",
    "Account",
    "Instrument",
    "Lots",
    "Price",
    "As futures",
    "Net",
    "Alert",
    "ExecID",
    "Session",
    "Seq",
    "Learnt",
];

pub struct Trace {
    pub test: TestName,
    pub usage: LimitUsage,
    pub movements: Sheet,
    pub movements_left_out: u64,

    mark: MovementMark,
    samples: Vec<Sample>,
    marks: Vec<Mark>,
    warn_at: Ratio,
}

impl Trace {
    /// `name` names the trace's sheet.
    pub fn begin(test: TestName, name: String, moment: &Moment<'_>) -> Self {
        let engine = moment.engine;
        let mut trace = Self {
            usage: test.read(engine),
            test,
            movements: Sheet::new(name, HEADINGS),
            movements_left_out: 0,

            mark: engine.movement_mark(),
            samples: Vec::new(),
            marks: Vec::new(),
            warn_at: engine.setup().settings.warn_at,
        };
        let level = trace.record(moment, engine.now());
        trace.bare_row(engine.now(), "opening", None, level);
        trace
    }

    /// Whether anything changed.
    pub fn follow(&mut self, moment: &Moment<'_>) -> bool {
        let engine = moment.engine;
        let mut movements = engine.movements_since(self.mark);
        self.mark = engine.movement_mark();
        movements.retain(|it| {
            self.test.covers(&it.product, &it.instrument)
                && engine.counts_toward(&self.test, &it.account)
        });
        if movements.is_empty()
            && self.test.kind != Kind::PotentialLimit
            && moment.raised.is_empty()
            && !matches!(moment.step, Step::Input(_))
        {
            return false;
        }
        let before = std::mem::replace(&mut self.usage, self.test.read(engine));
        if movements.is_empty() && before == self.usage && self.level_raised(moment).is_none() {
            return false;
        }
        let level = self.record(moment, movements.last().map_or(engine.now(), own_time));
        let count = movements.len();
        for (index, movement) in movements.into_iter().enumerate() {
            self.movement_row(movement, index + 1 == count, level);
        }
        if count == 0 {
            let change = Some(self.usage.net - before.net).filter(|lots| !lots.is_zero());
            let cause = match moment.step {
                Step::Input(input) if input.changes_setup() => "reload",
                _ if before.orders != self.usage.orders => "orders",
                _ if before == self.usage && self.test.kind == Kind::PotentialLimit => {
                    "no new order"
                }
                _ if change.is_some() && before.limit == self.usage.limit => "new delta",
                _ => "new limit",
            };
            self.bare_row(engine.now(), cause, change, level);
        }
        true
    }

    pub fn size(&self) -> Lots {
        self.test.side.signed(self.usage.net)
    }

    /// `first` is labelled ahead of the events.
    pub fn chart(&mut self, end: Timestamp, first: Option<Mark>) -> Chart {
        self.sample(end);
        let mut samples = std::mem::take(&mut self.samples);
        let mut known = samples.iter().find_map(|sample| sample.limit);
        for sample in &mut samples {
            known = sample.limit.or(known);
            sample.limit = known;
        }
        let what = if self.test.kind == Kind::PotentialLimit { "Worst case" } else { "Net" };
        let measure =
            format!("{what} {} {}, in futures equivalents", self.test.side, self.test.contract());
        let marks = self.marks.drain(..).filter(|mark| {
            first.as_ref().is_none_or(|first| (first.time, first.size) != (mark.time, mark.size))
        });
        let marks: Vec<_> = marks.collect();
        let marks = first.into_iter().chain(marks).collect();
        Chart { measure, samples, warn_at: self.warn_at, marks, floor: None }
    }

    fn level_raised(&self, moment: &Moment<'_>) -> Option<Level> {
        let is_ours = |event: &&Event| TestName::of_event(event).as_ref() == Some(&self.test);
        moment.raised.iter().rfind(is_ours).map(|event| event.level)
    }

    /// Adds the current usage to the chart, and returns the level raised with it.
    fn record(&mut self, moment: &Moment<'_>, time: Timestamp) -> Option<Level> {
        let (time, size, level) = (self.sample(time), self.size(), self.level_raised(moment));
        if let Some(level) = level {
            let was_over = self.marks.last().is_some_and(|it| it.label == Level::Breach.as_str());
            let is_cure = was_over && level != Level::Breach;
            let label = if is_cure { "cured" } else { level.as_str() };
            self.marks.push(Mark {
                time,
                size,
                label,
                is_falling: is_cure || level == Level::Cleared,
            });
        }
        level
    }

    /// Returns the time at which it is drawn, which is never before the last sample's.
    fn sample(&mut self, time: Timestamp) -> Timestamp {
        if let [opening] = &mut self.samples[..] {
            opening.time = opening.time.min(time);
        }
        let time = self.samples.last().map_or(time, |last| last.time.max(time));
        if self.samples.len() >= MAX_SAMPLES {
            self.samples = self.samples.chunks(SAMPLES_MERGED).flat_map(outline).collect();
        }
        self.samples.push(Sample { time, size: self.size(), limit: self.usage.limit });
        time
    }

    /// Movements of one step are tested together, so only the last has a net.
    fn movement_row(&mut self, movement: Movement, is_last: bool, level: Option<Level>) {
        let (report, time) = (movement.report.as_ref(), own_time(&movement));
        let is_late = movement.time.since(time) >= NOTABLE_DELAY;
        let cells = [
            Cell::Time(time),
            Cell::name(movement.cause),
            Cell::name(&movement.account),
            Cell::text(&movement.instrument),
            Cell::Change(movement.lots),
            Cell::maybe(report.and_then(|it| it.price), |price| Cell::Number(price.0.decimal())),
            Cell::maybe(movement.equivalent, Cell::Change),
            Cell::maybe(is_last.then_some(self.usage.net), Cell::Lots),
            Cell::maybe(level.filter(|_| is_last), Cell::Level),
            Cell::maybe(report, |it| Cell::name(&it.exec_id)),
            Cell::maybe(report, |it| Cell::name(&it.session)),
            Cell::maybe(report, |it| Cell::Number(it.seq.into())),
            Cell::maybe(is_late.then_some(movement.time), Cell::Time),
        ];
        self.row(cells, is_last && level.is_some());
    }

    fn bare_row(
        &mut self,
        time: Timestamp,
        cause: &str,
        change: Option<Lots>,
        level: Option<Level>,
    ) {
        let mut cells = [const { Cell::Empty }; HEADINGS.len()];
        let [when, why, .., equivalent, net, alert, _, _, _, _] = &mut cells;
        (*when, *why, *net) = (Cell::Time(time), Cell::name(cause), Cell::Lots(self.usage.net));
        (*equivalent, *alert) =
            (Cell::maybe(change, Cell::Change), Cell::maybe(level, Cell::Level));
        self.row(cells, level.is_some());
    }

    fn row(&mut self, cells: [Cell; HEADINGS.len()], is_key: bool) {
        if self.movements.len() < MAX_ROWS || is_key {
            self.movements.row(cells).is_key = is_key;
        } else {
            self.movements_left_out += 1;
        }
    }
}

/// A fill's own time. A bust may carry the time of its fill, so it goes by its arrival.
fn own_time(movement: &Movement) -> Timestamp {
    let fill = movement.report.as_ref().filter(|_| movement.cause == Cause::Fill);
    fill.map_or(movement.time, |fill| fill.trade_time.min(movement.time))
}

/// The first, lowest, highest and last, so that no spike is smoothed away.
fn outline(samples: &[Sample]) -> impl Iterator<Item = Sample> {
    let size = |index: &usize| samples[*index].size;
    let (lowest, highest) =
        ((0..samples.len()).min_by_key(size), (0..samples.len()).max_by_key(size));
    let is_kept = move |index: &usize| {
        [Some(0), lowest, highest, Some(samples.len() - 1)].contains(&Some(*index))
    };
    (0..samples.len()).filter(is_kept).map(|index| samples[index])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_samples_keeps_the_extremes_in_order() {
        let sample = |size: i64| Sample { time: Timestamp::EPOCH, size: size.into(), limit: None };
        let kept: Vec<_> = outline(&[5, 6, 90, 7, 1, 4, 3].map(sample)).collect();
        assert_eq!(kept, [5, 90, 1, 3].map(sample));
    }
}
