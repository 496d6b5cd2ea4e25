//! A chart's scales and axes. Floats are used only for coordinates.

use std::fmt::{self, Formatter};
use std::ops::Range;
use std::time::Duration;

use rust_decimal::prelude::ToPrimitive;

use crate::model::text::grouped;
use crate::model::{Lots, Ratio, TimeOfDay, Timestamp};

pub const WIDTH: f64 = 900.0;
pub const HEIGHT: f64 = 290.0;
pub const X_RANGE: Range<f64> = 62.0..790.0;
const Y_RANGE: Range<f64> = 250.0..26.0;

const MAX_TICKS: u32 = 10;
const LEAST_TICK_SPACING: f64 = 70.0;
const TICK_SECONDS: [u64; 16] =
    [1, 2, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];

/// A stretch this long with no change, as overnight, is folded away but for its two ends.
const LONG_PAUSE: Duration = Duration::from_hours(5);
const PAUSE_END_SHOWN: Duration = Duration::from_mins(10);
const FOLD_WIDTH: f64 = 26.0;
const MAX_FOLDS: usize = 6;

/// The axis stretches to an earlier limit only up to this multiple of the other values. The limit
/// before a roll would flatten the breach after it.
const FARTHEST_LIMIT: f64 = 2.0;

/// A point on the chart. Its values hold until the next sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sample {
    pub time: Timestamp,
    /// The position on the side that is tested.
    pub size: Lots,
    pub limit: Option<Lots>,
}

pub struct Axes {
    times: Range<Timestamp>,
    folds: Vec<Range<Timestamp>>,
    lots: Range<f64>,
    lots_step: f64,
}

fn float(lots: Lots) -> f64 {
    lots.0.decimal().to_f64().unwrap_or_default()
}

/// How much of `span` lies outside the folds.
fn unfolded(span: Range<Timestamp>, folds: &[Range<Timestamp>]) -> Duration {
    let folded = folds.iter().map(|fold| fold.end.min(span.end).since(fold.start));
    span.end.since(span.start).saturating_sub(folded.sum())
}

impl Axes {
    /// The quiet hours before the first change are left out.
    pub fn around(
        samples: &[Sample],
        marks: impl Iterator<Item = Timestamp>,
        warn_at: Ratio,
        floor: Option<Lots>,
    ) -> Self {
        let changes = samples.iter().skip(1).map(|sample| sample.time);
        let mut times: Vec<_> = changes.chain(marks).collect();
        times.sort_unstable();
        let [start, end] = [times.first(), times.last()].map(|it| it.copied().unwrap_or_default());
        let lulls = times.windows(2).filter(|pair| pair[1].since(pair[0]) >= LONG_PAUSE);
        let mut folds: Vec<_> =
            lulls.map(|it| it[0] + PAUSE_END_SHOWN..it[1] - PAUSE_END_SHOWN).collect();
        if folds.len() > MAX_FOLDS {
            folds.clear();
        }
        let lead = (unfolded(start..end, &folds) / 12).max(Duration::from_millis(500));

        let last_limit = samples.iter().rev().find_map(|sample| sample.limit);
        let of_interest = samples.iter().map(|sample| sample.size).chain(last_limit);
        let ceiling = of_interest.map(float).fold(0.0, f64::max) * FARTHEST_LIMIT;
        let sizes = samples.iter().flat_map(|sample| {
            let limit = sample.limit.filter(|limit| float(*limit) <= ceiling);
            [Some(sample.size), limit, limit.map(|limit| limit * warn_at)]
        });
        let sizes = sizes.flatten().map(float);
        let (low, high) =
            sizes.fold((f64::MAX, 1.0), |(low, high), it| (it.min(low), it.max(high)));
        let low = floor.map_or(low, |floor| low.max(float(floor)));
        let rough = ((high - low) / 6.0).max(1.0);
        let power = 10_f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let lots_step = steps.into_iter().find(|step| *step >= rough).unwrap_or(10.0 * power);
        let lots = low - rough / 2.0..high + rough / 2.0;
        Self { times: start - lead..end + lead / 2, folds, lots, lots_step }
    }

    pub fn x(&self, time: Timestamp) -> f64 {
        let room = X_RANGE.end - X_RANGE.start - FOLD_WIDTH * self.folds.len() as f64;
        let share =
            unfolded(self.times.start..time, &self.folds).div_duration_f64(self.time_shown());
        let folds_passed = self.folds.iter().filter(|fold| fold.end <= time).count();
        X_RANGE.start + share * room + FOLD_WIDTH * folds_passed as f64
    }

    pub fn shows(&self, lots: Lots) -> bool {
        self.lots.contains(&float(lots))
    }

