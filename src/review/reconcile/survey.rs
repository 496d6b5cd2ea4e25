//! The first reading of a history: what it covers, its statements, and what its reports look like.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::candidates::Shapes;
use super::coverage::Coverage;
use crate::engine::{Engine, Setup};
use crate::model::table::{PositionRow, SettlementRow};
use crate::model::{SessionName, Timestamp};
use crate::review::history::{GO_ON, Message, Route, STOP, Step};
use crate::review::what_if::keep_recorded_statements;
use crate::review::{History, Span, TimeBound};
use crate::rules::{Market, Rules};
use crate::trade::{Feed, Scan};

pub struct Survey {
    /// In force throughout, with every statement that is known.
    pub setup: Setup,
    pub rules: Rules,
    /// What was read. A running daemon may have written more since.
    pub span: Span,
    pub coverage: Coverage,
    pub message_count: u64,
    /// Those that had a trade.
    pub sessions: BTreeMap<SessionName, Shapes>,
    /// The sessions that the daemon last read under other settings.
    changed_sessions: Vec<SessionName>,
}

/// The setups of a history, with the daily rows that later ones have dropped.
#[derive(Default)]
struct Recorded {
    latest: Option<Setup>,
    statements: Vec<PositionRow>,
    market: Market,
}

impl Survey {
    pub fn of(history: &History, span: Span, today: Option<Setup>) -> Result<Self> {
        let (mut recorded, mut sessions) = (Recorded::default(), BTreeMap::new());
        let (mut coverage, mut message_count, mut last_read) = (None, 0, Timestamp::EPOCH);
        history.walk(&span, |time, step| {
            if matches!(span.until, TimeBound::At(until) if time > until) {
                return STOP;
            }
            // The first and the last time in a router's log may be another session's.
            if history.journal().is_some() || matches!(step, Step::Message(_)) {
                coverage.get_or_insert_with(|| Coverage::starting(time)).last = time;
            }
            last_read = time;
            match step {
                Step::Checkpoint(state) => {
                    let engine = Engine::restore(state).context("cannot restore the checkpoint")?;
                    recorded.market.clone_from(&engine.context.market);
                    recorded.load(engine.setup(), time);
                }
                Step::Input(input) if input.changes_setup() => {
                    let mut setup = recorded.latest.clone().unwrap_or_default();
                    input.apply_to(&mut setup);
                    recorded.load(&setup, time);
                }
                Step::Message(message) if message.route != Route::Outbound => {
                    message_count += 1;
                    let traded_at = note_shape(message, &mut sessions);
                    coverage.iter_mut().for_each(|it| it.note_message(time, traded_at));
                }
                _ => {}
            }
            GO_ON
        })?;
        let coverage = coverage.context("there is nothing to read in these dates")?;
        let mut changed_sessions = Vec::new();
        if let (Some(today), Some(then)) = (&today, &recorded.latest) {
            let differs = |name: &&SessionName| feed(today, name) != feed(then, name);
            changed_sessions.extend(sessions.keys().filter(differs).cloned());
        }
        if let Some(today) = &today {
            recorded.load(today, coverage.last);
        }
        let setup = recorded.into_setup().context("the journal holds nothing yet")?;
        let rules = Rules::new(&setup.rulebook, &setup.tables.stocks, setup.settings.spot_starts);
        let span = Span { until: TimeBound::At(last_read), ..span };
        Ok(Self { setup, rules, span, coverage, message_count, sessions, changed_sessions })
    }

    pub fn caution(&self) -> Option<String> {
        let names: Vec<_> = self.changed_sessions.iter().map(SessionName::as_str).collect();
        (!names.is_empty()).then(|| {
            format!(
                "The messages were read under today's configuration. The daemon had other \
                settings for {}, so its own positions may have differed.",
                names.join(", ")
            )
        })
    }
}

pub fn feed(setup: &Setup, session: &SessionName) -> Feed {
    setup.feeds.get(session).cloned().unwrap_or_default()
}

/// Gives the time of the trade, if the message reports one.
fn note_shape(
    message: Message<'_>,
    sessions: &mut BTreeMap<SessionName, Shapes>,
) -> Option<Timestamp> {
    let scan = message.scan.cloned().unwrap_or_else(|| Scan::of(message.bytes));
    let report = scan.with(message.bytes);
    let has_quantity = report.parsed().quantity.is_some_and(|lots| !lots.is_zero());
    if !matches!(report.msg_type(), b"8" | b"AE") || !has_quantity && report.no_fills().is_empty() {
        return None;
    }
    sessions.entry(message.session.clone()).or_default().note(report);
    report.parsed().time
}

impl Recorded {
    fn load(&mut self, setup: &Setup, now: Timestamp) {
        let rules = Rules::new(&setup.rulebook, &setup.tables.stocks, setup.settings.spot_starts);
        self.market.load(&setup.tables, &rules, now);
        let earlier = std::mem::replace(&mut self.statements, setup.tables.positions.clone());
        keep_recorded_statements(&mut self.statements, &earlier);
        self.latest = Some(setup.clone());
    }

    fn into_setup(self) -> Option<Setup> {
        let mut setup = self.latest?;
        let row = |((date, product, month), price)| SettlementRow { date, product, month, price };
        setup.tables.positions = self.statements;
        setup.tables.settlements = self.market.settlements.into_iter().map(row).collect();
        setup.tables.corporate_actions = self.market.corporate_actions;
        // Neither bears on a position.
        (setup.settings.live, setup.settings.potential_limit) = (false, false);
        Some(setup)
    }
}
