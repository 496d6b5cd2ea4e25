//! Takes in one report: is it new, and what does it move?

use super::accounts::{MOST_ACCOUNTS, NO_ACCOUNT};
use super::amendments::{Archive, MOST_WAITING};

use super::record::{Record, RecordId, SessionId};
use super::spreads::Member;
use super::{AccountId, Book, Cause, InstrumentId, Orphan, Posting, Source, SpreadId, Trouble};
use crate::model::text::from_wire;
use crate::model::{Date, ExecId, Timestamp};
use crate::rules::Present;
use crate::trade::{Effect, Feed, Part, Report};

/// A report dated further ahead than this has a wrong date, and is booked as today's. Otherwise no
/// statement would ever cover it.
const MOST_DAYS_AHEAD: i32 = 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    Fill { instrument: InstrumentId, record: RecordId, time: Timestamp },
    Amendment,
    Summary,
    Duplicate,
    Stale,
}

impl Book {
    #[inline(always)]
    pub(super) fn account_of(
        &mut self,
        report: &Report,
        feed: &Feed,
    ) -> Result<Option<AccountId>, String> {
        let (prefix, name) = match report.account {
            [] if report.effect != Effect::Fill || report.part == Part::Summary => return Ok(None),
            [] => ("", NO_ACCOUNT.as_bytes()),
            name => (feed.account_prefix.as_str(), name),
        };
        let account = self.accounts.intern_reported(prefix, name);
        let account =
            account.ok_or_else(|| format!("there are {MOST_ACCOUNTS} accounts already"))?;

        Ok(Some(account))
    }

    /// `Err` says why it cannot be booked. What it moves waits for `post`.
    #[inline]
    pub fn take(
        &mut self,
        report: &Report,
        session: SessionId,
        feed: &Feed,
        present: &Present,
    ) -> Result<Taken, String> {
        let account = self.account_of(report, feed)?;
        let (day, ref mut record) = self.dated(report, account, session, present);
        if report.part != Part::Summary {
            let (year, scale) = (record.date.year(), feed.strike_scale);
            match self.readings.read(report.spelt, year, scale, &mut self.instruments, present) {
                Err(cause) if report.effect == Effect::Fill => return Err(cause),
                reading => record.reading = reading.ok(),
            }
        }
        if record.effect != Effect::Fill && self.amendments.is_full() {
            return Err(format!("{MOST_WAITING} amendments are waiting for their fills already"));
        }
        let is_stale = day < self.memory.horizon();
        let Some(reports) = self.memory.open(day, present.trade_date) else {
            self.note_stale(record, false);
            return Ok(Taken::Stale);
        };
        if reports.is_full() {
            return Err(format!("the memory for the reports of {day} is full"));
        }
        let keys = reports.keys(record);
        if let Some(first) =
            reports.find(keys, |known| record.repeats(known, &self.readings, &self.instruments))
        {
            if record.contradicts(&first) {
                let (first_quantity, first_price) = (first.quantity, first.price);
                let (source, date, quantity) =
                    (self.source_of(record), record.date, record.quantity);
                self.troubles.push(Trouble::Conflict {
                    source,
                    date,
                    quantity,
                    first_quantity,
                    first_price,
                });
            }
            return Ok(Taken::Duplicate);
        }

        let filled =
            record.cumulative.and_then(|_| reports.latest_of_order(keys, record)?.cumulative);
        let reported = record.cumulative;
        record.cumulative = reported.max(filled);
        let id = RecordId { day, offset: reports.push(keys, record) };
        if let (Effect::Fill, Some(reported)) = (record.effect, reported) {
            self.follow_fill(record, day, reported, filled);
        }
        if is_stale {
            self.note_stale(record, true);
        }
        Ok(self.book(id, record, report, present))
    }

