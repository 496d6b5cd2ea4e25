//! How the rest of the program reaches a running daemon.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crossbeam_channel::Sender;
use prometheus::Registry;
use tokio::sync::{Mutex, Semaphore, oneshot, watch};

use super::link::{Links, NumbersError};
use super::reload::{ReloadTrigger, Reloader};
use super::sequencer::{ClockTime, Sequencer};
use super::status::{DaemonStatus, Statistics};
use super::threads::Command;
use crate::alerts::EventSeq;
use crate::engine::{Engine, Input, OperatorAction, Refusal, Vetted};
use crate::fix::session::SessionStatus;
use crate::journal::{EventLine, JournalError};
use crate::model::SessionName;

/// Answers wait in memory for the disk, even once their callers have given up.
const MAX_UNANSWERED_REQUESTS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the daemon has stopped")]
pub struct Stopped;

#[derive(Clone)]
pub struct Handle {
    status: Arc<DaemonStatus>,
    commands: Sender<Command>,
    requests: Arc<Semaphore>,
    reloader: Arc<Mutex<Reloader>>,
    links: Links,
}

impl Handle {
    pub(super) fn new(
        status: Arc<DaemonStatus>,
        commands: Sender<Command>,
        reloader: Reloader,
        links: Links,
    ) -> Self {
        let requests = Arc::new(Semaphore::new(MAX_UNANSWERED_REQUESTS));
        Self { status, commands, requests, reloader: Arc::new(Mutex::new(reloader)), links }
    }

    /// Runs on the engine's thread, so fills wait for it. The answer shows only what is durable.
    pub async fn query<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Engine) -> T + Send + 'static,
    ) -> Result<T, Stopped> {
        self.request(|sequencer| question(sequencer.engine())).await
    }

    /// For a question whose cost grows with the book. Fills wait only while the engine is cloned.
    pub async fn query_clone<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Engine) -> T + Send + 'static,
    ) -> Result<T, Stopped> {
        let engine = self.query(Engine::clone).await?;
        tokio::task::spawn_blocking(move || question(&engine)).await.map_err(|_| Stopped)
    }

    pub async fn act(&self, action: OperatorAction) -> Result<Result<Vetted, Refusal>, Stopped> {
        self.request(|sequencer| sequencer.act(action, ClockTime::now())).await
    }

    /// Returns once the input is durable.
    pub async fn record(&self, input: Input) -> Result<(), Stopped> {
        self.request(move |sequencer| sequencer.input(&input, ClockTime::now())).await
    }

    /// Reads every file again. The inner error says why they were refused.
    pub async fn reload(&self) -> Result<Result<(), String>, Stopped> {
        // In a task of its own, as what has been read must be applied though the caller hangs up.
        let handle = self.clone();
        let task = tokio::spawn(async move { handle.reload_on(ReloadTrigger::Request).await });
        task.await.map_err(|_| Stopped)?
    }

    /// The lock is held to the end, so that an older reload cannot be applied after a newer one.
    pub(super) async fn reload_on(
        &self,
        trigger: ReloadTrigger,
    ) -> Result<Result<(), String>, Stopped> {
        let mut reloader = self.reloader.clone().lock_owned().await;
        let read = tokio::task::spawn_blocking(move || (reloader.read(trigger), reloader));
        let (read, _reloader) = read.await.map_err(|_| Stopped)?;
        let (input, outcome) = match read {
            None => return Ok(Ok(())),
            Some(Err(error)) => (error.clone().into_input(), Err(error.to_string())),
            Some(Ok(new)) => {
                let old = self.query(|engine| engine.setup().clone()).await?;
                let compare = tokio::task::spawn_blocking(move || Input::reload(&old, new));
                (compare.await.map_err(|_| Stopped)?, Ok(()))
            }
        };
        self.record(input).await?;
        self.status.count(|statistics| {
            statistics.reloads += 1;
            statistics.failed_reloads += u64::from(outcome.is_err());
        });
        match &outcome {
            Ok(()) => tracing::info!("reloaded the configuration and its files"),
            Err(cause) => tracing::error!("reload refused, and nothing changed: {cause}"),
        }
        Ok(outcome)
    }

    pub fn sessions(&self) -> Vec<SessionStatus> {
        self.links.statuses()
    }

    /// Returns once the new numbers are durable.
    pub async fn set_numbers(
        &self,
        session: &SessionName,
        next_in: Option<u64>,
        next_out: Option<u64>,
    ) -> Result<(), NumbersError> {
        self.links.set_numbers(session, next_in, next_out).await
    }

    pub fn published(&self) -> watch::Receiver<EventSeq> {
        self.status.events.watch()
    }

    pub async fn events_after(
        &self,
        after: EventSeq,
        most: usize,
    ) -> Result<Vec<EventLine>, JournalError> {
        self.status.events.after(after, most).await
    }

    /// As `events_after`, but it waits for at least one. Safe to cancel.
    pub async fn next_events(
        &self,
        after: EventSeq,
        most: usize,
    ) -> Result<Vec<EventLine>, JournalError> {
        let mut published = self.published();
        loop {
            let last_seq = *published.borrow_and_update();
            let events = self.events_after(after, most).await?;
            if !events.is_empty() || published.wait_for(|seq| *seq > last_seq).await.is_err() {
                return Ok(events);
            }
        }
    }

    pub fn statistics(&self) -> Statistics {
        self.status.statistics()
    }

    /// Whatever is registered here is served at `/metrics`.
    pub fn registry(&self) -> &Registry {
        &self.status.registry
    }

    /// Returns once the sessions have logged out.
    pub async fn stopping(&self) {
        self.status.stopping.subscribe().wait_for(|is_stopping| *is_stopping).await.ok();
    }

    pub fn is_stopping(&self) -> bool {
        self.status.is_stopping()
    }

    pub(super) fn engine_loops(&self) -> u64 {
        self.status.engine_loops.load(Ordering::Relaxed)
    }

    async fn request<T: Send + 'static>(
        &self,
        request: impl FnOnce(&mut Sequencer) -> T + Send + 'static,
    ) -> Result<T, Stopped> {
        let permit = self.requests.clone().acquire_owned().await.map_err(|_| Stopped)?;
        let (reply, answer) = oneshot::channel();
        let command = Command::Request(Box::new(move |sequencer| {
            let answer = request(sequencer);
            Box::new(move || drop((reply.send(answer), permit)))
        }));
        self.commands.send(command).map_err(|_| Stopped)?;
        answer.await.map_err(|_| Stopped)
    }
}
