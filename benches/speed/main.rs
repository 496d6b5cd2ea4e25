//! Runs the release binary and a baseline built on QuickFIX in turn, and prints how they compare.
//! docs/reference/performance.md gives the method. Arguments choose measures: `cargo bench -- ingest`.
//!
//! `fills` writes the input, `setup` starts the programs, and each of the other files
//! returns rows of the table.

#[path = "../../tests/kit/mod.rs"]
pub mod kit;

mod fills;
mod headroom;
mod hold_ups;
mod latency;
mod setup;
mod throughput;

use std::sync::LazyLock;

use anyhow::Result;

const ACCOUNTS: usize = 10_000;
const MANY_FILLS: usize = 10_000_000;

type Measure = fn() -> Result<Vec<Row>>;

const MEASURES: [(&str, Measure); 11] = [
    ("ingest", throughput::ingest),
    ("orders", throughput::orders),
    ("quiet", latency::quiet),
    ("busy", latency::busy),
    ("headroom", headroom::query),
    ("replay", throughput::replay),
    ("growth", throughput::growth),
    ("memory", throughput::memory),
    ("hold-ups", hold_ups::hold_ups),
    ("days", throughput::sixty_days),
    ("idle", latency::idle),
];

struct Row {
    name: &'static str,
    figure: f64,
    target: String,
    is_met: bool,
    detail: String,
}

impl Row {
    fn at_least(name: &'static str, figure: f64, target: f64, detail: String) -> Self {
        Self { name, figure, target: format!("≥ {target}"), is_met: figure >= target, detail }
    }

    fn at_most(name: &'static str, figure: f64, target: f64, detail: String) -> Self {
        Self { name, figure, target: format!("≤ {target}"), is_met: figure <= target, detail }
    }
}

fn quantile(figures: &mut [f64], share: f64) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() as f64 * share) as usize]
}

/// The median of each figure that a round gives.
fn median_of<const N: usize>(
    rounds: usize,
    round: impl Fn() -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let results = (0..rounds).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|place| {
        quantile(&mut results.iter().map(|figures| figures[place]).collect::<Vec<_>>(), 0.5)
    }))
}

fn main() -> Result<()> {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    // Compiled now, so that no measure includes the compiler.
    LazyLock::force(&setup::BASELINE);
    println!("| Measure | Result | Target | Met | From |\n| --- | ---: | ---: | --- | --- |");
    for (_, measure) in MEASURES
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|one| one == name))
    {
        for Row { name, figure, target, is_met, detail } in measure()? {
            println!(
                "| {name} | {figure:.2} | {target} | {} | {detail} |",
                if is_met { "yes" } else { "**no**" }
            );
        }
    }
    Ok(())
}
