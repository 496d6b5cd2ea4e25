//! The path of a FIX message: decode, book, check, test, alert.

use super::context::Context;
use super::{Engine, Handled, Outcome};
use crate::alerts::{Alerts, Notice, Subject, wording};
use crate::book::{Book, SessionId, Taken};
use crate::checks::{Checks, Flags, Trade};
use crate::model::text::from_wire;
use crate::model::{Account, SessionName, Timestamp};
use crate::trade::{self, Decoded, Effect, Feed, MessageType, Part, Report, Scanned, Unreadable};

impl Engine {
    #[cfg(any(test, fuzzing))]
    pub fn handle_message(
        &mut self,
        time: Timestamp,
        session: &SessionName,
        message: &[u8],
    ) -> Handled {
        self.handle_scanned(time, session, trade::Scan::of(message).with(message))
    }

    /// Takes a message of any type, with SOH between its fields.
    pub fn handle_scanned(
        &mut self,
        time: Timestamp,
        session: &SessionName,
        message: Scanned,
    ) -> Handled {
        self.advance(time);
        let Self { context, book, checks, alerts, .. } = self;
        let feed = context.feed(session);
        let session_id = book.session(session, &feed.account_prefix);
        let handled = Handled::new(MessageType::new(message.msg_type()));
        let mut booking =
            Booking { context, book, checks, alerts, feed, session, session_id, handled };
        trade::decode(message, feed, |part| booking.take(part));
        let handled = booking.handled;
        self.post_and_test();
        handled
    }

    /// Takes the start of a message whose end a log has lost.
    pub fn handle_cut_off(
        &mut self,
        time: Timestamp,
        session: &SessionName,
        fragment: &[u8],
    ) -> Handled {
        self.advance(time);
        if trade::may_be_a_trade(fragment) {
            let report = Unreadable::new(&[], "it is cut off");
            self.alerts.count_notice(wording::unreadable(
                &report,
                session,
                None,
                self.context.trade_date,
            ));
        }
        let mut handled = Handled::new(MessageType::of(fragment));
        handled.note(Outcome::Unreadable);
        handled
    }

    /// Moves the positions and tests what moved, one step at a time. A spread's legs are one step.
    #[inline]
    pub(super) fn post_and_test(&mut self) {
        loop {
            let has_more = self.book.post();
            self.limits.follow(&self.book, &self.context.view());
            self.test_and_alert();
            if !has_more {
                return;
            }
        }
    }
}

/// One message on its way into the book.
struct Booking<'a> {
    context: &'a Context,
    book: &'a mut Book,
    checks: &'a mut Checks,
    alerts: &'a mut Alerts,
    feed: &'a Feed,
    session: &'a SessionName,
    session_id: SessionId,
    handled: Handled,
}

impl Booking<'_> {
    fn take(&mut self, part: &mut Decoded) {
        self.mark_listed_spread(part);
        if let Some(fill) = self.book_part(part) {
            self.check_fill(&fill);
        }
    }

    /// A report that names one of the exchange's listed spreads is that spread's summary.
    #[inline]
    fn mark_listed_spread(&self, part: &mut Decoded) {
        if let Decoded::Trade(report) | Decoded::Order(report) = part
            && report.part == Part::Outright
            && self.book.names().listed_legs(report.instrument_fields()).is_some()
        {
            report.part = Part::Summary;
        }
    }

    /// Gives the book one part of a message, and counts the outcome. Returns a new fill.
    #[inline]
    fn book_part(&mut self, part: &Decoded) -> Option<Trade> {
        let Self { feed, session, session_id: id, .. } = *self;
        let view = self.context.view();
        let outcome = match part {
            Decoded::Trade(report) => match self.book.take_report(report, id, feed, &view) {
                Ok(Taken::Fill { instrument, record, time }) => {
                    self.handled.counts.fills += 1;
                    self.handled.note(Outcome::Booked);
                    let Report { price, negotiated: is_negotiated, .. } = *report;
                    let is_leg = report.part != Part::Outright;
                    return Some(Trade { record, instrument, time, price, is_leg, is_negotiated });
                }
                Ok(Taken::Amendment) => {
                    self.handled.counts.busts += u64::from(report.effect == Effect::Bust);
                    self.handled.counts.corrections +=
                        u64::from(report.effect == Effect::Correction);
                    Outcome::Booked
                }
                Ok(Taken::Summary) => Outcome::Summary,
                Ok(Taken::Parent) => Outcome::Parent,
                Ok(Taken::Duplicate) => Outcome::Duplicate,
                Ok(Taken::Stale) => Outcome::Stale,
                Err(cause) => self.refuse(report, &cause),
            },
            Decoded::Unreadable(report, cause) => self.refuse(report, cause),
            Decoded::Order(report) => {
                self.book.follow_order(report, id, feed, &view);
                Outcome::Order
            }
            Decoded::UnnamedCancels => {
                self.book.mark_orders_stale(session);
                Outcome::Order
            }
            Decoded::OtherAccount(report) => {
                self.book.note_unbooked_trade(report, id, feed, &view);
                Outcome::OtherAccount
            }
            Decoded::Unbooked(what) => {
                let notice =
                    wording::unbooked(self.handled.message_type, what, session, view.trade_date);
                self.alerts.count_notice(notice);
                Outcome::Unbooked
            }
        };
        self.handled.note(outcome);
        None
    }

    /// Checks a fill's price, time and month against the exchange's rules.
    #[inline]
    fn check_fill(&mut self, fill: &Trade) {
        let Self { context, book, checks, alerts, .. } = self;
        let mut flags = Flags::new();
        let date = checks.check(fill, book.instruments(), &context.view(), &mut flags);
        let Some(date) = date else { return };
        for &flag in &flags {
            if context.setup.settings.trade_checks_off.contains(&flag.reason()) {
                continue;
            }
            let instrument = book.instruments().get(fill.instrument);
            let subject = Subject::of(flag.reason()).in_product(&instrument.product).on(date);
            alerts.count(subject, |subject| {
                let message = wording::flag(flag, fill, instrument);
                Notice::warning(subject, message).caused_by(book.source(fill.record))
            });
        }
    }

    #[cold]
    fn refuse(&mut self, report: &Report, cause: &str) -> Outcome {
        let Self { feed, session, session_id: id, .. } = *self;
        let view = self.context.view();
        self.book.note_unbooked_trade(report, id, feed, &view);
        let is_named = !report.account.is_empty() && !report.has_overlong_name();
        let account = is_named
            .then(|| Account::new(format!("{}{}", feed.account_prefix, from_wire(report.account))));
        let report = Unreadable::new(report.exec_id, cause);
        self.alerts.count_notice(wording::unreadable(&report, session, account, view.trade_date));
        Outcome::Unreadable
    }
}
