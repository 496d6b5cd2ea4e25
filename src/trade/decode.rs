//! Decides what a message does to positions.

use memchr::memmem;

use super::groups::{either, party};
use super::{
    Decoded, Effect, Feed, LONGEST_NAME_BYTES, Part, Report, Scanned, Unreadable, capture, legs,
};
use crate::fix::{Fields, tag, value};
use crate::model::Lots;
use crate::model::text::from_wire;

pub(super) type Sink<'s> = dyn FnMut(Decoded) + 's;

/// Hands `sink` each report in the message that bears on a position.
pub fn decode(values: Scanned, feed: &Feed, sink: &mut Sink) {
    if feed.account_party_role.is_none() && !feed.description_is_prose {
        return decode_by_type(values, feed, sink);
    }
    let account = either(party(Fields::new(values.report()), feed), values.account());
    let description = if feed.description_is_prose { &[] } else { values.security_desc() };
    let scan = values.replacing(&[(tag::ACCOUNT, account), (tag::SECURITY_DESC, description)]);
    decode_by_type(scan.with(values.message), feed, sink);
}

#[inline]
fn decode_by_type(values: Scanned, feed: &Feed, sink: &mut Sink) {
    let holds = |sign: &&str| memmem::find(values.report(), sign.as_bytes()).is_some();
    match values.msg_type() {
        b"8" => execution_report(values, feed, sink),
        b"AE" => capture::decode(values, feed, sink),
        b"n" if ["<RTRF>", "ExecRpt", "TrdCaptRpt"].iter().any(holds) => {
            sink(Decoded::Unreadable(Unreadable::new(&[], "its envelope holds no FIX message")));
        }
        _ => {}
    }
}

/// Whether the start of a message, of which the rest is lost, leaves room for a trade.
pub fn may_be_a_trade(fragment: &[u8]) -> bool {
    let whole_fields =
        memchr::memrchr(crate::fix::SOH, fragment).map_or(&[][..], |end| &fragment[..end]);
    matches!(Fields::find(whole_fields, tag::MSG_TYPE), None | Some(b"8" | b"AE" | b"n"))
}

#[inline]
fn execution_report(values: Scanned, feed: &Feed, sink: &mut Sink) {
    let has_quantity = || values.figures().quantity.is_some_and(Lots::is_long);
    let effect = match (values.exec_trans_type(), values.exec_type()) {
        (b"3", _) => return,
        // Some venues cancel an order in the words that the standard keeps for a bust.
        (b"1", b"4") if values.exec_ref_id().is_empty() && !has_quantity() => return,
        (b"1", _) => Effect::Bust,
        (b"2", _) | (_, b"G") => Effect::Correction,
        (_, b"H") => Effect::Bust,
        (_, b"F" | b"1" | b"2") => Effect::Fill,
        // FIX 4.0 has no ExecType.
        (_, b"") if has_quantity() && matches!(values.ord_status(), b"1" | b"2") => Effect::Fill,
        (_, b"") if has_quantity() && values.ord_status().is_empty() => {
            let cause = "it has a quantity but no ExecType (150)";
            return sink(Decoded::Unreadable(Unreadable::new(values.exec_id(), cause)));
        }
        (_, b"0" | b"3" | b"4" | b"C") => return follow_order(values, feed, sink),
        _ => return,
    };
    deliver(&Report::new(effect, values, feed), values, feed, sink);
}

fn follow_order(values: Scanned, feed: &Feed, sink: &mut Sink) {
    let order = Report::new(Effect::Fill, values, feed);
    let is_named = (1..=LONGEST_NAME_BYTES).contains(&order.order_id.len())
        && order.account.len() <= LONGEST_NAME_BYTES;
    match values.exec_type() {
        _ if !is_named || !is_wanted(order.account, feed) => {}
        b"0" if value::amount(values.cum_qty()).is_some_and(Lots::is_zero) => {
            sink(Decoded::OrderBegan(&order))
        }
        b"0" => {}
        _ => sink(Decoded::OrderEnded(&order)),
    }
}

/// Passes on a report that this feed books, if it is sound.
#[inline]
pub(super) fn deliver(report: &Report, values: Scanned, feed: &Feed, sink: &mut Sink) {
    let is_empty = report.effect == Effect::Fill && report.quantity.is_some_and(Lots::is_zero);
    if is_empty || !is_wanted(report.account, feed) {
        return;
    }
    let outcome = match (report.fault(values), report.part) {
        (Some(cause), _) => Err(cause),
        (None, Part::Summary) if feed.legs_from_summary => {
            legs::decode(values.report(), report, feed, sink)
        }
        (None, Part::Leg) if feed.legs_from_summary => {
            Err("it is a spread's leg, and this session books legs from the summary".to_owned())
        }
        (None, _) => return sink(Decoded::Trade(report)),
    };
    if let Err(cause) = outcome {
        sink(Decoded::Unreadable(Unreadable::new(report.exec_id, cause)));
    }
}

/// A report with no account could be anyone's, so it is kept.
#[inline]
fn is_wanted(account: &[u8], feed: &Feed) -> bool {
    if feed.accounts.is_empty() || account.is_empty() {
        return true;
    }
    let account = from_wire(account);
    let is_account = |name: &str| name.trim().eq_ignore_ascii_case(&account);
    feed.accounts.iter().any(|wanted| {
        let unprefixed = wanted.as_str().strip_prefix(feed.account_prefix.as_str());
        is_account(wanted.as_str()) || unprefixed.is_some_and(is_account)
    })
}
