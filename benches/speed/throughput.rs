//! How many fills a second, and what they cost in memory and at a restart.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use chrono::{Datelike, NaiveDate, Utc};

use crate::fills::{Fills, PROBE, Stream, TRADING_TIME};
use crate::kit::{Daemon, Process, agent};
use crate::setup::{Setup, printed_positions, time_feeding, time_of_success};
use crate::{ACCOUNTS, MANY_FILLS, Row, median_of};

const FILLS: usize = 1_000_000;
const ROUNDS: usize = 3;

/// Long enough for the daemon to save a snapshot.
const REST: Duration = Duration::from_secs(8);

fn get(url: &str) -> Result<impl Read + use<>> {
    let response = agent().get(url).call()?;
    ensure!(response.status() == 200, "{url} answered {}", response.status());
    Ok(response.into_body().into_reader())
}

/// Messages a second: QuickFIX's, then limitwatch's on the same bytes.
fn ingest_by_both(stream: Stream) -> Result<[f64; 2]> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    let (logon, bytes) = (setup.fills.logon(), setup.rendered(stream, FILLS)?);

    let mut daemon = Daemon::watch(setup.limitwatch(&["run"]));
    let link = setup.accept(&logon);
    let ours = time_feeding(&mut daemon.process, &link, &bytes, PROBE);
    ensure!(
        setup.served_positions(&daemon) == setup.fills.positions(),
        "limitwatch's positions are wrong"
    );
    drop(daemon);

    let mut baseline = setup.baseline(&["live", &setup.port(), &FILLS.to_string()]);
    let theirs = time_feeding(&mut baseline, &setup.accept(&logon), &bytes, "done");
    ensure!(
        printed_positions(&mut baseline) == setup.fills.positions(),
        "QuickFIX's positions are wrong"
    );
    Ok([theirs, ours].map(|seconds| FILLS as f64 / seconds))
}

/// Fills a second with 100,000 accounts, a scrape each second and an open console.
fn ingest_while_watched() -> Result<f64> {
    let fills = 3 * FILLS;
    let mut setup = Setup::new(100_000, 10_000);
    let (process, link) = setup.start();
    let mut daemon = Daemon::watch(process);
    let (bytes, url) = (setup.rendered(Fills::fill, fills)?, daemon.url.clone());
    let mut events = get(&format!("{url}/api/v1/stream"))?;
    thread::spawn(move || io::copy(&mut events, &mut io::sink()));
    let (stop, stopped) = mpsc::channel::<()>();
    let watcher = thread::spawn(move || -> Result<()> {
        while stopped.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
            for route in ["metrics", "api/v1/overview"] {
                io::copy(&mut get(&format!("{url}/{route}"))?, &mut io::sink())?;
            }
        }
        Ok(())
    });
    let seconds = time_feeding(&mut daemon.process, &link, &bytes, PROBE);
    drop(stop);
    watcher.join().ok().context("the watcher failed")??;
    ensure!(
        setup.served_positions(&daemon) == setup.fills.positions(),
        "limitwatch's positions are wrong"
    );
    Ok(fills as f64 / seconds)
}

pub fn ingest() -> Result<Vec<Row>> {
    let [theirs, ours, watched] = median_of(ROUNDS, || {
        let [theirs, ours] = ingest_by_both(Fills::fill)?;
        Ok([theirs, ours, ingest_while_watched()?])
    })?;
    Ok(vec![
        Row::at_least(
            "Ingest, times QuickFIX",
            ours / theirs,
            8.0,
            format!("{ours:.0} against {theirs:.0} fills/s"),
        ),
        Row::at_least(
            "With 100,000 accounts and watched, share of that",
            watched / ours,
            0.5,
            format!("{watched:.0} fills/s"),
        ),
    ])
}

pub fn orders() -> Result<Vec<Row>> {
    let [theirs, ours] = median_of(ROUNDS, || ingest_by_both(Fills::order_traffic))?;
    let detail = format!("{ours:.0} against {theirs:.0} messages/s");
    let name = "Ingest of twenty order messages to a fill, times QuickFIX";
    Ok(vec![Row::at_least(name, ours / theirs, 10.0, detail)])
}

pub fn replay() -> Result<Vec<Row>> {
    let (mut setup, fills) = (Setup::new(ACCOUNTS, 0), 3 * FILLS);
    let mut log = BufWriter::new(File::create(setup.folder.path("fills.log"))?);
    setup.fills.render(Fills::fill, fills, b"\n", &mut log)?;
    log.into_inner()?.sync_all()?;
    let rate = |start: &dyn Fn() -> Process| {
        let began = Instant::now();
        fills as f64 / (time_of_success(start()) - began).as_secs_f64()
    };
    let [theirs, ours] = median_of(ROUNDS, || {
        Ok([
            rate(&|| setup.baseline(&["parse", "fills.log"])),
            rate(&|| setup.limitwatch(&["replay", "--json", "fills.log"])),
        ])
    })?;
    let detail = format!("{ours:.0} against {theirs:.0} messages/s");
    Ok(vec![Row::at_least(
        "Replay of a log, times QuickFIX parsing it",
        ours / theirs,
        5.0,
        detail,
    )])
}

