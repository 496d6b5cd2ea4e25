//! ExecutionReport (35=8): a fill, a bust, a correction, or the state of an order.

use super::account::account;
use super::groups::either;
use super::report::{LegCount, OrderFacts};
use super::{Decoded, Effect, Feed, OrderEvent, Report, Scanned, TimeInForce, TradeIds, dialect};
use crate::fix::{tag, value};
use crate::model::Lots;
use crate::rules::Calendar;

#[inline]
pub fn decode<'a>(message: Scanned<'a>, feed: &Feed) -> Decoded<'a> {
    let effect = effect(message);
    let mut report = standard_report(effect.unwrap_or_default(), message, feed);
    report.order = order_facts(report.order_id, effect, message);
    dialect::adapt(&mut report, message, feed.dialect);
    if effect == Some(Effect::Fill) && !message.no_fills().is_empty() {
        compare_listed_fills(&mut report, message);
    }
    match account(message.fields(), message.account(), feed) {
        Ok(account) => report.account = account,
        Err(cause) if effect.is_some() => return Decoded::Unreadable(report, cause),
        Err(_) => {}
    }
    let has_quantity = report.quantity.is_some_and(Lots::is_long);
    let is_empty = report.quantity.is_some_and(Lots::is_zero) && report.listed_quantity.is_none();
    match (effect, message.exec_type(), message.ord_status()) {
        (Some(Effect::Fill), ..) if is_empty => Decoded::Order(report),
        (Some(_), ..) => validated(report, message.last_qty(), message.side(), feed),
        _ if !has_quantity || is_on_an_order(message) => Decoded::Order(report),
        _ if !feed.books(report.account) => Decoded::OtherAccount(report),
        (None, b"", b"") => {
            Decoded::Unreadable(report, "it has a quantity but no ExecType (150)".to_owned())
        }
        _ => Decoded::Unbooked("has a LastQty, and an ExecType (150) that is not known"),
    }
}

/// Decides whether a trade can be booked. `quantity` and `side` are the raw values, for the error.
#[inline(always)]
pub fn validated<'a>(report: Report<'a>, quantity: &[u8], side: &[u8], feed: &Feed) -> Decoded<'a> {
    if !feed.books(report.account) {
        return Decoded::OtherAccount(report);
    }
    match report.validation_error(quantity, side) {
        Some(cause) => Decoded::Unreadable(report, cause),
        None => Decoded::Trade(report),
    }
}

/// `None` if it is no trade.
#[inline(always)]
fn effect(message: Scanned) -> Option<Effect> {
    let has_quantity = || message.parsed().quantity.is_some_and(Lots::is_long);
    match (message.exec_trans_type(), message.exec_type()) {
        (b"3", _) => None,
        // Some venues cancel an order with ExecTransType 1, which the standard keeps for a bust.
        (b"1", b"4") if message.exec_ref_id().is_empty() && !has_quantity() => None,
        (b"1", _) => Some(Effect::Bust),
        (b"2", _) | (_, b"G") => Some(Effect::Correction),
        (_, b"H") => Some(Effect::Bust),
        (_, b"F" | b"1" | b"2") => Some(Effect::Fill),
        // FIX 4.0 has no ExecType.
        (_, b"") if has_quantity() && matches!(message.ord_status(), b"1" | b"2") => {
            Some(Effect::Fill)
        }
        _ => None,
    }
}

/// Whether it is known to be no trade, so that its LastQty only repeats an earlier fill's.
fn is_on_an_order(message: Scanned) -> bool {
    message.exec_trans_type() == b"3"
        || matches!(message.exec_type(), [b'0' | b'3'..=b'9' | b'A'..=b'E' | b'I' | b'L'])
        || !matches!(message.ord_status(), b"" | b"1" | b"2")
}

