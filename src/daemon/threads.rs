//! The engine thread and the journal thread. The first applies the next chunks while the second
//! syncs the last, so that one sync covers all that came meanwhile.
//!
//! Their queues are bounded by permits, which each chunk and request holds until it is durable.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::intake::{Chunk, MAX_UNSYNCED_CHUNKS};
use super::maintenance::MaintenanceTask;
use super::sequencer::{ClockTime, Committer, Sequencer, Synced, Work};
use super::status::DaemonStatus;
use crate::journal::JournalError;

const FULL_DISK_RETRY: Duration = Duration::from_millis(500);

/// A sync takes processor time too. So while more chunks wait for the engine, up to so many that
/// raised no event are synced together.
const CHUNKS_PER_SYNC: usize = MAX_UNSYNCED_CHUNKS / 4;

pub type OnDurable = Box<dyn FnOnce() + Send>;

pub enum Command {
    Chunk(Chunk),
    Request(Box<dyn FnOnce(&mut Sequencer) -> OnDurable + Send>),
    Stop,
}

pub struct JournalJob {
    work: Vec<Work>,
    on_durable: Vec<OnDurable>,
}

/// Ends when told to, or when the journal thread has ended.
pub fn run_engine(
    mut sequencer: Sequencer,
    commands: &Receiver<Command>,
    journal: &Sender<JournalJob>,
    status: &Arc<DaemonStatus>,
) {
    let send_work = |sequencer: &mut Sequencer, on_durable: &mut Vec<OnDurable>| {
        let (work, on_durable) = (sequencer.take_work(), mem::take(on_durable));
        (work.is_empty() && on_durable.is_empty())
            || journal.send(JournalJob { work, on_durable }).is_ok()
    };
    // Urgent work holds an event or the answer to a request, so it waits for no more chunks.
    let (mut on_durable, mut is_urgent) = (Vec::new(), true);
    loop {
        status.engine_loops.fetch_add(1, Ordering::Relaxed);
        let is_idle = commands.is_empty();
        if (is_idle || is_urgent || on_durable.len() >= CHUNKS_PER_SYNC)
            && !send_work(&mut sequencer, &mut on_durable)
        {
            return;
        }
        // A deadline must not overtake messages that were read before it.
        let wait = if is_idle { sequencer.tick(ClockTime::now()) } else { Duration::ZERO };
        if is_idle && !send_work(&mut sequencer, &mut on_durable) {
            return;
        }
        let last_seq = sequencer.engine().last_seq();
        match commands.recv_timeout(wait) {
            Ok(Command::Chunk(chunk)) => {
                on_durable.push(receive(&mut sequencer, chunk, status));
                is_urgent = sequencer.engine().last_seq() != last_seq;
            }
            Ok(Command::Request(request)) => {
                on_durable.push(request(&mut sequencer));
                is_urgent = true;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Ok(Command::Stop) | Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    sequencer.snapshot_if_worthwhile();
    send_work(&mut sequencer, &mut on_durable);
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
