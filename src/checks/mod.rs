//! Checks a trade against its contract's terms: a `Trade` goes into `Checks::check`, `Flag`s come
//! out. No check stops a fill from being booked.

mod band;

use std::ops::RangeInclusive;

use smallvec::SmallVec;

use crate::book::{InstrumentId, Instruments, RecordId};
use crate::model::{Date, Instrument, Price, Reason, Timestamp};
use crate::rules::{Calendar, MarketView};
use band::PriceBand;

#[derive(Debug, Clone, Copy)]
pub struct Trade {
    pub record: RecordId,
    pub instrument: InstrumentId,
    pub time: Timestamp,
    pub price: Option<Price>,
    pub is_leg: bool,
    pub is_negotiated: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flag {
    Expired {
        trading_ended: Timestamp,
    },
    UnlistedMonth,
    OutsideHours,
    OffTick {
        tick: Price,
    },
    BelowMinimumPrice {
        minimum: Price,
    },
    /// `needs_trigger`: the price would be in order after a trigger of which we have not been told.
    PriceBand {
        low: Price,
        high: Price,
        needs_trigger: bool,
    },
    MarketInterrupted {
        trigger: Timestamp,
    },
}

pub type Flags = SmallVec<[Flag; 2]>;

impl Flag {
    pub fn reason(self) -> Reason {
        match self {
            Self::Expired { .. } => Reason::Expired,
            Self::UnlistedMonth => Reason::UnlistedMonth,
            Self::OutsideHours => Reason::OutsideHours,
            Self::OffTick { .. } => Reason::OffTick,
            Self::BelowMinimumPrice { .. } => Reason::BelowMinimumPrice,
            Self::PriceBand { .. } => Reason::PriceBand,
            Self::MarketInterrupted { .. } => Reason::MarketInterrupted,
        }
    }
}

/// One instrument's terms on one day.
#[derive(Debug, Clone)]
struct TermsOnDate {
    nominal_date: Date,
    trade_date: Date,
    trading_ends: Option<Timestamp>,
    spot_from: Timestamp,
    /// `None` on the day that it comes to be listed.
    is_listed: Option<bool>,
    sessions: Option<Vec<RangeInclusive<Timestamp>>>,
    tick: Option<Price>,
    minimum_price: Option<Price>,
    band: PriceBand,
}

/// Keeps the terms that each instrument was last checked against. Start afresh when the rules or
/// the market data change.
#[derive(Debug, Clone, Default)]
pub struct Checks(Vec<Option<TermsOnDate>>);

impl Checks {
    /// Adds each fault to `flags`, and returns the trade date. `None` if the contract has no rule.
    #[inline]
    pub fn check(
        &mut self,
        trade: &Trade,
        instruments: &Instruments,
        view: &MarketView,
        flags: &mut Flags,
    ) -> Option<Date> {
        if self.0.len() <= trade.instrument.index() {
            self.0.resize(trade.instrument.index() + 1, None);
        }
        let known = &mut self.0[trade.instrument.index()];
        let nominal_date = Calendar::nominal_trade_date(trade.time);
        if known.as_ref().is_none_or(|terms| terms.nominal_date != nominal_date) {
            *known = TermsOnDate::new(trade.instrument, nominal_date, instruments, view);
        }
        let terms = known.as_ref()?;
        let Instrument { product, month, .. } = instruments.get(trade.instrument);
        let is_listed =
            terms.is_listed.or_else(|| Some(view.rules.is_listed(product, (*month)?, trade.time)));
        terms.check(trade, is_listed != Some(false), flags);
        Some(terms.trade_date)
    }
}

impl TermsOnDate {
    fn new(
        id: InstrumentId,
        nominal_date: Date,
        instruments: &Instruments,
        view: &MarketView,
    ) -> Option<Self> {
        let (rules, instrument) = (view.rules, instruments.get(id));
        let contract = rules
            .contract(&instrument.product)
            .filter(|_| instruments.contract_state(id).has_rule)?;
        let (month, trade_date) = (instrument.month?, rules.calendar().on_or_after(nominal_date));
        let (life, sessions) =
            (rules.life(contract, month), contract.sessions(trade_date, rules.calendar()));
        let [was_listed, will_be_listed] = [nominal_date.plus_days(-1), nominal_date].map(|date| {
            rules.is_listed(&instrument.product, month, date.at(Calendar::TRADE_DATE_TURNS))
        });
        Some(Self {
            nominal_date,
            trade_date,
            trading_ends: contract.has_known_expiry().then_some(life.trading_ends),
            spot_from: life.spot_from,
            is_listed: Some(was_listed).filter(|_| was_listed == will_be_listed),
            tick: contract.tick(),
            minimum_price: contract.minimum_price(),
            band: PriceBand::new(
                &instrument.product,
                contract,
                month,
                trade_date,
                sessions.as_deref(),
                view,
            ),
            sessions,
        })
    }

    #[inline]
    fn check(&self, trade: &Trade, is_listed: bool, flags: &mut Flags) {
        let Trade { time, price, is_leg, is_negotiated, .. } = *trade;
        if let Some(trading_ended) = self.trading_ends.filter(|end| time >= *end) {
            flags.push(Flag::Expired { trading_ended });
        } else if !is_listed {
            flags.push(Flag::UnlistedMonth);
        }
        if self
            .sessions
            .as_ref()
            .is_some_and(|sessions| !sessions.iter().any(|hours| hours.contains(&time)))
        {
            flags.push(Flag::OutsideHours);
        }
        let is_spot = time >= self.spot_from;
        if let Some(trigger) = self.band.halted_by(time, is_spot).filter(|_| !is_negotiated) {
            flags.push(Flag::MarketInterrupted { trigger });
        }
        let Some(price) = price.filter(|_| !is_leg && !is_negotiated) else { return };
        if let Some(tick) = self.tick.filter(|tick| price.is_off(*tick)) {
            flags.push(Flag::OffTick { tick });
        }
        if let Some(minimum) = self.minimum_price.filter(|minimum| price < *minimum) {
            flags.push(Flag::BelowMinimumPrice { minimum });
        }
        if let Some(outside) = self.band.check(price, time).filter(|_| !is_spot) {
            flags.push(outside);
        }
    }
}
