//! What the engine can be asked.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::{
    Cause, Engine, Exposure, ExposureQuery, MovementMark, Part, Reportable, Roll, Setup, Source,
};
use crate::alerts::{Event, EventSeq, Subject, wording};
use crate::book::Change;
use crate::model::table::HolderLimitRow;
use crate::model::{
    Account, Date, Holder, Instrument, Lots, Month, Price, Product, Right, Timestamp,
};
use crate::rules::Rules;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Position {
    pub account: Account,
    pub product: Product,
    pub month: Option<Month>,
    pub right: Option<Right>,
    pub strike: Option<Price>,
    pub net: Lots,
}

/// The newest of each that has taken effect.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Freshness {
    pub deltas: Option<Timestamp>,
    pub statement: Option<Date>,
    pub settlements: Option<Date>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Movement {
    pub time: Timestamp,
    pub cause: Cause,
    pub account: Account,
    pub instrument: Instrument,
    /// The one under whose name it is limited.
    pub product: Product,
    pub lots: Lots,
    /// In futures, at the current delta.
    pub equivalent: Option<Lots>,
    pub report: Option<Source>,
}

impl Engine {
    pub fn now(&self) -> Timestamp {
        self.context.now
    }

    pub fn trade_date(&self) -> Date {
        self.context.trade_date
    }

    pub fn last_seq(&self) -> EventSeq {
        self.alerts.last_seq()
    }

    pub fn setup(&self) -> &Arc<Setup> {
        &self.context.setup
    }

    pub fn rules(&self) -> &Rules {
        &self.context.rules
    }

    /// The positions that are not flat, by account and instrument.
    pub fn positions(&self) -> Vec<Position> {
        let mut accounts: Vec<_> =
            self.book.accounts().ids().map(|id| (self.book.accounts().name(id), id)).collect();
        accounts.sort_unstable();
        let (instruments, mut positions) = (self.book.instruments(), Vec::new());
        for (account, id) in accounts {
            // The book keeps each spelling of an unexplained contract apart. They are shown
            // together only where nothing in them tells two contracts apart.
            let mut nets = BTreeMap::<&Instrument, BTreeMap<&str, Lots>>::new();
            for (instrument, net) in self.book.positions(id) {
                let by_detail = nets.entry(instruments.get(instrument)).or_default();
                *by_detail.entry(&instruments.label(instrument).detail).or_default() += net;
            }
            for (instrument, mut by_detail) in nets {
                by_detail.retain(|_, net| !net.is_zero());
                let (right, strike) =
                    instrument.series.map(|series| (series.right, series.strike)).unzip();
                for (detail, &net) in &by_detail {
                    let product = match by_detail.len() > 1 && !detail.is_empty() {
                        true => Product::new(format!("{} ({detail})", instrument.product)),
                        false => instrument.product.clone(),
                    };
                    let (account, month) = (account.clone(), instrument.month);
                    positions.push(Position { account, product, month, right, strike, net });
                }
            }
        }
        positions
    }

    /// The most utilised first.
    pub fn exposures(&self, query: &ExposureQuery) -> Vec<Exposure> {
        self.limits.exposures(query, &self.book)
    }

    /// Each one's latest event, with today's figures. The worst first, then the newest.
    pub fn open_alerts(&self) -> Vec<Event> {
        let mut alerts: Vec<_> =
            self.alerts.open().map(|(subject, event)| self.current(subject, event)).collect();
        alerts.sort_by_key(|event| (Reverse(event.level), event.kind, Reverse(event.seq)));
        alerts
    }

    fn current(&self, subject: &Subject, event: &Event) -> Event {
        let Some(finding) = subject.test_name().and_then(|name| self.limits.finding(&name)) else {
            return event.clone();
        };
        let notice = wording::finding(&finding);
        let (net, limit, estimated) =
            (notice.figures.net, notice.figures.limit, notice.figures.estimated);
        Event {
            net,
            limit,
            estimated,
            due: notice.figures.due,
            message: notice.message,
            ..event.clone()
        }
    }

    /// At the end of a trade date, which the clock must have reached.
    pub fn reportable(&self, date: Date) -> Vec<Reportable> {
        let (view, tables) = (self.context.view(), &self.context.setup.tables);
        self.limits.reportable(date, tables, &self.book, &view)
    }

    pub fn freshness(&self) -> Freshness {
        let (market, now) = (&self.context.market, self.context.now);
        Freshness {
            deltas: market.newest_delta(now),
            statement: self.book.newest_statement(),
            settlements: market.newest_settlement(now),
        }
    }

    pub fn holders_of(&self, account: &Account) -> Vec<Holder> {
        self.limits.holders.names_for(account)
    }

    /// In order of name.
    pub fn accounts_of(&self, holder: &Holder) -> Vec<Account> {
        let ids = self.limits.holders.accounts(holder).iter();
        let mut accounts: Vec<_> = ids.map(|id| self.book.accounts().name(*id).clone()).collect();
        accounts.sort_unstable();
        accounts
    }

    /// The accounts whose positions an alert casts doubt on. `None` if it could be any.
    pub fn accounts_affected_by(&self, alert: &Event) -> Option<Vec<Account>> {
        Some(self.alerts.lost_in(&alert.into())?.into_iter().cloned().collect())
    }

    pub fn parts(&self, holder: &Holder) -> Vec<Part> {
        self.limits.parts(self.limits.holders.accounts(holder), &self.book)
    }

    /// Its exemptions and house limits that have not ended.
    pub fn own_limits(&self, holder: &Holder) -> Vec<HolderLimitRow> {
        self.limits.own_limits(holder, self.now().date())
    }

    pub fn rolls(&self) -> Vec<Roll> {
        self.limits.rolls(&self.context.view())
    }

    pub fn movement_mark(&self) -> MovementMark {
        self.recent_movements.end()
    }

    pub fn movements_since(&self, mark: MovementMark) -> Vec<Movement> {
        self.recent_movements.since(mark).map(|moved| self.movement(moved)).collect()
    }

    /// The newest first.
    pub fn latest_movements(&self, holder: &Holder, most: usize) -> Vec<Movement> {
        let accounts = self.limits.holders.accounts(holder);
        let all = self.recent_movements.since(MovementMark::default()).rev();
        let own = all.filter(|(_, change)| accounts.binary_search(&change.account).is_ok());
        own.take(most).map(|moved| self.movement(moved)).collect()
    }

    fn movement(&self, &(time, change): &(Timestamp, Change)) -> Movement {
        let instrument = self.book.instruments().get(change.instrument);
        Movement {
            time,
            cause: change.cause,
            account: self.book.accounts().name(change.account).clone(),
            instrument: instrument.clone(),
            product: self.context.rules.limited_as(&instrument.product).clone(),
            lots: change.lots,
            equivalent: self.limits.equivalent(change.instrument, change.lots),
            report: change.report.and_then(|report| self.book.source(report)),
        }
    }
}
