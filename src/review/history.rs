//! What happened, in order, whether FIX logs or the journal tell it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressDrawTarget};

use super::{Span, TimeBound};
use crate::engine::{Input, Setup};
use crate::fix::session::Disposition;
use crate::fixlog::{Condition, Logs, Origin, Sessions};
use crate::journal::{Downtime, Entry, Hash, Journal, Segment};
use crate::model::{Date, SessionName, Timestamp};
use crate::rules::Calendar;
use crate::trade::{Scan, Scanned};

pub type Flow = Result<ControlFlow<()>>;
pub const GO_ON: Flow = Ok(ControlFlow::Continue(()));
pub const STOP: Flow = Ok(ControlFlow::Break(()));

pub struct History {
    source: Source,
    progress: ProgressBar,
}

enum Source {
    Logs { origins: Vec<Origin>, sessions: Sessions, configure: Box<Input> },
    Journal(Journal),
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// The engine's state where reading starts.
    Checkpoint(&'a [u8]),
    Input(&'a Input),
    Message(Message<'a>),
    /// An event as the daemon raised it, in JSON.
    Recorded(&'a str),
    Downtime(Downtime),
    NextSegment(Date),
    EndOfLogs,
}

impl Step<'_> {
    pub fn changes_setup(self) -> bool {
        matches!(self, Self::Checkpoint(_)) || matches!(self, Self::Input(it) if it.changes_setup())
    }
}

#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub session: &'a SessionName,
    /// Separated by SOH.
    pub bytes: &'a [u8],
    pub route: Route,
    /// Work that the log's reader has done ahead: see `fixlog::Message`.
    pub scan: Option<&'a Scan>,
    pub coming: &'a [Scanned<'a>],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Inbound(Disposition),
    Outbound,
    /// Found in a FIX log, so its secrets are not masked.
    Logged(Condition),
}

/// The files and journal hash that an answer was computed from.
#[derive(Default)]
pub struct Provenance {
    pub files: Vec<String>,
    /// The hash of the last journal batch read, which covers all before it.
    pub hash: Option<Hash>,
    pub warnings: Vec<String>,
}

impl History {
    pub fn of_logs(
        origins: Vec<Origin>,
        sessions: Sessions,
        setup: Setup,
        progress: ProgressBar,
    ) -> Self {
        let configure = Box::new(Input::Configure(Box::new(setup)));
        Self { source: Source::Logs { origins, sessions, configure }, progress }
    }

    pub fn of_journal(journal: Journal, progress: ProgressBar) -> Self {
        Self { source: Source::Journal(journal), progress }
    }

    pub fn journal(&self) -> Option<&Journal> {
        match &self.source {
            Source::Journal(journal) => Some(journal),
            Source::Logs { .. } => None,
        }
    }

    /// For a command that prints to the terminal as it reads.
    pub fn hide_progress(&self) {
        self.progress.set_draw_target(ProgressDrawTarget::hidden());
    }

    /// Says on the progress bar why it is being read.
    pub fn set_activity(&self, activity: impl Into<Cow<'static, str>>) {
        self.progress.set_prefix(activity);
    }

    /// Lets it be walked more than once, even if a log is a pipe.
    pub fn rereadable(mut self) -> Result<Self> {
        if let Source::Logs { origins, .. } = &mut self.source {
            for origin in origins {
                origin.retain().with_context(|| format!("cannot read {origin}"))?;
            }
        }
        Ok(self)
    }

