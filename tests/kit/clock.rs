//! Runs programs at a chosen date, by libfaketime.

use std::process::Command;

use chrono::{DateTime, TimeDelta, Utc};

/// A clock that runs on from a chosen time. Programs that are given one agree on it.
pub struct Clock {
    ahead_seconds: i64,
}

impl Clock {
    /// From RFC 3339.
    pub fn at(time: &str) -> Self {
        let time: DateTime<Utc> = time.parse().unwrap();
        Self { ahead_seconds: (time - Utc::now()).num_seconds() }
    }

    pub fn now(&self) -> DateTime<Utc> {
        Utc::now() + TimeDelta::seconds(self.ahead_seconds)
    }

    pub fn set<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command
            .env("LD_PRELOAD", "/usr/$LIB/faketime/libfaketimeMT.so.1")
            .env("FAKETIME", format!("{:+}", self.ahead_seconds))
            .env("FAKETIME_DONT_FAKE_MONOTONIC", "1")
    }
}
