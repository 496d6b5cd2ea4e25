//! Checks the fills seen against the CumQty of every report on their order.

use super::{FillCount, MAX_ORDERS, Order, OrderKey, Shortfall, digest};
use crate::book::reports::duplicates::times_near;
use crate::book::reports::record::{Record, RecordId};
use crate::book::waits::Wait;
use crate::book::{Book, MissingFill, ReportProblem, SessionId};
use crate::model::text::from_wire;
use crate::model::{Date, Lots};
use crate::rules::MarketView;
use crate::trade::{Effect, Feed, Form, OrderEvent, OrderFacts, Part, Report, TimeInForce, Timing};

/// What a report does to the count of its order's fills.
#[derive(Debug, Clone, Copy)]
enum Step {
    State(OrderEvent),
    Fill(Lots),
    /// In a TradeCaptureReport, or of one leg.
    OtherFill(Lots),
    Amendment {
        moved: Lots,
        cumulative: Option<Lots>,
    },
    /// A trade whose lots are not known.
    Unknown,
}

impl Book {
    /// Takes a report that is no trade.
    #[inline]
    pub fn follow_order(
        &mut self,
        report: &Report,
        session: SessionId,
        feed: &Feed,
        view: &MarketView,
    ) {
        if report.has_overlong_name() || report.part == Part::Leg {
            return;
        }
        self.learn_parent(report, session, view);
        if feed.books(report.account) {
            self.follow_unbooked(report, Step::State(report.order.event), session, feed, view);
        }
    }

    /// Takes a trade that is not booked, so that its order raises no `missing_fill`.
    pub fn note_unbooked_trade(
        &mut self,
        report: &Report,
        session: SessionId,
        feed: &Feed,
        view: &MarketView,
    ) {
        let key = OrderKey::new(&feed.account_prefix, report.order.id);
        let is_known =
            |key| self.orders.open.contains_key(&key) || self.working.all.contains_key(&key);
        if key.is_some_and(is_known) && report.part != Part::Leg {
            let step = match report.quantity.filter(|lots| lots.is_long()) {
                Some(lots) if report.effect == Effect::Fill => Step::Fill(lots),
                _ => Step::Unknown,
            };
            self.follow_unbooked(report, step, session, feed, view);
        }
    }

    #[inline]
    fn follow_unbooked(
        &mut self,
        report: &Report,
        step: Step,
        session: SessionId,
        feed: &Feed,
        view: &MarketView,
    ) {
        let is_ours =
            !report.account.is_empty() && !report.has_overlong_name() && feed.books(report.account);
        let account = is_ours.then(|| self.account_of(report, feed).ok()?).flatten();
        let (_, record) = self.make_record(report, account, session, view);
        if record.form != Form::Parent && !self.is_on_parent(&record) {
            if report.order.cumulative.is_some() || !matches!(step, Step::State(_)) {
                self.follow(&record, report, step, feed, view);
            }
            self.follow_leaves(&record, report, feed, view);
        }
    }

    /// Takes a new trade. Its postings begin at `first_posting`, and it matched `amended`.
    #[inline]
    pub(in crate::book) fn follow_trade(
        &mut self,
        record: &Record,
        report: &Report,
        first_posting: usize,
        amended: &[(RecordId, RecordId)],
        feed: &Feed,
        view: &MarketView,
    ) {
        let lots = record.quantity.unwrap_or_default();
        let step = match (record.effect, record.part) {
            (_, Part::ListedLeg) => return,
            (Effect::Fill, Part::Leg) => Step::OtherFill(lots),
            (Effect::Fill, _) if record.is_capture() => Step::OtherFill(lots),
            (Effect::Fill, _) => Step::Fill(lots.max(report.listed_quantity.unwrap_or_default())),
            (_, Part::Leg) => return,
            _ => match amended.first().and_then(|(_, fill)| self.store.get(*fill)) {
                Some(fill) if fill.part == Part::Leg => return,
                Some(fill) => {
                    let net =
                        self.postings[first_posting..].iter().map(|posting| posting.lots).sum();
                    // Some amendments repeat their fill's CumQty, which says nothing of the total
                    // now.
                    let cumulative = report.order.cumulative;
                    let is_repeated = fill.effect == Effect::Fill && cumulative == fill.cumulative;
                    Step::Amendment {
                        moved: fill.side.map_or(net, |side| side.signed(net)),
                        cumulative: cumulative.filter(|_| !is_repeated),
                    }
                }
                None => Step::Unknown,
            },
        };
        if let Some(listed) = report.listed_quantity.filter(|_| !self.is_covered(record)) {
            let missing = MissingFill { lots: listed - lots, ..self.missing_in(record, report) };
            self.problems.push(ReportProblem::FillsDisagree { missing, listed });
        }
        if record.effect == Effect::Fill && !report.order.parent.is_empty() {
            self.follow_child(report.order.parent, record);
        }
        self.follow(record, report, step, feed, view);
        self.follow_leaves(record, report, feed, view);
    }

