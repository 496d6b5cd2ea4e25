//! A report as it is remembered.

use serde::{Deserialize, Serialize};

use super::readings::{ReadingId, Readings};
use super::{AccountId, Instruments};
use crate::model::text::from_wire;
use crate::model::{Date, ExecId, Lots, Price, Side, Timestamp};
use crate::trade::{Effect, Part};

/// CME's amendments name only this much of the end of an ExecID.
const SHORT_ID_BYTES: usize = 9;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct SessionId(pub(super) u32);

/// Where a record is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RecordId {
    pub(super) day: Date,
    pub(super) offset: u32,
}

/// `trade::Report` explains the fields that it shares.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(test, derive(Serialize))]
pub struct Record<'a> {
    pub effect: Effect,
    pub part: Part,
    pub exec_id: &'a [u8],
    pub alias: &'a [u8],
    pub alias_is_unique: bool,
    pub refers_to: &'a [u8],
    pub amends_all: bool,
    pub order_id: &'a [u8],
    pub spread_id: &'a [u8],
    pub account: Option<AccountId>,
    pub reading: Option<ReadingId>,
    pub side: Option<Side>,
    pub quantity: Option<Lots>,
    pub price: Option<Price>,
    /// The highest CumQty of its order so far.
    pub cumulative: Option<Lots>,
    /// The date of the movement that it makes.
    pub date: Date,
    pub time: Timestamp,
    pub session: SessionId,
    pub seq: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    Short,
    Exact,
}

/// An ExecID, an OrderID and an account.
pub type Identity<'a> = (&'a [u8], &'a [u8], Option<AccountId>);

/// An OrderID, an account and a side.
pub type Order<'a> = (&'a [u8], Option<AccountId>, Option<Side>);

impl<'a> Record<'a> {
    pub fn shown_id(&self) -> ExecId {
        ExecId::new(from_wire(if self.exec_id.is_empty() { self.refers_to } else { self.exec_id }))
    }

    #[inline]
    pub fn identity(&self) -> Identity<'a> {
        (self.exec_id, self.order_id, self.account)
    }

    #[inline]
    pub fn unique_id(&self) -> Option<(&'a [u8], Option<AccountId>)> {
        self.alias_is_unique.then_some((self.alias, self.account))
    }

    /// What ties it to the earlier fills of its order. Legs count their quantities in other units.
    #[inline]
    pub fn order(&self) -> Option<Order<'a>> {
        let is_whole = matches!(self.part, Part::Outright | Part::Summary);
        (is_whole && !self.order_id.is_empty()).then_some((self.order_id, self.account, self.side))
    }

    pub fn repeats(&self, other: &Record, readings: &Readings, instruments: &Instruments) -> bool {
        let same_instrument = match (self.reading, other.reading) {
            (Some(one), Some(other)) => readings.agree(one, other, instruments),
            (one, other) => one == other,
        };
        let same_ids = match self.unique_id().zip(other.unique_id()) {
            Some((one, other)) => one == other,
            None => self.identity() == other.identity(),
        };
        same_ids
            && (self.effect, self.refers_to, self.side)
                == (other.effect, other.refers_to, other.side)
            && same_instrument
    }

    /// Whether a repeat tells another story. A bust's own figures count for nothing.
    pub fn contradicts(&self, other: &Record) -> bool {
        let prices_differ = self.price.zip(other.price).is_some_and(|(one, other)| one != other);
        self.effect != Effect::Bust && (self.quantity != other.quantity || prices_differ)
    }

    /// Those by which an amendment may call it.
    pub fn names(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let can_be_amended = self.effect != Effect::Bust;
        let names = [self.exec_id, self.alias, self.short_id()].into_iter();
        names.filter(move |name| can_be_amended && !name.is_empty())
    }

    pub fn named_by(&self, amendment: &Record) -> Option<Naming> {
        let name = amendment.refers_to;
        if name == self.exec_id || name == self.alias {
            Some(Naming::Exact)
        } else {
            (name == self.short_id()).then_some(Naming::Short)
        }
    }

    /// Empty if the ExecID is no longer than that.
    fn short_id(&self) -> &'a [u8] {
        match self.exec_id.len().saturating_sub(SHORT_ID_BYTES) {
            0 => &[],
            start => &self.exec_id[start..],
        }
    }
}
