//! Tallies what FIX logs hold, for each direction of each session.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::findings::{Findings, counted, listed, period};
use super::link::Link;
use super::products::Products;
use crate::fix::tag::{self, Tag};
use crate::fix::{Fields, value};
use crate::model::text::{from_wire, loosely};
use crate::model::{Date, Lots, Price, Side};
use crate::rules::Calendar;
use crate::trade::{
    AccountPlace, Decoded, Effect, Feed, Form, InstrumentFields, Meaning, MessageType, Part,
    Report, Scanned, Spelling, account_places, decode,
};

// The logs are a sample, so what is past these is passed over.
const MAX_DIRECTIONS: usize = 1_000;
const MAX_NAMES: usize = 20_000;
const MAX_ACCOUNTS: usize = 100_000;
const MAX_PLACES: usize = 100;
const MAX_PRICES: usize = 101;
/// A spread's legs come within so many fills of its summary.
const FILLS_NEARBY: usize = 16;

const TT_TAGS: [Tag; 6] = [
    tag::TT_UNIQUE_EXEC_ID,
    tag::TT_SPREAD_LEG_LINK,
    tag::TT_LINK_ID,
    tag::TT_ALGO_STRATEGY_NAME,
    tag::TT_EXTERNAL_SOURCE,
    tag::TT_CONTRACT_YEAR_MONTH,
];

/// By SenderCompID and TargetCompID.
#[derive(Default)]
pub struct Traffic(BTreeMap<(String, String), Direction>);

/// What one side of a session sent.
#[derive(Default)]
pub struct Direction {
    /// Its last Logon, or else its first message.
    pub sample: Vec<u8>,
    pub has_logon: bool,
    /// It sent the first Logon of the session.
    is_caller: bool,
    has_orders: bool,
    has_reports: bool,
    pub has_envelopes: bool,
    pub tt_tag: Option<Tag>,
    pub fills: usize,
    pub dates: BTreeSet<Date>,
    pub accounts: BTreeMap<AccountPlace, Accounts>,
    pub spreads: Spreads,
    /// How many fills cannot be booked, and why the first cannot.
    pub unreadable: (usize, String),
    /// By their instrument fields.
    names: HashMap<Vec<u8>, Trading>,
}

#[derive(Default)]
pub struct Accounts {
    pub fills: usize,
    /// Reduced by [`loosely`].
    pub names: BTreeSet<String>,
}

#[derive(Default)]
pub struct Spreads {
    pub summaries: usize,
    pub with_leg_group: usize,
    /// Fills that are marked as legs, or that are of the same order as a summary.
    pub legs: usize,
    /// The side of each kind of summary, with that of the first leg in its group.
    pub sides: BTreeSet<(Side, Side)>,
    /// The latest fills' orders, and whether each fill was a summary.
    nearby: VecDeque<(Vec<u8>, bool)>,
}

#[derive(Default)]
pub struct Trading {
    pub fills: usize,
    /// The first few.
    pub prices: Vec<Price>,
    /// What all accounts bought, net, on each trade date.
    pub lots: BTreeMap<Date, Lots>,
}

/// One spelling of a contract, and its fills.
pub struct TradedName<'a> {
    pub spelling: Spelling<'a>,
    pub year: i32,
    pub meaning: Meaning,
    pub trading: &'a Trading,
}

/// A session on which the venue reports to us.
pub struct LoggedFeed<'a> {
    pub link: Link,
    pub reports: &'a Direction,
}

impl Traffic {
    /// Returns whether it is a report.
    pub fn add(&mut self, message: Scanned) -> bool {
        let [sender, target] = [message.sender_comp_id(), message.target_comp_id()].map(from_wire);
        let key = (primary_id(&sender, &target), primary_id(&target, &sender));
        let is_logon = message.msg_type() == b"A";
        let is_answer = is_logon && self.opposite(&key).is_some_and(|other| other.is_caller);
        if self.0.len() == MAX_DIRECTIONS && !self.0.contains_key(&key) {
            return false;
        }
        let direction = self.0.entry(key).or_default();
        if is_logon || direction.sample.is_empty() {
            direction.is_caller |= is_logon && !is_answer;
            direction.has_logon = is_logon;
            direction.sample = message.message.to_vec();
        }
        let is_envelope = MessageType::of(message.message).as_str() == "n";
        let is_report = matches!(message.msg_type(), b"8" | b"AE");
        direction.has_orders |= !is_envelope && matches!(message.msg_type(), b"D" | b"G" | b"AB");
        if is_report {
            direction.has_reports = true;
            direction.has_envelopes |= is_envelope;
            direction.add_report(message);
        }
        is_report
    }