    #[inline]
    fn follow(
        &mut self,
        record: &Record,
        report: &Report,
        step: Step,
        feed: &Feed,
        view: &MarketView,
    ) {
        let Some(key) = OrderKey::new(&feed.account_prefix, report.order.id) else { return };
        let is_new_order = |known: &Order| {
            matches!(step, Step::State(OrderEvent::New))
                && known.date < earliest_date(record, report)
                && known.shortfall.is_none()
        };
        let mut known = self.orders.open.get(&key).cloned();
        if known.take_if(|known| is_new_order(known)).is_some() {
            self.orders.open.remove(&key);
        }
        let Some(mut order) = known.or_else(|| self.adopt(key, record, report, step, feed)) else {
            return;
        };
        let before = order.fills.missing();
        order.count(step, record, report);
        if order.fills.missing() > before.max(Lots::ZERO) && order.shortfall.is_none() {
            let mut record = Record { account: record.account.or(order.account), ..*record };
            if record.spelling_id.is_none() {
                self.resolve_instrument(&mut record, report, feed, view).ok();
            }
            let missing = self.missing_in(&record, report);
            order.shortfall = Some(Box::new(Shortfall { missing, is_waiting: false }));
        }
        if let Some(shortfall) = order.shortfall.as_mut().filter(|it| !it.is_waiting)
            && order.fills.missing() > shortfall.missing.lots
        {
            shortfall.is_waiting = true;
            self.waits.begin(Wait::OnOrder(key), view.now);
        }
        self.keep_order(key, order);
    }

    /// An order that is seen for the first time. `None` if there is nothing to follow.
    #[inline]
    fn adopt(
        &mut self,
        key: OrderKey,
        record: &Record,
        report: &Report,
        step: Step,
        feed: &Feed,
    ) -> Option<Order> {
        let filled_before = match step {
            Step::State(_) => report.order.cumulative?,
            Step::Fill(lots) => report.order.cumulative? - lots,
            Step::OtherFill(_) | Step::Amendment { .. } | Step::Unknown => return None,
        };
        if self.orders.ended.contains(key, earliest_date(record, report)) {
            return None;
        }
        let tomorrow = record.date.plus_days(1);
        let followed_from = self.orders.followed_from.entry(record.session).or_insert(tomorrow);
        if self.orders.open.len() >= MAX_ORDERS && !report.order.has_ended {
            *followed_from = tomorrow;
            self.problems.push(ReportProblem::TooManyOrders);
            return None;
        }
        // A fill implies its order's earlier ones only if the session was heard the day before.
        let is_heard_whole = *followed_from <= record.date;
        let is_in_no_statement = match (step, report.order.time_in_force) {
            (Step::Fill(_), Some(TimeInForce::Day | TimeInForce::Immediate)) => is_heard_whole,
            (Step::State(_), Some(TimeInForce::Day | TimeInForce::Immediate)) => true,
            (Step::State(_), None) => self.covered_through(record.account).is_none(),
            _ => false,
        };
        let all_fills_were_due = filled_before.is_long()
            && is_in_no_statement
            && report.order.earlier_client_id.is_empty()
            && (report.part, report.order.event) == (Part::Outright, OrderEvent::Other)
            && feed.accounts.is_empty()
            && !self.orders.ended.contains(key, Date::default());
        let start = if all_fills_were_due { Lots::ZERO } else { filled_before.max(Lots::ZERO) };
        let Record { date, account, side, .. } = *record;
        Some(Order {
            date,
            account,
            side,
            fills: FillCount::starting_from(start),
            ..Order::default()
        })
    }

    /// Reports missing lots that have arrived, and drops an order that has ended with all its
    /// fills.
    #[inline]
    pub(super) fn keep_order(&mut self, key: OrderKey, mut order: Order) {
        let lots = order.fills.missing().max(Lots::ZERO);
        if let Some(shortfall) = order.shortfall.as_mut().filter(|it| lots < it.missing.lots) {
            shortfall.missing.lots = lots;
            self.problems.push(ReportProblem::FillsCame(shortfall.missing.clone()));
        }
        if lots.is_zero() {
            order.shortfall = None;
        } else if order.shortfall.is_some() {
            self.orders.short.insert(key, ());
        }
        if lots.is_zero() && order.has_ended {
            self.orders.open.remove(&key);
            self.orders.ended.insert(key, order.date);
        } else {
            self.orders.open.insert(key, order);
        }
    }

    /// The wait for an order's fills is over.
    pub(in crate::book) fn report_missing_fills(&mut self, key: OrderKey) {
        let Some(mut order) = self.orders.open.remove(&key) else { return };
        if self.is_covered_order(&order) {
            order.fills.write_off();
        }
        let lots = order.fills.missing();
        if let Some(shortfall) = &mut order.shortfall {
            shortfall.is_waiting = false;
            if lots > shortfall.missing.lots {
                shortfall.missing.lots = lots;
                self.problems.push(ReportProblem::MissingFill(shortfall.missing.clone()));
            }
        }
        self.keep_order(key, order);
    }

