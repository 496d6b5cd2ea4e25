//! The daemon as the routes use it: no wait is endless, and readers cannot crowd out fills.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;

use super::ApiError;
use crate::daemon::{Handle, Stopped};
use crate::engine::Engine;

const TIMEOUT: Duration = Duration::from_secs(30);

/// The answer to a query can be as large as the book.
const MAX_QUERIES_AT_ONCE: usize = 2;

/// After a console's query the next in its queue waits this many times as long as it took, so that
/// consoles, however many, take no more than a tenth of a processor for each queue.
const PAUSE_FACTOR: u32 = 9;

/// Alerts have their own queue, so that no search holds them up.
#[derive(Clone, Copy)]
pub enum QueryQueue {
    Alerts,
    Holders,
}

pub struct Backend {
    pub handle: Handle,
    permits: Semaphore,
    queues: [Arc<Semaphore>; 2],
}

impl Backend {
    pub fn new(handle: Handle) -> Self {
        let queues = [1, 1].map(|permits| Semaphore::new(permits).into());
        Self { handle, permits: Semaphore::new(MAX_QUERIES_AT_ONCE), queues }
    }

    /// For a question that is answered at once, whatever the size of the book.
    pub async fn look_up<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Engine) -> T + Send + 'static,
    ) -> Result<T, ApiError> {
        Ok(with_timeout(self.handle.query(question)).await??)
    }

    pub async fn query<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Engine) -> T + Send + 'static,
    ) -> Result<T, ApiError> {
        let answer = with_timeout(async {
            let _permit = self.permits.acquire().await;
            self.handle.query_clone(question).await
        });
        Ok(answer.await??)
    }

    /// For a question that consoles ask again and again.
    pub async fn query_throttled<T: Send + 'static>(
        &self,
        queue: QueryQueue,
        question: impl FnOnce(&Engine) -> T + Send + 'static,
    ) -> Result<T, ApiError> {
        let permit = with_timeout(self.queues[queue as usize].clone().acquire_owned()).await?;
        let runtime = tokio::runtime::Handle::current();
        self.query(move |engine| {
            let start = Instant::now();
            let answer = question(engine);
            let pause = start.elapsed() * PAUSE_FACTOR;
            runtime.spawn(async move {
                tokio::time::sleep(pause).await;
                drop(permit);
            });
            answer
        })
        .await
    }
}

/// Every answer waits for the journal, so a stalled disk would hold it for ever.
pub async fn with_timeout<T>(answer: impl Future<Output = T>) -> Result<T, ApiError> {
    tokio::time::timeout(TIMEOUT, answer).await.map_err(|_| {
        let seconds = TIMEOUT.as_secs();
        ApiError::unavailable(format!("no answer in {seconds} s: /readyz shows a stalled journal"))
    })
}

impl From<Stopped> for ApiError {
    fn from(_: Stopped) -> Self {
        Self::unavailable("the daemon is stopping")
    }
}
