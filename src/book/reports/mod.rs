//! The reports that have been seen, so that each trade is counted once.
//!
//! `intake` takes a report and gives postings. It asks `duplicates` whether the report is new,
//! keeps it in the `store`, has `amendments` match it to its busts and corrections, and leaves a
//! leg with `spreads` until the other legs have come.

pub mod amendments;
pub(crate) mod blocks;
pub mod duplicates;
pub mod intake;
mod packing;
pub mod record;
pub mod spreads;
pub mod store;
pub mod times;
pub mod trade_date_reports;
pub mod versions;
