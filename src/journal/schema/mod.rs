//! The stored form of every type in the journal.
//!
//! A working value goes into `pack` and comes out of `unpack`. The other files declare, for each
//! type, the key and the type of every stored field. A key is never changed or used again, even if
//! its field is renamed. One set of declarations reads every version, as a field that was added
//! later has a default. docs/reference/journal.md says how to add one.
//!
//! The framing around these values is in `journal::record`. A remembered report is already bytes in
//! memory, laid out by `book::reports::packing`, and is stored as it is. `tests` pins both.

mod book;
mod breaches;
mod codec;
mod engine;
mod events;
mod orders;
mod positions;
mod records;
mod reports;
mod rulebook;
mod setup;
#[cfg(test)]
mod tests;
mod values;

use serde_json::value::RawValue;

pub use codec::Stored;
pub use engine::DatedBlock;
#[cfg(test)]
pub use engine::RestoreError;

use crate::alerts::Event;
use codec::{Read, Write};

/// Appends MessagePack with keys, so that a later version can add fields.
pub fn pack(bytes: &mut Vec<u8>, value: &impl Stored) {
    rmp_serde::encode::write_named(bytes, &Write(value))
        .expect("plain data can be written to memory");
}

pub fn unpack<Value: Stored>(bytes: &[u8]) -> Result<Value, rmp_serde::decode::Error> {
    rmp_serde::from_slice(bytes).map(|Read(value)| value)
}

pub fn event_to_json(event: &Event) -> Box<RawValue> {
    serde_json::value::to_raw_value(&Write(event)).expect("an event has only text keys")
}

pub fn event_from_json(json: &str) -> serde_json::Result<Event> {
    serde_json::from_str(json).map(|Read(event)| event)
}
