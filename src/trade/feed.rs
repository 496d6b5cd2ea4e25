//! How one session's reports are to be read.

use super::Dialect;
use crate::fix::tag::Tag;
use crate::model::text::from_wire;
use crate::model::{Account, Price, Ratio};

#[derive(Debug, Clone, PartialEq)]
pub struct Feed {
    /// Keeps two brokers' account 1001 apart.
    pub account_prefix: String,
    /// Take the account from the party with this role, not from tag 1.
    pub account_party_role: Option<u32>,
    /// Take the account from this tag, not from tag 1.
    pub account_tag: Option<Tag>,
    /// Book only these accounts, named with or without the prefix. Empty: all.
    pub accounts: Vec<Account>,
    pub price_scale: Ratio,
    pub strike_scale: Ratio,
    /// The feed sends a spread only as a summary, so book from its leg group.
    pub legs_from_summary: bool,
    /// A summary's leg sides are those traded. Otherwise they define the spread as bought, and a
    /// sale reverses them.
    pub leg_sides_as_traded: bool,
    pub dialect: Dialect,
}

impl Feed {
    /// Whether `account`, as a report gives it, is booked. A report with none could be anyone's.
    #[inline]
    pub fn books(&self, account: &[u8]) -> bool {
        if self.accounts.is_empty() || account.is_empty() {
            return true;
        }
        let account = from_wire(account);
        let is_account = |name: &str| name.trim().eq_ignore_ascii_case(&account);
        self.accounts.iter().any(|wanted| {
            let unprefixed = wanted.as_str().strip_prefix(self.account_prefix.as_str());
            is_account(wanted.as_str()) || unprefixed.is_some_and(is_account)
        })
    }

    #[inline]
    pub(super) fn scaled(&self, price: Price) -> Price {
        if self.price_scale == Ratio::ONE { price } else { price * self.price_scale }
    }
}

impl Default for Feed {
    fn default() -> Self {
        Self {
            account_prefix: String::new(),
            account_party_role: None,
            account_tag: None,
            accounts: Vec::new(),
            price_scale: Ratio::ONE,
            strike_scale: Ratio::ONE,
            legs_from_summary: false,
            leg_sides_as_traded: false,
            dialect: Dialect::Standard,
        }
    }
}
