//! The daemon's core: it stamps inputs, applies them, and says what to write and then publish. It
//! has no thread and reads no clock, so a simulator can drive it.
//!
//! After `Sequencer::open`, call `receive`, `input`, `act` or `tick`, pass `take_work` to
//! `Committer::queue`, and publish what `Committer::commit` returns.

mod clock;
mod committer;
mod received;
mod recovery;
mod repair;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub use clock::ClockTime;
pub use committer::{Committer, Publication, Synced, UnsavedSnapshot, Work};
pub use received::Received;
pub use repair::{Repair, repair};

use crate::alerts::{EventSeq, Reason};
use crate::collections::prefetch;
use crate::engine::{
    Engine, Handled, Input, LOOKAHEAD, OperatorAction, Refusal, Setup, Tally, Vetted,
};
use crate::fix::session::{Disposition, Numbers};
use crate::fix::{Fields, tag, value};
use crate::journal::{
    self, Checkpoint, Downtime, Entry, EventLine, Journal, JournalError, Opening, Position, Records,
};
use crate::model::{SessionName, Timestamp};
use crate::trade::Scan;
use clock::Clock;
use committer::{Encode, Task};
use recovery::VERSION;

/// How often the host's clock is looked at when nothing else happens.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// A snapshot takes processor time from fills, so it waits for an idle moment with this much to replay...
const IDLE_TIME: Duration = Duration::from_millis(250);
const SNAPSHOT_WHEN_IDLE_BYTES: u64 = 32 << 20;
/// ...or, if none comes, for this much.
const SNAPSHOT_UNDER_LOAD_BYTES: u64 = 1 << 30;

pub struct Sequencer {
    engine: Engine,
    clock: Clock,
    time: Timestamp,
    /// The open segment's opening record, with the sessions' latest numbers.
    opening: Opening,
    work: Vec<Work>,
    bytes_to_replay: u64,
    /// When the engine's time last kept up with the host's clock, or was moved on for held legs.
    time_moved: Instant,
    /// `None` until the first input or tick, so that recovery does not count as idle time.
    quiet_since: Option<Instant>,
    skipped_to: Option<Position>,
    resumed_after: EventSeq,
}

