//! Rebuilds the state at the end of the journal, and makes the journal ready for more.

use crate::engine::{Engine, Input};
use crate::journal::{
    Checkpoint, Entry, Hash, Journal, JournalError, Opening, Position, Reader, Rerun, Segment,
    Writer,
};
use crate::model::{Date, Timestamp};

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(super) struct Recovered {
    pub rerun: Rerun,
    pub time: Timestamp,
    /// The last segment's opening record, with the sessions' numbers brought up to date.
    pub opening: Opening,
    pub replayed_bytes: u64,
    /// How much of the last segment a snapshot saved from being read.
    pub skipped_to: Option<Position>,
}

/// Creates the journal if there is none. Also returns the input that records a torn tail.
pub(super) fn open(
    journal: &Journal,
    first_trade_date: Date,
) -> Result<(Recovered, Writer, Option<Input>), JournalError> {
    if let Err(JournalError::NotFound(_)) = journal.segments() {
        let (version, trade_date) = (VERSION.to_owned(), first_trade_date);
        let opening = Opening { version, segment: 1, trade_date, ..Opening::default() };
        Writer::create(journal, &Checkpoint { opening, ..Checkpoint::default() })?;
    }
    let (mut recovered, reader) = replay(starting_point(journal)?)?;
    if let Some(tail) = reader.tail() {
        let name = journal.set_aside(tail.segment, tail.offset, tail.offset)?;
        tracing::warn!("the journal's last batch was torn ({}), and is now {name}", tail.flaw);
    }
    // Checked even with no torn tail now: an earlier start may have cut it and then crashed.
    let Position { segment, offset, .. } = reader.position();
    let asides = journal.set_aside_at(segment, offset)?;
    recovered.rerun.pass_over(asides.iter().map(|aside| aside.most_published_events).sum());
    let repaired = asides.first().map(|aside| Input::JournalRepaired {
        detail: format!("the bytes that could not be read are in {}", aside.name),
    });
    Ok((recovered, Writer::resume(journal, &reader)?, repaired))
}

/// The state at the end of a closed segment, and its last hash.
pub(super) fn end_of(
    journal: &Journal,
    segment: Segment,
) -> Result<(Recovered, Hash), JournalError> {
    let mut point = at_checkpoint(journal, segment)?;
    point.reader.stop_after(segment);
    replay(point).map(|(recovered, reader)| (recovered, reader.head()))
}

struct StartingPoint {
    engine: Engine,
    checkpoint: Checkpoint,
    reader: Reader,
    skipped_to: Option<Position>,
}

/// The snapshot, or else the latest checkpoint that this version can read.
fn starting_point(journal: &Journal) -> Result<StartingPoint, JournalError> {
    let segments = journal.segments()?;
    let newest = segments[segments.len() - 1];
    if let Some(point) = at_snapshot(journal, newest) {
        return Ok(point);
    }
    // Its blocks may be damaged, and the next snapshot would take them as written.
    journal.discard_snapshot();
    let mut point = at_checkpoint(journal, newest);
    for &earlier in segments.iter().rev().skip(1) {
        if let Err(error @ JournalError::UnknownCheckpoint { .. }) = &point {
            tracing::warn!("{error}; going back one segment");
            point = at_checkpoint(journal, earlier);
        }
    }
    point
}

/// Another version's snapshot is not used: it would hide what this version computes differently.
fn at_snapshot(journal: &Journal, segment: Segment) -> Option<StartingPoint> {
    let snapshot = journal.snapshot(segment)?;
    let checkpoint = Some(snapshot.checkpoint).filter(|it| it.opening.version == VERSION)?;
    Some(StartingPoint {
        engine: journal.restore(&checkpoint).ok()?,
        checkpoint,
        reader: journal.read_after(snapshot.position),
        skipped_to: Some(snapshot.position),
    })
}

fn at_checkpoint(journal: &Journal, segment: Segment) -> Result<StartingPoint, JournalError> {
    let (checkpoint, reader) = journal.read_checkpoint(segment)?;
    Ok(StartingPoint {
        engine: journal.restore(&checkpoint)?,
        checkpoint,
        reader,
        skipped_to: None,
    })
}

fn replay(point: StartingPoint) -> Result<(Recovered, Reader), JournalError> {
    let StartingPoint { engine, checkpoint, mut reader, skipped_to } = point;
    let Checkpoint { mut time, mut opening, state, .. } = checkpoint;
    drop(state);
    let (mut rerun, bytes_before) = (Rerun::new(engine), reader.bytes_read());
    while let Some(batch) = reader.next_batch()? {
        rerun.run(&batch, |record| {
            time = record.time;
            match &record.entry {
                Entry::Numbers { session, numbers } => {
                    opening.numbers.insert(session.clone(), *numbers);
                }
                Entry::Opening(next) => opening = next.clone(),
                _ => {}
            }
        })?;
    }
    let replayed_bytes = reader.bytes_read() - bytes_before;
    Ok((Recovered { rerun, time, opening, replayed_bytes, skipped_to }, reader))
}
