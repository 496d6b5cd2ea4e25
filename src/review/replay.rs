//! Runs a history through a new engine, a step at a time.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::history::{Flow, GO_ON, History, Message, Provenance, Route, STOP, Step};
use super::past::latest_records;
use super::{Span, TimeBound};
use crate::alerts::{AlertId, Event, Level};
use crate::breaches::Breach;
use crate::engine::{Engine, Handled, Input, Tally};
use crate::fix::session::Disposition;
use crate::fixlog::Condition;
use crate::model::Timestamp;
use crate::trade::Scanner;

pub struct Replay {
    pub engine: Engine,
    pub counts: Counts,
    pub provenance: Provenance,
    /// The time of the last step that was read.
    pub last_heard: Timestamp,
    first_heard: Timestamp,
    /// The breaches that the engine has let go of.
    retired: Vec<Arc<Breach>>,
    scanner: Scanner,
    span: Span,
    /// The span, by the calendar in force. `None` until the engine has one.
    times: Option<RangeInclusive<Timestamp>>,
    is_passed: bool,
    is_stopped: bool,
    /// Events raised and not yet met in the journal. `None` for logs, and after a difference.
    unconfirmed: Option<VecDeque<(AlertId, Level)>>,
}

#[derive(Debug, Clone, Default)]
pub struct Counts {
    pub read: Tally,
    pub unverified: u64,
}

/// The engine just after one step, or one deadline.
pub struct Moment<'a> {
    pub engine: &'a Engine,
    pub step: Step<'a>,
    pub raised: &'a [Event],
    /// False on the way to the span's start.
    pub is_in_span: bool,
}

