//! Metrics that only the engine knows, and the cache that keeps scrapes from waiting on it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use super::Families;
use crate::alerts::{EventSeq, Kind, Level, Reason};
use crate::breaches::State;
use crate::engine::{Engine, Exposure, ExposureQuery, Freshness, OrderCount};
use crate::http::Backend;
use crate::model::{Ratio, SessionName, TimeOfDay, Timestamp};

/// Well inside Prometheus's usual ten seconds.
const ENGINE_TIMEOUT: Duration = Duration::from_secs(2);

/// Figures are reused for this many times as long as they took to gather, so that scrapes,
/// however many, take no more than a tenth of a processor.
const REUSE_FACTOR: u32 = 10;

pub struct EngineCache {
    most_holder_series: usize,
    latest: std::sync::Mutex<Option<Arc<EngineMetrics>>>,
    refreshing: Mutex<()>,
}

impl EngineCache {
    pub fn new(most_holder_series: usize) -> Self {
        Self { most_holder_series, latest: Default::default(), refreshing: Mutex::default() }
    }

    /// Fresh figures, or the last ones if the engine is waiting for the disk.
    pub async fn read(&self, backend: &Backend) -> Option<Arc<EngineMetrics>> {
        let most = self.most_holder_series;
        let gather = backend.query(move |engine| EngineMetrics::gather(engine, most));
        self.refreshed(async { gather.await.ok() }, ENGINE_TIMEOUT).await
    }

    async fn refreshed(
        &self,
        gather: impl Future<Output = Option<EngineMetrics>>,
        patience: Duration,
    ) -> Option<Arc<EngineMetrics>> {
        let refresh = async {
            let _alone = self.refreshing.lock().await;
            if !self.latest.lock().ok()?.as_ref().is_some_and(|latest| latest.is_reusable()) {
                let figures = gather.await?;
                *self.latest.lock().ok()? = Some(Arc::new(figures));
            }
            Some(())
        };
        // Figures that could not be refreshed show their age.
        let _ = tokio::time::timeout(patience, refresh).await;
        self.latest.lock().ok()?.clone()
    }
}

pub struct EngineMetrics {
    gathered: Instant,
    cost: Duration,
    exposures: Vec<Exposure>,
    is_capped: bool,
    by_level: BTreeMap<(Kind, Level), u64>,
    by_reason: BTreeMap<Reason, u64>,
    unsigned: BTreeMap<Kind, u64>,
    last_seq: EventSeq,
    freshness: Freshness,
    orders: BTreeMap<SessionName, OrderCount>,
}

impl EngineMetrics {
    fn gather(engine: &Engine, most_holder_series: usize) -> Self {
        let gathered = Instant::now();
        let most = Some(most_holder_series.saturating_add(1));
        let mut exposures = engine.exposures(&ExposureQuery { most, ..ExposureQuery::default() });
        let is_capped = exposures.len() > most_holder_series;
        exposures.truncate(most_holder_series);
        let (mut by_level, mut by_reason) = (BTreeMap::new(), BTreeMap::new());
        for alert in engine.open_alerts() {
            *by_level.entry((alert.kind, alert.level)).or_default() += 1;
            if let Some(reason) = alert.reason {
                *by_reason.entry(reason).or_default() += 1;
            }
        }
        let mut unsigned = BTreeMap::from([(Kind::PositionLimit, 0), (Kind::HouseLimit, 0)]);
        for breach in engine.breaches().filter(|breach| breach.state() == State::Cured) {
            *unsigned.entry(breach.test.kind).or_default() += 1;
        }
        let (last_seq, freshness) = (engine.last_seq(), engine.freshness());
        let orders = engine.order_counts();
        let cost = gathered.elapsed();
        Self {
            gathered,
            cost,
            exposures,
            is_capped,
            by_level,
            by_reason,
            unsigned,
            last_seq,
            freshness,
            orders,
        }
    }

    fn is_reusable(&self) -> bool {
        self.gathered.elapsed() < self.cost * REUSE_FACTOR
    }

    pub fn describe(&self, families: &mut Families, now: Timestamp) {
        self.describe_exposures(families);
        self.describe_alerts(families);
        self.describe_orders(families);
        self.describe_inputs(families, now);
        families
            .gauge("snapshot_age_seconds", "Age of the figures for limits, alerts and inputs.")
            .add(&[], self.gathered.elapsed());
    }

