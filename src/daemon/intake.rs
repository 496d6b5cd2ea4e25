//! How a session hands its records to the engine and learns that they are durable.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

use super::sequencer::Received;
use crate::fix::session::Numbers;
use crate::model::SessionName;

/// How many chunks one session may have sent that are not yet synced.
pub(super) const MAX_UNSYNCED_CHUNKS: usize = 64;

/// Records from one session. Dropping the permit, after the sync, lets it send another.
pub struct Chunk {
    pub received: Received,
    pub read_at: Instant,
    pub permit: OwnedSemaphorePermit,
}

type Deliver = Arc<dyn Fn(Chunk) + Send + Sync>;

#[derive(Clone)]
pub struct DurableNumbers(Arc<BTreeMap<SessionName, watch::Sender<Option<Numbers>>>>);

impl DurableNumbers {
    pub fn new(sessions: impl IntoIterator<Item = (SessionName, Option<Numbers>)>) -> Self {
        let watched = |(session, numbers)| (session, watch::Sender::new(numbers));
        Self(Arc::new(sessions.into_iter().map(watched).collect()))
    }

    pub fn sessions(&self) -> impl Iterator<Item = &SessionName> {
        self.0.keys()
    }

    pub fn publish(&self, session: &SessionName, numbers: Numbers) {
        if let Some(durable) = self.0.get(session) {
            durable.send_replace(Some(numbers));
        }
    }
}

pub struct Intakes {
    numbers: DurableNumbers,
    deliver: Deliver,
}

impl Intakes {
    pub fn new(numbers: DurableNumbers, deliver: impl Fn(Chunk) + Send + Sync + 'static) -> Self {
        Self { numbers, deliver: Arc::new(deliver) }
    }

    /// The session must have been given to `DurableNumbers::new`.
    pub fn open(&self, session: &SessionName) -> Intake {
        let durable = self.numbers.0[session].subscribe();
        let recovered = *durable.borrow();
        let permits = Arc::new(Semaphore::new(MAX_UNSYNCED_CHUNKS));
        Intake { recovered, durable, permits, deliver: self.deliver.clone() }
    }
}

/// One session's way into the journal. It has its own permits, so a flood stalls no other.
pub struct Intake {
    recovered: Option<Numbers>,
    durable: watch::Receiver<Option<Numbers>>,
    permits: Arc<Semaphore>,
    deliver: Deliver,
}

impl Intake {
    /// What the journal held at the start. `None` for a new session.
    pub fn recovered(&self) -> Option<Numbers> {
        self.recovered
    }

    pub fn durable(&self) -> watch::Receiver<Option<Numbers>> {
        self.durable.clone()
    }

    /// Waits while the disk is behind. Safe to cancel.
    pub async fn reserve(&self) -> ChunkPermit {
        let permit = self.permits.clone().acquire_owned().await;
        ChunkPermit { permit: permit.expect("nothing closes it"), deliver: self.deliver.clone() }
    }

    pub fn try_reserve(&self) -> Option<ChunkPermit> {
        let permit = self.permits.clone().try_acquire_owned().ok()?;
        Some(ChunkPermit { permit, deliver: self.deliver.clone() })
    }
}

pub struct ChunkPermit {
    permit: OwnedSemaphorePermit,
    deliver: Deliver,
}

impl ChunkPermit {
    /// The records of one chunk are synced together or not at all.
    pub fn send(self, received: Received, read_at: Instant) {
        (self.deliver)(Chunk { received, read_at, permit: self.permit });
    }
}
