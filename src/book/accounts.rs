//! Accounts, interned.

use foldhash::quality::RandomState;

use smallvec::SmallVec;

use crate::collections::{HashIndex, KeyHash, SharedVec, prefetch};
use crate::model::Account;
use crate::model::text::{from_wire, same};

pub const MAX_ACCOUNTS: usize = 2_000_000;

/// Where a fill with no account is booked.
pub const NO_ACCOUNT: &str = "(none)";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AccountId(pub(crate) u32);

impl AccountId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Default)]
pub struct Accounts {
    pub(crate) names: SharedVec<Account>,
    index: HashIndex,
    hasher: RandomState,
}

impl Accounts {
    pub fn name(&self, id: AccountId) -> &Account {
        &self.names[id.index()]
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = AccountId> + use<> {
        self.ids_from(0)
    }

    /// Those after the first `known`.
    #[inline]
    pub fn ids_from(&self, known: usize) -> impl ExactSizeIterator<Item = AccountId> + use<> {
        (known as u32..self.names.len() as u32).map(AccountId)
    }

    pub fn id(&self, name: &Account) -> Option<AccountId> {
        self.find(name.as_str().as_bytes())
    }

    pub fn intern(&mut self, name: &Account) -> AccountId {
        self.id(name).unwrap_or_else(|| {
            let id = self.names.len() as u32;
            self.index.insert(KeyHash::of([name.as_str().as_bytes()], (), &self.hasher), id);
            self.names.push(name.clone());
            AccountId(id)
        })
    }

    /// `None` if it would be one account too many.
    #[inline]
    pub fn intern_reported(&mut self, prefix: &str, name: &[u8]) -> Option<AccountId> {
        with_prefix(prefix, name, |name| self.find(name)).or_else(|| self.admit(prefix, name))
    }

    #[cold]
    fn admit(&mut self, prefix: &str, name: &[u8]) -> Option<AccountId> {
        let name = Account::new(format!("{prefix}{}", from_wire(name)));
        self.id(&name).or_else(|| (self.names.len() < MAX_ACCOUNTS).then(|| self.intern(&name)))
    }

    /// Prepares for `guess`.
    #[inline]
    pub fn prefetch(&self, prefix: &str, name: &[u8]) -> KeyHash {
        let hash = with_prefix(prefix, name, |name| KeyHash::of([name], (), &self.hasher));
        self.index.prefetch(hash);
        hash
    }

    /// For prefetching: it compares only hashes, so it may be wrong.
    #[inline]
    pub fn guess(&self, hash: KeyHash) -> Option<AccountId> {
        self.index.get(hash, |_| true).map(AccountId).inspect(|id| prefetch(self.name(*id)))
    }

    #[inline]
    fn find(&self, name: &[u8]) -> Option<AccountId> {
        let is_named = |id: u32| same(self.names[id as usize].as_str().as_bytes(), name);
        self.index.get(KeyHash::of([name], (), &self.hasher), is_named).map(AccountId)
    }
}

#[inline]
fn with_prefix<Answer>(prefix: &str, name: &[u8], ask: impl FnOnce(&[u8]) -> Answer) -> Answer {
    if prefix.is_empty() {
        return ask(name);
    }
    let mut whole = SmallVec::<[u8; 64]>::from_slice(prefix.as_bytes());
    whole.extend_from_slice(name);
    ask(&whole)
}

impl From<Vec<Account>> for Accounts {
    fn from(names: Vec<Account>) -> Self {
        let mut accounts = Self::default();
        for name in &names {
            accounts.intern(name);
        }
        accounts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_the_most_accounts_only_known_ones_are_taken() {
        let names = std::iter::repeat_n(Account::new("filler"), MAX_ACCOUNTS - 1).collect();
        let mut accounts = Accounts { names, ..Accounts::default() };
        let last = accounts.intern_reported("", b"last");
        assert_eq!(last.map(AccountId::index), Some(MAX_ACCOUNTS - 1));
        assert_eq!(accounts.intern_reported("", b"one more"), None);
        assert_eq!(accounts.intern_reported("", b"last"), last);
    }
}
