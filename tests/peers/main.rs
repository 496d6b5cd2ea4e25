//! Tests against programs that others wrote. `tests/peers/run` installs those and runs these.

#[path = "../kit/mod.rs"]
pub mod kit;

mod alertmanager;
mod browser;
mod console;
mod console_days;
mod deploy;
mod disk;
mod headroom;
mod mail;
mod promtool;
mod quickfix;
mod tls;
mod tt_day;
