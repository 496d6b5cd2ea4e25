//! Who holds or controls each account.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::PositionProblem;
use super::accounts_file::{AccountsFile, is_in_force};
use super::patterns::is_pattern;
use super::weight::announced_dates;
use crate::book::{AccountId, Accounts, NO_ACCOUNT};
use crate::collections::{SharedMap, SharedVec, prefetch};
use crate::model::table::{AccountRow, HolderLimitType, Tables};
use crate::model::text::loosely;
use crate::model::{Account, Date, Holder};
use crate::rules::MarketView;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HolderId(u32);

impl HolderId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of accounts that is tested as one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tested {
    pub name: Holder,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// The exchange's rules apply to it.
    Legal,
    /// An account inside a holder, tested alone against its own house limits.
    SubAccount,
    /// A holder with the accounts that it will have from this date, tested only to give notice.
    Later(Date),
}

impl Role {
    pub fn date(self) -> Option<Date> {
        if let Self::Later(date) = self { Some(date) } else { None }
    }
}

impl Tested {
    pub fn is_legal(&self) -> bool {
        self.role == Role::Legal
    }
}

/// The `accounts` file on a coming date, and the holders whose accounts change then.
#[derive(Debug)]
struct LaterFile {
    date: Date,
    accounts_file: AccountsFile,
    changed: BTreeSet<Holder>,
}

#[derive(Debug, Clone)]
pub struct Membership {
    pub holders: SmallVec<[HolderId; 2]>,
    /// Raised while the account holds anything.
    pub problem: Option<Box<PositionProblem>>,
    is_listed: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Holders {
    date: Date,
    accounts_file: Arc<AccountsFile>,
    /// The names that have a house limit and are no holder's, by `loosely`.
    limited_accounts: Arc<HashSet<SmolStr>>,
    later_files: Vec<Arc<LaterFile>>,
    /// The first account of each `skeleton`, listed or booked.
    first_alike: SharedMap<SmolStr, Account>,
    all: SharedVec<(Tested, SmallVec<[AccountId; 4]>)>,
    /// With the date of a `Role::Later`.
    ids: SharedMap<(Holder, Option<Date>), HolderId>,
    by_account: SharedVec<Membership>,
    /// Finding one takes a pass over all of a holder's accounts. A new account empties it.
    known_sharing: RefCell<HashMap<Holder, BTreeMap<Tested, bool>>>,
}

/// Also without the leading zeros that a spreadsheet drops.
fn skeleton(account: &Account) -> SmolStr {
    loosely(account.as_str()).trim_start_matches('0').into()
}

fn changes_on(row: &AccountRow, date: Date) -> bool {
    is_in_force(row, date) != is_in_force(row, date.plus_days(-1))
}

fn changing_dates(rows: &[AccountRow], view: &MarketView) -> impl Iterator<Item = Date> {
    announced_dates(view).filter(|date| rows.iter().any(|row| changes_on(row, *date)))
}

impl Holders {
    pub fn on(date: Date, tables: &Tables) -> Self {
        let accounts_file = AccountsFile::on(date, &tables.accounts);
        let house =
            tables.holder_limits.iter().filter(|it| it.limit_type == HolderLimitType::House);
        let mut limited_accounts: HashSet<_> =
            house.map(|it| loosely(it.holder.as_str())).collect();
        for holder in accounts_file.holders() {
            limited_accounts.remove(&loosely(holder.as_str()));
        }
        let mut first_alike = SharedMap::default();
        for AccountRow { account, .. } in tables.accounts.iter().filter(|it| is_in_force(it, date))
        {
            if !is_pattern(account.as_str()) {
                first_alike.get_or_insert_with(skeleton(account), || account.clone());
            }
        }
        let (accounts_file, limited_accounts) = (accounts_file.into(), limited_accounts.into());
        Self { date, accounts_file, limited_accounts, first_alike, ..Self::default() }
    }

