//! Trading Technologies.
//!
//! An iceberg, a stop or an algorithm is a parent order that lives at TT. Its child orders go to
//! the exchange, and each fill is reported on both.

use memchr::memmem;

use crate::fix::tag;
use crate::trade::groups::either;
use crate::trade::{Effect, Form, Report, Scanned, Spelling};

#[inline(always)]
pub fn adapt<'a>(report: &mut Report<'a>, message: Scanned<'a>) {
    report.spread_id = either(message.tt_spread_leg_link(), report.spread_id);
    if report.effect == Effect::Fill && !message.unique_exec_id().is_empty() {
        (report.alias, report.alias_is_unique) = (message.unique_exec_id(), true);
        report.exec_id = either(report.exec_id, report.alias);
    }
    if !message.tt_link_id().is_empty() {
        report.order.parent = parent_order(message);
    }
    // Tag 198 is the exchange's identifier for the order, so a parent has none.
    let is_at_exchange = !message.secondary_order_id().is_empty();
    report.form = match (has_parent_order_tags(message), is_at_exchange, report.order.parent) {
        (true, false, []) => Form::Parent,
        (true, false, _) | (true, true, []) => Form::MaybeParent,
        _ => report.form,
    };
}

/// What holds only on a session that is known to be TT's. Call it after `adapt`.
#[inline]
pub fn adapt_standard_tags<'a>(report: &mut Report<'a>, message: Scanned<'a>) {
    let is_exchange_order =
        !message.secondary_order_id().is_empty() || !report.order.parent.is_empty();
    if !is_exchange_order && report.form != Form::Parent {
        report.form = Form::MaybeParent;
    }
    // After an outage TT may send only the last version of a fill.
    report.may_stand_alone = report.effect == Effect::Correction;
    if !message.security_desc().is_empty() {
        report.respell(&without_description(message.instrument_fields().spelling()));
    }
}

/// TT's SecurityDesc (107) is free text, and can name another month.
pub fn without_description(spelling: Spelling) -> Spelling {
    Spelling { description: &[], ..spelling }
}

#[inline]
fn has_parent_order_tags(message: Scanned) -> bool {
    let source = message.tt_external_source();
    !either(message.tt_algo_strategy_name(), message.tt_algo_strategy_type()).is_empty()
        || !source.is_empty() && memmem::find(source, b"algoserver_exec").is_some()
}

/// The parent's OrderID from TT's link group. Empty if there is none.
fn parent_order(message: Scanned<'_>) -> &[u8] {
    let mut linked: &[u8] = &[];
    for field in message.fields() {
        match (field.tag, field.value) {
            (tag::TT_LINK_ID, order_id) => linked = order_id,
            (tag::TT_LINK_TYPE, b"P") => return linked,
            _ => {}
        }
    }
    &[]
}
