//! TradeCaptureReport: one trade, with a group for its sides.

use super::decode::{Sink, deliver};
use super::groups::{either, find, group, party};
use super::{Decoded, Effect, Feed, Report, Scan, Scanned, Unreadable};
use crate::fix::{Field, Fields, tag};

pub fn decode(trade: Scanned, feed: &Feed, sink: &mut Sink) {
    let fields: Vec<Field> = Fields::new(trade.report()).collect();
    let Some(effect) = effect(&fields, trade) else { return };
    let sides = own_sides(trade, &fields, feed);
    let report = |values| named(Report::new(effect, values, feed), &fields, trade);
    for side in sides.iter().map(|scan| scan.with(trade.message)) {
        let report = Report { amends_all: side.side().is_empty(), ..report(side) };
        deliver(&report, side, feed, sink);
    }
    if sides.is_empty() && effect == Effect::Fill {
        let cause = "none of its sides names an account";
        sink(Decoded::Unreadable(Unreadable::new(report(trade).exec_id, cause)));
    } else if sides.is_empty() {
        let whole = Report { amends_all: true, side: None, order_id: &[], ..report(trade) };
        deliver(&whole, trade, feed, sink);
    }
}

fn effect(fields: &[Field], trade: Scanned) -> Option<Effect> {
    let report_type = find(fields, tag::TRADE_REPORT_TYPE);
    let alleged_or_declined = matches!(report_type, b"1" | b"3" | [b'1', b'1'..=b'5']);
    if alleged_or_declined || find(fields, tag::TRD_RPT_STATUS) == b"1" {
        return None;
    }
    match (find(fields, tag::TRADE_REPORT_TRANS_TYPE), trade.exec_type(), report_type) {
        (b"3", ..) => None,
        (b"1" | b"C" | b"4" | b"5", ..) => Some(Effect::Bust),
        (b"2" | b"R", ..) => Some(Effect::Correction),
        (_, b"H", _) | (.., b"6" | b"7") => Some(Effect::Bust),
        (_, b"G", _) | (.., b"5") => Some(Effect::Correction),
        _ => Some(Effect::Fill),
    }
}

/// The trade as each side saw it. Of two, one with no account is the counterparty's.
fn own_sides(trade: Scanned, fields: &[Field], feed: &Feed) -> Vec<Scan> {
    let quantity =
        |fields| (tag::LAST_QTY, either(find(fields, tag::SIDE_LAST_QTY), trade.last_qty()));
    let sides = group(fields, tag::NO_SIDES);
    if sides.len() < 2 {
        return vec![trade.replacing(&[quantity(fields)])];
    }
    let own = sides.into_iter().filter_map(|side| {
        let account = either(party(side.iter().copied(), feed), find(side, tag::ACCOUNT));
        let [direction, order] = [tag::SIDE, tag::ORDER_ID].map(|tag| (tag, find(side, tag)));
        (!account.trim_ascii().is_empty())
            .then(|| trade.replacing(&[direction, order, (tag::ACCOUNT, account), quantity(side)]))
    });
    own.collect()
}

/// A fill is known by its ExecID, as it is in an ExecutionReport. Its amendments often repeat that,
/// so they are known by their TradeReportID.
fn named<'a>(report: Report<'a>, fields: &[Field<'a>], trade: Scanned<'a>) -> Report<'a> {
    let report_id = either(find(fields, tag::TRADE_REPORT_ID), find(fields, tag::TRADE_ID));
    let report = Report { alias_is_unique: false, cumulative: None, ..report };
    if report.effect == Effect::Fill {
        return Report { exec_id: either(trade.exec_id(), report_id), alias: report_id, ..report };
    }
    let refers_to = either(find(fields, tag::TRADE_REPORT_REF_ID), report.refers_to);
    Report {
        exec_id: either(report_id, trade.exec_id()),
        alias: trade.exec_id(),
        refers_to: either(refers_to, report_id),
        ..report
    }
}