    pub fn are_the_same_on(&self, date: Date, rows: &[AccountRow]) -> bool {
        rows.iter().all(|row| is_in_force(row, date) == is_in_force(row, self.date))
    }

    /// Today's, and those whose accounts are about to change.
    pub fn with_notice(tables: &Tables, view: &MarketView) -> Self {
        let mut holders = Self::on(view.now.date(), tables);
        for date in changing_dates(&tables.accounts, view) {
            let (before, accounts_file) = (
                AccountsFile::on(date.plus_days(-1), &tables.accounts),
                AccountsFile::on(date, &tables.accounts),
            );
            let is_member = |file: &AccountsFile, row: &AccountRow| {
                file.holders_of(&row.account).contains(&&row.holder)
            };
            let rows = tables.accounts.iter().filter(|row| {
                changes_on(row, date) && is_member(&before, row) != is_member(&accounts_file, row)
            });
            let changed = rows
                .flat_map(|row| accounts_file.holders_of(&Account::new(row.holder.as_str())))
                .cloned()
                .collect();
            holders.later_files.push(LaterFile { date, accounts_file, changed }.into());
        }
        holders
    }

    /// Whether `with_notice` would still give these.
    pub fn are_current(&self, rows: &[AccountRow], view: &MarketView) -> bool {
        self.are_the_same_on(view.now.date(), rows)
            && changing_dates(rows, view).eq(self.later_files.iter().map(|file| file.date))
    }

    /// Those that the exchange's rules apply to.
    pub fn legal_ids(&self) -> impl Iterator<Item = HolderId> {
        self.ids().filter(|id| self.tested(*id).is_legal())
    }

