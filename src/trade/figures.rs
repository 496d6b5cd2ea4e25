//! The numbers, times and flags of a report, which read the same under every setting.

use std::time::Duration;

use super::{Part, Scanned};
use crate::fix::value;
use crate::model::text::same;
use crate::model::{Date, Lots, Price, Side, Timestamp};

#[derive(Debug, Clone, Default)]
pub struct Figures {
    pub side: Option<Side>,
    pub quantity: Option<Lots>,
    /// Before the feed's scale.
    pub price: Option<Price>,
    /// `None` too where one fill is the whole order, so that none can be missing.
    pub cumulative: Option<Lots>,
    pub trade_date: Option<Date>,
    pub time: Option<Timestamp>,
    pub part: Part,
    pub leg_count: Option<u64>,
    pub negotiated: bool,
    pub seq: u64,
}

impl Figures {
    #[inline]
    pub(super) fn read(report: Scanned) -> Self {
        let (last_qty, cum_qty) = (report.last_qty(), report.cum_qty());
        let is_whole_order =
            !last_qty.is_empty() && same(cum_qty, last_qty) && same(cum_qty, report.order_qty());
        Self {
            side: side(report.side()),
            quantity: value::amount(last_qty),
            price: value::amount(report.last_px()),
            cumulative: if is_whole_order { None } else { value::amount(cum_qty) },
            trade_date: value::date(report.trade_date()),
            time: real_time(report.transact_time())
                .or_else(|| real_time(report.orig_sending_time()))
                .or_else(|| real_time(report.sending_time())),
            part: match (report.multi_leg_reporting_type(), report.security_type()) {
                (b"2", _) => Part::Leg,
                (b"3", _) | (b"", b"MLEG") => Part::Summary,
                _ => Part::Outright,
            },
            leg_count: value::number(report.leg_count()).filter(|count| *count > 0),
            negotiated: value::number(report.trd_type()).is_some_and(|kind| kind != 0),
            seq: value::number(report.msg_seq_num()).unwrap_or(0),
        }
    }
}

/// Some systems write the start of 1970 for no time at all.
#[inline]
fn real_time(text: &[u8]) -> Option<Timestamp> {
    value::timestamp(text).filter(|time| *time > Timestamp::EPOCH + Duration::from_hours(24))
}

#[inline]
pub(super) fn side(value: &[u8]) -> Option<Side> {
    match value {
        b"1" | b"3" => Some(Side::Long),
        b"2" | b"4" | b"5" | b"6" => Some(Side::Short),
        _ => None,
    }
}
