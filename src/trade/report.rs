//! One report, read but still borrowed from its message.

use serde::{Deserialize, Serialize};

use super::groups::either;
use super::{Feed, Scanned, Spelt};
use crate::model::text::from_wire;
use crate::model::{Date, ExecId, Lots, Price, Side, Timestamp};

/// The longest account, identifier or symbol.
pub const LONGEST_NAME_BYTES: usize = 256;

#[derive(Debug)]
pub enum Decoded<'a> {
    Trade(&'a Report<'a>),
    OrderBegan(&'a Report<'a>),
    /// An order ended, with this much filled in all.
    OrderEnded(&'a Report<'a>),
    Unreadable(Unreadable),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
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

/// A text that the report does not carry is empty. `Figures` explains the fields that it shares.
#[derive(Debug, Clone)]
pub struct Report<'a> {
    pub effect: Effect,
    pub exec_id: &'a [u8],
    /// A second name by which an amendment may call it.
    pub alias: &'a [u8],
    /// The alias alone tells it from other fills.
    pub alias_is_unique: bool,
    pub refers_to: &'a [u8],
    /// An amendment of a whole trade, for every side or leg that bears the name.
    pub amends_all: bool,
    pub order_id: &'a [u8],
    pub account: &'a [u8],
    pub spelt: Spelt<'a>,
    pub side: Option<Side>,
    pub quantity: Option<Lots>,
    pub price: Option<Price>,
    pub cumulative: Option<Lots>,
    pub trade_date: Option<Date>,
    pub time: Option<Timestamp>,
    pub part: Part,
    pub spread_id: &'a [u8],
    pub leg_count: Option<u64>,
    pub negotiated: bool,
    pub seq: u64,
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

fn shortened(text: &[u8]) -> String {
    from_wire(text).chars().take(64).collect()
}

impl<'a> Report<'a> {
    #[inline]
    pub(super) fn new(effect: Effect, values: Scanned<'a>, feed: &Feed) -> Self {
        let figures = values.figures();
        let alias = if effect == Effect::Fill { values.unique_exec_id() } else { &[] };
        Self {
            effect,
            exec_id: either(values.exec_id(), alias),
            alias,
            alias_is_unique: !alias.is_empty(),
            refers_to: if effect == Effect::Fill {
                &[]
            } else {
                either(values.exec_ref_id(), values.exec_id())
            },
            amends_all: false,
            order_id: if values.order_id() == b"NONE" { &[] } else { values.order_id() },
            account: values.account().trim_ascii(),
            spelt: values.spelt(),
            side: figures.side,
            quantity: figures.quantity,
            price: figures.price.map(|price| feed.scaled(price)),
            cumulative: figures.cumulative,
            trade_date: figures.trade_date,
            time: figures.time,
            part: figures.part,
            spread_id: values.secondary_exec_id(),
            leg_count: figures.leg_count,
            negotiated: figures.negotiated,
            seq: figures.seq,
        }
    }

    /// Why the report cannot be booked, given the values that it was read from.
    #[inline]
    pub(super) fn fault(&self, values: Scanned) -> Option<String> {
        let wrong = |what: &str, found: &[u8]| match found {
            [] => format!("it has no {what}"),
            _ => format!("its {what} is {:?}", shortened(found)),
        };
        let quantity_is_sound = match self.effect {
            Effect::Bust => true,
            Effect::Correction if values.last_qty().is_empty() => true,
            _ => self.quantity.is_some_and(|lots| !(-lots).is_long()),
        };
        let names =
            [self.exec_id, self.alias, self.refers_to, self.order_id, self.account, self.spread_id];
        if !quantity_is_sound {
            Some(wrong("quantity (32)", values.last_qty()))
        } else if names.iter().any(|name| name.len() > LONGEST_NAME_BYTES) {
            Some(format!("an identifier in it is longer than {LONGEST_NAME_BYTES} bytes"))
        } else if self.effect != Effect::Fill {
            self.refers_to.is_empty().then(|| "it does not name the fill that it amends".to_owned())
        } else if self.exec_id.is_empty() {
            Some("it has no ExecID (17), so a repeat could not be told from it".to_owned())
        } else if self.side.is_none() && self.part != Part::Summary {
            Some(wrong("side (54)", values.side()))
        } else {
            None
        }
    }
}
