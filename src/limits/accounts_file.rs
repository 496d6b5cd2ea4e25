//! The `accounts` file, as it stands on one date.

use std::collections::BTreeSet;

use foldhash::HashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::patterns::{Patterns, is_pattern};
use crate::model::table::AccountRow;
use crate::model::text::loosely;
use crate::model::{Account, Date, Holder};

#[derive(Debug, Default)]
pub struct AccountsFile {
    /// By account, without spaces or letter case.
    listed: HashMap<SmolStr, SmallVec<[AccountRow; 1]>>,
    patterns: Patterns,
    /// Each holder's own accounts, patterns and holders.
    members: HashMap<Holder, SmallVec<[Account; 1]>>,
}

pub fn is_in_force(row: &AccountRow, date: Date) -> bool {
    row.from <= Some(date) && row.to.is_none_or(|to| date <= to)
}

impl AccountsFile {
    pub fn on(date: Date, rows: &[AccountRow]) -> Self {
        let mut accounts_file = Self::default();
        accounts_file.listed.reserve(rows.len());
        for row in rows.iter().filter(|row| is_in_force(row, date)) {
            let name = row.account.as_str();
            if is_pattern(name) {
                accounts_file.patterns.add(name, row.holder.clone());
            } else {
                accounts_file.listed.entry(loosely(name)).or_default().push(row.clone());
            }
            accounts_file.members.entry(row.holder.clone()).or_default().push(row.account.clone());
        }
        accounts_file
    }

    pub fn holders(&self) -> impl Iterator<Item = &Holder> {
        self.members.keys()
    }

    /// How a row of its own spells the account.
    pub fn spelling(&self, account: &Account) -> Option<&Account> {
        self.rows_for(account.as_str()).next().map(|row| &row.account)
    }

    pub fn has_pattern_for(&self, account: &Account) -> bool {
        !self.patterns.holders_of(account.as_str()).is_empty()
    }

    /// Its holders, theirs and so on, and the holder that bears its name, in order of name.
    /// Empty if it is unlisted.
    pub fn holders_of(&self, account: &Account) -> SmallVec<[&Holder; 4]> {
        let mut to_visit = SmallVec::<[_; 4]>::from_vec(self.patterns.holders_of(account.as_str()));
        to_visit.extend(self.rows_for(account.as_str()).map(|row| &row.holder));
        let own_name = self.spelling(account).unwrap_or(account).as_str();
        to_visit.extend(self.members.get_key_value(own_name).map(|(holder, _)| holder));
        let mut found = SmallVec::new();
        while let Some(holder) = to_visit.pop() {
            if let Err(place) = found.binary_search(&holder) {
                found.insert(place, holder);
                to_visit.extend(self.rows_for(holder.as_str()).map(|row| &row.holder));
            }
        }
        found
    }

    pub fn is_holder(&self, name: &Account) -> bool {
        self.members.contains_key(name.as_str())
    }

    /// The accounts and patterns under a holder, at any depth.
    pub fn accounts_of(&self, holder: &Holder) -> BTreeSet<&Account> {
        let (mut to_visit, mut seen, mut found) =
            (vec![holder.as_str()], BTreeSet::new(), BTreeSet::new());
        while let Some(name) = to_visit.pop() {
            for member in self.members.get(name).into_iter().flatten().filter(|it| seen.insert(*it))
            {
                if member.as_str() != name && self.members.contains_key(member.as_str()) {
                    to_visit.push(member.as_str());
                } else {
                    found.insert(member);
                }
            }
        }
        found
    }

    /// The rows that have the name exactly or, failing that, loosely.
    fn rows_for(&self, name: &str) -> impl Iterator<Item = &AccountRow> + use<'_> {
        let alike = self.listed.get(&loosely(name)).map_or(&[][..], SmallVec::as_slice);
        let exact = alike.iter().map(|row| &row.account).find(|it| it.as_str() == name);
        alike.iter().filter(move |row| exact.is_none_or(|exact| row.account == *exact))
    }
}
