//! The top-level keys of the configuration file. Each larger block has a file of its own.

use std::path::PathBuf;

use serde::Deserialize;

use super::files::Files;
use super::http::HttpKeys;
use super::receiver::ReceiverKeys;
use super::session::SessionKeys;
use super::value::{Item, List, Parsed, Period, Share, Switch};
use super::yaml::{Invalid, require};
use crate::alerts::Reason;
use crate::engine::{Settings, Statements, UnlistedAccounts};
use crate::model::{Lots, Product, Ratio};
use crate::rules::SpotStarts;

const MAX_SESSIONS: usize = 1_000;
const MAX_REMEMBERED_TRADE_DATES: u16 = 1_000;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "keys such as `sessions:` and `files:`")]
pub struct Keys {
    pub firm: Option<String>,
    pub data_dir: Option<PathBuf>,
    pub http: HttpKeys,
    pub rulebook: List<PathBuf>,
    ignore_products: List<String>,
    limits: LimitKeys,
    trade_checks: TradeCheckKeys,
    statements: Statements,
    reconciliation_tolerance: Option<Parsed<Lots>>,
    unlisted_accounts: UnlistedAccounts,
    remember_trade_dates: Option<Parsed<u16>>,
    pub files: Files,
    pub sessions: Vec<SessionKeys>,
    pub alertmanager: List<Item<ReceiverKeys>>,
    pub webhooks: List<Item<ReceiverKeys>>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "keys such as `warn_at:`")]
struct LimitKeys {
    warn_at: Option<Share>,
    clear_at: Option<Share>,
    potential_limit: Option<Switch>,
    spot_starts: SpotStarts,
    max_delta_age: Option<Period>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "keys such as `off_tick: false`")]
struct TradeCheckKeys {
    price_band: Option<Switch>,
    market_interrupted: Option<Switch>,
    off_tick: Option<Switch>,
    below_minimum_price: Option<Switch>,
    outside_hours: Option<Switch>,
    unlisted_month: Option<Switch>,
    expired: Option<Switch>,
}

impl Keys {
    pub fn settings(&self) -> Settings {
        let default = Settings::default();
        let limits = &self.limits;
        let warn_at = limits.warn_at.map_or(default.warn_at, |share| share.0);
        // Left out, clear_at keeps its usual distance below warn_at, in proportion.
        let usual_clear_at = Ratio::from(
            warn_at.0.decimal() * default.clear_at.0.decimal() / default.warn_at.0.decimal(),
        );
        Settings {
            warn_at,
            clear_at: limits.clear_at.map_or(usual_clear_at.min(default.clear_at), |share| share.0),
            potential_limit: limits.potential_limit != Some(Switch(false)),
            spot_starts: limits.spot_starts,
            max_delta_age: limits.max_delta_age.map_or(default.max_delta_age, |span| span.0),
            statements: self.statements,
            reconciliation_tolerance: self.reconciliation_tolerance.map_or(Lots::ZERO, |it| it.0),
            unlisted_accounts: self.unlisted_accounts,
            remember_trade_dates: self
                .remember_trade_dates
                .map_or(default.remember_trade_dates, |days| days.0),
            ignore_products: self.ignore_products.0.iter().map(Product::new).collect(),
            trade_checks_off: self.trade_checks.off(),
            firm: self.firm.clone().filter(|name| !name.trim().is_empty()),
            ..default
        }
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        let Settings { warn_at, clear_at, max_delta_age, remember_trade_dates, .. } =
            self.settings();
        require(
            clear_at <= warn_at,
            "limits.clear_at",
            format_args!("{clear_at} is above warn_at, which is {warn_at}"),
        )?;
        require(!max_delta_age.is_zero(), "limits.max_delta_age", "must be above zero")?;
        require(
            (1..=MAX_REMEMBERED_TRADE_DATES).contains(&remember_trade_dates),
            "remember_trade_dates",
            format_args!("{remember_trade_dates} is not from 1 to {MAX_REMEMBERED_TRADE_DATES}"),
        )?;
        let is_size = self.reconciliation_tolerance.is_none_or(|lots| lots.0 >= Lots::ZERO);
        require(is_size, "reconciliation_tolerance", "must not be below zero")?;
        let unnamed = self.data_dir.as_ref().is_some_and(|path| path.as_os_str().is_empty());
        require(!unnamed, "data_dir", "must name a folder")?;
        self.http.validate().map_err(|invalid| invalid.under("http"))?;
        self.validate_sessions()
    }

    fn validate_sessions(&self) -> Result<(), Invalid> {
        let few_enough = self.sessions.len() <= MAX_SESSIONS;
        require(few_enough, "sessions", format_args!("at most {MAX_SESSIONS} are allowed"))?;
        let http = self.http.listen();
        self.sessions.iter().enumerate().try_for_each(|(index, session)| {
            let outcome = session.validate(&self.sessions[..index], http);
            outcome.map_err(|invalid| invalid.under(format_args!("sessions.{index}")))
        })
    }
}

impl TradeCheckKeys {
    fn off(&self) -> Vec<Reason> {
        let checks = [
            (Reason::PriceBand, self.price_band),
            (Reason::MarketInterrupted, self.market_interrupted),
            (Reason::OffTick, self.off_tick),
            (Reason::BelowMinimumPrice, self.below_minimum_price),
            (Reason::OutsideHours, self.outside_hours),
            (Reason::UnlistedMonth, self.unlisted_month),
            (Reason::Expired, self.expired),
        ];
        let off = checks.into_iter().filter(|(_, switch)| *switch == Some(Switch(false)));
        off.map(|(reason, _)| reason).collect()
    }
}
