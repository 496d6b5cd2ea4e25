//! How much may still be traded, and what some trades would do. Nothing here changes a total.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::Limits;
use super::bounds::{Limit, Tightening};
use super::holders::Tested;
use super::line::{Line, Measure};
use super::weight::{Counted, LineId, Worth};
use crate::book::Book;
use crate::model::{Holder, Instrument, Kind, Lots, Month, Product, Right, Scope, Side, Timestamp};
use crate::rules::MarketView;

/// How many lots of a contract may be bought, or sold. `None` is any number: no limit applies.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Room {
    pub lots: Option<Lots>,
    /// If every working order on that side were filled first.
    pub lots_after_orders: Option<Lots>,
    pub limit: Option<Binding>,
    pub limit_after_orders: Option<Binding>,
    /// The change of the next few days that leaves the least, if that is less than `lots`.
    pub coming: Option<Coming>,
}

/// One side of one of a holder's limits, and how it stands.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Binding {
    pub holder: Holder,
    pub kind: Kind,
    pub product: Product,
    pub scope: Scope,
    pub month: Option<Month>,
    pub side: Side,
    pub limit: Lots,
    pub net: Lots,
    /// What working orders could add to `net`.
    pub orders: Lots,
    pub estimated: bool,
    pub rule: Arc<str>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Coming {
    pub lots: Lots,
    pub due: Timestamp,
    pub change: Tightening,
    pub limit: Binding,
}

/// What some trades would do to one limit.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Impact {
    #[serde(flatten)]
    pub before: Binding,
    pub net_after: Lots,
    /// The trades would leave it over the limit, and further than it is.
    pub breaks: bool,
    pub breaks_after_orders: bool,
    /// Only of a limit that is still to come.
    pub due: Option<Timestamp>,
}

/// A limit of a line: one in force, or one that a change will bring.
struct Bound<'a> {
    kind: Kind,
    scope: Scope,
    side: Side,
    limit: &'a Limit,
    coming: Option<(Timestamp, Tightening)>,
}

impl Limits {
    /// To buy, and to sell. `None` if no limit counts the contract.
    pub fn headroom(
        &self,
        holders: &[Tested],
        instrument: &Instrument,
        book: &Book,
        view: &MarketView,
    ) -> Option<[Room; 2]> {
        let counted = Counted::of(instrument, &self.policy, view)?;
        let series = book.instruments().id(instrument).map(|id| id.index());
        let mut rooms = [Room::default(), Room::default()];
        for holder in holders {
            for line_id in counted.lines {
                let line = self.copy_of_line(holder, line_id, view);
                let held =
                    series.map(|series| line.held_of_unknown_worth(series)).unwrap_or_default();
                for bound in bounds_of(&line) {
                    let measure = line.measure(bound.scope, bound.side);
                    for (room, trade) in rooms.iter_mut().zip(Side::BOTH) {
                        let most = |net| bound.most(trade, counted.worth, held, net);
                        if let Some((lots, after_orders)) =
                            most(measure.net).zip(most(measure.net + measure.orders))
                        {
                            room.narrow(lots, after_orders, bound.coming, || {
                                bound.binding(&holder.name, &line, measure)
                            });
                        }
                    }
                }
            }
        }
        for room in &mut rooms {
            room.coming.take_if(|coming| room.lots.is_some_and(|lots| lots <= coming.lots));
        }
        Some(rooms)
    }

    /// Each trade is some holders' lots of a contract. Gives the limits on the sides that they hold.
    pub fn impacts(
        &self,
        trades: &[(Vec<Tested>, Instrument, Lots)],
        book: &Book,
        view: &MarketView,
    ) -> Vec<Impact> {
        let mut lines = BTreeMap::<(&Tested, LineId), (Line, Line)>::new();
        for (holders, instrument, lots) in trades {
            let Some(counted) = Counted::of(instrument, &self.policy, view) else { continue };
            // A contract that nobody has held gets a number past those of the book.
            let first =
                trades.iter().position(|(_, other, _)| other == instrument).unwrap_or_default();
            let series = book
                .instruments()
                .id(instrument)
                .map_or(book.instruments().ids().len() + first, |id| id.index());
            for (holder, line_id) in
                holders.iter().flat_map(|holder| counted.lines.map(|line_id| (holder, line_id)))
            {
                let (_, after) = lines.entry((holder, line_id)).or_insert_with(|| {
                    let line = self.copy_of_line(holder, line_id, view);
                    (line.clone(), line)
                });
                after.add(series, *lots, counted.worth);
            }
        }
        let mut impacts = Vec::new();
        for ((holder, _), (before, after)) in &lines {
            for bound in bounds_of(before) {
                let [measure, Measure { net: net_after, orders, .. }] =
                    [before, after].map(|line| line.measure(bound.scope, bound.side));
                let [size, size_after, orders] =
                    [measure.net, net_after, orders].map(|net| bound.side.signed(net));
                if size.is_long() || size_after.is_long() || size_after > size && orders.is_long() {
                    impacts.push(Impact {
                        before: bound.binding(&holder.name, before, measure),
                        net_after,
                        breaks: size_after > size && size_after > bound.limit.lots,
                        breaks_after_orders: size_after > size
                            && size_after + orders > bound.limit.lots,
                        due: bound.coming.map(|(due, _)| due),
                    });
                }
            }
        }
        impacts.sort_by_key(|impact| (impact.due, !impact.breaks, !impact.breaks_after_orders));
        impacts
    }