    /// Starts at or before `span.from`: logs have no checkpoints, so they are read from the top.
    /// Stopping is up to `visit`.
    pub fn walk(
        &self,
        span: &Span,
        visit: impl FnMut(Timestamp, Step<'_>) -> Flow,
    ) -> Result<Provenance> {
        self.progress.reset();
        let provenance = match &self.source {
            Source::Journal(journal) => self.walk_journal(journal, span.from, visit),
            Source::Logs { origins, sessions, configure } => {
                self.walk_logs(origins, sessions, configure, span.until, visit)
            }
        };
        self.progress.finish_and_clear();
        provenance
    }

    fn walk_logs(
        &self,
        origins: &[Origin],
        sessions: &Sessions,
        configure: &Input,
        until: TimeBound,
        mut visit: impl FnMut(Timestamp, Step<'_>) -> Flow,
    ) -> Result<Provenance> {
        match origins.iter().map(Origin::size).sum() {
            Some(bytes) => self.progress.set_length(bytes),
            None => self.progress.unset_length(),
        }
        let today = Timestamp::from(SystemTime::now()).to_millis();
        let mut logs = Logs::open(origins, sessions.clone(), today, self.progress.clone())?;
        let mut time = logs.start().to_millis();
        if let TimeBound::At(until) = until {
            time = time.min(until);
        }
        let mut flow = visit(time, Step::Input(configure))?;
        let (picks, mut seen) = (&sessions.picks, BTreeSet::new());
        while flow.is_continue() {
            let Some(logged) = logs.next()? else {
                picks.require_among(&seen)?;
                let _ = visit(time, Step::EndOfLogs)?;
                break;
            };
            time = time.max(logged.time);
            if !picks.is_empty() && !seen.contains(logged.session) {
                seen.insert(logged.session.clone());
            }
            if !picks.admit(logged.session) {
                continue;
            }
            let route = Route::Logged(logged.condition);
            let message = Message {
                session: logged.session,
                bytes: logged.bytes,
                route,
                scan: Some(logged.scan),
                coming: &logged.coming,
            };
            flow = visit(time, Step::Message(message))?;
        }
        let files = origins.iter().map(Origin::to_string).collect();
        Ok(Provenance { files, hash: None, warnings: logs.warnings() })
    }

    fn walk_journal(
        &self,
        journal: &Journal,
        from: TimeBound,
        mut visit: impl FnMut(Timestamp, Step<'_>) -> Flow,
    ) -> Result<Provenance> {
        let mut segments = journal.segments()?;
        segments.drain(..first_segment(journal, &segments, from)?);
        self.progress.set_length(segments.iter().map(|segment| journal.size(*segment)).sum());
        let mut provenance = Provenance::default();
        let mut reader = journal.read_from(segments[0]);
        let mut time = Timestamp::EPOCH;
        'walk: for (index, &segment) in segments.iter().enumerate() {
            if index > 0 && visit(time, Step::NextSegment(segment.trade_date))?.is_break() {
                break;
            }
            provenance.files.push(segment.name());
            reader.stop_after(segment);
            while let Some(batch) = reader.next_batch()? {
                provenance.hash = Some(batch.hash);
                for record in batch.records() {
                    let record = record?;
                    time = record.time;
                    if let Some(step) = step(&record.entry, index == 0)
                        && visit(time, step)?.is_break()
                    {
                        break 'walk;
                    }
                }
                self.progress.set_position(reader.bytes_read());
            }
        }
        Ok(provenance)
    }
}

pub fn step<'a>(entry: &'a Entry<'a>, is_first_segment: bool) -> Option<Step<'a>> {
    let message = |session, bytes, route| {
        Step::Message(Message { session, bytes, route, scan: None, coming: &[] })
    };
    Some(match entry {
        Entry::Checkpoint(state) if is_first_segment && !state.is_empty() => {
            Step::Checkpoint(state)
        }
        Entry::Inbound { session, disposition, message: bytes } => {
            message(session, bytes, Route::Inbound(*disposition))
        }
        Entry::Outbound { session, message: bytes } => message(session, bytes, Route::Outbound),
        Entry::Input(input) => Step::Input(input),
        Entry::Downtime(downtime) => Step::Downtime(*downtime),
        Entry::Event { json, .. } => Step::Recorded(json),
        _ => return None,
    })
}

/// Goes by the files' names, so that no other day is opened.
fn first_segment(journal: &Journal, segments: &[Segment], from: TimeBound) -> Result<usize> {
    let first_of = |date| segments.partition_point(|segment| segment.trade_date < date);
    match from {
        TimeBound::Open => Ok(0),
        TimeBound::At(time) | TimeBound::StartOfDayAt(time) => {
            let index = first_of(Calendar::nominal_trade_date(time));
            let had_begun = match segments.get(index) {
                Some(segment) => journal.checkpoint(*segment)?.time <= time,
                None => false,
            };
            Ok(if had_begun { index } else { index.saturating_sub(1) })
        }
        TimeBound::StartOf(date) | TimeBound::EndOf(date) | TimeBound::ReportsDue(date) => {
            let index = first_of(date);
            let (before, after) = (segments[..index].last(), segments.get(index));
            match (before, after) {
                (_, Some(after)) if after.trade_date == date => Ok(index),
                (None, Some(after)) => {
                    bail!("the journal begins with trade date {}, after {date}", after.trade_date)
                }
                (Some(before), Some(after)) => {
                    Ok(journal.require_adjacent(*before, *after).map(|()| index - 1)?)
                }
                _ => Ok(index - 1),
            }
        }
    }
}
