//! Work on the journal's files that no fill should wait for.

use crossbeam_channel::Receiver;

use super::sequencer::UnsavedSnapshot;
use super::status::DaemonStatus;
use crate::journal::{Journal, JournalError, Position};

/// Each snapshot keeps alive whatever the engine has changed since.
pub const MAX_WAITING_TASKS: usize = 2;

/// On a busy processor the other threads go first. Only Linux gives each thread a value of its own.
#[cfg(target_os = "linux")]
const NICENESS: i32 = 10;

pub enum MaintenanceTask {
    Save(UnsavedSnapshot),
    TidyClosedSegments,
}

/// Ends when the journal thread does, or on finding damage in the part that recovery skipped.
pub fn run_maintenance(
    journal: &Journal,
    skipped_to: Option<Position>,
    tasks: &Receiver<MaintenanceTask>,
    status: &DaemonStatus,
) -> Result<(), JournalError> {
    #[cfg(target_os = "linux")]
    rustix::process::nice(NICENESS).ok();
    if let Some(position) = skipped_to
        && let Err(error) = check_up_to(journal, position, status)
    {
        journal.discard_snapshot();
        return Err(error);
    }
    let compress = || journal.compress_closed(&|| status.is_stopping());
    warn_of(compress());
    for task in tasks {
        warn_of(match task {
            MaintenanceTask::Save(snapshot) => journal.save_snapshot(snapshot.encode()),
            MaintenanceTask::TidyClosedSegments => {
                journal.discard_snapshot();
                compress()
            }
        });
    }
    Ok(())
}

fn check_up_to(
    journal: &Journal,
    end: Position,
    status: &DaemonStatus,
) -> Result<(), JournalError> {
    let mut reader = journal.read_from(end.segment);
    while reader.position().offset < end.offset && !status.is_stopping() {
        if reader.next_batch()?.is_none() {
            let offset = reader.position().offset;
            return Err(journal.damaged(end.segment, offset, "a synced batch cannot be read"));
        }
    }
    Ok(())
}

fn warn_of(outcome: Result<(), JournalError>) {
    if let Err(error) = outcome {
        tracing::warn!("{error}");
    }
}