    /// Clears `missing_fill` where a statement covers the order.
    pub(in crate::book) fn write_off_covered_orders(&mut self) {
        let is_covered = |key: &OrderKey, _: &()| {
            self.orders.open.get(key).is_some_and(|it| self.is_covered_order(it))
        };
        let mut covered = self.orders.short.keys_where(is_covered);
        // After a restart they are in another order.
        covered.sort_unstable();
        for key in covered {
            let Some(mut order) = self.orders.open.remove(&key) else { continue };
            order.fills.write_off();
            self.keep_order(key, Order { shortfall: None, ..order });
        }
    }

    fn is_covered_order(&self, order: &Order) -> bool {
        let date = order.shortfall.as_ref().map(|shortfall| shortfall.missing.date);
        date.is_some() && date <= self.covered_through(order.account)
    }

    #[inline]
    pub(in crate::book) fn has_order_ended(&self, fill: &Record, order: &OrderFacts) -> bool {
        let key = OrderKey::new(self.sessions.account_prefix(fill.session), order.id);
        key.is_some_and(|key| self.orders.ended.contains(key, fill.date))
    }

    /// Whether the order of a correction may lack the fill that it corrects.
    pub(in crate::book) fn may_lack_a_fill(&self, session: SessionId, order: &OrderFacts) -> bool {
        let Some(key) = OrderKey::new(self.sessions.account_prefix(session), order.id) else {
            return true;
        };
        match (self.orders.open.get(&key), order.cumulative) {
            (Some(known), Some(cumulative)) => known.fills.may_lack(cumulative),
            _ => true,
        }
    }

    /// Describes the report's order. The caller sets the missing lots.
    fn missing_in(&self, record: &Record, report: &Report) -> MissingFill {
        let spelling = report.instrument_fields().spelling();
        let name =
            [spelling.description, spelling.symbol].into_iter().find(|name| !name.is_empty());
        let spread = name
            .filter(|_| record.spelling_id.is_none())
            .map(|name| from_wire(name).chars().take(64).collect());
        MissingFill {
            spread,
            order_id: from_wire(report.order.id).into_owned(),
            ..self.missing_like(record)
        }
    }

    pub(super) fn missing_like(&self, record: &Record) -> MissingFill {
        let instrument =
            record.spelling_id.map(|spelling_id| self.instrument_cache.instrument(spelling_id));
        MissingFill {
            source: self.source_of(record),
            date: record.date,
            order_id: from_wire(record.order_id).into_owned(),
            account: self.account_name(record),
            instrument: instrument.map(|id| self.instruments.get(id).clone()),
            spread: None,
            side: record.side,
            lots: Lots::ZERO,
        }
    }

    /// A checkpoint of version 1 has each order's highest CumQty only in its reports.
    pub(in crate::book) fn recover_orders(&mut self) {
        for day in self.store.days_mut() {
            for record in
                day.records().filter(|it| matches!(it.part, Part::Outright | Part::Summary))
            {
                let key =
                    OrderKey::new(self.sessions.account_prefix(record.session), record.order_id);
                let Some((key, total)) = key.zip(record.cumulative) else { continue };
                if self.orders.open.len() < MAX_ORDERS / 2 || self.orders.open.contains_key(&key) {
                    let Record { date, account, side, .. } = record;
                    let order = self.orders.open.get_or_insert_with(key, Order::default);
                    (order.date, order.account, order.side) = (date, account, side);
                    order.fills.accept(total);
                }
            }
        }
    }
}

/// The earliest trade date that a report can be of, if it was resent with a fresh time.
#[inline]
pub(super) fn earliest_date(record: &Record, report: &Report) -> Date {
    times_near(record.time, report.timing).start().date().min(record.date)
}

impl Order {
    #[inline]
    fn count(&mut self, step: Step, record: &Record, report: &Report) {
        let (time, cumulative) = (record.time, report.order.cumulative);
        match (step, cumulative) {
            (Step::Fill(lots), _) => {
                let is_same_trader = (record.account, record.side) == (self.account, self.side);
                self.fills.fill(lots, cumulative, time, is_same_trader);
            }
            (Step::OtherFill(lots), _) => {
                let leg = record.spelling_id.filter(|_| record.part == Part::Leg);
                self.counted_leg = self.counted_leg.or(leg);
                if leg.is_none() || leg == self.counted_leg {
                    self.fills.see_otherwise(lots);
                }
            }
            (Step::State(OrderEvent::Replaced), Some(total)) => {
                let digest = digest(record.exec_id);
                let is_new = std::mem::replace(&mut self.last_replace, digest) != digest
                    || record.exec_id.len() < 2;
                if is_new && report.timing != Timing::Resent {
                    self.fills.replace(total, time);
                }
            }
            (Step::State(_), Some(total)) => self.fills.report(total, time),
            (Step::Amendment { moved, cumulative }, _) => self.fills.amend(moved, cumulative, time),
            (Step::Unknown, Some(total)) => self.fills.accept(total),
            (Step::State(_) | Step::Unknown, None) => {}
        }
        self.date = self.date.max(record.date);
        self.has_ended |= report.order.has_ended && matches!(step, Step::State(_) | Step::Fill(_));
    }
}
