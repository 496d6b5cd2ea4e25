//! The settings and tables, as a start or a reload journals them.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserializer, Serialize, Serializer};

use super::codec::{Stored, Write, choice, is_default, record, stored};
use crate::book::Statements;
use crate::engine::{Settings, Setup, UnlistedAccounts};
use crate::fix::tag::Tag;
use crate::model::table::{
    AccountRow, CorporateActionRow, DeltaRow, FileProblem, HolderLimitRow, HolderLimitType,
    InstrumentRow, LimitTrigger, PositionRow, SettlementRow, SpreadRow, StockRow, Tables,
};
use crate::model::table_edits::{Edit, TableEdits};
use crate::model::{
    Account, Date, Delta, Holder, Instrument, Lots, Month, Price, Product, Ratio, Reason, Scope,
    SessionName, Side, SourceName, Timestamp,
};
use crate::rules::{Rulebook, SpotStarts};
use crate::trade::{Dialect, Feed};

record!(Setup {
    "version" => version: String,
    "settings" => settings: Settings,
    "feeds" => feeds: BTreeMap<SessionName, Feed>,
    "rulebook" => rulebook: Rulebook,
    "tables" => tables: Tables,
});

record!(Settings {
    "live" => live: bool,
    "warn_at" => warn_at: Ratio,
    "clear_at" => clear_at: Ratio,
    #[serde(default, skip_serializing_if = "is_default")]
    "potential_limit" => potential_limit: bool,
    "spot_starts" => spot_starts: SpotStarts,
    "max_delta_age" => max_delta_age: Duration,
    "statements" => statements: Statements,
    #[serde(default, skip_serializing_if = "is_default")]
    "unlisted_accounts" => unlisted_accounts: UnlistedAccounts,
    #[serde(default, skip_serializing_if = "is_default")]
    "reconciliation_tolerance" => reconciliation_tolerance: Lots,
    "remember_trade_dates" => remember_trade_dates: u16,
    "ignore_products" => ignore_products: Vec<Product>,
    "trade_checks_off" => trade_checks_off: Vec<Reason>,
    #[serde(default, skip_serializing_if = "is_default")]
    "raise_grown_breaches" => raise_grown_breaches: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    "firm" => firm: Option<String>,
});

choice!(UnlistedAccounts {
    "ignore" => Ignore,
    "warn" => Warn,
});

choice!(Statements {
    "complete" => Complete,
    "partial" => Partial,
});

choice!(SpotStarts {
    "previous_expiry" => PreviousExpiry,
    "first_of_month" => FirstOfMonth,
});

record!(Feed {
    "account_prefix" => account_prefix: String,
    "account_party_role" => account_party_role: Option<u32>,
    #[serde(default, skip_serializing_if = "is_default")]
    "account_tag" => account_tag: Option<Tag>,
    "accounts" => accounts: Vec<Account>,
    "price_scale" => price_scale: Ratio,
    "strike_scale" => strike_scale: Ratio,
    "legs_from_summary" => legs_from_summary: bool,
    "leg_sides_as_traded" => leg_sides_as_traded: bool,
    "description_is_prose" => dialect: Dialect,
});

record!(Tables {
    "accounts" => accounts: Vec<AccountRow>,
    "holder_limits" => holder_limits: Vec<HolderLimitRow>,
    "positions" => positions: Vec<PositionRow>,
    "deltas" => deltas: Vec<DeltaRow>,
    "settlements" => settlements: Vec<SettlementRow>,
    "instruments" => instruments: Vec<InstrumentRow>,
    "stocks" => stocks: Vec<StockRow>,
    "corporate_actions" => corporate_actions: Vec<CorporateActionRow>,
    "market_events" => market_events: Vec<LimitTrigger>,
    #[serde(default, skip_serializing_if = "is_default")]
    "spreads" => spreads: Vec<SpreadRow>,
    #[serde(default, skip_serializing_if = "is_default")]
    "problems" => problems: Vec<FileProblem>,
});

record!(TableEdits {
    "accounts" => accounts: Option<Edit<AccountRow>>,
    "holder_limits" => holder_limits: Option<Edit<HolderLimitRow>>,
    "positions" => positions: Option<Edit<PositionRow>>,
    "deltas" => deltas: Option<Edit<DeltaRow>>,
    "settlements" => settlements: Option<Edit<SettlementRow>>,
    "instruments" => instruments: Option<Edit<InstrumentRow>>,
    "corporate_actions" => corporate_actions: Option<Edit<CorporateActionRow>>,
    "market_events" => market_events: Option<Edit<LimitTrigger>>,
    "spreads" => spreads: Option<Edit<SpreadRow>>,
    "problems" => problems: Option<Edit<FileProblem>>,
});

// The three lengths, then the new rows.
stored!(
    [Row: Stored] Edit<Row>,
    |edit, to| (Write(&edit.lengths), Write(&edit.rows)).serialize(to),
    |from| Stored::read(from).map(|(lengths, rows)| Self { lengths, rows })
);

record!(AccountRow {
    "account" => account: Account,
    "holder" => holder: Holder,
    #[serde(default, skip_serializing_if = "is_default")]
    "from" => from: Option<Date>,
    #[serde(default, skip_serializing_if = "is_default")]
    "to" => to: Option<Date>,
});

record!(HolderLimitRow {
    "holder" => holder: Holder,
    "limit_type" => limit_type: HolderLimitType,
    "product" => product: Product,
    "scope" => scope: Scope,
    "side" => side: Option<Side>,
    "limit" => limit: Lots,
    "from" => from: Option<Date>,
    "to" => to: Option<Date>,
    "reason" => reason: String,
});

choice!(HolderLimitType {
    "exemption" => Exemption,
    "house" => House,
});

record!(PositionRow {
    "date" => date: Date,
    "account" => account: Account,
    "instrument" => instrument: Instrument,
    "net" => net: Lots,
    #[serde(default, skip_serializing_if = "is_default")]
    "source" => source: Option<SourceName>,
});

record!(DeltaRow {
    "effective" => effective: Timestamp,
    "instrument" => instrument: Instrument,
    "delta" => delta: Delta,
});

record!(SettlementRow {
    "date" => date: Date,
    "product" => product: Product,
    "month" => month: Month,
    "price" => price: Price,
});

record!(InstrumentRow {
    "symbol" => symbol: Option<String>,
    "security_id" => security_id: Option<String>,
    "instrument" => instrument: Instrument,
});

record!(StockRow {
    "product" => product: Product,
    "average_daily_volume" => average_daily_volume: Lots,
});

record!(CorporateActionRow {
    "product" => product: Product,
    "ex_date" => ex_date: Date,
    "shares_before" => shares_before: Ratio,
    "shares_after" => shares_after: Ratio,
    "offer_price" => offer_price: Price,
    "last_close" => last_close: Price,
});

record!(LimitTrigger {
    "time" => time: Timestamp,
    "product" => product: Product,
});

record!(SpreadRow {
    "security_id" => security_id: String,
    "symbol" => symbol: String,
    "legs" => legs: Vec<(Instrument, Lots)>,
});

record!(FileProblem {
    "source" => source: String,
    "about" => about: String,
    "message" => message: String,
});

/// Format 1 has a flag here. A third dialect needs a new field.
impl Stored for Dialect {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_tt = match self {
            Self::Standard => false,
            Self::Tt => true,
        };
        is_tt.write(serializer)
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(if bool::read(deserializer)? { Self::Tt } else { Self::Standard })
    }
}
