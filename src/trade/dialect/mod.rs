//! What is special to each venue, a file for each.
//!
//! A venue's own tags mean nothing elsewhere, so they are read on every feed, and a log needs no
//! setting. Only where a venue gives a standard tag another meaning does the session's `Dialect`
//! decide.

pub mod cme;
pub mod cqg;
pub mod tt;

use super::{Report, Scanned, Spelling};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Standard,
    Tt,
}

/// Adds what the venues' own tags say to a report that was read by the standard.
#[inline(always)]
pub fn adapt<'a>(report: &mut Report<'a>, message: Scanned<'a>, dialect: Dialect) {
    cme::adapt(report, message);
    cqg::adapt(report, message);
    tt::adapt(report, message);
    if dialect == Dialect::Tt {
        tt::adapt_standard_tags(report, message);
    }
}

/// Drops the instrument fields of a leg that cannot be trusted in this dialect.
pub fn leg_spelling(spelling: Spelling, dialect: Dialect) -> Spelling {
    if dialect == Dialect::Tt { tt::without_description(spelling) } else { spelling }
}
