//! `limitwatch replay`

use std::io::{self, BufWriter, Seek, Write};
use std::sync::Arc;

use tempfile::SpooledTempFile;

use super::failure::tell;
use super::{Failure, history, text};
use crate::alerts::Event;
use crate::breaches::Breach;
use crate::engine::{self, Engine, ExposureQuery, Order, Position};
use crate::model::text::printable;
use crate::model::{Account, Date, Holder, Product, Timestamp};
use crate::review::compliance::{sheets, working_orders};
use crate::review::{
    Cell, Comparison, Counts, Difference, Filter, GO_ON, History, Moment, Replay, Sheet, Span,
    TimeBound, WhatIf,
};

const UTILISATIONS_SHOWN: usize = 10;
const OUTPUT_BUFFER_BYTES: usize = 64 << 10;

/// Events wait in a nameless file once they outgrow this.
const EVENTS_IN_MEMORY_BYTES: usize = 8 << 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    history: history::Args,
    /// Stop the clock here, or run it on to here: RFC 3339, or "2026-10-05 15:30" in Malaysia
    #[arg(long, value_name = "TIME")]
    until: Option<Timestamp>,
    /// Leave out the events before this time, and the journal's earlier days
    #[arg(long, value_name = "TIME")]
    from: Option<Timestamp>,
    /// Only this trade date, with the night session before it
    #[arg(long, conflicts_with = "from")]
    date: Option<Date>,
    /// Show only this holder; may be repeated
    #[arg(long)]
    holder: Vec<String>,
    /// Show only this account, and its holders' alerts; may be repeated
    #[arg(long)]
    account: Vec<String>,
    /// Show only this product, with its options or its future; may be repeated
    #[arg(long)]
    product: Vec<String>,
    /// Judge the journal by today's configuration, and show which alerts differ
    #[arg(long, conflicts_with = "logs", requires = "config")]
    what_if: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Nothing is printed until all is read, so that a failure leaves no half answer.
struct BufferedOutput {
    filter: Filter,
    is_json: bool,
    events: BufWriter<SpooledTempFile>,
    event_count: u64,
    differences: Option<Vec<Difference>>,
}

#[derive(serde::Serialize)]
struct Totals {
    #[serde(flatten)]
    read: engine::Counts,
    unverified: u64,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let (history, span) = (args.history.open()?, args.span()?);
    let mut answer = BufferedOutput::new(&args);
    let replay = if args.what_if {
        what_if(&history, span, WhatIf::new(args.history.setup()?), &mut answer)?
    } else {
        Replay::run_through(&history, span, |moment| {
            shown(moment, &answer.filter).into_iter().try_for_each(|event| answer.add(event))?;
            GO_ON
        })?
    };
    replay.require_begun_by(span.until)?;
    history::warn(&replay.provenance);
    answer.print(&replay)?;
    // The process is about to end, which frees a large book sooner than this would.
    std::mem::forget(replay);
    Ok(())
}

impl Args {
    fn span(&self) -> Result<Span, Failure> {
        if self.from.zip(self.until).is_some_and(|(from, until)| from > until) {
            return Err(Failure::usage(anyhow::anyhow!("--from is later than --until")));
        }
        let day = self.date.map_or(Span::WHOLE, Span::day);
        Ok(Span {
            from: self.from.map_or(day.from, TimeBound::At),
            until: self.until.map_or(day.until, TimeBound::At),
        })
    }
}

fn shown<'a>(moment: &Moment<'a>, filter: &Filter) -> Vec<&'a Event> {
    let is_shown = |event: &&Event| moment.is_in_span && filter.admits_event(event, moment.engine);
    moment.raised.iter().filter(is_shown).collect()
}

fn what_if(
    history: &History,
    span: Span,
    mut what_if: WhatIf,
    answer: &mut BufferedOutput,
) -> Result<Replay, Failure> {
    let mut comparison = Comparison::default();
    let first = Replay::run_through(history, span, |moment| {
        what_if.learn(moment);
        shown(moment, &answer.filter).into_iter().for_each(|event| comparison.was(event));
        GO_ON
    })?;
    // A running daemon may have written more since.
    let span = Span { until: TimeBound::At(first.engine.now()), ..span };
    drop(first);
    let replay = what_if.replay(history, span, |moment| {
        for event in shown(moment, &answer.filter) {
            comparison.would_be(event);
            answer.add(event)?;
        }
        GO_ON
    })?;
    answer.differences = Some(comparison.differences());
    Ok(replay)
}

impl BufferedOutput {
    fn new(args: &Args) -> Self {
        let filter = Filter {
            holders: args.holder.iter().map(Holder::new).collect(),
            accounts: args.account.iter().map(Account::new).collect(),
            products: args.product.iter().map(|code| Product::new(code.to_uppercase())).collect(),
        };
        let events = BufWriter::new(SpooledTempFile::new(EVENTS_IN_MEMORY_BYTES));
        Self { filter, is_json: args.json, events, event_count: 0, differences: None }
    }

