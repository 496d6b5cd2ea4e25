//! The user's files, as a back office rewrites them: late, early, revised and sometimes wrong.

use std::time::Duration;

use fastrand::Rng;
use rust_decimal::Decimal;

use super::holders::{random_accounts, random_limits};
use crate::engine::{Settings, Statements};
use crate::model::table::{DeltaRow, PositionRow, Tables};
use crate::model::{Account, Date, Delta, Right, Timestamp};
use crate::simulator::calendar::{CLOSE, business_days_before, trade_date};
use crate::simulator::market::{Contract, LARGE_ACCOUNTS, Market, OPTIONS};
use crate::simulator::model::true_positions;

pub struct Files {
    pub settings: Settings,
    /// Every state that the files have been in, the present one last.
    pub versions: Vec<Tables>,
}

impl Files {
    pub fn new(market: &Market, rng: &mut Rng) -> Self {
        let settings = Settings {
            live: true,
            statements: if rng.u8(..3) == 0 { Statements::Partial } else { Statements::Complete },
            // Deltas grow too old within a spell, overnight, or not at all.
            max_delta_age: Duration::from_secs(rng.choice([40, 80_000, 864_000, 864_000]).unwrap()),
            ..Settings::default()
        };
        let tables = Tables {
            accounts: random_accounts(rng),
            holder_limits: random_limits(rng),
            instruments: market.shape.instruments(),
            ..Tables::default()
        };
        Self { settings, versions: vec![tables] }
    }

    pub fn tables(&self) -> &Tables {
        self.versions.last().unwrap()
    }

    pub fn write_holders(&mut self, rng: &mut Rng) {
        let tables = self.next_version();
        if rng.u8(..3) > 0 {
            tables.accounts = random_accounts(rng);
        }
        if rng.u8(..3) > 0 {
            tables.holder_limits = random_limits(rng);
        }
    }

    /// For yesterday as a rule; or for today before the close, or a day late. A date that has been
    /// written before is revised.
    pub fn write_statement(&mut self, market: &Market, now: Timestamp, rng: &mut Rng) {
        let date = business_days_before(trade_date(now), rng.choice([0, 1, 1, 1, 2]).unwrap());
        let keeps_other_dates = rng.bool();
        let rows = &mut self.next_version().positions;
        rows.retain(|row| keeps_other_dates && row.date != date);
        rows.extend(statement(market, date, rng));
    }

    /// For one series or both, with effect from yesterday's close, today's, or about now.
    pub fn write_deltas(&mut self, now: Timestamp, rng: &mut Rng) {
        let (today, shift) = (trade_date(now), Duration::from_secs(rng.u64(1..30)));
        let yesterday = business_days_before(today, 1);
        let times = [yesterday.at(CLOSE), today.at(CLOSE), now - shift, now + shift];
        let (effective, keeps_other_times) = (rng.choice(times).unwrap(), rng.bool());
        let rows = &mut self.next_version().deltas;
        rows.retain(|row| keeps_other_times && row.effective != effective);
        for option in rng.choice([&OPTIONS[..], &OPTIONS[..1], &OPTIONS[1..]]).unwrap() {
            let sign = if matches!(option.series, Some((Right::Put, _))) { -1 } else { 1 };
            let delta = Delta::from(Decimal::new(sign * rng.i64(0..=100), 2));
            rows.push(DeltaRow { effective, instrument: option.instrument(), delta });
        }
    }

    fn next_version(&mut self) -> &mut Tables {
        let tables = self.tables().clone();
        self.versions.push_mut(tables)
    }
}

/// All that was traded through `date`, whether or not the daemon heard of it. It may leave out an
/// account, and may have a give-up, which no drop copy shows.
fn statement(market: &Market, date: Date, rng: &mut Rng) -> Vec<PositionRow> {
    let mut lines = Vec::from_iter(true_positions(market, date));
    if rng.u8(..3) == 0 {
        let left_out = rng.choice(LARGE_ACCOUNTS).unwrap();
        lines.retain(|((account, _), _)| *account != left_out);
    }
    if rng.bool() {
        let position = (rng.choice(LARGE_ACCOUNTS).unwrap(), Contract::random(rng));
        lines.push((position, rng.choice([-1, 1]).unwrap() * rng.i64(1..20_000)));
    }
    let row = |((account, contract), net): ((&str, Contract), i64)| PositionRow {
        date,
        account: Account::new(account),
        instrument: contract.instrument(),
        net: net.into(),
        source: None,
    };
    lines.into_iter().map(row).collect()
}