impl Sequencer {
    /// Recovers from `journal`, whose lock the caller holds, or begins it.
    pub fn open(
        journal: &Journal,
        setup: Setup,
        now: ClockTime,
    ) -> Result<(Self, Committer), JournalError> {
        let today = setup.rulebook.calendar().trade_date(now.wall);
        let (recovered, writer, repaired) = recovery::open(journal, today)?;
        let (time, resumed_after) = (recovered.time, recovered.rerun.last_seq());
        let (engine, realign) = recovered.rerun.finish();
        let alerts = engine.open_alerts();
        let had_jumped = alerts.iter().any(|alert| alert.reason == Some(Reason::ClockJump));
        let recorded = (time != Timestamp::EPOCH).then_some(time);
        let mut sequencer = Self {
            engine,
            clock: Clock::resume(recorded, had_jumped, !setup.feeds.is_empty(), now),
            time,
            opening: recovered.opening,
            work: Vec::new(),
            bytes_to_replay: recovered.replayed_bytes,
            time_moved: now.steady,
            quiet_since: None,
            skipped_to: recovered.skipped_to,
            resumed_after,
        };
        if let Some(realign) = realign {
            tracing::warn!("the recorded events differ from those recomputed; they stand");
            sequencer.record(time, &realign);
        }
        let time = sequencer.read_clock(now);
        if let Some(from) = recorded {
            let (downtime, segment) = (Downtime { from, until: time }, sequencer.opening.segment);
            sequencer.record_downtime(from, downtime);
            // Record a cut tail in the segment that was cut, since the next start looks only there.
            if repaired.is_none() {
                sequencer.roll_if_due(time);
            }
            // A review reads one day's segment alone, so both segments record the downtime.
            if sequencer.opening.segment > segment {
                sequencer.record_downtime(time, downtime);
            }
        }
        sequencer.record(time, &Input::Configure(Box::new(setup)));
        if let Some(repaired) = repaired {
            sequencer.record(time, &repaired);
        }
        sequencer.record_jump(had_jumped, time, now);
        Ok((sequencer, Committer::new(writer)))
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn numbers(&self, session: &SessionName) -> Option<Numbers> {
        self.opening.numbers.get(session).copied()
    }

    /// Where recovery began reading the open segment, if a snapshot let it skip the start.
    pub fn skipped_to(&self) -> Option<Position> {
        self.skipped_to
    }

    /// The last event that the journal held at the start.
    pub fn resumed_after(&self) -> EventSeq {
        self.resumed_after
    }

    /// A session's chunk. All its records get the time at which it was read.
    pub fn receive(&mut self, received: Received, read_at: Instant, now: ClockTime) {
        let Received { mut records, scans } = received;
        if let Some(sending_time) = sending_time(&records) {
            self.clock.note_venue_time(sending_time, read_at);
        }
        let time = self.begin_input(now, now.steady.saturating_duration_since(read_at));
        records.restamp(time);
        self.apply(time, records, &scans);
        self.quiet_since = Some(now.steady);
        if self.bytes_to_replay >= SNAPSHOT_UNDER_LOAD_BYTES {
            self.snapshot();
        }
    }

    pub fn input(&mut self, input: &Input, now: ClockTime) {
        let time = self.begin_input(now, Duration::ZERO);
        self.record(time, input);
    }

    /// An action that is refused, or that repeats an earlier one, leaves no record.
    pub fn act(&mut self, action: OperatorAction, now: ClockTime) -> Result<Vetted, Refusal> {
        self.tick(now);
        let vetted = self.engine.vet(&action)?;
        if vetted == Vetted::New {
            self.input(&Input::Operator(action), now);
        }
        Ok(vetted)
    }

    /// Does what is due, and says how long nothing more will be. Call it when no chunk waits.
    pub fn tick(&mut self, now: ClockTime) -> Duration {
        let time = self.begin_input(now, Duration::ZERO);
        if self.engine.next_deadline() <= time {
            self.record(time, &Input::Tick);
        }
        self.end_waits_while_clock_is_behind(now);
        if now.steady.saturating_duration_since(*self.quiet_since.get_or_insert(now.steady))
            >= IDLE_TIME
        {
            self.snapshot_if_worthwhile();
        }
        let longest = if self.is_snapshot_worthwhile() { IDLE_TIME } else { LONGEST_WAIT };
        self.engine.next_deadline().since(time).min(longest)
    }

    pub fn snapshot_if_worthwhile(&mut self) {
        if self.is_snapshot_worthwhile() {
            self.snapshot();
        }
    }

    pub fn snapshot(&mut self) {
        let checkpoint = self.checkpoint();
        self.work.push(Work(Task::Snapshot(checkpoint)));
    }

    /// For `Committer::queue`.
    pub fn take_work(&mut self) -> Vec<Work> {
        std::mem::take(&mut self.work)
    }

    fn is_snapshot_worthwhile(&self) -> bool {
        self.bytes_to_replay >= SNAPSHOT_WHEN_IDLE_BYTES
    }

    /// Gives the time for an input that arrived `age` ago.
    fn begin_input(&mut self, now: ClockTime, age: Duration) -> Timestamp {
        let had_jumped = self.clock.has_jumped();
        let time = (self.read_clock(now) - age).max(self.time);
        self.roll_if_due(time);
        self.record_jump(had_jumped, time, now);
        time
    }

    fn read_clock(&mut self, now: ClockTime) -> Timestamp {
        let time = self.clock.read(now, self.time);
        if time >= self.time {
            self.time_moved = now.steady;
        }
        time.max(self.time)
    }

    /// The engine's time stops while the host's clock is behind it. Held legs are still released.
    fn end_waits_while_clock_is_behind(&mut self, now: ClockTime) {
        let due = self.engine.next_wait_deadline();
        if due > self.time
            && due.since(self.time) <= now.steady.saturating_duration_since(self.time_moved)
        {
            self.time_moved = now.steady;
            self.roll_if_due(due);
            self.record(due, &Input::Tick);
        }
    }

    fn record_jump(&mut self, had_jumped: bool, time: Timestamp, now: ClockTime) {
        if self.clock.has_jumped() != had_jumped {
            self.record(time, &Input::ClockJump { host_time: (!had_jumped).then_some(now.wall) });
        }
    }

    fn roll_if_due(&mut self, time: Timestamp) {
        let trade_date = self.engine.rules().calendar().trade_date(time);
        if trade_date > self.opening.trade_date {
            self.opening.segment += 1;
            self.opening.trade_date = trade_date;
            let checkpoint = self.checkpoint();
            self.work.push(Work(Task::Roll(checkpoint)));
        }
    }

    fn checkpoint(&mut self) -> Encode {
        self.bytes_to_replay = 0;
        let (version, last_seq) = (VERSION.to_owned(), self.engine.last_seq());
        let opening = Opening { version, last_seq, ..self.opening.clone() };
        let (time, engine) = (self.time, self.engine.clone());
        Box::new(move || Checkpoint::of(time, opening.clone(), &engine))
    }

    fn record(&mut self, time: Timestamp, input: &Input) {
        let mut records = Records::default();
        records.input(time, input);
        self.apply(time, records, &[]);
    }

    fn record_downtime(&mut self, time: Timestamp, downtime: Downtime) {
        let mut records = Records::default();
        records.downtime(time, downtime);
        self.apply(time, records, &[]);
    }

    /// The engine is fed from the encoded records, so it sees just what a replay will.
    fn apply(&mut self, time: Timestamp, records: Records, mut scans: &[Scan]) {
        let mut publication = Publication::default();
        let scan = |_: &[u8]| {
            scans.get(LOOKAHEAD).inspect(|coming| prefetch(*coming));
            scans.split_off_first().expect("`Received` scans each message")
        };
        let fed = journal::feed(records.iter(), scan, &mut self.engine, |record, handled| {
            match (&record.entry, handled) {
                (Entry::Inbound { session, .. }, Some(handled)) => {
                    tally(&mut publication.counts, session, handled)
                }
                (Entry::Numbers { session, numbers }, _) => {
                    publication.numbers.push((session.clone(), *numbers))
                }
                _ => {}
            }
            Ok(())
        });
        fed.expect("what this version encodes, it decodes");
        self.opening.numbers.extend(publication.numbers.iter().cloned());
        publication.events = self.engine.take_events().iter().map(EventLine::new).collect();
        let mut events = Records::default();
        publication.events.iter().for_each(|event| events.event(time, event));
        self.time = time;
        self.bytes_to_replay += (records.len() + events.len()) as u64;
        self.work.push(Work(Task::Append([records, events], publication)));
    }
}

fn tally(tallies: &mut Vec<(SessionName, Tally)>, session: &SessionName, handled: Handled) {
    match tallies.last_mut() {
        Some((last, tally)) if last == session => tally.add(handled),
        _ => tallies.push_mut((session.clone(), Tally::default())).1.add(handled),
    }
}

/// Even a message that the session refused for its time shows what the venue's clock says.
fn sending_time(records: &Records) -> Option<Timestamp> {
    records.iter().flatten().find_map(|record| match record.entry {
        Entry::Inbound { disposition: Disposition::Garbled | Disposition::Released, .. } => None,
        Entry::Inbound { message, .. } => {
            value::timestamp(Fields::find(message, tag::SENDING_TIME)?)
        }
        _ => None,
    })
}
