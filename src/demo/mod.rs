//! A simulated venue and the real daemon, joined by FIX over loopback.

mod floor;
mod screen;
mod setting;
mod story;
mod venue;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use tokio::time::{Duration, Instant};

use crate::alerts::EventSeq;
use crate::daemon::Handle;
use crate::engine::{Cause, Engine, MovementMark};
use crate::model::{Instrument, Series, Timestamp};
use crate::service::Service;
use floor::Floor;
use setting::Setting;
use story::Beat;
use venue::Venue;

const BETWEEN_TRADES: Duration = Duration::from_millis(200);

/// How long the daemon may take to log on, or to catch up.
const PATIENCE: Duration = Duration::from_mins(1);

fn now() -> Timestamp {
    SystemTime::now().into()
}

/// Trades until `stop`. The files that the daemon needs last as long as it does.
pub async fn run(http: SocketAddr, stop: impl Future<Output = ()>) -> Result<()> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let (venue, setting) = (Venue::open().await?, Setting::at(now()));
    let config = setting.write(folder.path(), http, venue.address()?)?;
    let Service { daemon, url, .. } = Service::start(&config).await.with_context(|| {
        format!("cannot start the demo on {http} (--listen chooses another address)")
    })?;
    screen::welcome(&url, &config)?;
    let mut show = Show { venue, floor: Floor::new(setting), daemon: daemon.handle() };
    let alerts = show_alerts(daemon.handle());
    let mut show = tokio::spawn(async move { tokio::try_join!(show.perform(), alerts).map(drop) });
    let mut outcome = Ok(Ok(()));
    let stop = async {
        tokio::select! {
            () = stop => {}
            ended = &mut show => outcome = ended,
        }
    };
    daemon.run_until(stop).await?;
    show.abort();
    outcome?
}

async fn show_alerts(daemon: Handle) -> Result<()> {
    let mut shown = EventSeq::default();
    loop {
        for line in daemon.next_events(shown, 100).await? {
            screen::alert(&line.parse()?)?;
            shown = line.seq;
        }
    }
}

struct Show {
    venue: Venue,
    floor: Floor,
    daemon: Handle,
}

impl Show {
    async fn perform(&mut self) -> Result<()> {
        self.await_logon().await?;
        for beat in story::beats(self.floor.setting()) {
            match beat {
                Beat::Say(text) => screen::narrate(text)?,
                Beat::Trade(trade) => self.venue.report(self.floor.fill(trade, now())).await,
                Beat::Bust(account, instrument) => {
                    let bust = self.floor.bust(account, instrument, now());
                    self.venue.report(bust.context("the story busts a trade never made")?).await;
                }
                Beat::Pause(length) => self.trade_for(length).await?,
                Beat::CutLink => self.venue.cut_link(),
                Beat::MendLink => self.mend_link().await?,
            }
        }
        Ok(())
    }

    async fn trade_for(&mut self, length: Duration) -> Result<()> {
        let end = Instant::now() + length;
        while Instant::now() < end {
            self.venue.serve_for(BETWEEN_TRADES).await?;
            self.venue.report(self.floor.chance_fill(now())).await;
        }
        Ok(())
    }

    async fn await_logon(&mut self) -> Result<()> {
        let deadline = Instant::now() + PATIENCE;
        while !self.venue.is_logged_on() {
            ensure!(Instant::now() < deadline, "the daemon did not log on to the simulated venue");
            self.venue.serve_for(BETWEEN_TRADES).await?;
        }
        Ok(())
    }

    /// Says that nothing was lost only once it has seen so.
    async fn mend_link(&mut self) -> Result<()> {
        let missed = self.venue.mend_link();
        self.await_logon().await?;
        let deadline = Instant::now() + PATIENCE;
        while !self.books_agree().await? {
            ensure!(Instant::now() < deadline, "the daemon's positions differ from the venue's");
            self.venue.serve_for(BETWEEN_TRADES).await?;
        }
        self.venue.serve_for(BETWEEN_TRADES).await?;
        let positions = self.floor.book().count();
        Ok(screen::narrate(&format!(
            "Link recovered, nothing lost: {missed} missed fills were resent, and all {positions} \
             positions match the venue's."
        ))?)
    }

    /// Whoever is watching may have adjusted a position, which the venue knows nothing of.
    async fn books_agree(&self) -> Result<bool> {
        let both =
            |engine: &Engine| (engine.positions(), engine.movements_since(MovementMark::default()));
        let (positions, movements) = self.daemon.query(both).await?;
        let daemons = positions.into_iter().map(|it| {
            let series = it.right.zip(it.strike).map(|(right, strike)| Series { right, strike });
            ((it.account, Instrument { product: it.product, month: it.month, series }), it.net)
        });
        let mut traded: BTreeMap<_, _> = daemons.collect();
        for it in movements.into_iter().filter(|it| it.cause == Cause::Adjustment) {
            *traded.entry((it.account, it.instrument)).or_default() -= it.lots;
        }
        Ok(traded.into_iter().filter(|(_, net)| !net.is_zero()).eq(self.floor.book()))
    }
}