    fn add(&mut self, event: &Event) -> io::Result<()> {
        self.event_count += 1;
        if self.is_json {
            self.events.write_all(if self.event_count > 1 { b",\n" } else { b"\n" })?;
            return Ok(serde_json::to_writer(&mut self.events, event)?);
        }
        let (time, message) = (Cell::Time(event.time).for_people(), printable(&event.message));
        writeln!(self.events, "{time}  {}  {:<7}  {message}", event.id, event.level)
    }

    fn print(mut self, replay: &Replay) -> Result<(), Failure> {
        let engine = &replay.engine;
        let mut positions = engine.positions();
        positions.retain(|it| {
            self.filter.admits_account(&it.account, engine)
                && self.filter.admits_product(&it.product, engine)
        });
        let mut orders = engine.orders(None, usize::MAX);
        orders.retain(|order| self.filter.admits_order(order, engine));
        if positions.is_empty() && orders.is_empty() && !self.filter.is_empty() {
            tell(
                "warning",
                "no position matches the filter; names must be spelled as in the feed and the files",
            );
        }
        let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, io::stdout().lock());
        if self.is_json {
            self.print_json(&mut out, replay, &positions, &orders)?;
        } else {
            self.print_tables(&mut out, replay, positions, &orders)?;
        }
        Ok(out.flush()?)
    }

    fn print_json(
        &mut self,
        out: &mut impl Write,
        replay: &Replay,
        positions: &[Position],
        orders: &[Order],
    ) -> io::Result<()> {
        write!(out, "{{\"as_of\":\"{}\",\n\"positions\":", replay.engine.now())?;
        serde_json::to_writer(&mut *out, positions)?;
        write!(out, ",\n\"orders\":")?;
        serde_json::to_writer(&mut *out, orders)?;
        write!(out, ",\n\"events\":[")?;
        self.print_events(out)?;
        write!(out, "],\n\"breaches\":")?;
        serde_json::to_writer(&mut *out, &self.breaches(replay))?;
        write!(out, ",\n\"counts\":")?;
        let Counts { read, unverified } = &replay.counts;
        serde_json::to_writer(&mut *out, &Totals { read: read.counts, unverified: *unverified })?;
        write!(out, ",\n\"messages\":")?;
        serde_json::to_writer(&mut *out, &read.by_type())?;
        if let Some(differences) = &self.differences {
            write!(out, ",\n\"differences\":")?;
            serde_json::to_writer(&mut *out, differences)?;
        }
        writeln!(out, "}}")
    }

    fn print_tables(
        &mut self,
        out: &mut impl Write,
        replay: &Replay,
        positions: Vec<Position>,
        orders: &[Order],
    ) -> io::Result<()> {
        let title = format!("Positions at {}", replay.engine.now().for_people());
        writeln!(out, "{}", text::section(&title, &sheets::positions(positions)))?;
        if !orders.is_empty() {
            let sheet = working_orders(orders.iter().map(|order| (order, None)));
            writeln!(out, "{}", text::section("Working orders", &sheet))?;
        }
        writeln!(
            out,
            "{}",
            text::section("Highest utilisations", &self.utilisations(&replay.engine))
        )?;
        let breaches = sheets::breaches(&self.breaches(replay), replay.engine.now());
        if !breaches.is_empty() {
            writeln!(out, "{}", text::section("Breaches", &breaches))?;
        }
        if let Some(differences) = &self.differences {
            let title = "Alerts that differ under today's configuration";
            write!(out, "{}", text::section(title, &sheets::differences(differences)))?;
        } else if self.event_count == 0 {
            writeln!(out, "Alert events: none")?;
        } else {
            writeln!(out, "Alert events\n{:<23}  {:<12}  Level    Message", "Time (MYT)", "Alert")?;
            self.print_events(out)?;
        }
        writeln!(out, "\n{}", text::section("Messages", &sheets::messages(&replay.counts.read)))?;
        writeln!(out, "{}", sheets::counts(&replay.counts))
    }

    fn print_events(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.events.rewind()?;
        io::copy(self.events.get_mut(), out).map(drop)
    }

    fn breaches(&self, replay: &Replay) -> Vec<Arc<Breach>> {
        let mut breaches = replay.breaches();
        breaches.retain(|it| {
            self.filter.admits_holder(&it.test.holder, &replay.engine)
                && self.filter.admits_product(&it.test.product, &replay.engine)
        });
        breaches
    }

    fn utilisations(&self, engine: &Engine) -> Sheet {
        let most = self.filter.is_empty().then_some(UTILISATIONS_SHOWN);
        let mut exposures =
            engine.exposures(&ExposureQuery { holder: None, search: None, product: None, most });
        exposures.retain(|it| {
            self.filter.admits_holder(&it.holder, engine)
                && self.filter.admits_product(&it.product, engine)
        });
        exposures.truncate(UTILISATIONS_SHOWN);
        sheets::utilisations(&exposures)
    }
}