    fn opposite(&self, (sender, target): &(String, String)) -> Option<&Direction> {
        self.0.get(&(target.clone(), sender.clone()))
    }

    pub fn directions_with_reports(&self) -> usize {
        self.0.values().filter(|direction| direction.has_reports).count()
    }

    /// A router's log has each fill several times: on a drop copy, on the session that took the
    /// order, and on its way to the client. Only the nearest thing to a drop copy is taken.
    pub fn feeds(&self, findings: &mut Findings) -> Vec<LoggedFeed<'_>> {
        let reporting: Vec<_> = self.0.iter().filter(|(_, it)| it.has_reports).collect();
        let takes_orders = |key| self.opposite(key).is_some_and(|it| it.has_orders);
        let passes_on = |(sender, target): &(String, String)| {
            reporting.iter().any(|((from, to), _)| to == sender && from != target)
        };
        let remoteness = |key| (passes_on(key), takes_orders(key));
        let least = reporting.iter().map(|(key, _)| remoteness(key)).min();
        let (mut taken, others): (Vec<_>, Vec<_>) =
            reporting.iter().copied().partition(|(key, _)| Some(remoteness(key)) == least);
        if !others.is_empty() {
            let names = listed(others.iter().map(|((from, to), _)| format!("{from} to {to}")));
            findings.guessed(format!("The reports from {names} repeat those of the sessions below, because they answer orders or pass reports on. They are left out"));
        }
        if least.is_some_and(|(_, takes_orders)| takes_orders) {
            findings.add_to_do("The logs are of sessions that take orders, and limitwatch needs a drop copy. Ask the venue for one, and put in its CompIDs before you run the daemon".to_owned());
        }
        if taken.is_empty() {
            let is_answered = |key| self.opposite(key).is_some_and(|it| it.is_caller);
            taken.extend(self.0.iter().filter(|(key, _)| is_answered(key)));
            if !self.0.is_empty() {
                findings.add_to_do(
                    "The logs hold no trade report (35=8 or AE). Get those of a day with fills"
                        .to_owned(),
                );
            }
        }
        let feed = |(key, reports): (&(String, String), _)| {
            let link = Link::of_log(key, reports, self.opposite(key));
            LoggedFeed { link, reports }
        };
        taken.into_iter().map(feed).collect()
    }
}

/// CME changes the last character of our CompID with its gateway. It is N in a Logon.
fn primary_id(id: &str, peer: &str) -> String {
    match id.strip_suffix(['P', 'B', 'U']) {
        Some(session) if peer == "CME" && session.len() == 6 => format!("{session}N"),
        _ => id.to_owned(),
    }
}

impl Direction {
    fn add_report(&mut self, message: Scanned) {
        if self.tt_tag.is_none() {
            let mut tags = Fields::new(message.message).map(|field| field.tag);
            self.tt_tag = tags.find(|tag| TT_TAGS.contains(tag));
        }
        let mut is_fill = false;
        decode(message, &Feed::default(), |part| match part {
            Decoded::Trade(fill) if fill.effect == Effect::Fill && fill.form != Form::Parent => {
                self.add_fill(fill, message);
                is_fill = true;
            }
            Decoded::Unreadable(_, cause) if self.unreadable.0 == 0 => {
                self.unreadable = (1, cause.clone());
            }
            Decoded::Unreadable(..) => self.unreadable.0 += 1,
            _ => {}
        });
        if is_fill {
            self.fills += 1;
            let places = account_places(message).filter(|(place, _)| place.is_meant_for_accounts());
            places.for_each(|(place, name)| self.add_account(place, name));
        }
    }