    /// The day under which the report would be remembered, and its record with no instrument.
    #[inline]
    pub(super) fn dated<'a>(
        &mut self,
        report: &Report<'a>,
        account: Option<AccountId>,
        session: SessionId,
        present: &Present,
    ) -> (Date, Record<'a>) {
        let (calendar, is_fill) = (present.rules.calendar(), report.effect == Effect::Fill);
        let mut time = report.time.unwrap_or(present.now);
        let day = report.trade_date.unwrap_or_else(|| self.memory.day_of(time, calendar));
        let mut date = if is_fill { day } else { day.max(calendar.trade_date(time)) };
        let furthest = present.trade_date.plus_days(MOST_DAYS_AHEAD);
        if date > furthest {
            date = present.trade_date;
        }
        if time.date() > furthest {
            time = present.now;
        }

        let record = Record {
            effect: report.effect,
            part: report.part,
            exec_id: report.exec_id,
            alias: report.alias,
            alias_is_unique: report.alias_is_unique,
            refers_to: report.refers_to,
            amends_all: report.amends_all,
            order_id: report.order_id,
            spread_id: if report.part == Part::Outright { &[] } else { report.spread_id },
            account,
            reading: None,
            side: report.side,
            quantity: report.quantity,
            price: report.price,
            cumulative: report.cumulative,
            date,
            time,
            session,
            seq: report.seq,
        };
        (day, record)
    }

    #[inline]
    fn book(&mut self, id: RecordId, record: &Record, report: &Report, present: &Present) -> Taken {
        let mut archive = Archive {
            memory: &mut self.memory,
            readings: &self.readings,
            instruments: &self.instruments,
            sessions: &self.sessions,
        };
        let (outcome, first) = (&mut self.outcome, self.postings.len());
        let taken =
            match (record.effect, record.account, record.reading, record.side, record.quantity) {
                _ if record.part == Part::Summary => Taken::Summary,
                (Effect::Fill, Some(account), Some(reading), Some(side), Some(quantity)) => {
                    let (instrument, Record { date, time, .. }) =
                        (self.readings.instrument(reading), *record);
                    let lots = side.signed(quantity);
                    self.postings.push(Posting {
                        account,
                        instrument,
                        lots,
                        date,
                        traded_on: date,
                        traded_at: time,
                        cause: Cause::Fill,
                        report: Some(id),
                    });
                    self.amendments.meet(record, &mut archive, outcome);
                    Taken::Fill { instrument, record: id, time }
                }
                _ => {
                    self.amendments.add(id, record, &mut archive, outcome);
                    Taken::Amendment
                }
            };
        let amended_leg = self.collect_outcome();
        if taken == Taken::Amendment && self.amendments.is_unmatched(id) {
            if self.is_covered(record) {
                self.amendments.excuse(id);
            } else {
                self.troubles.extend(self.orphan(id).map(Trouble::Unmatched));
            }
        }

        let (member, trade) = match record.part {
            Part::Summary => {
                (Member::Summary { legs: report.leg_count }, self.amended_summary(record))
            }
            _ if record.part == Part::Leg || amended_leg.is_some() => (Member::Leg, amended_leg),
            _ => return taken,
        };
        let trade =
            trade.filter(|_| record.effect != Effect::Fill).and_then(|id| self.memory.get(id));
        let (spread, account) = (
            SpreadId::of(record, &trade.unwrap_or(*record)),
            record.account.or(trade.and_then(|trade| trade.account)),
        );
        let postings = self.postings.split_off(first);
        self.troubles.extend(self.spreads.add(spread, account, member, present.now, postings));
        taken
    }

    fn amended_summary(&mut self, amendment: &Record) -> Option<RecordId> {
        if amendment.effect == Effect::Fill {
            return None;
        }
        let is_its_trade = |known: Record| {
            known.part == Part::Summary
                && known.effect == Effect::Fill
                && known.named_by(amendment).is_some()
        };
        let namesakes = self.memory.named(amendment.refers_to, amendment.order_id);
        namesakes.into_iter().rfind(|id| self.memory.get(*id).is_some_and(is_its_trade))
    }

    /// Takes over what amendments have set off. Returns the spread's leg that they touched, if any.
    #[inline]
    pub(super) fn collect_outcome(&mut self) -> Option<RecordId> {
        self.postings.append(&mut self.outcome.postings);
        while let Some(id) = self.outcome.matched.pop() {
            self.troubles.extend(self.orphan(id).map(Trouble::Matched));
        }
        self.outcome.leg.take()
    }

    /// Whether a statement already says what the report would.
    pub(super) fn is_covered(&self, record: &Record) -> bool {
        Some(record.date) <= self.covered_through(record.account)
    }

    fn note_stale(&mut self, record: &Record, is_booked: bool) {
        if !self.is_covered(record) {
            self.troubles.push(Trouble::Stale {
                source: self.source_of(record),
                date: record.date,
                is_booked,
            });
        }
    }

    /// `None` once the report is forgotten.
    pub fn source(&self, id: RecordId) -> Option<Source> {
        self.memory.get(id).map(|record| self.source_of(&record))
    }

    pub(super) fn source_of(&self, record: &Record) -> Source {
        let Record { price, time: trade_time, seq, .. } = *record;
        Source {
            exec_id: record.shown_id(),
            price,
            trade_time,
            session: self.sessions.name(record.session).clone(),
            seq,
        }
    }

    pub(super) fn orphan(&self, id: RecordId) -> Option<Orphan> {
        let record = self.memory.get(id)?;
        let side = record.side.map(|side| side.as_str().as_bytes()).unwrap_or_default();
        let details = [record.order_id, side].into_iter().filter(|detail| !detail.is_empty());
        Some(Orphan {
            source: self.source_of(&record),
            effect: record.effect,
            refers_to: ExecId::new(from_wire(record.refers_to)),
            account: record.account.map(|account| self.accounts.name(account).clone()),
            date: record.date,
            detail: details.map(from_wire).collect::<Vec<_>>().join(", "),
        })
    }
}
