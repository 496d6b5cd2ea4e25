//! What the tests of the binary, the tests against other programs and the benchmark share. Each
//! includes it by `#[path]`. It uses none of the product's code, so that a fault there cannot hide
//! itself.
//!
//! A test makes a [`TestFolder`], writes its files there and starts a [`Daemon`] or any other
//! [`Process`]. It sends [`Message`]s through a [`Venue`], and waits with [`eventually`] for what
//! the daemon serves, prints or posts to a [`Receiver`]. Whatever goes wrong is a panic.

mod clock;
mod daemon;
mod execution_reports;
mod folder;
mod message;
mod process;
mod quickfix;
mod receiver;
mod results;
mod venue;
mod wait;

pub use clock::Clock;
pub use daemon::{Daemon, Reply, agent};
pub use execution_reports::{
    bust, cancel, correction, far_contract, far_month, fill, fix_log, option_fill, order,
};
pub use folder::{Outcome, TestFolder, files_text};
pub use message::{Message, fix_time, frame};
pub use process::Process;
pub use quickfix::build_with_quickfix;
pub use receiver::{Answer, Receiver, Request};
pub use results::{book, holding, of_kind, reasons};
pub use venue::{Venue, session};
pub use wait::{PATIENCE, eventually, wait_for, wait_until};