/// Reads the standard tags, except for the account and the order's state.
#[inline(always)]
pub fn standard_report<'a>(effect: Effect, message: Scanned<'a>, feed: &Feed) -> Report<'a> {
    let parsed = message.parsed();
    let named = either(message.exec_ref_id(), message.orig_side_trade_id());
    Report {
        effect,
        exec_id: message.exec_id(),
        trade_ids: TradeIds {
            trade_id: identifier(message.trade_id()),
            match_id: identifier(message.trd_match_id()),
            secondary_trade_id: identifier(message.secondary_trade_id()),
            side_trade_id: identifier(message.side_trade_id()),
        },
        refers_to: if effect == Effect::Fill { &[] } else { either(named, message.exec_id()) },
        order_id: if message.order_id() == b"NONE" { &[] } else { message.order_id() },
        instrument_fields: message.instrument_fields().0.into(),
        side: parsed.side,
        quantity: parsed.quantity,
        price: parsed.price.map(|price| feed.scaled(price)),
        trade_date: parsed.trade_date,
        time: parsed.time,
        timing: parsed.timing,
        part: parsed.part,
        spread_id: message.secondary_exec_id(),
        legs: LegCount::AtLeast(parsed.listed_legs.max(2)),
        negotiated: parsed.negotiated,
        seq: parsed.seq,
        ..Report::default()
    }
}

/// Turns a venue's placeholder for no identifier into an empty value.
#[inline(always)]
pub fn identifier(text: &[u8]) -> &[u8] {
    if matches!(text, b"0" | b"NONE" | b"N/A") { &[] } else { text }
}

#[inline(always)]
fn order_facts<'a>(
    order_id: &'a [u8],
    effect: Option<Effect>,
    message: Scanned<'a>,
) -> OrderFacts<'a> {
    let (parsed, status) = (message.parsed(), either(message.ord_status(), message.exec_type()));
    let is_pending =
        [status, message.exec_type()].iter().any(|it| matches!(*it, b"A" | b"E" | b"6"));
    // Some venues write 151=0 while an order is pending or suspended.
    let leaves = parsed
        .leaves
        .filter(|lots| lots.is_long() || !is_pending && !matches!(status, b"0" | b"9"));
    let earlier_client_id = identifier(message.orig_cl_ord_id());
    let unfilled = match (leaves, parsed.cumulative, effect) {
        (Some(_), ..) | (_, None, Some(_)) => None,
        (None, filled, _) => {
            value::amount::<Lots>(message.order_qty()).map(|lots| lots - filled.unwrap_or_default())
        }
    };
    let nothing_is_left =
        || leaves.or(unfilled.filter(|_| parsed.cumulative.is_some())).is_some_and(Lots::is_zero);
    let expiry = || value::timestamp(message.expire_time()).map(Calendar::nominal_trade_date);
    OrderFacts {
        id: identifier(order_id),
        parent: &[],
        event: match message.exec_type() {
            _ if message.exec_trans_type() == b"3" => OrderEvent::Other,
            b"0" | b"A" => OrderEvent::New,
            b"5" | b"D" => OrderEvent::Replaced,
            _ => OrderEvent::Other,
        },
        cumulative: message.parsed().cumulative,
        has_ended: match status {
            // Some venues refuse a replace in these words, and the order goes on.
            b"8" if !earlier_client_id.is_empty() => !leaves.is_some_and(Lots::is_long),
            b"4" | b"8" | b"C" => true,
            b"2" => nothing_is_left(),
            _ => false,
        },
        time_in_force: match message.time_in_force() {
            b"" => None,
            b"1" | b"X" => Some(TimeInForce::UntilCancelled),
            b"6" | b"Y" => Some(TimeInForce::UntilDate),
            b"3" | b"4" => Some(TimeInForce::Immediate),
            _ => Some(TimeInForce::Day),
        },
        leaves,
        unfilled: unfilled.or((status == b"2" && leaves.is_none()).then_some(Lots::ZERO)),
        expires: match message.time_in_force() {
            b"6" | b"Y" => value::date(message.expire_date()).or_else(expiry),
            _ => None,
        },
        is_fill: effect == Some(Effect::Fill),
        is_done_for_day: status == b"3",
        client_id: identifier(message.cl_ord_id()),
        earlier_client_id,
        is_pending,
        with_legs: if parsed.listed_legs > 0 { message.report() } else { &[] },
    }
}

/// One report may list the fills that make it up. Their sum is used if LastQty is absent.
fn compare_listed_fills(report: &mut Report, message: Scanned) {
    let quantities = message.fields().filter(|field| field.tag == tag::FILL_QTY);
    let mut quantities = quantities.filter_map(|field| value::amount::<Lots>(field.value));
    let listed = quantities.next().map(|first| first + quantities.sum());
    if message.last_qty().is_empty() {
        report.quantity = listed;
    }
    report.listed_quantity = listed.filter(|_| listed != report.quantity);
}
