//! A decoded report, which borrows from its message.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{InstrumentFields, LONGEST_NAME_BYTES, Spelling};
use crate::model::text::from_wire;
use crate::model::{Date, ExecId, Lots, Price, Side, Timestamp};

/// One result of decoding a message. A message that gives none moves no position.
#[derive(Debug)]
pub enum Decoded<'a> {
    Trade(Report<'a>),
    /// A report on an order that is no trade: an acknowledgement, a cancel, a status.
    Order(Report<'a>),
    /// A trade in an account that the feed does not book.
    OtherAccount(Report<'a>),
    /// A trade that cannot be booked, and why.
    Unreadable(Report<'a>, String),
    /// It states or moves a position in a way that is not read. The text says what it is.
    Unbooked(&'static str),
    /// A mass cancel that does not say which orders it ended.
    UnnamedCancels,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    #[default]
    Fill,
    Bust,
    Correction,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Part {
    #[default]
    Outright,
    Leg,
    /// A leg from a summary's own leg group, which arrives with the others.
    ListedLeg,
    /// Not booked: its legs are.
    Summary,
}

/// The kind of message and order that reported a trade. One trade can arrive in several forms.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    #[default]
    Execution,
    Capture,
    /// An ExecutionReport on an order that works through child orders. Not booked: theirs are.
    Parent,
    /// An ExecutionReport whose order could be a parent or an order at the exchange.
    MaybeParent,
}

/// Whether a report's time can be trusted as the time of its trade.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Timing {
    Traded,
    /// Marked PossDup or PossResend, so its TransactTime may be that of the resend.
    Resent,
    /// It has no time, or only that of a resend.
    #[default]
    Unknown,
}

/// How many reports of legs go with a summary.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum LegCount {
    /// They are in the summary itself.
    #[default]
    None,
    AtLeast(u64),
    Exactly(u64),
}

/// The identifiers of a trade, which all its reports share. An absent one is empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TradeIds<'a> {
    /// Tag 1003.
    pub trade_id: &'a [u8],
    /// Tag 880, which several fills of one match may share.
    pub match_id: &'a [u8],
    /// Tag 1040.
    pub secondary_trade_id: &'a [u8],
    /// Tag 1506.
    pub side_trade_id: &'a [u8],
}

impl<'a> TradeIds<'a> {
    #[inline]
    pub fn all(&self) -> [&'a [u8]; 4] {
        [self.trade_id, self.match_id, self.secondary_trade_id, self.side_trade_id]
    }

    pub fn given(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.all().into_iter().filter(|id| !id.is_empty())
    }

    /// One venue's tag 880 is its own 1003 in another message, so any two are compared.
    pub fn share_one(&self, other: &TradeIds) -> bool {
        self.given().any(|id| other.all().contains(&id))
    }

    /// Whether both carry the same tag, with different values.
    pub fn contradict(&self, other: &TradeIds) -> bool {
        let differ =
            |(one, other): (&[u8], &[u8])| !one.is_empty() && !other.is_empty() && one != other;
        self.all().into_iter().zip(other.all()).any(differ)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum OrderEvent {
    New,
    /// Replaced or restated, after which CumQty may start again from zero.
    Replaced,
    #[default]
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TimeInForce {
    /// It ends with its trade date, or sooner.
    Day,
    /// Fill and kill, or fill or kill.
    Immediate,
    UntilDate,
    UntilCancelled,
}

/// What a report says of its order.
#[derive(Debug, Clone, Copy, Default)]
pub struct OrderFacts<'a> {
    /// The identifier that it keeps through replaces. Empty if it has none.
    pub id: &'a [u8],
    /// The order that it is a child of.
    pub parent: &'a [u8],
    pub event: OrderEvent,
    pub cumulative: Option<Lots>,
    /// No more of it can be filled.
    pub has_ended: bool,
    pub time_in_force: Option<TimeInForce>,
    /// LeavesQty (151).
    pub leaves: Option<Lots>,
    /// OrderQty (38) less CumQty, where there is no LeavesQty.
    pub unfilled: Option<Lots>,
    /// The trade date at whose close a GTD order ends.
    pub expires: Option<Date>,
    pub is_fill: bool,
    pub is_done_for_day: bool,
    /// A new order, a replace or a cancel awaits the venue's answer.
    pub is_pending: bool,
    /// ClOrdID (11).
    pub client_id: &'a [u8],
    /// OrigClOrdID (41). An order that has one may have had another OrderID.
    pub earlier_client_id: &'a [u8],
    /// The message, if it has a group of legs.
    pub(super) with_legs: &'a [u8],
}

/// A text that the report does not carry is empty.
#[derive(Debug, Clone, Default)]
pub struct Report<'a> {
    pub effect: Effect,
    pub form: Form,
    pub exec_id: &'a [u8],
    /// A second identifier by which a bust or correction may refer to it.
    pub alias: &'a [u8],
    /// No other fill has this alias.
    pub alias_is_unique: bool,
    pub trade_ids: TradeIds<'a>,
    /// The report that it amends. Its own ExecID if it names none.
    pub refers_to: &'a [u8],
    /// An amendment of a whole trade, for every side or leg with that identifier.
    pub amends_all: bool,
    /// A correction whose fill may never be sent.
    pub may_stand_alone: bool,
    pub order_id: &'a [u8],
    pub order: OrderFacts<'a>,
    pub account: &'a [u8],
    pub(super) instrument_fields: Cow<'a, [u8]>,
    pub side: Option<Side>,
    pub quantity: Option<Lots>,
    /// The sum of its NoFills group, where that is not its quantity.
    pub listed_quantity: Option<Lots>,
    pub price: Option<Price>,
    pub trade_date: Option<Date>,
    pub time: Option<Timestamp>,
    pub timing: Timing,
    pub part: Part,
    pub spread_id: &'a [u8],
    pub legs: LegCount,
    pub negotiated: bool,
    pub seq: u64,
}

impl Report<'_> {
    #[inline]
    pub fn instrument_fields(&self) -> InstrumentFields<'_> {
        InstrumentFields(&self.instrument_fields)
    }

    pub(super) fn respell(&mut self, spelling: &Spelling) {
        self.instrument_fields = spelling.text().into_vec().into();
    }

    #[inline]
    pub(super) fn validation_error(&self, quantity: &[u8], side: &[u8]) -> Option<String> {
        let wrong = |what: &str, found: &[u8]| match found {
            [] => format!("it has no {what}"),
            _ => format!("its {what} is {:?}", shortened(found)),
        };
        let quantity_is_sound = match self.effect {
            Effect::Bust => true,
            Effect::Correction if quantity.is_empty() => true,
            _ => self.quantity.is_some_and(|lots| !(-lots).is_long()),
        };
        let names_its_fill = || !self.refers_to.is_empty() || self.trade_ids.given().count() > 0;
        if !quantity_is_sound {
            Some(wrong("quantity (32)", quantity))
        } else if self.has_overlong_name() {
            Some(format!("an identifier in it is longer than {LONGEST_NAME_BYTES} bytes"))
        } else if self.effect != Effect::Fill {
            (!names_its_fill()).then(|| "it does not name the fill that it amends".to_owned())
        } else if self.exec_id.is_empty() {
            Some("it has no ExecID (17), so a repeat could not be told from it".to_owned())
        } else if self.side.is_none() && self.part != Part::Summary {
            Some(wrong("side (54)", side))
        } else {
            None
        }
    }

    #[inline]
    pub fn has_overlong_name(&self) -> bool {
        let longest =
            |names: &[&[u8]]| names.iter().fold(0, |longest, name| name.len().max(longest));
        let own = [self.exec_id, self.alias, self.refers_to, self.account, self.spread_id];
        longest(&own)
            .max(longest(&self.trade_ids.all()))
            .max(longest(&[self.order_id, self.order.id]))
            > LONGEST_NAME_BYTES
    }
}

/// A report that may have moved a position, but cannot be booked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unreadable {
    pub exec_id: Option<ExecId>,
    pub cause: String,
}

impl Unreadable {
    pub fn new(exec_id: &[u8], cause: impl Into<String>) -> Self {
        let exec_id = (!exec_id.is_empty()).then(|| ExecId::new(shortened(exec_id)));
        Self { exec_id, cause: cause.into() }
    }
}

/// Side (54). A spread may be traded "as defined" (B), which buys it, or "opposite" (C).
#[inline]
pub(super) fn parse_side(value: &[u8], part: Part) -> Option<Side> {
    match (value, part) {
        (b"1" | b"3", _) | (b"B", Part::Summary) => Some(Side::Long),
        (b"2" | b"4" | b"5" | b"6", _) | (b"C", Part::Summary) => Some(Side::Short),
        _ => None,
    }
}

fn shortened(text: &[u8]) -> String {
    from_wire(text).chars().take(64).collect()
}
