//! Feeds recorded inputs to an engine, and compares what it raises with what was recorded.

use std::borrow::Borrow;
use std::collections::BTreeMap;

use super::schema::event_from_json;
use super::{Batch, Checkpoint, Entry, EventLine, Journal, JournalError, Record, Segment};
use crate::alerts::{AlertId, Event, EventSeq, Level};
use crate::engine::{Engine, Handled, Input, LOOKAHEAD};
use crate::fix::session::Disposition;
use crate::model::SessionName;
use crate::trade::{Scan, Scanner};

/// Gives records to the engine, both live and in a replay. Calls `fed` with each record after the
/// engine has handled it. `scan` is asked for each message that reaches the engine, in order.
pub fn feed<'a, Fault, Found: Borrow<Scan>>(
    mut records: impl Iterator<Item = Result<Record<'a>, Fault>>,
    mut scan: impl FnMut(&[u8]) -> Found,
    engine: &mut Engine,
    mut fed: impl FnMut(&Record<'a>, Option<Handled>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut group = Vec::with_capacity(LOOKAHEAD);
    loop {
        group.clear();
        for record in records.by_ref().take(LOOKAHEAD) {
            let record = record?;
            group.push((record.message().map(|(_, message)| scan(message)), record));
        }
        if group.is_empty() {
            return Ok(());
        }
        if let Some((session, _)) = group.iter().find_map(|(_, record)| record.message()) {
            let scanned = group.iter().filter_map(|(scan, record)| {
                Some(scan.as_ref()?.borrow().with(record.message()?.1))
            });
            engine.anticipate(session, scanned);
        }
        for (scan, record) in &group {
            let handled = match (&record.entry, scan) {
                (Entry::Inbound { session, message, .. }, Some(scan)) => {
                    Some(engine.handle_scanned(record.time, session, scan.borrow().with(message)))
                }
                (Entry::Inbound { disposition: Disposition::Held, .. }, _) => None,
                (Entry::Inbound { message, .. }, _) => Some(Handled::discarded(message)),
                (Entry::Input(input), _) => {
                    engine.handle(record.time, input);
                    None
                }
                _ => None,
            };
            fed(record, handled)?;
        }
    }
}

impl Record<'_> {
    /// The message, if it is one for the engine.
    #[inline]
    pub fn message(&self) -> Option<(&SessionName, &[u8])> {
        match &self.entry {
            Entry::Inbound { session, disposition, message } if disposition.reaches_engine() => {
                Some((session, message))
            }
            _ => None,
        }
    }
}

impl Journal {
    /// The engine as it was when `segment` began.
    pub fn engine_at(&self, segment: Segment) -> Result<Engine, JournalError> {
        self.restore(&self.checkpoint(segment)?)
    }

    pub fn restore(&self, checkpoint: &Checkpoint) -> Result<Engine, JournalError> {
        if checkpoint.state.is_empty() {
            return Ok(Engine::new());
        }
        Engine::restore_parts(&checkpoint.state, &checkpoint.blocks).map_err(|cause| {
            JournalError::UnknownCheckpoint {
                path: self.path(checkpoint.segment()),
                cause: cause.to_string(),
            }
        })
    }
}

pub struct Rerun {
    engine: Engine,
    scanner: Scanner,
    /// By the recorded events, which stand whatever this engine thinks.
    open: BTreeMap<AlertId, Event>,
    last_seq: EventSeq,
    is_aligned: bool,
}

/// The events of one batch that have no counterpart, their numbers and wording aside.
#[derive(Debug, Default)]
pub struct Difference {
    pub only_recorded: Vec<Event>,
    pub only_recomputed: Vec<Event>,
}

impl Rerun {
    /// `engine` is fresh from a checkpoint.
    pub fn new(mut engine: Engine) -> Self {
        let open = engine.open_alerts().into_iter().map(|alert| (alert.id, alert)).collect();
        // Restoring retests everything, so a corrected engine may have raised some already.
        let unrecorded = engine.take_events();
        let is_aligned = unrecorded.is_empty();
        let mut rerun = Self {
            last_seq: engine.last_seq(),
            engine,
            scanner: Scanner::default(),
            open,
            is_aligned,
        };
        unrecorded.into_iter().rev().for_each(|event| rerun.take_back(event));
        rerun
    }

    /// A batch holds every event that its inputs raised. `inspect` sees each record.
    pub fn run(
        &mut self,
        batch: &Batch<'_>,
        mut inspect: impl FnMut(&Record<'_>),
    ) -> Result<Difference, JournalError> {
        let (mut lines, mut recorded) = (Vec::new(), Vec::new());
        feed(
            batch.records(),
            |message| self.scanner.scan(message),
            &mut self.engine,
            |record, _| {
                inspect(record);
                match record.entry {
                    Entry::Event { json, .. } => {
                        recorded.push(event_from_json(json).map_err(|cause| batch.damaged(cause))?);
                        lines.push(json);
                    }
                    Entry::Input(Input::Realign { .. }) => self.is_aligned = true,
                    _ => {}
                }
                Ok(())
            },
        )?;
        recorded.iter().for_each(|event| self.note(event));
        let recomputed = self.engine.take_events();
        let is_same = |(event, line): (&Event, &&str)| EventLine::new(event).json() == *line;
        if recomputed.len() == lines.len() && recomputed.iter().zip(&lines).all(is_same) {
            return Ok(Difference::default());
        }
        self.is_aligned = false;
        Ok(Difference::between(recorded, recomputed))
    }

    /// Of the last recorded event.
    pub fn last_seq(&self) -> EventSeq {
        self.last_seq
    }

    /// For events that were published and then lost, whose numbers must not be used again.
    pub fn pass_over(&mut self, events: u64) {
        self.last_seq.0 += events;
        self.is_aligned &= events == 0;
    }

    /// The engine, and the input that it needs first if it has strayed from the recorded events.
    pub fn finish(self) -> (Engine, Option<Input>) {
        let Self { engine, open, last_seq, is_aligned, .. } = self;
        let realign = || Input::Realign { open: open.into_values().collect(), last_seq };
        (engine, (!is_aligned).then(realign))
    }

    fn take_back(&mut self, event: Event) {
        let level = match event.level {
            Level::Warning | Level::Breach if event.opened == event.time => Level::Cleared,
            Level::Cleared | Level::Breach => Level::Warning,
            Level::Warning => Level::Breach,
        };
        self.note(&Event { seq: EventSeq(event.seq.0.saturating_sub(1)), level, ..event });
    }

    fn note(&mut self, event: &Event) {
        self.last_seq = event.seq;
        match event.level {
            Level::Cleared => self.open.remove(&event.id),
            Level::Warning | Level::Breach => self.open.insert(event.id, event.clone()),
        };
    }
}

impl Difference {
    fn between(recorded: Vec<Event>, recomputed: Vec<Event>) -> Self {
        let mut unmatched = BTreeMap::<String, Vec<Event>>::new();
        recorded.into_iter().for_each(|event| {
            unmatched.entry(substance(&event)).or_default().push(event);
        });
        let mut only_recomputed = recomputed;
        only_recomputed
            .retain(|event| unmatched.get_mut(&substance(event)).and_then(Vec::pop).is_none());
        let mut only_recorded: Vec<_> = unmatched.into_values().flatten().collect();
        only_recorded.sort_by_key(|event| event.seq);
        Self { only_recorded, only_recomputed }
    }
}

fn substance(event: &Event) -> String {
    let bare = Event { seq: EventSeq::default(), message: String::new(), ..event.clone() };
    EventLine::new(&bare).json().to_owned()
}
