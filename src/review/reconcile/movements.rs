//! Replays a history under one setup, and gathers what moved each position on each date.

use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::HashMap;
use serde::Serialize;

use super::survey::Survey;
use crate::alerts::{Event, Level, Reason};
use crate::book::{Cause, Posting};
use crate::engine::{Engine, Input, Setup};
use crate::model::{Account, Timestamp};
use crate::review::history::{GO_ON, Step};
use crate::review::{History, Moment, Replay};
use crate::rules::{Calendar, PriceLevels};

pub struct Run {
    /// Its clock has passed the last close, so that day's expiries are known.
    pub replay: Replay,
    /// In order of date.
    pub movements: BTreeMap<Account, Vec<Movements>>,
    pub alerts: Vec<DataAlerts>,
    pub levels: PriceLevels,
}

/// The alerts of one reason, with the time and the message of the first.
#[derive(Serialize)]
pub struct DataAlerts {
    pub reason: Reason,
    pub count: u64,
    pub time: Timestamp,
    pub message: String,
}

/// Postings that statements and expiry treat alike, as one.
pub struct Movements {
    pub sum: Posting,
    pub count: u64,
}

pub fn replay(history: &History, survey: &Survey, setup: &Setup) -> Result<Run> {
    let (mut sums, mut alerts) = (HashMap::default(), BTreeMap::new());
    let mut levels = PriceLevels::default();
    let note_alert = |event: &Event| {
        if let Some(reason) = event.reason.filter(|reason| casts_doubt(*reason))
            && event.level != Level::Cleared
            && event.time == event.opened
        {
            let (time, message) = (event.time, event.message.clone());
            alerts.entry(reason).or_insert(DataAlerts { reason, count: 0, time, message }).count +=
                1;
        }
    };
    let replay = each_posting(history, survey, setup, note_alert, |engine, posting| {
        let Posting { account, instrument, date, traded_on, traded_at, cause, .. } = posting;
        let lots_leave = engine.book.instruments().contract_state(instrument).lots_leave;
        let is_after_expiry = traded_at >= lots_leave.unwrap_or(Timestamp::NEVER);
        let is_adjustment = cause == Cause::Adjustment;
        sums.entry((account, instrument, date, traded_on, is_after_expiry, is_adjustment))
            .and_modify(|it: &mut Movements| {
                it.sum.lots += posting.lots;
                it.count += 1;
            })
            .or_insert_with(|| {
                let traded = engine.book.instruments().get(instrument);
                let price = posting.report.and_then(|id| engine.book.source(id)?.price);
                if let (None, Some(price)) = (traded.series, price) {
                    levels.note_trade(&traded.product, price);
                }
                Movements { sum: posting, count: 1 }
            });
    })?;
    let mut movements = BTreeMap::<Account, Vec<Movements>>::new();
    for moved in sums.into_values() {
        let account = replay.engine.book.accounts().name(moved.sum.account);
        movements.entry(account.clone()).or_default().push(moved);
    }
    movements.values_mut().for_each(|all| all.sort_by_key(|it| (it.sum.date, it.sum.instrument)));
    let mut alerts: Vec<_> = alerts.into_values().collect();
    alerts.sort_by_key(|alerts| alerts.time);
    Ok(Run { replay, movements, alerts, levels })
}

/// Postings are followed, and not positions, because a report that comes after its day's statement
/// moves no position and still belongs to that day.
pub fn each_posting(
    history: &History,
    survey: &Survey,
    setup: &Setup,
    mut on_event: impl FnMut(&Event),
    mut on_posting: impl FnMut(&Engine, Posting),
) -> Result<Replay> {
    let mut configure = Some(Input::Configure(Box::new(setup.clone())));
    let mut watch = |moment: &Moment<'_>| {
        moment.raised.iter().for_each(&mut on_event);
        GO_ON
    };
    let mut drain = |engine: &mut Engine| {
        let mut posted = engine.book.posted.take().unwrap_or_default();
        posted.drain(..).for_each(|posting| on_posting(engine, posting));
        engine.book.posted = Some(posted);
    };
    let mut replay = Replay::run_altered(history, survey.span, |replay, time, step| {
        let flow = match step {
            Step::Input(Input::Realign { .. }) | Step::Recorded(_) => GO_ON,
            _ if step.changes_setup() => {
                if matches!(step, Step::Checkpoint(_)) {
                    let _ = replay.take(time, step, &mut |_| GO_ON)?;
                }
                configure.take().map_or(GO_ON, |it| replay.take(time, Step::Input(&it), &mut watch))
            }
            _ => replay.take(time, step, &mut watch),
        };
        drain(&mut replay.engine);
        flow
    })?;
    replay.engine.finish();
    drain(&mut replay.engine);
    // A statement may bear the date of the weekend or the holiday that follows.
    let next_day = survey.rules.calendar().next_business_day(survey.coverage.last.date());
    let _ = replay.run_on(next_day.plus_days(-1).at(Calendar::TRADE_DATE_TURNS), &mut watch)?;
    Ok(replay)
}

/// Whether it may mean that a position is wrong. A link that is down is sent its reports later.
fn casts_doubt(reason: Reason) -> bool {
    use Reason::*;
    reason.casts_doubt()
        && !matches!(reason, StaleOrders | UncountedOrders | UnlistedAccount | Down | Gap)
}
