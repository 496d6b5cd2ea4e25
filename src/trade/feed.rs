//! How one session's reports are to be read.

use serde::{Deserialize, Serialize};

use crate::model::{Account, Price, Ratio};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Feed {
    /// Keeps two brokers' account 1001 apart.
    pub account_prefix: String,
    /// Take the account from the party with this role, not from tag 1.
    pub account_party_role: Option<u32>,
    /// Book only these accounts, named with or without the prefix. Empty: all.
    pub accounts: Vec<Account>,
    pub price_scale: Ratio,
    pub strike_scale: Ratio,
    /// The feed sends a spread only as a summary, so book from its leg group.
    pub legs_from_summary: bool,
    /// A summary's leg sides are those traded. Otherwise they define the spread as bought, and a
    /// sale reverses them.
    pub leg_sides_as_traded: bool,
    /// Tag 107 is prose, not a contract name.
    pub description_is_prose: bool,
}

impl Feed {
    #[inline]
    pub(super) fn scaled(&self, price: Price) -> Price {
        if self.price_scale.is(Ratio::ONE) { price } else { price * self.price_scale }
    }
}

impl Default for Feed {
    fn default() -> Self {
        Self {
            account_prefix: String::new(),
            account_party_role: None,
            accounts: Vec::new(),
            price_scale: Ratio::ONE,
            strike_scale: Ratio::ONE,
            legs_from_summary: false,
            leg_sides_as_traded: false,
            description_is_prose: false,
        }
    }
}
