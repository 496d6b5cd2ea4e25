//! The journal: every input and event, in order. docs/reference/journal.md gives the format.
//!
//! To write, encode `Records`, give them to `Writer::append`, and `roll` on each trade date. To
//! read, take a segment's `Checkpoint` from the `Journal`, `restore` the engine, and `feed` it the
//! batches of a `Reader`. `format` and `record` frame the bytes, and `schema` declares the values
//! in them.

mod aside;
mod checkpoint;
mod closed;
mod disk;
mod error;
mod format;
mod reader;
mod record;
mod rerun;
mod salvage;
mod schema;
mod segment;
mod snapshot;
mod summary;
#[cfg(any(test, fuzzing))]
pub mod testing;
#[cfg(test)]
mod tests;
mod writer;

pub use checkpoint::Checkpoint;
pub use disk::{AppendFile, Disk, Folder};
pub use error::JournalError;
pub use format::{Flaw, Hash, NO_HASH};
pub use reader::{Batch, Position, Reader};
pub use record::{Downtime, Entry, EventLine, Opening, Record, Records};
pub use rerun::{Rerun, feed};
pub use salvage::Salvage;
#[cfg(test)]
pub use schema::RestoreError;
pub use segment::{Journal, Segment};
pub use snapshot::Snapshot;
pub use summary::Summary;
pub use writer::Writer;
