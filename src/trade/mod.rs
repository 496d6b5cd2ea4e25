//! From a FIX message to reports: fills, busts, corrections and the states of orders.
//!
//! `Scan::of` finds a message's fields, with no state and no setting. `decode` then reads them as
//! the session's `Feed` says. What is special to a venue is in `dialect`. `symbology` tells which
//! contract a report's instrument fields name.

mod account;
mod capture;
mod decode;
mod dialect;
mod envelope;
mod execution;
mod feed;
mod groups;
mod legs;
mod mass_cancel;
mod message_type;
mod report;
mod scan;
mod symbology;

pub use account::{AccountPlace, account_places};
pub use decode::{decode, may_be_a_trade};
pub use dialect::Dialect;
pub use feed::Feed;
pub use legs::order_legs;
pub use message_type::MessageType;
pub use report::{
    Decoded, Effect, Form, LegCount, OrderEvent, OrderFacts, Part, Report, TimeInForce, Timing,
    TradeIds, Unreadable,
};
pub use scan::{Scan, Scanned, Scanner};
pub use symbology::{InstrumentFields, LONGEST_NAME_BYTES, Label, Meaning, Names, Spelling};
