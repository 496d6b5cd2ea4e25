//! The book's part in `Engine::anticipate`. Each step asks for what the one before made findable.

use super::orders::OrderKey;
use super::{AccountId, Book, InstrumentId};
use crate::collections::KeyHash;
use crate::model::{Date, Lots};
use crate::trade::Scanned;

/// What a message seems to name. It is found from hashes alone, so it may be wrong.
#[derive(Clone, Copy)]
pub struct Guess<'a> {
    message: Scanned<'a>,
    account_hash: KeyHash,
    order: Option<OrderKey>,
    /// Of the ClOrdID that the order had before.
    earlier: Option<OrderKey>,
    is_trade: bool,
    moves_leaves: bool,
    pub position: Option<(AccountId, InstrumentId)>,
}

impl Book {
    #[inline]
    pub fn prefetch_indexes<'a>(&self, message: Scanned<'a>, account_prefix: &str) -> Guess<'a> {
        let key = |id| OrderKey::new(account_prefix, id);
        let (order, earlier) = (key(message.order_id()), key(message.orig_cl_ord_id()));
        let moves_leaves = message.parsed().leaves.is_some_and(Lots::is_long);
        if let Some(order) = order {
            self.orders.open.prefetch_place(&order);
            self.orders.ended.prefetch(order);
            self.working.all.prefetch_place(&order);
        }
        let client_key = moves_leaves.then(|| key(message.cl_ord_id())).flatten();
        for client_key in [client_key, earlier].iter().flatten() {
            self.working.by_client_key.prefetch_place(client_key);
        }
        let account_hash = self.accounts.prefetch(account_prefix, message.account());
        let is_trade = message.parsed().quantity.is_some_and(Lots::is_long);
        Guess { message, account_hash, order, earlier, is_trade, moves_leaves, position: None }
    }

    #[inline]
    pub fn prefetch_account_and_order(&self, guess: &mut Guess, today: Date) {
        if let Some(order) = &guess.order {
            guess.moves_leaves |= self.working.all.prefetch_entry(order);
            self.orders.open.prefetch_entry(order);
        }
        if let Some(earlier) = &guess.earlier {
            self.working.by_client_key.prefetch_entry(earlier);
        }
        let Some(account) = self.accounts.guess(guess.account_hash) else { return };
        if guess.is_trade {
            self.by_account.get(account.index()).inspect(|positions| positions.prefetch_keys());
            self.store.day(today).inspect(|day| day.prefetch(guess.message, account));
        }
        if guess.moves_leaves {
            self.working.totals(account).inspect(|totals| totals.prefetch_keys());
        }
        let instrument = self.instrument_cache.guess(guess.message.instrument_fields());
        guess.position = Some(account).zip(instrument);
    }

    #[inline]
    pub fn prefetch_position(&self, guess: &Guess) {
        let Some((account, instrument)) = guess.position else { return };
        if guess.is_trade {
            self.by_account.get(account.index()).inspect(|it| it.prefetch(instrument));
        }
        if guess.moves_leaves {
            self.working.totals(account).inspect(|totals| totals.prefetch(instrument));
        }
    }
}
