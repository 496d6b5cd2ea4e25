//! The engine through its front door. The clock starts on Monday 2026-10-05 at 11:00, when October
//! is FCPO's spot month.

mod alerts;
mod amendments;
mod breaches;
mod checks;
mod copies;
mod dates;
mod desk;
mod files;
mod fills;
mod headroom;
mod holders;
mod lifecycle;
mod limits;
mod lost_fills;
mod names;
mod orders;
mod other_products;
mod outcomes;
mod properties;
mod reloads;
mod spreads;
mod statements;
mod venues;
