//! One account's positions: a statement, and the dated movements on top of it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::book::{ExpiryOutcome, InstrumentId, Instruments, Posting};
use crate::collections::{FlatMap, prefetch};
use crate::model::table::CorporateActionRow;
use crate::model::{Date, Lots, Number, Timestamp};

pub type Nets = BTreeMap<InstrumentId, Lots>;

/// What a clearing statement says of one account.
#[derive(Debug, Clone, PartialEq)]
pub struct Stated {
    pub date: Date,
    /// In order, with no instrument twice and none flat.
    pub lines: Vec<(InstrumentId, Lots)>,
}

impl Stated {
    pub fn of(date: Date, nets: Nets) -> Self {
        Self { date, lines: nets.into_iter().filter(|(_, net)| !net.is_zero()).collect() }
    }
}

/// Movements with the same dates, summed: statements and expiry treat them alike.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MovementSum {
    pub(crate) lots: Lots,
    pub(crate) date: Date,
    pub(crate) traded_on: Date,
    /// Traded after the instrument's open lots were settled, so expiry does not remove it.
    pub(crate) is_after_expiry: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Position {
    pub(crate) net: Lots,
    pub(crate) entries: SmallVec<[MovementSum; 1]>,
}

impl Position {
    #[inline]
    fn enter(&mut self, new: MovementSum) {
        let key = |entry: &MovementSum| (entry.date, entry.traded_on, entry.is_after_expiry);
        match self.entries.iter_mut().rfind(|entry| key(entry) == key(&new)) {
            Some(entry) => entry.lots += new.lots,
            None => self.entries.push(new),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct AccountPositions {
    pub(crate) positions: FlatMap<InstrumentId, Position>,
    pub statement: Option<Stated>,
    /// The one before it, against which a revision is reconciled.
    pub previous: Option<Stated>,
    /// The first date for which anything could be computed.
    pub known_from: Option<Date>,
}

impl AccountPositions {
    pub fn flat_on(date: Option<Date>) -> Self {
        Self { statement: date.map(|date| Stated { date, lines: Vec::new() }), ..Self::default() }
    }

    pub fn nets(
        &self,
        is_wanted: impl Fn(InstrumentId) -> bool,
    ) -> impl Iterator<Item = (InstrumentId, Lots)> {
        let wanted = self.positions.iter().filter(move |(instrument, _)| is_wanted(*instrument));
        wanted
            .map(|(instrument, position)| (instrument, position.net))
            .filter(|(_, net)| !net.is_zero())
    }

    #[inline]
    pub fn prefetch_keys(&self) {
        self.positions.prefetch_keys();
        prefetch(&self.statement);
        prefetch(&self.known_from);
    }

    #[inline]
    pub fn prefetch(&self, instrument: InstrumentId) {
        self.positions.prefetch(instrument);
    }

    pub fn know_from(&mut self, date: Date) {
        self.known_from = Some(self.known_from.map_or(date, |known| known.min(date)));
    }

    /// How far the position moves and to what, or `None` if it has to be recomputed.
    #[inline]
    pub fn post(&mut self, posting: &Posting, instruments: &Instruments) -> Option<(Lots, Lots)> {
        let Posting { lots, date, traded_on, traded_at, .. } = *posting;
        let state = instruments.contract_state(posting.instrument);
        let is_after_expiry = traded_at >= state.lots_leave.unwrap_or(Timestamp::NEVER);
        self.know_from(date);
        let position = self.positions.get_or_insert_with(posting.instrument, Position::default);
        position.enter(MovementSum { lots, date, traded_on, is_after_expiry });
        if state.has_rule && self.statement.as_ref().is_some_and(|stated| date <= stated.date) {
            return Some((Lots::ZERO, position.net));
        }
        state.is_plain().then(|| {
            position.net += lots;
            (lots, position.net)
        })
    }

    /// Moves the history of one instrument to another. The positions have to be recomputed.
    pub fn transfer(&mut self, from: InstrumentId, to: InstrumentId) {
        let entries =
            self.positions.get_mut(from).map(|position| std::mem::take(&mut position.entries));
        for entry in entries.unwrap_or_default() {
            self.positions.get_or_insert_with(to, Position::default).enter(entry);
        }
    }

    pub fn instruments(&self) -> impl Iterator<Item = InstrumentId> {
        self.positions.iter().map(|(instrument, _)| instrument)
    }

    /// Calls `changed` with each position that moves: by how much, and to what.
    pub fn recompute(
        &mut self,
        instruments: &Instruments,
        mut changed: impl FnMut(InstrumentId, Lots, Lots),
    ) {
        let nets = self.compute(Timestamp::NEVER.date(), instruments);
        for instrument in nets.keys() {
            self.positions.get_or_insert_with(*instrument, Position::default);
        }
        self.positions.retain(|instrument, position| {
            let net = nets.get(&instrument).copied().unwrap_or_default();
            if net != position.net {
                changed(instrument, net - position.net, net);
                position.net = net;
            }
            !net.is_zero() || !position.entries.is_empty()
        });
    }

    /// The positions at the end of a trade date, from the statement and what came after it.
    pub fn compute(&self, through: Date, instruments: &Instruments) -> Nets {
        let mut entries = BTreeMap::<InstrumentId, Vec<MovementSum>>::new();
        let stated_on = self.statement.as_ref().map(|stated| stated.date);
        if let Some(Stated { date, ref lines }) = self.statement {
            for &(instrument, lots) in lines {
                let state = instruments.contract_state(instrument);
                let is_after_expiry = state.expiry_outcome_on(date) != ExpiryOutcome::Live;
                if state.has_rule {
                    entries.entry(instrument).or_default().push(MovementSum {
                        lots,
                        date,
                        traded_on: date,
                        is_after_expiry,
                    });
                }
            }
        }
        for (instrument, position) in self.positions.iter() {
            let covered = stated_on.filter(|_| instruments.contract_state(instrument).has_rule);
            let counts = |entry: &&MovementSum| covered < Some(entry.date) && entry.date <= through;
            entries.entry(instrument).or_default().extend(position.entries.iter().filter(counts));
        }

        let mut nets = Nets::new();
        for (instrument, entries) in entries {
            let (after_expiry, before_expiry): (Vec<MovementSum>, _) =
                entries.into_iter().partition(|entry| entry.is_after_expiry);
            *nets.entry(instrument).or_default() +=
                after_expiry.iter().map(|entry| entry.lots).sum();
            let state = instruments.contract_state(instrument);
            let lots = adjusted(&before_expiry, &state.corporate_actions, through);
            let is_live = |future| {
                instruments.contract_state(future).expiry_outcome_on(through) == ExpiryOutcome::Live
            };
            match state.expiry_outcome_on(through) {
                ExpiryOutcome::Live => *nets.entry(instrument).or_default() += lots,
                ExpiryOutcome::AwaitsPrice { future } if is_live(future) => {
                    *nets.entry(instrument).or_default() += lots
                }
                ExpiryOutcome::Exercised { future, side } if is_live(future) => {
                    *nets.entry(future).or_default() += side.signed(lots);
                }
                _ => {}
            }
        }
        nets.retain(|_, net| !net.is_zero());
        nets
    }

    /// Drops what can no longer count, and adds up the rest from before `horizon`, so that memory
    /// stays level. Returns the dates that can no longer be told apart.
    pub fn merge_before(
        &mut self,
        horizon: Date,
        instruments: &Instruments,
    ) -> Option<RangeInclusive<Date>> {
        let stated_on = self.statement.as_ref().map(|stated| stated.date);
        let mut merged: Option<RangeInclusive<Date>> = None;
        self.positions.retain(|instrument, position| {
            let state = instruments.contract_state(instrument);
            let has_ended = match state.expiry_outcome_on(horizon) {
                ExpiryOutcome::Exercised { future, .. } | ExpiryOutcome::AwaitsPrice { future } => {
                    instruments.contract_state(future).expiry_outcome_on(horizon)
                        == ExpiryOutcome::Gone
                }
                expiry_outcome => expiry_outcome == ExpiryOutcome::Gone,
            };
            let covered = stated_on.filter(|date| state.has_rule && *date < horizon);
            position.entries.retain(|entry| {
                covered < Some(entry.date) && (entry.is_after_expiry || !has_ended)
            });

            let kind = |entry: &MovementSum| {
                let actions_before = state
                    .corporate_actions
                    .partition_point(|action| action.ex_date <= entry.traded_on);
                (entry.is_after_expiry, actions_before, Some(entry.date) <= stated_on)
            };
            position.entries.sort_by_key(|entry| (kind(entry), entry.date));
            position.entries.dedup_by(|later, earlier| {
                let merges = later.date < horizon && kind(later) == kind(earlier);
                if merges {
                    merged = Some(widened(merged.take(), earlier.date..=later.date));
                    *earlier = MovementSum { lots: earlier.lots + later.lots, ..*later };
                }
                merges
            });
            position.entries.retain(|entry| !entry.lots.is_zero());
            !position.net.is_zero() || !position.entries.is_empty()
        });
        merged
    }
}

pub fn widened(
    range: Option<RangeInclusive<Date>>,
    by: RangeInclusive<Date>,
) -> RangeInclusive<Date> {
    range.map_or(by.clone(), |range| *range.start().min(by.start())..=*range.end().max(by.end()))
}

/// The sum of the entries, each taken through the corporate actions after it.
fn adjusted(entries: &[MovementSum], actions: &[CorporateActionRow], through: Date) -> Lots {
    let traded = |from: Option<Date>, until: Option<Date>| -> Lots {
        let is_within = |date: Date| from <= Some(date) && until.is_none_or(|until| date < until);
        entries.iter().filter(|entry| is_within(entry.traded_on)).map(|entry| entry.lots).sum()
    };
    let (mut lots, mut from) = (Lots::ZERO, None);
    for action in actions.iter().filter(|action| action.ex_date <= through) {
        let open = lots + traded(from, Some(action.ex_date));
        lots = divided_by_ratio(open, action).unwrap_or(open);
        from = Some(action.ex_date);
    }
    lots + traded(from, None)
}

/// R is before/after × (1 - offer/close) + offer/close. It is kept as a fraction, so that only
/// the last step rounds.
fn divided_by_ratio(lots: Lots, action: &CorporateActionRow) -> Option<Lots> {
    let [before, after, offer, close] =
        [action.shares_before.0, action.shares_after.0, action.offer_price.0, action.last_close.0]
            .map(Number::decimal);
    let close = if offer.is_zero() { Decimal::ONE } else { close };
    let above = before.checked_mul(close - offer)?.checked_add(after.checked_mul(offer)?)?;
    let below = after.checked_mul(close)?;
    Some(Lots::from(lots.0.decimal().checked_mul(below)?.checked_div(above)?.trunc()))
}
