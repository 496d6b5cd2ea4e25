//! Each account's positions: its newest statement, and the movements since.
//!
//! A `Posting` goes in, and a `Change` comes out. `statements` applies the clearing statements,
//! after `cut_short` has judged each and `clearers` has combined those of several sources.

pub mod account;
pub mod clearers;
pub mod cut_short;
pub mod movement;
pub mod revision;
pub mod statements;
