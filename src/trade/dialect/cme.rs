//! CME Globex, on which Bursa's derivatives trade.

use crate::fix::value;
use crate::trade::groups::either;
use crate::trade::{LegCount, Report, Scanned};

/// A fill's ExecID ends in `TN` and the trade's number in this many digits.
const TRADE_NUMBER_DIGITS: usize = 7;

#[inline(always)]
pub fn adapt<'a>(report: &mut Report<'a>, message: Scanned<'a>) {
    if let Some(count @ 1..) = value::number(message.leg_count()) {
        report.legs = LegCount::Exactly(count);
    }
    // An amendment may give the number in tag 1506, where its fill has it only in its ExecID.
    let side_trade_id = &mut report.trade_ids.side_trade_id;
    *side_trade_id = match trade_number(either(side_trade_id, report.exec_id)) {
        [] => side_trade_id,
        number => number,
    };
}

/// CME's trade number, without leading zeros. Empty if `id` does not end in one.
#[inline]
fn trade_number(id: &[u8]) -> &[u8] {
    match id.last_chunk::<{ TRADE_NUMBER_DIGITS + 2 }>() {
        Some([b'T', b'N', digits @ ..]) => {
            &digits[digits.iter().take_while(|digit| **digit == b'0').count()..]
        }
        _ => &[],
    }
}
