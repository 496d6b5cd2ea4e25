//! What working orders could add to each side of a holder's lines.

use smallvec::SmallVec;

use super::holders::HolderId;
use super::line::{CLEARING, Reach, Span};
use super::weight::{LineId, Worth};
use super::{Limits, TestName};
use crate::book::{InstrumentId, Legs, WorkingOrder};
use crate::model::{Lots, Ratio, Right, Side};
use crate::rules::MarketView;

impl Limits {
    /// An order's legs are netted within each line, so a spread counts fully in each of its months
    /// and nets across them. Two orders are never netted. `lots` is negative where leaves fall.
    #[inline]
    pub(super) fn add_order(
        &mut self,
        holder: HolderId,
        legs: &Legs,
        lots: Lots,
        view: &MarketView,
    ) {
        if let Legs::Outright(instrument, side) = *legs {
            return self.add_outright(holder, instrument, side, lots, view);
        }
        for (line_id, reach) in self.reaches(legs, lots) {
            self.move_lines(holder, [line_id], reach.width(), None, view, |line| {
                for side in Side::BOTH {
                    line.add_orders(side, reach.all.on(side), reach.spot.on(side));
                }
            });
        }
    }

    /// Gives what `reaches` would, for the orders that have nothing to net.
    #[inline]
    fn add_outright(
        &mut self,
        holder: HolderId,
        instrument: InstrumentId,
        side: Side,
        lots: Lots,
        view: &MarketView,
    ) {
        let Some(counted) = self.weights[instrument.index()].counted else { return };
        let (size, is_opposite) = match counted.worth {
            Worth::Future => (lots, false),
            Worth::Delta(delta) => (lots * Ratio(delta.0.abs()), delta.0.is_negative()),
            Worth::Unknown { right, .. } => (lots, right == Right::Put),
        };
        let side = if (side == Side::Long) == is_opposite { Side::Short } else { Side::Long };
        let all = side.signed(size);
        let spot = if counted.worth.counts_toward_spot() { all } else { Lots::ZERO };
        self.move_lines(holder, counted.lines, lots, None, view, |line| {
            line.add_orders(side, all, spot)
        });
    }

    /// Makes `test` report on a worst case at each move, while the clearing of its alert is put off.
    pub fn keep_testing(&mut self, name: &TestName) {
        if let Some((holder, line_id)) = self.locate(name)
            && let Some(line) = self.lines[holder.index()].get_mut(line_id)
            && let Some(place) = line.bounds.tests.iter().position(|test| name.is_of(test))
        {
            line.resume(place, CLEARING);
        }
    }

    /// What one order adds to a test's worst case, if it is in an account that counts.
    pub fn worth_of_order(&self, name: &TestName, order: &WorkingOrder) -> Option<Lots> {
        let (_, wanted) = self.locate(name).filter(|_| self.counts(name, order.account))?;
        let (_, reach) = self.reaches(&order.legs, order.leaves).find(|(id, _)| *id == wanted)?;
        Some(reach.within(name.scope).on(name.side)).filter(|lots| !lots.is_zero())
    }

    fn reaches(&self, legs: &Legs, lots: Lots) -> impl Iterator<Item = (LineId, Reach)> + use<> {
        let mut of_one_lot = SmallVec::<[(LineId, Reach); 4]>::new();
        for (instrument, ratio) in legs.iter() {
            let Some(counted) = self.weights[instrument.index()].counted else { continue };
            let all = Span::of(ratio, counted.worth);
            let leg = Reach {
                all,
                spot: if counted.worth.counts_toward_spot() { all } else { Span::default() },
            };
            for line_id in counted.lines {
                match of_one_lot.iter_mut().find(|(known, _)| *known == line_id) {
                    Some((_, reach)) => *reach += leg,
                    None => of_one_lot.push((line_id, leg)),
                }
            }
        }
        let outward = move |Span { low, high }| Span {
            low: low.min(Lots::ZERO) * Ratio(lots.0),
            high: high.max(Lots::ZERO) * Ratio(lots.0),
        };
        of_one_lot.into_iter().map(move |(line_id, Reach { all, spot })| {
            (line_id, Reach { all: outward(all), spot: outward(spot) })
        })
    }
}
