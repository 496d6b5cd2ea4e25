//! The legs in a spread's own report: for feeds that send no others, and for working orders.

use super::dialect::{self, cqg};
use super::groups::{find, group};
use super::report::parse_side;
use super::{Effect, Feed, Part, Report, Scanned, Spelling};
use crate::fix::value::{amount, number};
use crate::fix::{Field, Fields, tag};
use crate::model::{Lots, Ratio, Side};

/// Globex allows 40.
const MAX_ORDER_LEGS: usize = 64;

/// The legs in a summary's NoLegs (555) group, or why they cannot be read.
pub fn listed_in<'a>(
    message: Scanned<'a>,
    summary: &Report<'a>,
    feed: &Feed,
) -> Result<Vec<Report<'a>>, String> {
    let fields: Vec<Field> = message.fields().map(cqg::standard_leg_field).collect();
    let entries = group(&fields, tag::NO_LEGS);
    let announced = message.parsed().listed_legs;
    if entries.is_empty() && summary.effect == Effect::Bust {
        let mut all =
            Report { amends_all: true, part: Part::ListedLeg, side: None, ..summary.clone() };
        all.respell(&Spelling::default());
        return Ok(vec![all]);
    } else if entries.is_empty() {
        return Err("it is a spread's summary with no leg group (555)".to_owned());
    } else if (entries.len() as u64) < announced {
        return Err(format!("it announces {announced} legs and lists {}", entries.len()));
    } else if summary.side.is_none() && summary.effect == Effect::Fill && !feed.leg_sides_as_traded
    {
        return Err("it does not say whether the spread was bought or sold (54)".to_owned());
    }
    let read = |(number, entry)| {
        leg(entry, summary, feed)
            .ok_or_else(|| format!("leg {number} has no readable side or quantity"))
    };
    (1..).zip(entries).map(read).collect()
}

/// Each leg's instrument fields, and what one lot of the order buys of it.
pub fn order_legs(order: &Report, feed: &Feed) -> Option<Vec<(Vec<u8>, Lots)>> {
    let fields: Vec<Field> =
        Fields::new(order.order.with_legs).map(cqg::standard_leg_field).collect();
    let entries = group(&fields, tag::NO_LEGS);
    let read = |entry: &&[Field]| {
        let ordered =
            |tag| amount::<Lots>(find(if tag == tag::ORDER_QTY { &fields } else { entry }, tag));
        let by_quantity = || {
            ordered(tag::LEG_QTY)?
                .0
                .decimal()
                .checked_div(ordered(tag::ORDER_QTY)?.0.decimal())
                .filter(|it| it.is_integer())
        };
        let ratio = ordered(tag::LEG_RATIO_QTY)
            .or_else(|| by_quantity().map(Lots::from))
            .unwrap_or(Lots::from(1));
        let leg = leg(entry, &Report { quantity: Some(ratio.abs()), ..order.clone() }, feed)?;
        Some((leg.instrument_fields().0.to_vec(), leg.side?.signed(ratio.abs())))
    };
    let is_whole = (2..=MAX_ORDER_LEGS).contains(&entries.len())
        && number(find(&fields, tag::NO_LEGS)) <= Some(entries.len() as u64);
    entries.iter().map(read).collect::<Option<_>>().filter(|_| is_whole)
}

fn leg<'a>(fields: &[Field<'a>], summary: &Report<'a>, feed: &Feed) -> Option<Report<'a>> {
    let value = |tag| find(fields, tag);
    let is_reversed = summary.side == Some(Side::Short) && !feed.leg_sides_as_traded;
    let side = match (parse_side(value(tag::LEG_SIDE), Part::ListedLeg)?, is_reversed) {
        (Side::Long, false) | (Side::Short, true) => Side::Long,
        _ => Side::Short,
    };
    let by_ratio = || Some(summary.quantity? * amount::<Ratio>(value(tag::LEG_RATIO_QTY))?);
    let quantity = amount(value(tag::LEG_LAST_QTY))
        .or_else(by_ratio)
        .or_else(|| amount(value(tag::LEG_QTY)))
        .or(summary.quantity);
    if quantity < Some(Lots::ZERO) && summary.effect == Effect::Fill {
        return None;
    }
    let mut leg = Report {
        part: Part::ListedLeg,
        side: Some(side),
        quantity,
        listed_quantity: None,
        price: amount(value(tag::LEG_LAST_PX)).map(|price| feed.scaled(price)),
        ..summary.clone()
    };
    leg.respell(&dialect::leg_spelling(Spelling::of_leg(value), feed.dialect));
    Some(leg)
}
