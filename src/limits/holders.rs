//! Who holds or controls each account.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Concern;
use crate::book::{AccountId, Accounts, NO_ACCOUNT};
use crate::model::table::AccountRow;
use crate::model::text::loosely;
use crate::model::{Account, Holder, prefetch};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HolderId(u32);

impl HolderId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub struct Membership {
    pub holders: SmallVec<[HolderId; 2]>,
    /// Raised while the account holds anything.
    pub concern: Option<Box<Concern>>,
}

#[derive(Debug, Default)]
pub struct Holders {
    /// The `accounts` file, by `loosely`.
    listed: HashMap<String, Vec<AccountRow>>,
    /// The first account of each `skeleton`, listed or booked.
    first_alike: HashMap<String, Account>,
    all: Vec<(Holder, Vec<AccountId>)>,
    ids: HashMap<Holder, HolderId>,
    by_account: Vec<Membership>,
}

/// Also without the leading zeros that a spreadsheet drops.
fn skeleton(account: &Account) -> String {
    loosely(account.as_str()).trim_start_matches('0').to_owned()
}

impl Holders {
    pub fn new(rows: &[AccountRow]) -> Self {
        let mut holders = Self::default();
        for row in rows {
            holders.listed.entry(loosely(row.account.as_str())).or_default().push(row.clone());
            holders
                .first_alike
                .entry(skeleton(&row.account))
                .or_insert_with(|| row.account.clone());
        }
        holders
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = HolderId> + use<> {
        (0..self.all.len() as u32).map(HolderId)
    }

    pub fn id(&self, holder: &Holder) -> Option<HolderId> {
        self.ids.get(holder).copied()
    }

    pub fn name(&self, id: HolderId) -> &Holder {
        &self.all[id.index()].0
    }

    pub fn accounts(&self, holder: &Holder) -> &[AccountId] {
        self.id(holder).map_or(&[], |id| &self.all[id.index()].1)
    }

    #[inline]
    pub fn membership(&self, account: AccountId) -> &Membership {
        &self.by_account[account.index()]
    }

    #[inline]
    pub fn prefetch(&self, account: AccountId) {
        self.by_account.get(account.index()).inspect(|membership| prefetch(*membership));
    }

    /// Empty for an account that is still to be admitted.
    #[inline]
    pub fn of(&self, account: AccountId) -> &[HolderId] {
        self.by_account.get(account.index()).map_or(&[], |membership| &membership.holders)
    }

    pub fn names_for(&self, account: &Account) -> Vec<Holder> {
        let mut names: Vec<_> =
            self.rows_for(account).iter().map(|row| row.holder.clone()).collect();
        if names.is_empty() {
            names.push(Holder::new(account.as_str()));
        }
        names.sort();
        names.dedup();
        names
    }

    /// Places the accounts that are new, and says whether there were any.
    #[inline]
    pub fn admit(&mut self, accounts: &Accounts) -> bool {
        let new = accounts.ids_from(self.by_account.len());
        let are_any = new.len() > 0;
        for id in new {
            self.place(id, accounts.name(id));
        }
        are_any
    }

    fn place(&mut self, id: AccountId, account: &Account) {
        let first_alike =
            self.first_alike.entry(skeleton(account)).or_insert_with(|| account.clone()).clone();
        let listed_as = self.rows_for(account).first().map(|row| row.account.clone());
        let (is_joined, like) = (listed_as.is_some(), listed_as.unwrap_or(first_alike));
        let concern = match account.as_str() {
            NO_ACCOUNT => Some(Concern::NoAccount),
            _ => (like != *account).then(|| Concern::SimilarAccount {
                account: account.clone(),
                like,
                is_joined,
            }),
        };
        let mut holders = SmallVec::new();
        for name in self.names_for(account) {
            let holder = *self.ids.entry(name.clone()).or_insert_with(|| {
                self.all.push((name, Vec::new()));
                HolderId(self.all.len() as u32 - 1)
            });
            self.all[holder.index()].1.push(id);
            holders.push(holder);
        }
        self.by_account.push(Membership { holders, concern: concern.map(Box::new) });
    }

    /// The rows that name the account exactly or, failing that, loosely.
    fn rows_for(&self, account: &Account) -> Vec<&AccountRow> {
        let alike = self.listed.get(&loosely(account.as_str())).map_or(&[][..], Vec::as_slice);
        let is_listed = alike.iter().any(|row| row.account == *account);
        alike.iter().filter(|row| !is_listed || row.account == *account).collect()
    }
}
