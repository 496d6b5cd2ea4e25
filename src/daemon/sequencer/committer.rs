//! Makes the sequencer's work durable. Nothing may be published but what `commit` returns.

use std::collections::VecDeque;

use crate::engine::Tally;
use crate::fix::session::Numbers;
use crate::journal::{Checkpoint, EventLine, JournalError, Position, Records, Snapshot, Writer};
use crate::model::SessionName;

/// Something to write to the journal. Only the `Committer` can open it.
pub struct Work(pub(super) Task);

pub(super) enum Task {
    /// Inputs, then the events that they raised.
    Append([Records; 2], Publication),
    Roll(Encode),
    Snapshot(Encode),
}

/// Makes a checkpoint from a clone of the engine, on whichever thread is to write it.
pub(super) type Encode = Box<dyn Fn() -> Checkpoint + Send>;

pub struct UnsavedSnapshot {
    encode: Encode,
    position: Position,
}

impl UnsavedSnapshot {
    pub fn encode(self) -> Snapshot {
        Snapshot { checkpoint: (self.encode)(), position: self.position }
    }
}

/// What may be published once some records are durable.
#[derive(Debug, Default)]
pub struct Publication {
    pub events: Vec<EventLine>,
    pub numbers: Vec<(SessionName, Numbers)>,
    pub counts: Vec<(SessionName, Tally)>,
}

pub enum Synced {
    Batch {
        bytes: u64,
        publication: Publication,
    },
    /// A segment was closed and the next begun.
    Segment {
        bytes: u64,
    },
    /// All that it includes is durable, so it may be saved.
    Snapshot(UnsavedSnapshot),
}

pub struct Committer {
    writer: Writer,
    tasks: VecDeque<Task>,
}

impl Committer {
    pub(super) fn new(writer: Writer) -> Self {
        Self { writer, tasks: VecDeque::new() }
    }

    pub fn queue(&mut self, work: Vec<Work>) {
        self.tasks.extend(work.into_iter().map(|Work(task)| task));
    }

    /// Does as much as one sync can. `None` when everything queued is durable.
    ///
    /// After `JournalError::Full` the work is still queued. Any other error is final.
    pub fn commit(&mut self) -> Result<Option<Synced>, JournalError> {
        if let Some(Task::Snapshot(encode)) =
            self.tasks.pop_front_if(|task| matches!(task, Task::Snapshot(_)))
        {
            return Ok(Some(Synced::Snapshot(UnsavedSnapshot {
                encode,
                position: self.writer.position(),
            })));
        }
        Ok(match self.tasks.front() {
            None => None,
            Some(Task::Roll(encode)) => {
                let bytes = self.writer.roll(&encode())?;
                self.tasks.pop_front();
                Some(Synced::Segment { bytes })
            }
            Some(_) => Some(self.append()?),
        })
    }

    fn append(&mut self) -> Result<Synced, JournalError> {
        let appends = self.tasks.iter().map_while(|task| match task {
            Task::Append(records, _) => Some(records),
            Task::Roll(_) | Task::Snapshot(_) => None,
        });
        let bytes = self.writer.append(&appends.flatten().collect::<Vec<_>>())?;
        let mut all = Publication::default();
        while let Some(Task::Append(_, publication)) =
            self.tasks.pop_front_if(|task| matches!(task, Task::Append(..)))
        {
            all.events.extend(publication.events);
            all.numbers.extend(publication.numbers);
            all.counts.extend(publication.counts);
        }
        Ok(Synced::Batch { bytes, publication: all })
    }
}
