//! Fetches what the next fills will touch into the processor's cache. It changes no result.
//!
//! With thousands of accounts, a fill reads over a dozen places in memory that are not cached, and
//! waiting for each in turn takes longer than all the work. So each pass here goes over several
//! fills and asks for what the pass before has made findable, and the waits overlap.

use smallvec::SmallVec;

use super::Engine;
use crate::model::SessionName;
use crate::trade::Scanned;

/// How many messages to `anticipate` at a time.
pub const LOOKAHEAD: usize = 16;

impl Engine {
    pub fn anticipate<'a>(
        &self,
        session: &SessionName,
        messages: impl Iterator<Item = Scanned<'a>>,
    ) {
        let (book, limits, feed) = (&self.book, &self.limits, self.context.feed(session));
        let mut guesses: SmallVec<[_; LOOKAHEAD]> =
            messages.map(|message| book.prefetch_indexes(message, &feed.account_prefix)).collect();
        for guess in &mut guesses {
            book.prefetch_account_and_order(guess, self.context.trade_date);
            guess.position.inspect(|(account, _)| limits.prefetch_membership(*account));
        }
        for guess in &guesses {
            book.prefetch_position(guess);
            guess.position.inspect(|(account, _)| limits.prefetch_holders(*account));
        }
        for (account, instrument) in guesses.iter().filter_map(|guess| guess.position) {
            limits.prefetch_lines(account, instrument);
        }
    }
}
