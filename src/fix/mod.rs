//! FIX as bytes: fields, frames, encoding and the session layer. No I/O.

mod encoder;
mod fields;
mod framer;
mod picker;
pub mod session;
pub mod tag;
pub mod value;

pub use encoder::{BeginString, Encoder, checksum};
pub use fields::{Field, Fields, SOH};
pub use framer::{Frame, next_frame};
pub use picker::{Picker, Span};