    fn describe_exposures(&self, families: &mut Families) {
        let help = "A holder's position as a share of a limit. Above 1 is a breach.";
        self.describe_shares(families, "limit_utilization_ratio", help, |it| Some(it.utilization));
        let help = "The same with every working order on that side filled, where there is one.";
        self.describe_shares(families, "limit_worst_case_ratio", help, Exposure::worst_case);
        families
            .gauge("holder_series_capped", "1 while the least utilised limits are left out.")
            .add(&[], self.is_capped);
    }

    fn describe_shares(
        &self,
        families: &mut Families,
        name: &'static str,
        help: &'static str,
        share: fn(&Exposure) -> Option<Ratio>,
    ) {
        let mut shares = families.gauge(name, help);
        for (exposure, share) in self.exposures.iter().filter_map(|it| Some((it, share(it)?))) {
            let month = exposure.month.map(|month| month.to_string()).unwrap_or_default();
            let labels = [
                ("holder", exposure.holder.as_str()),
                ("kind", exposure.kind.as_str()),
                ("month", &month),
                ("product", exposure.product.as_str()),
                ("scope", exposure.scope.as_str()),
                ("side", exposure.side.as_str()),
            ];
            shares.add(&labels, share);
        }
    }

    fn describe_orders(&self, families: &mut Families) {
        let mut working = families.gauge("working_orders", "Orders that can still be filled.");
        for (session, count) in &self.orders {
            working.add(&[("session", session.as_str())], count.working);
        }
        let mut stale =
            families.gauge("stale_orders", "Working orders that may have ended unseen.");
        for (session, count) in &self.orders {
            stale.add(&[("session", session.as_str())], count.stale);
        }
    }

    /// Every series is there from the start, so that a rule sees it rise from zero.
    fn describe_alerts(&self, families: &mut Families) {
        let mut open = families.gauge("alerts_open", "Open alerts.");
        for &kind in Kind::ALL {
            let can_breach = kind.is_in_force();
            for level in [Level::Warning].into_iter().chain(can_breach.then_some(Level::Breach)) {
                let count = self.by_level.get(&(kind, level)).copied().unwrap_or(0);
                open.add(&[("kind", kind.as_str()), ("level", level.as_str())], count);
            }
        }
        let mut open = families.gauge("alerts_open_by_reason", "Open alerts that have a reason.");
        for reason in Reason::ALL {
            let count = self.by_reason.get(reason).copied().unwrap_or(0);
            open.add(&[("kind", reason.kind().as_str()), ("reason", reason.as_str())], count);
        }
        let mut unsigned =
            families.gauge("breaches_unsigned", "Cured breaches that await a sign-off.");
        for (kind, count) in &self.unsigned {
            unsigned.add(&[("kind", kind.as_str())], *count);
        }
        families
            .counter("alert_events_total", "Alert events since the journal began.")
            .add(&[], self.last_seq.0);
    }

    fn describe_inputs(&self, families: &mut Families, now: Timestamp) {
        let Freshness { deltas, statement, settlements } = self.freshness;
        let [positions, settlements] =
            [statement, settlements].map(|date| date.map(|date| date.at(TimeOfDay::CLOSE)));
        let help = "Time since the newest row of an input file took effect.";
        let mut ages = families.gauge("input_age_seconds", help);
        let newest = [("deltas", deltas), ("positions", positions), ("settlements", settlements)];
        for (file, time) in newest {
            if let Some(time) = time {
                ages.add(&[("file", file)], now.since(time));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::future::{pending, ready};

    use super::*;

    const BRIEF: Duration = Duration::from_millis(10);

    fn figures(last_seq: u64, cost: Duration) -> Option<EngineMetrics> {
        Some(EngineMetrics {
            last_seq: EventSeq(last_seq),
            cost,
            ..EngineMetrics::gather(&Engine::new(), 1)
        })
    }

    async fn read(cache: &EngineCache, gather: impl Future<Output = Option<EngineMetrics>>) -> u64 {
        cache.refreshed(gather, BRIEF).await.unwrap().last_seq.0
    }

    #[tokio::test]
    async fn a_stalled_engine_leaves_the_last_figures() {
        let cache = EngineCache::new(1);
        assert_eq!(read(&cache, ready(figures(1, Duration::ZERO))).await, 1);
        assert_eq!(read(&cache, pending()).await, 1);
        assert_eq!(read(&cache, ready(figures(2, Duration::ZERO))).await, 2);
    }

    #[tokio::test]
    async fn costly_figures_are_reused() {
        let cache = EngineCache::new(1);
        assert_eq!(read(&cache, ready(figures(1, Duration::from_secs(60)))).await, 1);
        assert_eq!(read(&cache, ready(figures(2, Duration::ZERO))).await, 1);
    }
}
