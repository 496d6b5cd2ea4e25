//! CQG, which reports a spread only as a summary, with a leg group of its own.

use std::ops::Range;

use crate::fix::{Field, tag};
use crate::trade::groups::either;
use crate::trade::{Report, Scanned};

/// Each tag of the leg group is the standard's, plus this.
const LEG_TAG_OFFSET: tag::Tag = tag::CQG_NO_LEGS - tag::NO_LEGS;
const LEG_TAGS: Range<tag::Tag> = tag::CQG_NO_LEGS..LEG_TAG_OFFSET + 700;

/// Tag 37 changes with each replace, and the order goes on.
#[inline(always)]
pub fn adapt<'a>(report: &mut Report<'a>, message: Scanned<'a>) {
    report.order.id = either(message.cqg_chain_order_id(), report.order.id);
}

pub fn standard_leg_field(field: Field) -> Field {
    match LEG_TAGS.contains(&field.tag) {
        true => Field { tag: field.tag - LEG_TAG_OFFSET, ..field },
        false => field,
    }
}
