//! The engine thread and the journal thread. The first applies the next chunks while the second
//! syncs the last, so that one sync covers all that came meanwhile.
//!
//! Their queues are bounded by permits, which each chunk and request holds until it is durable.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::intake::Chunk;
use super::maintenance::MaintenanceTask;
use super::sequencer::{ClockTime, Committer, Sequencer, Synced, Work};
use super::status::DaemonStatus;
use crate::journal::JournalError;

const FULL_DISK_RETRY: Duration = Duration::from_millis(500);

pub type OnDurable = Box<dyn FnOnce() + Send>;

pub enum Command {
    Chunk(Chunk),
    Request(Box<dyn FnOnce(&mut Sequencer) -> OnDurable + Send>),
    Stop,
}

pub struct JournalJob {
    work: Vec<Work>,
    on_durable: Option<OnDurable>,
}

/// Ends when told to, or when the journal thread has ended.
pub fn run_engine(
    mut sequencer: Sequencer,
    commands: &Receiver<Command>,
    journal: &Sender<JournalJob>,
    status: &Arc<DaemonStatus>,
) {
    let send_work = |sequencer: &mut Sequencer, on_durable: Option<OnDurable>| {
        let work = sequencer.take_work();
        (work.is_empty() && on_durable.is_none())
            || journal.send(JournalJob { work, on_durable }).is_ok()
    };
    loop {
        status.engine_loops.fetch_add(1, Ordering::Relaxed);
        // A deadline must not overtake messages that were read before it.
        let wait =
            if commands.is_empty() { sequencer.tick(ClockTime::now()) } else { Duration::ZERO };
        if !send_work(&mut sequencer, None) {
            return;
        }
        let on_durable = match commands.recv_timeout(wait) {
            Ok(Command::Chunk(chunk)) => receive(&mut sequencer, chunk, status),
            Ok(Command::Request(request)) => request(&mut sequencer),
            Err(RecvTimeoutError::Timeout) => continue,
            Ok(Command::Stop) | Err(RecvTimeoutError::Disconnected) => break,
        };
        if !send_work(&mut sequencer, Some(on_durable)) {
            return;
        }
    }
    sequencer.snapshot_if_worthwhile();
    send_work(&mut sequencer, None);
}

fn receive(sequencer: &mut Sequencer, chunk: Chunk, status: &Arc<DaemonStatus>) -> OnDurable {
    let Chunk { received, read_at, permit } = chunk;
    let before = sequencer.engine().last_seq();
    sequencer.receive(received, read_at, ClockTime::now());
    let (events, status) = (before.0..sequencer.engine().last_seq().0, status.clone());
    Box::new(move || {
        events.for_each(|_| status.alert_latency.observe(read_at.elapsed().as_secs_f64()));
        drop(permit);
    })
}

/// Ends when the engine thread has ended, or when the disk fails.
pub fn run_journal(
    mut committer: Committer,
    jobs: &Receiver<JournalJob>,
    tasks: &Sender<MaintenanceTask>,
    status: &DaemonStatus,
) -> Result<(), JournalError> {
    let mut callbacks = Vec::new();
    while let Ok(first) = jobs.recv() {
        for job in [first].into_iter().chain(jobs.try_iter()) {
            committer.queue(job.work);
            callbacks.extend(job.on_durable);
        }
        while let Some(synced) = commit(&mut committer, status)? {
            // If maintenance is this far behind, the task is dropped.
            if let Some(task) = publish(synced, status) {
                tasks.try_send(task).ok();
            }
        }
        callbacks.drain(..).for_each(|on_durable| on_durable());
    }
    Ok(())
}

/// Retries on a full disk until there is space or the daemon stops.
fn commit(
    committer: &mut Committer,
    status: &DaemonStatus,
) -> Result<Option<Synced>, JournalError> {
    let (began, mut was_full) = (Instant::now(), false);
    status.set_writing_since(Some(began));
    let synced = loop {
        match committer.commit() {
            Err(error @ JournalError::Full { .. }) if !status.is_stopping() => {
                if !std::mem::replace(&mut was_full, true) {
                    tracing::error!("{error}; no alert can be raised until there is room");
                    status.count(|statistics| statistics.disk_full = true);
                }
                thread::sleep(FULL_DISK_RETRY);
            }
            outcome => break outcome?,
        }
    };
    status.set_writing_since(None);
    if was_full {
        tracing::info!("the journal has room again");
        status.count(|statistics| statistics.disk_full = false);
    }
    if let Some(Synced::Batch { bytes, .. } | Synced::Segment { bytes }) = synced {
        status.sync_time.observe(began.elapsed().as_secs_f64());
        status.count(|statistics| {
            statistics.journal_bytes += bytes;
            statistics.journal_syncs += 1;
        });
    }
    Ok(synced)
}

fn publish(synced: Synced, status: &DaemonStatus) -> Option<MaintenanceTask> {
    match synced {
        Synced::Batch { publication, .. } => {
            status.publish(publication);
            None
        }
        Synced::Segment { .. } => Some(MaintenanceTask::TidyClosedSegments),
        Synced::Snapshot(snapshot) => Some(MaintenanceTask::Save(snapshot)),
    }
}
