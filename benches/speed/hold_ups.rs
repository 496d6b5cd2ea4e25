//! How long other work keeps the engine from its fills, on a large book.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use chrono::{DateTime, Days, TimeDelta, Utc};
use serde_json::json;

use crate::fills::{Fills, PROBE, account};
use crate::kit::{Clock, Daemon, wait_until};
use crate::setup::{Setup, time_feeding};
use crate::{ACCOUNTS, MANY_FILLS, Row};

const ACCOUNTS_PER_HOLDER: usize = 10;
const QUERIES: [&str; 10] = [
    "/metrics",
    "/api/v1/positions",
    "/api/v1/exposures",
    "/api/v1/orders",
    "/api/v1/alerts",
    "/api/v1/overview",
    "/api/v1/holders?search=acc",
    "/api/v1/holder?name=H7",
    "/api/v1/handover",
    "/api/v1/csv/positions",
];
/// Each file, with a text in one of its rows and what is put in its place.
const EDITS: [(&str, &str, &str); 4] = [
    ("accounts.csv", "ACC005000,H500", "ACC005000,H7"),
    ("limits.csv", "H500,house,FCPO,all_months,25000", "H500,house,FCPO,all_months,24000"),
    ("deltas.csv", "put,4000,0.45", "put,4000,0.46"),
    ("positions.csv", ",7,ACC005000", ",8,ACC005000"),
];
/// Time enough to start, and to end the day's orders, before the time that is measured.
const HEAD_START: TimeDelta = TimeDelta::seconds(40);

pub fn hold_ups() -> Result<Vec<Row>> {
    let mut setup = Setup::new(ACCOUNTS, 0);
    write_files(&setup);
    let (logon, bytes) = (setup.fills.logon(), setup.rendered(Fills::fill, MANY_FILLS)?);
    let mut daemon = Daemon::watch(setup.limitwatch(&["run"]));
    let link = setup.accept(&logon);
    time_feeding(&mut daemon.process, &link, &bytes, PROBE);

    let saved = || fs::metadata(setup.folder.path("data/journal/snapshot"))?.modified();
    let flood_ended = std::time::SystemTime::now();
    let snapshot = engine_millis(&daemon, || {
        sleep(Duration::from_secs(1));
        wait_until("a snapshot", || saved().is_ok_and(|time| time > flood_ended));
    });
    let queries = QUERIES.map(|path| {
        (path, engine_millis(&daemon, || assert_eq!(daemon.get(path).status, 200, "{path}")))
    });
    let mut reloads = Vec::new();
    for (file, old, new) in EDITS {
        let text = fs::read_to_string(setup.folder.path(file))?;
        ensure!(text.contains(old), "{file} has no {old}");
        let reload = || {
            setup.folder.write(file, text.replacen(old, new, 1));
            daemon
                .post("/api/v1/reload", &json!({ "by": "benchmark", "note": "one row" }))
                .json(200);
        };
        reloads.push((file, engine_millis(&daemon, reload)));
    }
    daemon.kill();
    let [turn, midnight] = turn_and_midnight(&setup)?;

    let longest = |name, parts: &[(&str, f64)]| {
        let each: Vec<_> = parts.iter().map(|(part, time)| format!("`{part}` {time:.1}")).collect();
        Row::at_most(
            name,
            parts.iter().map(|part| part.1).fold(0.0, f64::max),
            20.0,
            each.join(", "),
        )
    };
    Ok(vec![
        Row::at_most("Engine held up by a snapshot, ms", snapshot, 20.0, String::new()),
        Row::at_most(
            "By the day's checkpoint, with the turn of the date",
            turn,
            20.0,
            String::new(),
        ),
        Row::at_most("By the review at midnight", midnight, 20.0, String::new()),
        longest("By a query", &queries),
        longest("By a reload that changes one row", &reloads),
    ])
}

/// A holder and a house limit for each ten accounts, and a statement of every account's contracts.
fn write_files(setup: &Setup) {
    let member = |number| format!("{},H{}\n", account(number), number / ACCOUNTS_PER_HOLDER);
    let limit = |holder| format!("H{holder},house,FCPO,all_months,25000\n");
    let date = (Utc::now() - Days::new(2)).format("%Y-%m-%d").to_string();
    let lines = |number| -> String {
        let contracts = setup.fills.contracts.iter();
        contracts.map(|it| format!("{date},{},7,{}\n", it.columns, account(number))).collect()
    };
    for (file, heading, rows) in [
        ("accounts.csv", "account,holder", (0..ACCOUNTS).map(member).collect::<String>()),
        (
            "limits.csv",
            "holder,type,product,scope,limit",
            (0..ACCOUNTS / ACCOUNTS_PER_HOLDER).map(limit).collect(),
        ),
        (
            "positions.csv",
            "date,product,month,right,strike,net,account",
            (0..ACCOUNTS).map(lines).collect(),
        ),
    ] {
        setup.folder.write(file, format!("{heading}\n{rows}"));
    }
    setup.configure(", holder_limits: limits.csv, positions: positions.csv");
}

/// At 19:00 on the journal's trade date, and at the midnight after it.
fn turn_and_midnight(setup: &Setup) -> Result<[f64; 2]> {
    let segment = setup.folder.open_segment();
    let name = segment.file_stem().and_then(|name| name.to_str()?.split_once('-'));
    let turn: DateTime<Utc> = format!("{}T11:00:00Z", name.context("no segment")?.1).parse()?;
    let has_turned = || wait_until("a new segment", || setup.folder.open_segment() != segment);
    Ok([
        engine_millis_at(setup, turn, has_turned)?,
        engine_millis_at(setup, turn + TimeDelta::hours(5), || sleep(Duration::from_secs(4)))?,
    ])
}

/// Starts the daemon again, and measures from two seconds before `time` until `wait` returns.
fn engine_millis_at(setup: &Setup, time: DateTime<Utc>, wait: impl FnOnce()) -> Result<f64> {
    let clock = Clock::at(&(time - HEAD_START).to_rfc3339());
    let run = ["run", "--config", "limitwatch.yaml"];
    let daemon = Daemon::watch(setup.folder.spawn(clock.set(&mut setup.folder.binary()).args(run)));
    sleep((time - TimeDelta::seconds(2) - clock.now()).to_std().context("it started too late")?);
    Ok(engine_millis(&daemon, wait))
}

/// The processor time of the engine's thread, which has nothing else to do meanwhile.
fn engine_millis(daemon: &Daemon, work: impl FnOnce()) -> f64 {
    let before = daemon.process.processor_time("engine");
    assert!(!before.is_zero(), "no thread is named engine");
    work();
    (daemon.process.processor_time("engine") - before).as_secs_f64() * 1e3
}