    fn add_account(&mut self, place: AccountPlace, name: &[u8]) {
        if self.accounts.len() < MAX_PLACES || self.accounts.contains_key(&place) {
            let accounts = self.accounts.entry(place).or_default();
            accounts.fills += 1;
            if accounts.names.len() < MAX_ACCOUNTS {
                accounts.names.insert(loosely(&from_wire(name)).into());
            }
        }
    }

    fn add_fill(&mut self, fill: &Report, message: Scanned) {
        let date = fill.time.map(Calendar::nominal_trade_date).or(fill.trade_date);
        self.dates.extend(date);
        self.spreads.add(fill);
        if fill.part != Part::Summary {
            return self.add_name(fill, fill.side, date);
        }
        let feed = Feed { legs_from_summary: true, leg_sides_as_traded: true, ..Feed::default() };
        let mut legs = Vec::new();
        decode(message, &feed, |part| match part {
            Decoded::Trade(leg) if leg.part == Part::ListedLeg => legs.push(leg.clone()),
            _ => {}
        });
        for (place, leg) in legs.iter().enumerate() {
            if place == 0 {
                self.spreads.with_leg_group += 1;
                self.spreads.sides.extend(fill.side.zip(leg.side));
            }
            // Its lots are left out: its side is not yet known, and it may be reported again.
            self.add_name(leg, None, date);
        }
    }

    fn add_name(&mut self, fill: &Report, side: Option<Side>, date: Option<Date>) {
        let fields = fill.instrument_fields().0;
        if self.names.len() == MAX_NAMES && !self.names.contains_key(fields) {
            return;
        }
        let trading = self.names.entry(fields.to_vec()).or_default();
        trading.fills += 1;
        let is_wanted = |price: &Price| *price > Price::default();
        let price = fill.price.filter(is_wanted).filter(|_| trading.prices.len() < MAX_PRICES);
        trading.prices.extend(price);
        if let Some(date) = date {
            let lots = side.zip(fill.quantity).map(|(side, lots)| side.signed(lots));
            *trading.lots.entry(date).or_default() += lots.unwrap_or_default();
        }
    }

    pub fn field(&self, tag: Tag) -> Option<String> {
        let value = Fields::find(&self.sample, tag).filter(|value| !value.is_empty());
        value.map(|value| from_wire(value).into_owned())
    }

    pub fn number(&self, tag: Tag) -> Option<u64> {
        Fields::find(&self.sample, tag).and_then(value::number)
    }
}

impl Spreads {
    fn add(&mut self, fill: &Report) {
        let is_summary = fill.part == Part::Summary;
        let is_of_other_kind = |(order, was_summary): &(Vec<u8>, bool)| {
            !order.is_empty() && order == fill.order_id && *was_summary != is_summary
        };
        self.summaries += usize::from(is_summary);
        self.legs +=
            usize::from(fill.part == Part::Leg || self.nearby.iter().any(is_of_other_kind));
        self.nearby.truncate(FILLS_NEARBY);
        self.nearby.push_front((fill.order_id.to_vec(), is_summary));
    }
}

impl<'a> LoggedFeed<'a> {
    /// In the order of their fields.
    pub fn names(&self, products: &Products) -> Vec<TradedName<'a>> {
        let sorted: BTreeMap<_, _> = self.reports.names.iter().collect();
        let name = |(fields, trading): (&'a Vec<u8>, &'a Trading)| {
            let mut spelling = InstrumentFields(fields).spelling();
            if self.reports.tt_tag.is_some() {
                spelling.description = &[];
            }
            let year = trading.lots.keys().next().unwrap_or(&products.date).year();
            TradedName { meaning: products.meaning(&spelling, year), spelling, year, trading }
        };
        sorted.into_iter().map(name).collect()
    }

    /// As `40 fills from 2026-10-05 to 2026-10-09`.
    pub fn summary(&self) -> String {
        let Direction { fills, spreads, dates, .. } = self.reports;
        let own = counted(fills.saturating_sub(spreads.summaries), "fill");
        let period = period(dates.iter());
        match (fills, spreads.summaries) {
            (0, _) => "no fill".to_owned(),
            (_, 0) => format!("{own} {period}"),
            (_, count) => {
                format!("{own} and the summaries of {} {period}", counted(count, "spread"))
            }
        }
    }
}