    /// An empty one if the holder has nothing there.
    fn copy_of_line(&self, holder: &Tested, line_id: LineId, view: &MarketView) -> Line {
        let known = self.holders.id_of(holder).and_then(|id| self.lines[id.index()].get(line_id));
        known.cloned().unwrap_or_else(|| {
            let product = &self.products[line_id.product().0 as usize];
            Line::new(self.schedule.look_up(holder, product, line_id.month(), &self.policy, view))
        })
    }
}

fn bounds_of(line: &Line) -> impl Iterator<Item = Bound<'_>> {
    let in_force = line.bounds.tests.iter().filter(|test| test.kind.is_in_force());
    let in_force = in_force.map(|test| Bound {
        kind: test.kind,
        scope: test.scope,
        side: test.side,
        limit: &test.step.limit,
        coming: None,
    });
    in_force.chain(line.bounds.coming.iter().map(|(kind, scope, side, step)| Bound {
        kind: *kind,
        scope: *scope,
        side: *side,
        limit: &step.limit,
        coming: step.coming,
    }))
}

impl Bound<'_> {
    /// The most whole lots that leave `net` within the limit, or no further over it. `None` if the
    /// trade does not add to this side. `held` is the net of the series, if its worth is not known.
    fn most(&self, trade: Side, worth: Worth, held: Lots, net: Lots) -> Option<Lots> {
        let toward = |lots: Lots| self.side.signed(trade.signed(lots));
        let (per_lot, closing) = match worth {
            _ if self.scope == Scope::SpotMonth && !worth.counts_toward_spot() => return None,
            Worth::Future => (toward(Lots::from(1)), Lots::ZERO),
            Worth::Delta(delta) => (toward(Lots(delta.0)), Lots::ZERO),
            // Lots that close a position of unknown worth add nothing to the other side.
            Worth::Unknown { right, .. } => {
                let one = Lots::from(if right == Right::Call { 1 } else { -1 });
                (toward(one), trade.signed(-held).max(Lots::ZERO))
            }
        };
        let room = (self.limit.lots - self.side.signed(net)).max(Lots::ZERO);
        let lots =
            room.0.decimal().checked_div(per_lot.0.decimal()).filter(|_| per_lot.is_long())?;
        Some(Lots::from((lots + closing.0.decimal()).floor()))
    }

    fn binding(
        &self,
        holder: &Holder,
        line: &Line,
        Measure { net, orders, estimated, .. }: Measure,
    ) -> Binding {
        let (holder, product, month) =
            (holder.clone(), line.bounds.product.clone(), line.bounds.month);
        let (Self { kind, scope, side, .. }, Limit { lots: limit, rule, .. }) =
            (self, self.limit.clone());
        Binding {
            holder,
            kind: *kind,
            product,
            scope: *scope,
            month,
            side: *side,
            limit,
            net,
            orders,
            estimated,
            rule,
        }
    }
}

impl Room {
    fn narrow(
        &mut self,
        lots: Lots,
        after_orders: Lots,
        coming: Option<(Timestamp, Tightening)>,
        binding: impl Fn() -> Binding,
    ) {
        if let Some((due, change)) = coming {
            if self.coming.as_ref().is_none_or(|known| (lots, due) < (known.lots, known.due)) {
                self.coming = Some(Coming { lots, due, change, limit: binding() });
            }
            return;
        }
        if self.lots.is_none_or(|least| lots < least) {
            (self.lots, self.limit) = (Some(lots), Some(binding()));
        }
        if self.lots_after_orders.is_none_or(|least| after_orders < least) {
            (self.lots_after_orders, self.limit_after_orders) =
                (Some(after_orders), Some(binding()));
        }
    }
}
