//! Decides what a message does to positions.

use super::{
    Decoded, Feed, LegCount, Part, Report, Scanned, capture, envelope, execution, legs,
    mass_cancel, message_type,
};
use crate::fix::{Fields, tag};

/// Gives `take` each part of the message. Nearly every message has at most one.
#[inline]
pub fn decode<'a>(message: Scanned<'a>, feed: &Feed, mut take: impl FnMut(&mut Decoded<'a>)) {
    // A report is large, so the usual one is lent from where it was made.
    if message.msg_type() == b"8" && !feed.legs_from_summary {
        take(&mut execution::decode(message, feed));
    } else {
        parts(message, feed).iter_mut().for_each(take);
    }
}

fn parts<'a>(message: Scanned<'a>, feed: &Feed) -> Vec<Decoded<'a>> {
    let parts = match message.msg_type() {
        b"8" => vec![execution::decode(message, feed)],
        b"AE" => Vec::from_iter(capture::decode(message, feed)),
        b"BZ" | b"r" => mass_cancel::decode(message),
        b"n" if envelope::may_hold_a_report(message.report()) => {
            let cause = "its envelope holds no FIX message".to_owned();
            vec![Decoded::Unreadable(Report::default(), cause)]
        }
        _ => Vec::from_iter(message_type::unbooked(message).map(Decoded::Unbooked)),
    };
    match feed.legs_from_summary {
        true => parts.into_iter().flat_map(|one| with_listed_legs(one, message, feed)).collect(),
        false => parts,
    }
}

fn with_listed_legs<'a>(
    decoded: Decoded<'a>,
    message: Scanned<'a>,
    feed: &Feed,
) -> Vec<Decoded<'a>> {
    match decoded {
        Decoded::Trade(leg) if leg.part == Part::Leg => {
            let cause = "it is a spread's leg, and this session books legs from the summary";
            vec![Decoded::Unreadable(leg, cause.to_owned())]
        }
        Decoded::Trade(summary) if summary.part == Part::Summary => {
            match legs::listed_in(message, &summary, feed) {
                Ok(legs) => {
                    let summary = Report { legs: LegCount::None, ..summary };
                    legs.into_iter().chain([summary]).map(Decoded::Trade).collect()
                }
                Err(cause) => vec![Decoded::Unreadable(summary, cause)],
            }
        }
        other => vec![other],
    }
}

/// Whether a truncated message could have been a trade report.
pub fn may_be_a_trade(fragment: &[u8]) -> bool {
    let whole_fields =
        memchr::memrchr(crate::fix::SOH, fragment).map_or(&[][..], |end| &fragment[..end]);
    matches!(Fields::find(whole_fields, tag::MSG_TYPE), None | Some(b"8" | b"AE" | b"n"))
}
