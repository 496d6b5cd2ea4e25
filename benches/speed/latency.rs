//! How soon a breach is seen, against what one sync costs.

use std::fs::File;
use std::io::Write;
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::fills::PROBE;
use crate::setup::Setup;
use crate::{ACCOUNTS, Row, quantile};

const QUIET_PROBES: usize = 1000;
const QUIET_PAUSE: Duration = Duration::from_millis(3);

/// 50,000 fills a second, for ten seconds.
const BUSY_PAUSE: Duration = Duration::from_micros(20);
const BUSY_FILLS: u32 = 500_000;
const FILLS_PER_PROBE: u32 = 100;

fn millis(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e3
}

fn time_sync(file: &mut File, bytes: &[u8]) -> Result<f64> {
    let began = Instant::now();
    file.write_all(bytes)?;
    file.sync_data()?;
    Ok(millis(began.elapsed()))
}

pub fn quiet() -> Result<Vec<Row>> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    let (mut daemon, mut link) = setup.start();
    let mut file = File::create(setup.folder.path("syncs"))?;
    let (mut alerts, mut syncs) = (Vec::new(), Vec::new());
    for _ in 0..QUIET_PROBES {
        let probe = setup.fills.probe();
        sleep(QUIET_PAUSE);
        let began = Instant::now();
        link.write_all(&probe)?;
        alerts.push(millis(daemon.time_of_line(PROBE) - began));
        sleep(QUIET_PAUSE);
        syncs.push(time_sync(&mut file, &probe)?);
    }
    let (alert, sync) = (quantile(&mut alerts, 0.5), quantile(&mut syncs, 0.5));
    let detail = format!("{alert:.2} ms; a sync takes {sync:.2}");
    Ok(vec![Row::at_most(
        "Quiet feed: median ms to the alert, over one sync",
        alert - sync,
        0.25,
        detail,
    )])
}

pub fn busy() -> Result<Vec<Row>> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    let (mut daemon, mut link) = setup.start();
    let is_probe = |number: u32| number % FILLS_PER_PROBE == FILLS_PER_PROBE - 1;
    let render = |number| if is_probe(number) { setup.fills.probe() } else { setup.fills.fill() };
    let fills: Vec<Vec<u8>> = (0..BUSY_FILLS).map(render).collect();

    let began = Instant::now();
    let mut writes = Vec::new();
    let mut alerts = thread::scope(|scope| {
        scope.spawn(|| {
            let mut sent = 0;
            while sent < fills.len() {
                let now = began.elapsed();
                let due = (now.div_duration_f64(BUSY_PAUSE) as usize + 1).min(fills.len());
                let probes = (sent as u32..due as u32).filter(|number| is_probe(*number));
                writes.extend(probes.map(|number| millis(now.saturating_sub(BUSY_PAUSE * number))));
                link.write_all(&fills[sent..due].concat())?;
                sent = due;
                sleep(BUSY_PAUSE);
            }
            anyhow::Ok(())
        });
        let lateness = |number| millis(daemon.time_of_line(PROBE) - (began + BUSY_PAUSE * number));
        (0..BUSY_FILLS).filter(|number| is_probe(*number)).map(lateness).collect::<Vec<_>>()
    });

    // About what arrives during one sync.
    let (batch, mut file) = (fills[..25].concat(), File::create(setup.folder.path("syncs"))?);
    let mut syncs =
        alerts.iter().map(|_| time_sync(&mut file, &batch)).collect::<Result<Vec<_>>>()?;
    let (alert, sync) = (quantile(&mut alerts, 0.99), quantile(&mut syncs, 0.99));
    let write = quantile(&mut writes, 0.99);
    let detail =
        format!("{alert:.2} ms; a sync's is {sync:.2}, the feeder's own delay's {write:.2}");
    Ok(vec![Row::at_most(
        "50,000 a second: 99th percentile ms, over two syncs'",
        alert - 2.0 * sync,
        2.0,
        detail,
    )])
}

pub fn idle() -> Result<Vec<Row>> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    let (daemon, _link) = setup.start();
    sleep(Duration::from_secs(1));
    let (before, span) = (daemon.processor_time(""), Duration::from_secs(10));
    sleep(span);
    let share = daemon.processor_time("").saturating_sub(before).div_duration_f64(span);
    Ok(vec![Row::at_most(
        "Idle, percent of a core",
        share * 100.0,
        1.0,
        "logged on, over 10 s".to_owned(),
    )])
}