impl Replay {
    pub fn run(
        history: &History,
        span: Span,
        mut watch: impl FnMut(&Moment<'_>) -> Flow,
    ) -> Result<Self> {
        Self::run_altered(history, span, |replay, time, step| replay.take(time, step, &mut watch))
    }

    /// Where the history ends before the span does, the clock runs on.
    pub fn run_through(
        history: &History,
        span: Span,
        mut watch: impl FnMut(&Moment<'_>) -> Flow,
    ) -> Result<Self> {
        let mut replay = Self::run(history, span, &mut watch)?;
        replay.run_to_end(&mut watch)?;
        Ok(replay)
    }

    /// `feed` may replace each step before passing it to [`Self::take`].
    pub fn run_altered(
        history: &History,
        span: Span,
        mut feed: impl FnMut(&mut Self, Timestamp, Step<'_>) -> Flow,
    ) -> Result<Self> {
        let (counts, provenance, last_heard, first_heard) = Default::default();
        let engine = Engine::new();
        let mut replay = Self {
            engine,
            counts,
            provenance,
            last_heard,
            first_heard,
            retired: Vec::new(),
            scanner: Scanner::default(),
            span,
            times: None,
            is_passed: false,
            is_stopped: false,
            unconfirmed: history.journal().map(|_| VecDeque::new()),
        };
        let walked = history.walk(&span, |time, step| feed(&mut replay, time, step))?;
        let own = std::mem::replace(&mut replay.provenance, walked);
        replay.provenance.warnings.extend(own.warnings);
        if replay.times.is_none() {
            bail!("the journal holds nothing yet");
        }
        Ok(replay)
    }

    pub fn take(
        &mut self,
        time: Timestamp,
        step: Step<'_>,
        watch: &mut impl FnMut(&Moment<'_>) -> Flow,
    ) -> Flow {
        if let Some(end) = self.times.as_ref().map(|times| *times.end()) {
            let is_past = match step {
                Step::NextSegment(date) => self.starts_after(TimeBound::StartOf(date), end),
                // Times are shown to the millisecond, so all of the last one is in the span.
                _ => time.to_millis() > end,
            };
            if is_past {
                self.is_passed = true;
                return self.run_on(end, watch).and(STOP);
            }
            if self.pass_deadlines(time, watch)?.is_break() {
                return STOP;
            }
        } else {
            self.first_heard = time.to_millis();
        }
        self.last_heard = time;
        self.apply(time, step)?;
        self.show(step, watch)
    }

    /// Runs the clock to `time`, which may lie past the end of the history.
    pub fn run_on(&mut self, time: Timestamp, watch: &mut impl FnMut(&Moment<'_>) -> Flow) -> Flow {
        if self.pass_deadlines(time, watch)?.is_break() {
            return STOP;
        }
        if time > self.engine.now() { self.tick(time, watch) } else { GO_ON }
    }

    /// Runs the clock to the end of the span, unless it has none or the watcher had seen enough.
    pub fn run_to_end(&mut self, watch: &mut impl FnMut(&Moment<'_>) -> Flow) -> Result<()> {
        let end = self.span.until.time(self.engine.rules().calendar());
        end.filter(|_| !self.is_stopped).map_or(GO_ON, |end| self.run_on(end, watch)).map(drop)
    }

    pub fn require_begun_by(&self, bound: TimeBound) -> Result<()> {
        match bound.time(self.engine.rules().calendar()) {
            Some(time) if self.first_heard > time => bail!(
                "the history begins at {}, after {}",
                self.first_heard.for_people(),
                time.for_people()
            ),
            _ => Ok(()),
        }
    }

    /// Those that were open, or were found or cured, within the span. The oldest first.
    pub fn breaches(&self) -> Vec<Arc<Breach>> {
        let start = self.times.as_ref().map(|times| *times.start()).unwrap_or_default();
        let mut breaches =
            latest_records(self.retired.iter().chain(self.engine.breaches()).cloned());
        breaches.retain(|breach| breach.cured().is_none_or(|cured| cured.learnt >= start));
        breaches
    }

    pub fn is_passed(&self) -> bool {
        self.is_passed
    }

    fn starts_after(&self, bound: TimeBound, time: Timestamp) -> bool {
        bound.time(self.engine.rules().calendar()).is_some_and(|start| start > time)
    }

    /// Ticks at each deadline, so that the watcher sees the state after each. The span's start
    /// counts as a deadline, so that its first moment shows the opening state.
    fn pass_deadlines(
        &mut self,
        time: Timestamp,
        watch: &mut impl FnMut(&Moment<'_>) -> Flow,
    ) -> Flow {
        let mut passed = None;
        loop {
            let start = self.times.as_ref().map(|times| *times.start());
            let start = start.filter(|start| *start > self.engine.now());
            let deadline = self.engine.next_deadline().min(start.unwrap_or(Timestamp::NEVER));
            if deadline > time || Some(deadline) <= passed {
                return GO_ON;
            }
            passed = Some(deadline);
            if self.tick(deadline.max(self.engine.now()), watch)?.is_break() {
                return STOP;
            }
        }
    }

    fn tick(&mut self, time: Timestamp, watch: &mut impl FnMut(&Moment<'_>) -> Flow) -> Flow {
        self.engine.handle(time, &Input::Tick);
        self.show(Step::Input(&Input::Tick), watch)
    }

    fn apply(&mut self, time: Timestamp, step: Step<'_>) -> Result<()> {
        match step {
            Step::Checkpoint(state) => {
                self.engine = Engine::restore(state).context("cannot restore the checkpoint")?;
            }
            Step::Input(input) => self.engine.handle(time, input),
            Step::Message(message) => self.read(time, message),
            Step::EndOfLogs => self.engine.finish(),
            Step::Recorded(json) => self.confirm(&serde_json::from_str(json)?),
            Step::Downtime(_) | Step::NextSegment(_) => {}
        }
        if matches!(step, Step::Checkpoint(_) | Step::Input(Input::Configure(_))) {
            let time = |bound: TimeBound| bound.time(self.engine.rules().calendar());
            let end = time(self.span.until).unwrap_or(Timestamp::NEVER);
            self.times = Some(time(self.span.from).unwrap_or_default()..=end);
        }
        Ok(())
    }

    fn confirm(&mut self, recorded: &Event) {
        let Some(unconfirmed) = &mut self.unconfirmed else { return };
        if unconfirmed.pop_front() != Some((recorded.id, recorded.level)) {
            self.unconfirmed = None;
            let from = recorded.time.for_people();
            self.provenance.warnings.push(format!("from {from}, this version raises other events than the journal records; `limitwatch verify` shows them"));
        }
    }

    fn read(&mut self, time: Timestamp, message: Message<'_>) {
        let Message { session, bytes, route, scan, coming } = message;
        if !coming.is_empty() {
            self.engine.anticipate(session, coming.iter().copied());
        }
        let handled = match route {
            Route::Outbound | Route::Inbound(Disposition::Held) => return,
            Route::Inbound(disposition) if !disposition.reaches_engine() => {
                Handled::discarded(bytes)
            }
            Route::Logged(Condition::CutOff) => self.engine.handle_cut_off(time, session, bytes),
            Route::Inbound(_) | Route::Logged(_) => match scan {
                Some(scan) => self.engine.handle_scanned(time, session, scan.with(bytes)),
                None => {
                    self.engine.handle_scanned(time, session, self.scanner.scan(bytes).with(bytes))
                }
            },
        };
        if self.is_in_span() {
            self.counts.read.add(handled);
            self.counts.unverified += u64::from(route == Route::Logged(Condition::Unverified));
        }
    }

    fn show(&mut self, step: Step<'_>, watch: &mut impl FnMut(&Moment<'_>) -> Flow) -> Flow {
        let raised = self.engine.take_events();
        self.retired.extend(self.engine.take_retired_breaches());
        if let Some(unconfirmed) = &mut self.unconfirmed {
            unconfirmed.extend(raised.iter().map(|event| (event.id, event.level)));
        }
        let flow = watch(&Moment {
            engine: &self.engine,
            step,
            raised: &raised,
            is_in_span: self.is_in_span(),
        })?;
        self.is_stopped = flow.is_break();
        Ok(flow)
    }

    fn is_in_span(&self) -> bool {
        self.times.as_ref().is_some_and(|times| {
            *times.start() <= self.engine.now() && self.engine.now().to_millis() <= *times.end()
        })
    }
}
