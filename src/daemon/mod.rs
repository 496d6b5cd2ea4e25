//! The running daemon: sessions on tokio, one thread for the engine and one for the journal.

mod board;
mod events;
mod handle;
mod intake;
mod keeper;
pub mod ledger;
pub mod link;
mod output;
mod reload;
mod running;
mod systemd;
mod threads;

pub use board::Statistics;
pub use handle::{Handle, Stopped};
use intake::{Intake, Intakes, Room};
pub use output::{Log, Printer};
pub use reload::Reloader;
pub use running::Daemon;
pub use systemd::{report_stop_to_systemd, report_to_systemd};