struct Flood {
    micros_each: f64,
    /// Resident bytes.
    at_peak: f64,
    at_rest: f64,
}

/// Ends with a kill, `rest` after the last message.
fn flood(stream: Stream, messages: usize, rest: Duration) -> Result<(Flood, Setup)> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    let (logon, bytes) = (setup.fills.logon(), setup.rendered(stream, messages)?);
    let mut daemon = setup.limitwatch(&["run"]);
    let link = setup.accept(&logon);
    let micros_each = time_feeding(&mut daemon, &link, &bytes, PROBE) * 1e6 / messages as f64;
    let at_peak = daemon.peak_resident_bytes() as f64;
    thread::sleep(rest);
    Ok((Flood { micros_each, at_peak, at_rest: daemon.resident_bytes() as f64 }, setup))
}

/// Seconds until a new fill has raised its alert.
fn time_restart(setup: &mut Setup) -> Result<f64> {
    let began = Instant::now();
    let (mut daemon, mut link) = setup.start();
    link.write_all(&setup.fills.probe())?;
    Ok((daemon.time_of_line(PROBE) - began).as_secs_f64())
}

pub fn growth() -> Result<Vec<Row>> {
    let [few_micros] =
        median_of(ROUNDS, || Ok([flood(Fills::fill, FILLS, Duration::ZERO)?.0.micros_each]))?;
    let after_flood = time_restart(&mut flood(Fills::fill, MANY_FILLS, Duration::ZERO)?.1)?;
    let (Flood { micros_each: micros, .. }, mut setup) = flood(Fills::fill, MANY_FILLS, REST)?;
    let after_lull = time_restart(&mut setup)?;
    let began = Instant::now();
    let whole = (time_of_success(setup.limitwatch(&["replay", "--json"])) - began).as_secs_f64();

    let restarted = |name, seconds: f64| {
        Row::at_most(name, seconds / whole, 0.2, format!("{seconds:.2} against {whole:.2} s"))
    };
    Ok(vec![
        Row::at_most(
            "Time per fill, 10 million over 1 million",
            micros / few_micros,
            1.3,
            format!("{micros:.2} against {few_micros:.2} µs"),
        ),
        restarted("Restart on 10 million, share of a full replay", after_lull),
        restarted("The same after a kill in mid-flood", after_flood),
    ])
}

pub fn memory() -> Result<Vec<Row>> {
    let bytes_each = |name, stream: Stream, target: f64| {
        let [few, many] = [flood(stream, FILLS, REST)?.0, flood(stream, MANY_FILLS, REST)?.0];
        let [at_peak, at_rest] = [many.at_peak - few.at_peak, many.at_rest - few.at_rest]
            .map(|bytes| bytes / (MANY_FILLS - FILLS) as f64);
        let detail = format!(
            "{at_rest:.0} at rest; {:.0} against {:.0} MB at the peak",
            many.at_peak / 1e6,
            few.at_peak / 1e6
        );
        anyhow::Ok(Row::at_most(name, at_peak, target, detail))
    };
    let fill = bytes_each("Bytes per remembered fill, in a flood", Fills::whole_fill, 120.0)?;
    let with_orders = bytes_each("The same with their working orders", Fills::fill, 120.0)?;
    let ended = bytes_each("Bytes per ended order", Fills::cancel, fill.figure.floor())?;
    Ok(vec![fill, with_orders, ended])
}

fn is_trade_date(date: &NaiveDate) -> bool {
    let holidays = include_str!("../../conf/rulebook/calendar.yaml");
    date.weekday().number_from_monday() <= 5 && !holidays.contains(&date.to_string())
}

/// Replays 100,000 fills on each trade date, from a pipe.
pub fn sixty_days() -> Result<Vec<Row>> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    let mut replay = setup.limitwatch(&["replay", "--json", "-"]);
    let mut pipe = BufWriter::new(replay.take_piped_stdin());
    let mut resident = Vec::new();
    for date in Utc::now().date_naive().iter_days().filter(is_trade_date).take(60) {
        setup.fills.set_time(date.and_time(TRADING_TIME).and_utc());
        setup.fills.render(Fills::fill, 100_000, b"\n", &mut pipe)?;
        resident.push(replay.resident_bytes() as f64 / 1e6);
    }
    drop(pipe);
    time_of_success(replay);
    let [earlier, later] =
        [&resident[20..40], &resident[40..]].map(|days| days.iter().copied().fold(0.0, f64::max));
    let detail = format!("{later:.0} against {earlier:.0} MB resident");
    Ok(vec![Row::at_most("Memory on days 41–60 over days 21–40", later / earlier, 1.1, detail)])
}
