//! The setup in force, and the time.

use std::sync::Arc;

use super::Setup;
use crate::limits::{Limits, Policy};
use crate::model::{Date, SessionName, Timestamp};
use crate::rules::{Market, MarketView, Rules};
use crate::trade::{Feed, Names};

#[derive(Debug, Clone, Default)]
pub struct Context {
    pub setup: Arc<Setup>,
    pub market: Arc<Market>,
    pub now: Timestamp,
    pub trade_date: Date,
    pub rules: Arc<Rules>,
    /// For sessions that the setup does not name.
    pub(crate) default_feed: Feed,
}

impl Context {
    #[inline]
    pub fn view(&self) -> MarketView<'_> {
        MarketView {
            rules: &self.rules,
            market: &self.market,
            now: self.now,
            trade_date: self.trade_date,
        }
    }

    #[inline]
    pub fn feed(&self, session: &SessionName) -> &Feed {
        self.setup.feeds.get(session).unwrap_or(&self.default_feed)
    }

    pub fn derive_rules(&mut self) {
        let Setup { rulebook, tables, settings, .. } = &*self.setup;
        self.rules = Arc::new(Rules::new(rulebook, &tables.stocks, settings.spot_starts));
    }

    pub fn load_market(&mut self) {
        Arc::make_mut(&mut self.market).load(&self.setup.tables, &self.rules, self.now);
    }

    pub fn names(&self) -> Names {
        Names::new(&self.setup.tables.instruments).with_spreads(&self.setup.tables.spreads)
    }

    pub fn limits(&self) -> Limits {
        let settings = &self.setup.settings;
        let policy = Policy {
            warn_at: settings.warn_at,
            clear_at: settings.clear_at,
            max_delta_age: settings.max_delta_age,
            ignore_products: settings.ignore_products.clone(),
            warns_of_orders: settings.potential_limit,
        };
        Limits::new(policy, &self.setup.tables, &self.view())
    }
}
