//! How long the question before a trade takes, on a large book.

use std::io::{BufWriter, Write};
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::fills::{Fills, PROBE, account};
use crate::kit::Daemon;
use crate::setup::Setup;
use crate::{Row, quantile};

const ACCOUNTS: usize = 100_000;
const GROUPED: usize = 10_000;
const FILLS: usize = 500_000;
const ORDERS: usize = 200_000;
const QUERIES: usize = 10_000;
/// Often enough to decide the 99th percentile, if asking for the large holder is the slowest.
const QUERIES_PER_HOLDER_QUERY: usize = 20;

/// The engine's time cannot be seen from outside. The whole round trip is timed, which is longer.
pub fn query() -> Result<Vec<Row>> {
    let mut setup = Setup::new(ACCOUNTS, GROUPED);
    let (process, link) = setup.start();
    let mut daemon = Daemon::watch(process);
    let mut feed = BufWriter::new(&link);
    for number in 0..ORDERS {
        feed.write_all(&setup.fills.order(&account(number % ACCOUNTS)))?;
    }
    setup.fills.render(Fills::fill, FILLS, b"", &mut feed)?;
    feed.flush()?;
    daemon.process.time_of_line(PROBE);
    let metrics = daemon.get("/metrics").body;
    let counts = metrics.lines().filter(|line| line.starts_with("limitwatch_working_orders{"));
    let working: usize =
        counts.filter_map(|line| line.rsplit(' ').next()?.parse::<usize>().ok()).sum();
    ensure!(working >= ORDERS, "only {working} orders are working");

    let millis = |path: &str| {
        let began = Instant::now();
        assert_eq!(daemon.get(path).status, 200, "{path}");
        began.elapsed().as_secs_f64() * 1e3
    };
    let (mut random, contracts) = (fastrand::Rng::with_seed(1), &setup.fills.contracts);
    let (mut answers, mut bare) = (Vec::new(), Vec::new());
    for number in 0..QUERIES {
        let trader = match number % QUERIES_PER_HOLDER_QUERY {
            0 => "holder=Group".to_owned(),
            _ => format!("account={}", account(random.usize(..ACCOUNTS))),
        };
        let contract = contracts[random.usize(..contracts.len())].name.replace(' ', "%20");
        answers.push(millis(&format!("/api/v1/headroom?{trader}&contract={contract}")));
        bare.push(millis("/healthz"));
    }
    let detail = format!(
        "{working} orders; median {:.2} ms; `/healthz` takes {:.2} at the 99th percentile",
        quantile(&mut answers, 0.5),
        quantile(&mut bare, 0.99)
    );
    let name = "Headroom on 100,000 accounts: 99th percentile ms, with HTTP";
    Ok(vec![Row::at_most(name, quantile(&mut answers, 0.99), 1.0, detail)])
}