    pub fn y(&self, lots: Lots) -> f64 {
        self.height_of(float(lots).clamp(self.lots.start, self.lots.end))
    }

    fn height_of(&self, lots: f64) -> f64 {
        let share = (lots - self.lots.start) / (self.lots.end - self.lots.start);
        Y_RANGE.start + share * (Y_RANGE.end - Y_RANGE.start)
    }

    fn time_shown(&self) -> Duration {
        unfolded(self.times.clone(), &self.folds)
    }

    pub fn lots_axis(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let first = (self.lots.start / self.lots_step).ceil();
        let ticks = (0..).map(|count| (first + f64::from(count)) * self.lots_step);
        for lots in ticks.take_while(|lots| *lots <= self.lots.end) {
            let (y, label) = (self.height_of(lots), grouped(&format!("{lots:.0}")));
            writeln!(f, r#"<path class="grid" d="M{} {y:.1}H{}"/>"#, X_RANGE.start, X_RANGE.end)?;
            let (x, y) = (X_RANGE.start - 6.0, y + 4.0);
            writeln!(f, r#"<text x="{x}" y="{y:.1}" text-anchor="end">{label}</text>"#)?;
        }
        writeln!(
            f,
            r#"<path class="grid" d="M{} {}H{}"/>"#,
            X_RANGE.start, Y_RANGE.start, X_RANGE.end
        )
    }

    pub fn time_axis(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Range { start, end } = self.times;
        let rough = (self.time_shown() / MAX_TICKS).as_secs() + 1;
        let seconds = TICK_SECONDS.into_iter().find(|step| *step >= rough);
        let seconds = seconds.unwrap_or(rough.next_multiple_of(86_400));
        let midnight = start.date().at(TimeOfDay::MIDNIGHT);
        let first = (start.since(midnight).as_secs() + 1).next_multiple_of(seconds);
        let ticks = (0..).map(|count| midnight + Duration::from_secs(first + count * seconds));
        let (mut dated, mut free_from) = (None, 0.0);
        for time in ticks.take_while(|time| *time < end) {
            let (x, y) = (self.x(time), Y_RANGE.start);
            if x < free_from || self.folds.iter().any(|fold| fold.contains(&time)) {
                continue;
            }
            free_from = x + LEAST_TICK_SPACING;
            writeln!(f, r#"<path class="grid" d="M{x:.1} {}V{}"/>"#, Y_RANGE.end, y + 4.0)?;
            let clock = time.malaysian().format(if seconds < 60 { "%H:%M:%S" } else { "%H:%M" });
            centred(f, x, y + 18.0, clock)?;
            if dated.replace(time.date()) != Some(time.date()) {
                centred(f, x, y + 33.0, time.date())?;
            }
        }
        Ok(())
    }

    pub fn folds(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for fold in &self.folds {
            let (x, Range { start: bottom, end: top }) = (self.x(fold.start), Y_RANGE);
            writeln!(f, r#"<path class="fold" d="M{x:.1} {top}h{FOLD_WIDTH}V{bottom}H{x:.1}Z"/>"#)?;
            let hours = (fold.end.since(fold.start).as_secs_f64() / 3600.0).round();
            centred(f, x + FOLD_WIDTH / 2.0, top - 2.0, format_args!("{hours}h"))?;
        }
        Ok(())
    }
}

fn centred(f: &mut Formatter<'_>, x: f64, y: f64, text: impl fmt::Display) -> fmt::Result {
    writeln!(f, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{text}</text>"#)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_night_with_no_change_takes_little_of_the_width() {
        let times = [0, 21, 23, 34, 36].map(|hour| Timestamp::EPOCH + Duration::from_hours(hour));
        let samples = times.map(|time| Sample { time, size: 5.into(), limit: None });
        let axes = Axes::around(&samples, std::iter::empty(), Ratio::ONE, None);
        let [_, first, dusk, dawn, last] = times.map(|time| axes.x(time));
        assert!(X_RANGE.start < first && last < X_RANGE.end);
        assert!(dusk < dawn && dawn - dusk < (dusk - first) / 3.0);
    }

    #[test]
    fn the_limit_before_a_roll_does_not_flatten_the_breach_after_it() {
        let sample = |(hour, limit): (u64, i64)| Sample {
            time: Timestamp::EPOCH + Duration::from_hours(hour),
            size: 1_600.into(),
            limit: Some(limit.into()),
        };
        let samples = [(0, 20_000), (1, 1_500), (2, 1_500)].map(sample);
        let axes = Axes::around(&samples, std::iter::empty(), Ratio::ONE, None);
        assert!(!axes.shows(20_000.into()));
        assert!(axes.y(1_500.into()) - axes.y(1_600.into()) > HEIGHT / 2.0);
    }
}
