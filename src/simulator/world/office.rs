//! What the back office and the operator do while the market trades.

use super::World;
use crate::engine::Input;

#[derive(Clone, Copy)]
pub enum Office {
    Closed,
    Ordinary,
    /// Writes several statements in a spell, so that revisions meet each other.
    Busy,
}

impl World {
    /// Called at each step of a spell. Most often it does nothing.
    pub(super) fn do_office_work(&mut self) {
        let (host_time, rng) = (self.host_time(), &mut self.office_rng);
        let written = match (self.office, rng.u8(..150)) {
            (Office::Closed, _) => return,
            (_, 0..2) | (Office::Busy, 12..24) => {
                self.files.write_statement(&self.market, self.now, rng);
                "statement files"
            }
            (_, 2..4) => {
                self.files.write_deltas(self.now, rng);
                "delta files"
            }
            (_, 4) => {
                self.files.write_holders(rng);
                "holder files"
            }
            (_, 5..12) => {
                let Some(host) = &mut self.host else { return };
                let outcome = self.operator.act(host, &self.published, (self.now, host_time), rng);
                return self.log.extend(outcome.map(|what| (self.now, what)));
            }
            _ => return,
        };
        self.log.push((self.now, written));
        // Otherwise the file is read with the next one, or at the next start.
        if self.office_rng.u8(..5) > 0 {
            self.reload();
        }
    }

    pub(super) fn reload(&mut self) {
        let (setup, host_time) = (self.setup(), self.host_time());
        if let Some(host) = &mut self.host {
            let input = Input::reload(host.sequencer.engine().setup(), setup);
            host.sequencer.input(&input, host_time);
        }
    }
}
