//! Rereads the files into a new setup, or the reason that it was refused.

use std::collections::BTreeMap;
use std::path::Path;

use crate::config::{Config, FileError, Loaded, Watcher};
use crate::engine::Setup;
use crate::model::SessionName;
use crate::trade::Feed;

#[derive(Debug, Clone, Copy)]
pub enum ReloadTrigger {
    Request,
    /// Read only if a file has changed and settled.
    Poll,
}

pub struct Reloader {
    watcher: Watcher,
    pub config: Config,
    feeds: BTreeMap<SessionName, Feed>,
}

impl Reloader {
    pub fn start(config_path: &Path) -> Result<(Self, Setup), FileError> {
        let mut watcher = Watcher::new(config_path);
        let Loaded { config, setup } = watcher.load()?;
        let mut reloader = Self { watcher, config, feeds: BTreeMap::new() };
        let setup = reloader.for_live_use(setup);
        Ok((reloader, setup))
    }

    /// Blocks while it reads.
    pub fn read(&mut self, trigger: ReloadTrigger) -> Option<Result<Setup, FileError>> {
        let loaded = match trigger {
            ReloadTrigger::Request => self.watcher.load(),
            ReloadTrigger::Poll => self.watcher.poll()?,
        };
        Some(loaded.map(|Loaded { config, setup }| {
            for what in self.config.needs_restart(&config) {
                tracing::warn!("the change to {what} takes effect at the next start");
            }
            self.for_live_use(setup)
        }))
    }

    /// A session that the file no longer names runs on until a restart, and must be read as before.
    fn for_live_use(&mut self, mut setup: Setup) -> Setup {
        self.feeds.append(&mut setup.feeds);
        setup.feeds = self.feeds.clone();
        setup.settings.live = true;
        setup
    }
}
