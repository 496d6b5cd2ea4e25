//! Which accounts an edit to the statements can bear on.

use std::collections::BTreeSet;

use super::cut_short::FEWEST_LEFT_OUT;
use crate::book::{AccountId, Book};
use crate::model::Account;
use crate::model::table::PositionRow;
use crate::model::table_edits::Edit;

/// The accounts whose statements are to be applied.
#[derive(Debug)]
pub enum Restating {
    All,
    /// The others' rows have been applied, and nothing that they depend on has changed.
    Only(BTreeSet<Account>),
}

impl Restating {
    #[inline]
    pub(super) fn includes(&self, account: &Account) -> bool {
        match self {
            Self::All => true,
            Self::Only(accounts) => accounts.contains(account),
        }
    }
}

impl Book {
    /// `rows` are those before the edit. It is confined to its own accounts unless it adds or
    /// removes a whole statement, or could change whether one is cut short.
    pub fn restating_after(&self, edit: &Edit<PositionRow>, rows: &[PositionRow]) -> Restating {
        let Some([before, replaced, after]) = edit.split(rows) else { return Restating::All };
        let (mut accounts, mut statements) = (BTreeSet::new(), BTreeSet::new());
        for row in replaced.iter().chain(&edit.rows) {
            accounts.insert(row.account.clone());
            statements.insert((row.date, &row.source));
            if accounts.len() >= FEWEST_LEFT_OUT {
                return Restating::All;
            }
        }
        let is_revision = before.iter().rev().chain(after).any(|row| {
            statements.remove(&(row.date, &row.source));
            statements.is_empty()
        });
        if is_revision && self.cut_short.is_empty() {
            Restating::Only(accounts)
        } else {
            Restating::All
        }
    }

    pub(super) fn accounts_in(&self, restating: &Restating) -> BTreeSet<AccountId> {
        match restating {
            Restating::All => self.accounts.ids().collect(),
            Restating::Only(names) => {
                names.iter().filter_map(|name| self.accounts.id(name)).collect()
            }
        }
    }
}