    #[inline]
    pub fn is_listed(&self, account: AccountId) -> bool {
        self.by_account.get(account.index()).is_none_or(|membership| membership.is_listed)
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = HolderId> + use<> {
        (0..self.all.len() as u32).map(HolderId)
    }

    pub fn id(&self, holder: &Holder) -> Option<HolderId> {
        self.id_from(holder, None)
    }

    /// With a date, of the holder as it will be then.
    pub fn id_from(&self, holder: &Holder, date: Option<Date>) -> Option<HolderId> {
        self.ids.get(&(holder.clone(), date)).copied()
    }

    pub fn id_of(&self, holder: &Tested) -> Option<HolderId> {
        self.id_from(&holder.name, holder.role.date())
    }

    pub fn name(&self, id: HolderId) -> &Holder {
        &self.tested(id).name
    }

    pub fn tested(&self, id: HolderId) -> &Tested {
        &self.all[id.index()].0
    }

    /// Whether a row or a pattern of `accounts` has the name.
    pub fn lists(&self, account: &Account) -> bool {
        !self.accounts_file.holders_of(account).is_empty()
    }

    pub fn is_holder(&self, name: &Account) -> bool {
        self.accounts_file.is_holder(name)
    }

    /// A known account that differs only in letter case, spaces or leading zeros.
    pub fn first_like(&self, account: &Account) -> Option<&Account> {
        self.first_alike.get(&skeleton(account))
    }

    /// Everyone that has any of the holder's accounts, itself too, and whether it has them all.
    /// Empty if the holder has none. Accounts that are only listed count as those in `booked` do.
    pub fn sharing(&self, holder: &Holder, booked: &Accounts) -> BTreeMap<Tested, bool> {
        if let Some(known) = self.known_sharing.borrow().get(holder) {
            return known.clone();
        }
        let sharing = self.find_sharing(holder, booked);
        if !sharing.is_empty() {
            self.known_sharing.borrow_mut().insert(holder.clone(), sharing.clone());
        }
        sharing
    }

    fn find_sharing(&self, holder: &Holder, booked: &Accounts) -> BTreeMap<Tested, bool> {
        let mut by_id = HashMap::<HolderId, usize>::default();
        for id in self.accounts(holder).iter().flat_map(|account| self.of(*account)) {
            *by_id.entry(*id).or_default() += 1;
        }
        let mut shared: BTreeMap<_, _> =
            by_id.into_iter().map(|(id, count)| (self.tested(id).clone(), count)).collect();
        let mut listed = self.accounts_file.accounts_of(holder);
        listed.retain(|account| booked.id(account).is_none());
        for tested in listed.iter().flat_map(|account| self.tested_for(account)) {
            *shared.entry(tested).or_default() += 1;
        }
        let all = self.accounts(holder).len() + listed.len();
        shared.into_iter().map(|(tested, count)| (tested, count == all)).collect()
    }

    pub fn accounts(&self, holder: &Holder) -> &[AccountId] {
        self.accounts_from(holder, None)
    }

    /// With a date, those that it will have from then, if a notice of that is running.
    pub fn accounts_from(&self, holder: &Holder, date: Option<Date>) -> &[AccountId] {
        self.id_from(holder, date).or_else(|| self.id(holder)).map_or(&[], |id| self.members(id))
    }

    pub fn members(&self, holder: HolderId) -> &[AccountId] {
        &self.all[holder.index()].1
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

    /// Every name under which the account is tested today.
    pub fn names_for(&self, account: &Account) -> Vec<Holder> {
        let today = self.tested_for(account).into_iter().filter(|it| it.role.date().is_none());
        today.map(|it| it.name).collect()
    }

    pub fn tested_for(&self, account: &Account) -> Vec<Tested> {
        let legal = |name: &Holder| Tested { name: name.clone(), role: Role::Legal };
        let mut all: Vec<_> =
            self.accounts_file.holders_of(account).into_iter().map(legal).collect();
        match all.is_empty() {
            true => all.push(legal(&Holder::new(account.as_str()))),
            false => all.extend(
                self.sub_account(account).map(|name| Tested { name, role: Role::SubAccount }),
            ),
        }
        let mut was_listed = !self.later_files.is_empty() && self.lists(account);
        for LaterFile { date, accounts_file, changed } in self.later_files.iter().map(Arc::as_ref) {
            let later = accounts_file.holders_of(account);
            // An account that leaves its last holder becomes one.
            let alone = (std::mem::replace(&mut was_listed, !later.is_empty()) && later.is_empty())
                .then(|| Holder::new(account.as_str()));
            let names = later.into_iter().filter(|it| changed.contains(*it)).cloned().chain(alone);
            all.extend(names.map(|name| Tested { name, role: Role::Later(*date) }));
        }
        all
    }

    /// The name under which a listed account has a house limit of its own.
    fn sub_account(&self, account: &Account) -> Option<Holder> {
        let name = || Holder::new(self.accounts_file.spelling(account).unwrap_or(account).as_str());
        self.limited_accounts.contains(&loosely(account.as_str())).then(name)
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
        *self.known_sharing.get_mut() = HashMap::default();
        let first_alike =
            self.first_alike.get_or_insert_with(skeleton(account), || account.clone()).clone();
        let listed_as = self.accounts_file.spelling(account).cloned();
        let (is_joined, like) = (listed_as.is_some(), listed_as.unwrap_or(first_alike));
        let problem = match account.as_str() {
            NO_ACCOUNT => Some(PositionProblem::NoAccount),
            _ if !is_joined && self.accounts_file.has_pattern_for(account) => None,
            _ => (like != *account).then(|| PositionProblem::SimilarAccount {
                account: account.clone(),
                like,
                is_joined,
            }),
        };
        let mut holders = SmallVec::new();
        for tested in self.tested_for(account) {
            let holder =
                *self.ids.get_or_insert_with((tested.name.clone(), tested.role.date()), || {
                    self.all.push((tested, SmallVec::new()));
                    HolderId(self.all.len() as u32 - 1)
                });
            self.all[holder.index()].1.push(id);
            holders.push(holder);
        }
        // Fills with no account have an alert of their own.
        let is_listed = is_joined || self.lists(account) || account.as_str() == NO_ACCOUNT;
        self.by_account.push(Membership { holders, problem: problem.map(Box::new), is_listed });
    }
}
