//! Starts the daemon's parts, and stops them in the order that loses nothing.

use std::sync::Arc;
use std::thread;

use anyhow::Context;
use crossbeam_channel::{Sender, bounded, unbounded};
use tokio::task::{JoinError, JoinSet};

use super::Handle;
use super::events::EventLog;
use super::intake::{DurableNumbers, Intakes};
use super::link::{Links, PreparedLinks};
use super::maintenance::{MAX_WAITING_TASKS, run_maintenance};
use super::reload::{ReloadTrigger, Reloader};
use super::sequencer::{Committer, Sequencer};
use super::status::DaemonStatus;
use super::threads::{Command, run_engine, run_journal};
use crate::config::Watcher;
use crate::journal::{Journal, JournalError};

type Threads = JoinSet<Result<(), JournalError>>;

pub struct Daemon {
    handle: Handle,
    status: Arc<DaemonStatus>,
    commands: Sender<Command>,
    links: Links,
    threads: Threads,
}

impl Daemon {
    /// Must be called inside a tokio runtime.
    pub fn start(
        sequencer: Sequencer,
        committer: Committer,
        journal: Journal,
        links: PreparedLinks,
        reloader: Reloader,
    ) -> Self {
        let numbers = links.names().map(|name| (name.clone(), sequencer.numbers(name)));
        let numbers = DurableNumbers::new(numbers);
        let events = EventLog::new(journal.clone(), sequencer.resumed_after());
        let status = Arc::new(DaemonStatus::new(events, numbers.clone()));
        let (commands, threads) = spawn_threads(sequencer, committer, journal, &status);

        let chunks = commands.clone();
        let deliver = move |chunk| drop(chunks.send(Command::Chunk(chunk)));
        let links = links.start(&Intakes::new(numbers, deliver));
        let handle = Handle::new(status.clone(), commands.clone(), reloader, links.clone());
        tokio::spawn(watch_files(handle.clone()));
        Self { handle, status, commands, links, threads }
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Runs until `stop` or until the journal fails. Then it logs out, and syncs what it can.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> anyhow::Result<()> {
        let mut outcome = tokio::select! {
            () = stop => Ok(()),
            Some(ended) = self.threads.join_next() => thread_outcome(ended),
        };
        self.links.stop().await;
        self.commands.send(Command::Stop).ok();
        self.status.stopping.send_replace(true);
        while let Some(ended) = self.threads.join_next().await {
            outcome = outcome.and(thread_outcome(ended));
        }
        outcome
    }
}

/// A daemon that is dropped while running must not leave its threads to hold up the runtime.
impl Drop for Daemon {
    fn drop(&mut self) {
        self.commands.send(Command::Stop).ok();
        self.status.stopping.send_replace(true);
    }
}

fn spawn_threads(
    sequencer: Sequencer,
    committer: Committer,
    journal: Journal,
    status: &Arc<DaemonStatus>,
) -> (Sender<Command>, Threads) {
    let (command_sender, commands) = unbounded();
    let (job_sender, jobs) = unbounded();
    let (task_sender, tasks) = bounded(MAX_WAITING_TASKS);
    let [for_engine, for_journal, for_maintenance] = [(); 3].map(|()| status.clone());
    let (mut threads, skipped_to) = (Threads::new(), sequencer.skipped_to());
    spawn_named(&mut threads, "engine", move || {
        run_engine(sequencer, &commands, &job_sender, &for_engine);
        Ok(())
    });
    spawn_named(&mut threads, "journal", move || {
        run_journal(committer, &jobs, &task_sender, &for_journal)
    });
    spawn_named(&mut threads, "maintenance", move || {
        run_maintenance(&journal, skipped_to, &tasks, &for_maintenance)
    });
    (command_sender, threads)
}

/// The name shows in `top -H` and in profiles.
fn spawn_named(
    threads: &mut Threads,
    name: &str,
    run: impl FnOnce() -> Result<(), JournalError> + Send + 'static,
) {
    let builder = thread::Builder::new().name(name.to_owned());
    threads.spawn_blocking(move || {
        let ended = builder.spawn(run).expect("a thread can be started").join();
        ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
}

fn thread_outcome(ended: Result<Result<(), JournalError>, JoinError>) -> anyhow::Result<()> {
    Ok(ended.context("the daemon has a fault")??)
}

async fn watch_files(handle: Handle) {
    let poll = async {
        tokio::time::sleep(Watcher::INTERVAL).await;
        while handle.reload_on(ReloadTrigger::Poll).await.is_ok() {
            tokio::time::sleep(Watcher::INTERVAL).await;
        }
    };
    tokio::select! {
        () = poll => {}
        () = handle.stopping() => {}
    }
}
